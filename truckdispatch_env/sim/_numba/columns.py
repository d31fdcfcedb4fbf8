"""Questions about a whole column of a table, answered with vector instructions.

A column must be `padded`, with values that no question picks.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from truckdispatch_env.sim._numba import simd
from truckdispatch_env.sim._numba.compiler import either, inlined

Column = NDArray[Any]

AT_ONCE, rows_from, set_rows_from = simd.WIDTH, simd.load, simd.store
"""So many rows of a column are read or written at once, from a given one on."""
lesser_of, greater_of = simd.minimum, simd.maximum
"""Of two such sets of rows, row by row."""
_TOO_MANY = 2**31 - 1


@inlined
def argmin(column: Column) -> int:
    """The first row with the least value."""
    best = _least_of(simd.load(column, 0), 0)
    for first in range(simd.WIDTH, len(column), simd.WIDTH):
        best = _lesser(best, _least_of(simd.load(column, first), first))
    return best[1]


@inlined
def argmin_of_sum(column: Column, other: Column) -> int:
    """The first row in which two columns have the least sum."""
    best = _least_of(simd.load(column, 0) + simd.load(other, 0), 0)
    for first in range(simd.WIDTH, len(column), simd.WIDTH):
        best = _lesser(best, _least_of(simd.load(column, first) + simd.load(other, first), first))
    return best[1]


@inlined
def two_least(column: Column) -> tuple[int, Any, Any]:
    """The first row with the least value, that value, and the least of the other rows."""
    low = simd.load(column, 0)
    high = low + np.inf
    for first in range(simd.WIDTH, len(column), simd.WIDTH):
        values = simd.load(column, first)
        low, high = simd.minimum(low, values), simd.minimum(high, simd.maximum(low, values))
    (least, next_least), row = simd.two_least(low, high), 0
    for first in range(len(column) - simd.WIDTH, -1, -simd.WIDTH):
        found = simd.bits(simd.load(column, first) == least)
        row = either(found != 0, first + simd.lowest_bit(found), row)
    return row, least, next_least


@inlined
def argmin_then(counts: Callable[[Any, int], Any], owner: Any, tie_break: Column) -> int:
    """Of the rows with the least count, the first with the least `tie_break`.

    `counts(owner, first)` gives the counts of some rows from `first` on. Rows whose `tie_break` is
    infinite are passed over.
    """
    best = _least_then(counts(owner, 0), tie_break, 0)
    for first in range(simd.WIDTH, len(tie_break), simd.WIDTH):
        best = _lesser(best, _least_then(counts(owner, first), tie_break, first))
    return best[1][1]


@inlined
def count_between(column: Column, low: int, high: int) -> int:
    """How many values are above `low` and below `high`."""
    count = 0
    for first in range(0, len(column), simd.WIDTH):
        values = simd.load(column, first)
        count += simd.count_bits(simd.bits((values > low) & (values < high)))
    return count


@inlined
def rank(column: Column, rows: int, ranks: Column) -> None:
    """For each row, how many of the first `rows` have a lower value."""
    for first in range(0, len(column), simd.WIDTH):
        values, counts = simd.load(column, first), simd.load(ranks, first) * 0
        for row in range(rows):
            counts = simd.where(values > column[row], counts + 1, counts)
        simd.store(ranks, first, counts)


@inlined
def append_if(condition: bool, column: Column, length: int, value: int) -> int:
    """Add to a list with no branch, and return its new length. It needs a spare row."""
    column[length] = value
    return length + condition


@inlined
def for_each_marked(column: Column, action: Callable[[Any, int], None], owner: Any) -> None:
    """Call `action(owner, row)` for each row whose value is above 0."""
    for first in range(0, len(column), simd.WIDTH):
        rows = simd.bits(simd.load(column, first) > 0)
        while rows:
            action(owner, first + simd.lowest_bit(rows))
            rows &= rows - 1


@inlined
def switch_membership(sets: Column, row: int, set_number: int) -> None:
    """Put a row into a set or take it out. `sets` has a column of `uint32` bits for each set."""
    word, bit = divmod(np.uint32(row), np.uint32(simd.WIDTH))
    sets[word, set_number] ^= np.uint32(1) << bit


@inlined
def count_members(column: Column, most: float, sets: Column, counts: Column, line: int) -> int:
    """Count each set's rows with a value of at most `most` into `counts[line]`. Return the sum."""
    in_all = 0
    for first in range(0, counts.shape[1], simd.WIDTH):
        rows = simd.bits(simd.load(column, 0) <= most)
        found, in_all = simd.count_bits(simd.load(sets, (0, first)) & rows), simd.count_bits(rows)
        for word in range(1, len(sets)):
            rows = simd.bits(simd.load(column, word * simd.WIDTH) <= most)
            found = found + simd.count_bits(simd.load(sets, (word, first)) & rows)
            in_all += simd.count_bits(rows)
        simd.store(counts, (line, first), found)
    return in_all


@inlined
def affine(bias: Column, inputs: Column, weights: Column, out: Column) -> None:
    """Set `out` to `bias + inputs @ weights`, to the same bits on every processor.

    Args:
        bias: A number for each output. All four are flat float32 arrays.
        inputs: Any number of them.
        weights: A number for each output from the first input, then from the second, and so on.
        out: Its length must be a multiple of 32.

    Raises:
        ValueError: The lengths do not fit.
    """
    width = len(out)
    if width % simd.WIDTH or len(bias) < width or len(weights) < len(inputs) * width:
        raise ValueError("affine needs a multiple of 32 outputs, and a bias and weights for each")
    for first in range(0, width, simd.WIDTH):
        total = simd.load(bias, first)
        for number, value in enumerate(inputs):
            total = total + simd.load(weights, number * width + first) * value
        simd.store(out, first, total)


@inlined
def _least_of(values: simd.Vector, first: int) -> tuple[float, int]:
    least = simd.least(values)
    return least, first + simd.lowest_bit(simd.bits(values == least))


@inlined
def _least_then(
    counts: simd.Vector, tie_break: Column, first: int
) -> tuple[Any, tuple[float, int]]:
    others = simd.load(tie_break, first)
    counts = simd.where(others < np.inf, counts, _TOO_MANY)
    least = simd.least(counts)
    return least, _least_of(simd.where(counts == least, others, np.inf), first)


@inlined
def _lesser(best: Any, other: Any) -> Any:
    return other if other < best else best
