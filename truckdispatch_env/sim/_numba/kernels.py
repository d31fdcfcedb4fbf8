"""An agent's compiled function as a pointer, so that one compiled loop serves every agent."""

from __future__ import annotations

from collections.abc import Callable
from functools import cache
from typing import Any

import numba
from numba import types

from truckdispatch_env.errors import InputError

_VECTOR = types.float32[::1]


class _Address(types.WrapperAddressProtocol):
    def __init__(self, kernel: Any, signature: Any) -> None:
        if not numba.extending.is_jitted(kernel):
            raise InputError(f"the kernel {kernel!r} is not compiled: decorate it with jit")
        kernel.compile(signature.args)
        self._numba_type_ = types.FunctionType(signature)
        self._pointer = types.CompileResultWAP(kernel.overloads[signature.args])
        if types.unliteral(self._pointer.signature().return_type) != types.int64:
            raise InputError(f"the kernel {kernel.__name__} must return an int64")

    def __wrapper_address__(self) -> int:
        return self._pointer.__wrapper_address__()

    def signature(self) -> Any:
        return self._numba_type_.signature


@cache
def pointer_to(kernel: Callable[..., int], example: Callable[[], Any] | None = None) -> Any:
    """For `kernel(seen, parameters)`, where `seen` is a float32 vector or like `example()`."""
    if numba.config.DISABLE_JIT:
        return kernel
    seen = _VECTOR if example is None else numba.typeof(example())
    return _Address(kernel, types.int64(seen, _VECTOR))
