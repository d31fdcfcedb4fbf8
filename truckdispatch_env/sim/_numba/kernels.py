"""An agent's compiled function as a pointer, so that one compiled loop serves every agent."""

from __future__ import annotations

from collections.abc import Callable
from functools import cache
from typing import Any

import numba
from numba import types

from truckdispatch_env.errors import InputError
from truckdispatch_env.sim._numba.compiler import IS_INTERPRETED, call_at, lowered

_VECTOR = types.float32[::1]


@cache
def pointer_to(kernel: Any, example: Callable[[], Any] | None = None) -> Any:
    """For `kernel(seen, parameters)`, where `seen` is a float32 vector or like `example()`."""
    if IS_INTERPRETED:
        return kernel
    if not numba.extending.is_jitted(kernel):
        raise InputError(f"the kernel {kernel!r} is not compiled: decorate it with jit")
    arguments = _VECTOR if example is None else numba.typeof(example()), _VECTOR
    kernel.compile(arguments)
    result = kernel.overloads[arguments]
    if types.unliteral(result.signature.return_type) != types.int64:
        raise InputError(f"the kernel {kernel.__name__} must return an int64")
    return result.library.get_pointer_to_function(result.fndesc.llvm_func_name)


def _call(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    def callee(function_type: Any) -> Any:
        return builder.inttoptr(arguments[0], function_type.as_pointer())

    return call_at(callee, context, builder, types.int64(*signature.args[1:]), arguments[1:])


@lowered(lambda pointer, seen, parameters: types.int64, _call)
def call_kernel(pointer: Any, seen: Any, parameters: Any) -> int:
    """What the kernel raises reaches the caller."""
    return pointer(seen, parameters)
