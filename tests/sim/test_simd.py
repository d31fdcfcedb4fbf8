"""Each vector function has a Python body and a compiled one, and they must agree."""

import numba
import numpy as np
import pytest

from truckdispatch_env.sim._numba import simd
from truckdispatch_env.sim._numba.columns import count_members, rank, switch_membership, two_least
from truckdispatch_env.sim._numba.compiler import either
from truckdispatch_env.sim._numba.memory import put
from truckdispatch_env.sim._numba.simd import WIDTH


def arithmetic(numbers, pivot, out):
    one, other = simd.load(numbers, (0, 1)), simd.load(numbers, (1, 0))
    simd.store(out, (0, 0), one + other)
    simd.store(out, (1, 1), one + pivot)
    simd.store(out, (2, 0), simd.minimum(one, other))
    simd.store(out, (3, 0), simd.maximum(one, pivot))
    simd.store(out, (4, 0), simd.where(one < other, one, pivot))
    simd.store(out, (5, 0), one - other)
    return (
        simd.least(one),
        simd.two_least(simd.minimum(one, other), simd.maximum(one, other)),
        simd.bits(one <= pivot),
        simd.count_bits(simd.bits((one > pivot) & (other < pivot))),
        simd.lowest_bit(simd.bits(one == simd.least(one))),
    )


@pytest.mark.parametrize("dtype", [np.int32, np.int64, np.float64])
def test_compiled_vectors_give_what_numpy_gives(dtype):
    compiled, rng = numba.njit(arithmetic), np.random.default_rng(0)
    for pivot in range(-12, 12):
        numbers = rng.integers(-9, 9, (2, WIDTH + 1)).astype(dtype)
        ours, numpys = np.zeros((2, 6, WIDTH + 1), dtype)
        assert compiled(numbers, dtype(pivot), ours) == arithmetic(numbers, dtype(pivot), numpys)
        np.testing.assert_array_equal(ours, numpys)


@pytest.mark.parametrize("rows", [WIDTH, 3 * WIDTH])
def test_the_two_least_of_a_column_may_be_equal_and_the_first_row_wins(rows):
    compiled, rng = numba.njit(lambda column: two_least(column)), np.random.default_rng(0)
    for _ in range(50):
        column = rng.integers(0, rows, rows).astype(np.float32)
        assert compiled(column) == (column.argmin(), *np.sort(column)[:2])


@pytest.mark.parametrize("rows", [WIDTH, 3 * WIDTH])
def test_ranks_count_the_lower_values_and_leave_out_the_padding(rows):
    compiled = numba.njit(lambda column, used, ranks: rank(column, used, ranks))
    column, used = np.random.default_rng(0).integers(0, 20, rows).astype(np.float32), rows - 5
    for function in (rank, compiled):
        function(column, used, ranks := np.full(rows, 7, np.int32))
        assert ranks.tolist() == (column[:used] < column[:, None]).sum(axis=1).tolist()


def test_each_set_counts_its_own_rows_up_to_a_value():
    def count(column, owners, sets, counts):
        for row, owner in enumerate(owners):
            for set_number in (0, owner, 0):
                switch_membership(sets, row, set_number)
        return count_members(column, 5.0, sets, counts, 1)

    rng = np.random.default_rng(0)
    column, owners = rng.integers(0, 9, 3 * WIDTH) * 1.0, rng.integers(0, 2 * WIDTH, 3 * WIDTH)
    expected = np.bincount(owners[column <= 5], minlength=2 * WIDTH)
    for function in (count, numba.njit(count)):
        sets, counts = np.zeros((3, 2 * WIDTH), np.uint32), np.zeros((2, 2 * WIDTH), np.int32)
        assert function(column, owners, sets, counts) == expected.sum()
        assert counts[1].tolist() == expected.tolist()


def test_either_and_put_mix_whole_and_other_numbers_as_python_does():
    def mixed(out, condition):
        put(out, 1, (either(condition, 1, 2.5), 7, True))

    for condition, expected in ((True, [0, 1, 7, 1, 0]), (False, [0, 2.5, 7, 1, 0])):
        for function in (mixed, numba.njit(mixed)):
            function(out := np.zeros(5, np.float32), condition)
            assert out.tolist() == expected


@pytest.mark.skipif(numba.config.DISABLE_JIT, reason="NumPy shortens a slice")
def test_bounds_checks_see_a_vector_that_ends_outside_its_row():
    checked = numba.njit(lambda numbers: simd.least(simd.load(numbers, 1)), boundscheck=True)
    assert checked(np.arange(WIDTH + 1)) == 1
    with pytest.raises(IndexError):
        checked(np.arange(WIDTH))
