"""WIDTH numbers at once: a small array in Python, and vector registers in compiled code.

The core's rows are a few dozen long, which is too short for the compiler to vectorise by itself.
A table that is read this way is `padded`. Vectors take `+ - * & < <= == >`, also with a number.
"""

from __future__ import annotations

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import extending, types
from numba.core import cgutils
from numba.core.typing.templates import AbstractTemplate, infer_global
from numpy.typing import NDArray

from truckdispatch_env.sim._numba.compiler import lowered
from truckdispatch_env.sim._numba.pointers import row_pointer

WIDTH = 32

Vector = NDArray[Any]

_INT32 = ir.IntType(32)


def padded(length: int) -> int:
    return length + -length % WIDTH


class VectorType(types.Type):
    def __init__(self, element: Any) -> None:
        self.element = element
        super().__init__(f"Vector({element})")


@extending.register_model(VectorType)
class _VectorModel(extending.models.PrimitiveModel):
    def __init__(self, manager: Any, vector: VectorType) -> None:
        element = manager.lookup(vector.element).get_value_type()
        super().__init__(manager, vector, ir.VectorType(element, WIDTH))


def _spread(context: Any, builder: Any, kinds: Any, values: Any) -> list[Any]:
    """The values, all as vectors of the first one's type."""
    vector = context.get_value_type(kinds[0])

    def splat(value: Any, kind: Any) -> Any:
        number = context.cast(builder, value, kind, kinds[0].element)
        alone = builder.insert_element(vector(ir.Undefined), number, _INT32(0))
        return builder.shuffle_vector(alone, alone, ir.VectorType(_INT32, WIDTH)(None))

    return [v if k == kinds[0] else splat(v, k) for v, k in zip(values, kinds, strict=True)]


def _is_whole(vector: Any) -> bool:
    return isinstance(vector.type.element, ir.IntType)


def _compare(builder: Any, symbol: str, left: Any, right: Any) -> Any:
    return (builder.icmp_signed if _is_whole(left) else builder.fcmp_ordered)(symbol, left, right)


