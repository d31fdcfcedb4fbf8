"""A digest of an agent or a scenario that is the same in every process.

A pickle will not do: it differs from run to run, and names a class without holding its code.
"""

from __future__ import annotations

import dis
import hashlib
import inspect
import sys
import sysconfig
from collections.abc import Iterator, Mapping
from contextlib import suppress
from enum import Enum
from functools import cached_property, partial
from pathlib import PurePath
from types import CodeType, FunctionType, MethodType, SimpleNamespace
from typing import Any

import numpy as np

_LIBRARIES = tuple(sysconfig.get_path(name) for name in ("stdlib", "purelib", "platlib"))
_OURS = ("truckdispatch_env", "truckdispatch_agents")
_PLAIN = (str, bytes, int, float, complex, type(None), np.generic, Enum, PurePath, range)


def fingerprint(value: object) -> str:
    """Of the numbers, arrays and networks that it holds, and of the user's own code in it.

    Any other object of a library, such as a logger or a random generator, counts by its type.
    """
    digest, met = hashlib.sha256(), {}
    package, waiting = _package(type(value)), [value]
    while waiting:
        part = waiting.pop()
        if isinstance(part, _PLAIN):
            digest.update(part if isinstance(part, bytes) else ascii(part).encode() + b",")
        elif isinstance(part, tuple) or id(part) not in met:
            met[id(part)] = part
            digest.update(type(part).__qualname__.encode())
            with suppress(Exception):  # whatever it is, it must not cost the run
                waiting += _parts(part, package)
    return digest.hexdigest()[:16]


def _parts(value: Any, package: str) -> Iterator[Any]:
    if isinstance(value, np.ndarray):
        yield from _array_parts(value)
    elif isinstance(value, Mapping):
        yield from value.items()
    elif isinstance(value, list | tuple):
        yield from value
    elif isinstance(value, set | frozenset):
        yield from sorted(map(fingerprint, value))
    elif isinstance(value, CodeType):
        yield from (value.co_code, value.co_consts, value.co_names)
    elif isinstance(value, MethodType):
        yield from (value.__func__, value.__self__)
    elif isinstance(value, partial):
        yield from (value.func, value.args, value.keywords)
    elif isinstance(value, FunctionType | type):
        yield value.__qualname__
        if not _is_a_librarys(value, package) and _package(value) not in _OURS:
            yield from _class_parts(value) if isinstance(value, type) else _function_parts(value)
    else:
        yield from _object_parts(value, package)


def _array_parts(array: np.ndarray) -> Iterator[Any]:
    if array.dtype.names:  # the bytes between fields are arbitrary
        yield from (array[name] for name in array.dtype.names)
    else:
        yield from (array.shape, array.tolist() if array.dtype.hasobject else array.tobytes())


def _class_parts(kind: type) -> Iterator[Any]:
    yield kind.__bases__
    for name, member in vars(kind).items():
        if not name.startswith("__") or name in ("__init__", "__call__"):
            yield name, member


def _function_parts(function: FunctionType) -> Iterator[Any]:
    yield from (function.__code__, function.__defaults__, function.__kwdefaults__)
    for cell in function.__closure__ or ():
        try:
            yield cell.cell_contents
        except ValueError:  # the variable has no value yet
            continue
    yield [function.__globals__.get(name) for name in _names_in(function.__code__)]


def _names_in(code: CodeType) -> Iterator[str]:
    yield from (each.argval for each in dis.get_instructions(code) if each.opname == "LOAD_GLOBAL")
    for inner in filter(inspect.iscode, code.co_consts):
        yield from _names_in(inner)


def _object_parts(value: Any, package: str) -> Iterator[Any]:
    kind, attributes = type(value), getattr(value, "__dict__", {})
    if hasattr(kind, "state_dict"):  # a torch module
        yield value.state_dict()
    elif hasattr(kind, "detach") and hasattr(kind, "tolist"):  # a torch tensor
        yield np.array(value.tolist())
    elif kind is SimpleNamespace or not _is_a_librarys(kind, package):
        yield kind
        for name in sorted(attributes):
            if not isinstance(getattr(kind, name, None), cached_property):
                yield name, attributes[name]
    else:  # what a model, a compiled function or a decorator is made from
        yield from (attributes.get(name) for name in ("policy", "py_func"))
        yield from (getattr(value, "__func__", None), getattr(value, "fget", None))


def _package(definition: Any) -> str:
    return str(definition.__module__).partition(".")[0]


def _is_a_librarys(definition: Any, package: str) -> bool:
    name = _package(definition)
    if name in (package, *_OURS) and name not in sys.stdlib_module_names:
        return False
    file = getattr(sys.modules.get(name), "__file__", None) or ""
    return name in sys.stdlib_module_names or file.startswith(_LIBRARIES)
