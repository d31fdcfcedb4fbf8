"""Numba, set up with a cache that is never stale and a word to the user while it compiles."""

from __future__ import annotations

import hashlib
import os
import tempfile
from collections.abc import Callable, Iterator
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

import numba
from numba import types
from numba.core import event
from numba.core.typing import templates

from truckdispatch_env.progress import say

Function = TypeVar("Function", bound=Callable[..., Any])

_PACKAGE = Path(__file__).parents[2]
_SOURCES = (
    *sorted(_PACKAGE.glob("sim/**/*.py")),
    *(_PACKAGE / "scenario" / name for name in ("limits.py", "noise.py", "tables.py")),
)
_INTERNAL = {
    "error_model": "numpy",
    "_nrt": False,
    "no_cpython_wrapper": True,
    "no_cfunc_wrapper": True,
}


def compiled(function: Function) -> Function:
    """Compile a function that Python calls. It cannot allocate, so it counts no references."""
    return jit(function, _nrt=False)


def internal(function: Function, *, inline: bool = False) -> Function:
    """Let compiled code call a function, which stays plain Python for Python.

    Whole numbers are widened to int64 on the way in. Otherwise Numba would compile the function
    again for each mix of widths and constants, and take nearly twice as long.
    """
    dispatcher = numba.njit(function, forceinline=inline, **_INTERNAL)

    class Typing(templates.AbstractTemplate):
        key = function

        def generic(self, arguments: Any, keywords: Any) -> Any:
            if keywords:
                return None
            widened = tuple(map(_widen, arguments))
            if widened not in dispatcher.overloads:
                dispatcher.compile(widened)
            return dispatcher.overloads[widened].signature

    templates.infer_global(function, types.Function(Typing))

    @numba.extending.lower_builtin(function, types.VarArg(types.Any))
    def call(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        callee = dispatcher.overloads[signature.args]
        context.add_linking_libs([callee.library])
        return context.call_internal(builder, callee.fndesc, signature, arguments)

    return function


def inlined(function: Function) -> Function:
    """An `internal` function that every step calls, so that the call itself counts."""
    return internal(function, inline=True)


def lowered(result: Callable[..., Any], emit: Callable[..., Any]) -> Callable[[Function], Function]:
    """In compiled code, replace a function by what `emit` builds, of type `result(*types)`."""

    def register(function: Function) -> Function:
        numba.extending.type_callable(function)(lambda context: result)
        numba.extending.lower_builtin(function, types.VarArg(types.Any))(emit)
        return function

    return register


def _widen(argument: Any) -> Any:
    is_signed = isinstance(argument, types.Integer) and argument.signed
    return types.int64 if is_signed else types.unliteral(argument)


def jit(function: Function, **options: Any) -> Function:
    """`numba.njit`, cached in a folder that is named after the core's source.

    Numba's own cache watches only a function's own file, and not those of what it calls.
    """
    folder = _cache_folder()
    users_folder, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder or "")
    try:
        return numba.njit(cache=folder is not None, error_model="numpy", **options)(function)
    finally:
        numba.config.CACHE_DIR = users_folder


@cache
def _cache_folder() -> Path | None:
    fingerprint = hashlib.sha256(b"".join(path.read_bytes() for path in _SOURCES)).hexdigest()
    for root in _cache_roots():
        folder = root / f"numba-{fingerprint[:16]}"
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


class _CompileNotice(event.Listener):
    said = False

    def on_start(self, started: Any) -> None:
        module = started.data["dispatcher"].py_func.__module__ or ""
        if not self.said and module.startswith("truckdispatch_"):
            self.said = True
            say("Compiling the simulator: about half a minute, on first use only.")

    def on_end(self, ended: Any) -> None:
        pass


event.register("numba:compile", _CompileNotice())
