"""A cache of compiled code that is never stale, and never fails a run.

Numba's own cache watches only a function's own file, by its date. This one goes by the content of
the simulator, of that file and of the compiled files that it imports from.
"""

from __future__ import annotations

import hashlib
import inspect
import os
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numba
from numba.core import caching

_PACKAGE = Path(__file__).parents[2]
_SIMULATOR = (
    *sorted(_PACKAGE.glob("sim/**/*.py")),
    *(_PACKAGE / "scenario" / name for name in ("limits.py", "noise.py", "tables.py")),
)
_fingerprints: dict[str, str] = {}
"""By module, for those that hold compiled code."""


def watch(function: Callable[..., Any]) -> str:
    """Note that a function's module holds compiled code, and return the module's fingerprint."""
    module = function.__module__
    if module not in _fingerprints:
        imported = _fingerprints.keys() & map(_home, function.__globals__.values())
        parts = [module, *(_fingerprints[name] for name in sorted(imported))]
        _fingerprints[module] = _digest("".join(parts).encode() + (_source(function) or b""))
    return _fingerprints[module]


def open_cache(function: Callable[..., Any]) -> Any:
    """For a dispatcher. A notebook's function has no file to go by, and so is not cached."""
    watch(function)
    is_possible = cache_folder() is not None and _source(function) is not None
    return _Cache(function) if is_possible else caching.NullCache()


def _home(value: Any) -> str | None:
    if inspect.ismodule(value):
        return value.__name__
    return getattr(value, "__module__", None) if callable(value) else None


def _source(function: Callable[..., Any]) -> bytes | None:
    if function.__module__ not in sys.modules:
        return None
    try:
        return Path(function.__code__.co_filename).read_bytes()
    except OSError:
        return None


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:16]


class _Locator(caching._CacheLocator):
    def __init__(self, function: Callable[..., Any], file: str) -> None:
        self._py_file, self._fingerprint = file, watch(function)

    @classmethod
    def from_function(cls, function: Callable[..., Any], file: str) -> _Locator:
        return cls(function, file)

    def get_cache_path(self) -> str:
        return str(cache_folder())

    def get_source_stamp(self) -> str:
        return self._fingerprint

    get_disambiguator = get_source_stamp


class _Entries(caching.CompileResultCacheImpl):
    _locator_classes = (_Locator,)


class _Cache(caching.FunctionCache):
    _impl_class = _Entries

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            return super().load_overload(signature, context)
        except Exception:  # a damaged pickle can raise anything
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, signature: Any, result: Any) -> None:
        with suppress(Exception):  # a full disk costs the next run a compile, and this one nothing
            super().save_overload(signature, result)


@cache
def cache_folder() -> Path | None:
    """The first that can be written to, if any."""
    checks = f"{numba.config.BOUNDSCHECK}".encode()
    fingerprint = _digest(b"".join(path.read_bytes() for path in _SIMULATOR) + checks)
    for root in _cache_roots():
        folder = root / f"numba-{fingerprint}"
        try:
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
        except OSError:
            continue
        return folder
    return None


def _cache_roots() -> Iterator[Path]:
    if numba.config.CACHE_DIR:
        yield Path(numba.config.CACHE_DIR)
    yield _PACKAGE / "__pycache__"
    users = Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"))
    if users.is_absolute():  # for a user with no home, `~` stays as it is
        yield users / "truckdispatch"
    if hasattr(os, "getuid"):
        try:
            private = Path(tempfile.gettempdir(), f"truckdispatch-{os.getuid()}")
            private.mkdir(mode=0o700, exist_ok=True)
            status = private.lstat()
        except OSError:
            return
        # The cache holds machine code, so nobody else may be able to write there.
        if status.st_uid == os.getuid() and not status.st_mode & 0o077:
            yield private
