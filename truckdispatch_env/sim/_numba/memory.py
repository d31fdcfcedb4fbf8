"""The processor's own instructions for memory, which Numba has no words for."""

from __future__ import annotations

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numpy.typing import NDArray

from truckdispatch_env.sim._numba.compiler import inlined, lowered

CACHE_LINE = 64

_INT32, _BYTES = ir.IntType(32), ir.IntType(8).as_pointer()


def _prefetch(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    intrinsic_type = ir.FunctionType(ir.VoidType(), [_BYTES, _INT32, _INT32, _INT32])
    intrinsic = builder.module.declare_intrinsic("llvm.prefetch", [_BYTES], intrinsic_type)
    for_reading, keep_in_cache, is_data = map(_INT32, (0, 2, 1))
    line = builder.inttoptr(arguments[0], _BYTES)
    builder.call(intrinsic, [line, for_reading, keep_in_cache, is_data])
    return context.get_dummy_value()


@lowered(lambda address: types.none, _prefetch)
def prefetch(address: int) -> None:
    """Ask for the cache line at `address`, without waiting for it. Any address is harmless."""


@inlined
def prefetch_row(table: NDArray[Any], row: int) -> None:
    """The cache line in which it begins."""
    prefetch(int(np.int64(table.ctypes.data) + row * table.itemsize))


@inlined
def prefetch_rows(table: NDArray[Any], row: int, count: int) -> None:
    """So many rows from this one on, which must fit in two cache lines."""
    prefetch_row(table, row)
    prefetch(int(np.int64(table.ctypes.data) + (row + count) * table.itemsize - 1))


@inlined
def clear(out: NDArray[Any]) -> None:
    """`out[:] = 0` would take longer to compile, and to run."""
    for position in range(len(out)):
        out[position] = 0


def _put(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    array_type, first_type, kinds = signature.args
    array = context.make_array(array_type)(context, builder, arguments[0])
    first = context.cast(builder, arguments[1], first_type, types.intp)
    for position, value in enumerate(cgutils.unpack_tuple(builder, arguments[2])):
        index = [builder.add(first, cgutils.intp_t(position))]
        checked = context.enable_boundscheck
        at = cgutils.get_item_pointer(context, builder, array_type, array, index, False, checked)
        builder.store(context.cast(builder, value, kinds[position], array_type.dtype), at)
    return context.get_dummy_value()


@lowered(lambda out, first, values: types.none, _put)
def put(out: NDArray[Any], first: int, values: tuple[float, ...]) -> None:
    """Write numbers into `out` from a position on. Numba's own loop would jump for each."""
    out[first : first + len(values)] = values


def _take_ticket(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    counter = context.make_array(signature.args[0])(context, builder, arguments[0])
    return builder.atomic_rmw("add", counter.data, ir.IntType(64)(1), "monotonic")


@lowered(lambda counter: types.int64, _take_ticket)
def take_ticket(counter: NDArray[np.int64]) -> int:
    """Return `counter[0]` and add 1 to it. In compiled code, no two threads get the same."""
    counter[0] += 1
    return int(counter[0]) - 1