def _pointer(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    row = row_pointer(context, builder, signature, arguments, rows=WIDTH)
    vector = context.get_value_type(VectorType(signature.args[0].dtype))
    return builder.bitcast(row, vector.as_pointer())


def _load(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return builder.load(_pointer(context, builder, signature, arguments), align=1)


@lowered(lambda table, index: VectorType(table.dtype), _load)
def load(table: NDArray[Any], index: int | tuple[int, int]) -> Vector:
    """The numbers of a row from `index` on."""
    return table[_span(index)].copy()


def _store(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    builder.store(arguments[2], _pointer(context, builder, signature, arguments), align=1)
    return context.get_dummy_value()


@lowered(lambda table, index, vector: types.none, _store)
def store(table: NDArray[Any], index: int | tuple[int, int], vector: Vector) -> None:
    table[_span(index)] = vector


def _span(index: int | tuple[int, int]) -> tuple[Any, ...]:
    *row, first = index if isinstance(index, tuple) else (index,)
    return *row, slice(first, first + WIDTH)


def _where(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    choices = _spread(context, builder, signature.args[1:], arguments[1:])
    return builder.select(arguments[0], *choices)


@lowered(lambda condition, vector, other: vector, _where)
def where(condition: Vector, vector: Vector, other: Any) -> Vector:
    return np.where(condition, vector, other)


def _bits(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return builder.zext(builder.bitcast(arguments[0], ir.IntType(WIDTH)), cgutils.intp_t)


@lowered(lambda condition: types.intp, _bits)
def bits(condition: Vector) -> int:
    """A bit for each element, with the first one's lowest."""
    return int.from_bytes(np.packbits(condition, bitorder="little").tobytes(), "little")


def _count_bits(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    (bits,) = arguments
    name = f"llvm.ctpop.v{WIDTH}i32" if isinstance(bits.type, ir.VectorType) else "llvm.ctpop.i64"
    kind = ir.FunctionType(bits.type, [bits.type])
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), arguments)


@lowered(lambda bits: bits if bits == types.intp else VectorType(types.int32), _count_bits)
def count_bits(bits: Any) -> Any:
    """How many are 1, in a number or in each of a vector of `uint32`."""
    return np.bitwise_count(bits).astype(np.int32)


def _lowest_bit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return builder.cttz(arguments[0], cgutils.false_bit)


@lowered(lambda number: number, _lowest_bit)
def lowest_bit(number: int) -> int:
    """Its position, in a number that is not 0."""
    return (number & -number).bit_length() - 1


def _each(combine: Callable[..., Any]) -> Callable[..., Any]:
    return lambda context, builder, signature, arguments: combine(
        builder, *_spread(context, builder, signature.args, arguments)
    )


def _add(builder: Any, left: Any, right: Any) -> Any:
    return (builder.add if _is_whole(left) else builder.fadd)(left, right)


def _subtract(builder: Any, left: Any, right: Any) -> Any:
    return (builder.sub if _is_whole(left) else builder.fsub)(left, right)


def _multiply(builder: Any, left: Any, right: Any) -> Any:
    return (builder.mul if _is_whole(left) else builder.fmul)(left, right)


def _lesser(builder: Any, left: Any, right: Any) -> Any:
    return builder.select(_compare(builder, "<", left, right), left, right)


def _greater(builder: Any, left: Any, right: Any) -> Any:
    return builder.select(_compare(builder, ">", left, right), left, right)


def _halves(builder: Any, vector: Any) -> list[Any]:
    half = vector.type.count // 2
    parts = (ir.VectorType(_INT32, half)([*range(start, start + half)]) for start in (0, half))
    return [builder.shuffle_vector(vector, vector, part) for part in parts]


def _least(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    """Keep the lesser of a vector's halves, until one number is left."""
    (vector,) = arguments
    while vector.type.count > 1:
        vector = _lesser(builder, *_halves(builder, vector))
    return builder.extract_element(vector, _INT32(0))


@lowered(lambda vector: vector.element, _least)
def least(vector: Vector) -> Any:
    return vector.min()


def _two_least(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    low, high = arguments
    while low.type.count > 1:
        lows, highs = _halves(builder, low), _halves(builder, high)
        low = _lesser(builder, *lows)
        high = _lesser(builder, _greater(builder, *lows), _lesser(builder, *highs))
    numbers = [builder.extract_element(vector, _INT32(0)) for vector in (low, high)]
    return context.make_tuple(builder, signature.return_type, numbers)


@lowered(lambda low, high: types.UniTuple(low.element, 2), _two_least)
def two_least(low: Vector, high: Vector) -> tuple[Any, Any]:
    """Of the numbers of both vectors. Each of `low` must be at most its match in `high`."""
    return tuple(np.sort(np.concatenate([low, high]))[:2])


@lowered(lambda vector, other: vector, _each(_lesser))
def minimum(vector: Vector, other: Any) -> Vector:
    return np.minimum(vector, other)


@lowered(lambda vector, other: vector, _each(_greater))
def maximum(vector: Vector, other: Any) -> Vector:
    return np.maximum(vector, other)


def _define(operation: Any, combine: Callable[..., Any], result: Any = None) -> None:
    @infer_global(operation)
    class Typing(AbstractTemplate):
        def generic(self, arguments: Any, keywords: Any) -> Any:
            is_ours = isinstance(arguments[0], VectorType)
            return (result or arguments[0])(*arguments) if is_ours else None

    extending.lower_builtin(operation, VectorType, types.Any)(_each(combine))


def _comparing(symbol: str) -> Callable[..., Any]:
    return lambda builder, left, right: _compare(builder, symbol, left, right)


_define(operator.add, _add)
_define(operator.sub, _subtract)
_define(operator.mul, _multiply)
_define(operator.and_, ir.IRBuilder.and_)
for _symbol, _name in {"<": "lt", "<=": "le", "==": "eq", ">": "gt"}.items():
    _define(getattr(operator, _name), _comparing(_symbol), VectorType(types.boolean))
