"""The linear assignment problem, by shortest augmenting paths. Numba cannot call SciPy's solver."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from truckdispatch_agents.terms import NONE
from truckdispatch_env.authoring import inlined

COLUMN = np.dtype(
    [
        ("row", np.int64),  # that has it
        ("price", np.float64),  # its dual variable
        ("distance", np.float64),  # of the shortest path to it that this search has found
        ("previous", np.int64),  # the column before it on that path
        ("is_settled", np.bool_),
    ],
    align=True,
)


@inlined
def assign(costs: NDArray[np.float64], columns: NDArray[Any]) -> None:
    """Give each row a column of its own, at the least total cost.

    Args:
        costs: By row and column. An infinite cost forbids the pair.
        columns: A `COLUMN` for each column. Its `row` becomes the one that has it, or NONE.

    Raises:
        ValueError: The allowed pairs do not give each row a column.
    """
    for column in columns:
        column.row, column.price = NONE, 0.0
    for row in range(len(costs)):
        _augment(columns, row, _search(costs, columns, row))


@inlined
def _search(costs: NDArray[np.float64], columns: NDArray[Any], row: int) -> int:
    """The free column that is nearest to a new row: Dijkstra's search, on costs less prices."""
    for column in columns:
        column.distance, column.is_settled = np.inf, False
    reached, offset = NONE, 0.0
    while True:
        nearest, least = NONE, np.inf
        for number in range(len(columns)):
            column = columns[number]
            if column.is_settled:
                continue
            distance = offset + costs[row, number] - column.price
            if distance < column.distance:
                column.distance, column.previous = distance, reached
            if column.distance < least or (column.distance == least and column.row == NONE):
                nearest, least = number, column.distance
        if least == np.inf:
            raise ValueError("the allowed pairs do not give each row a column")
        column = columns[nearest]
        if column.row == NONE:
            return nearest
        column.is_settled, reached, row = True, nearest, column.row
        offset = least - (costs[row, nearest] - column.price)


@inlined
def _augment(columns: NDArray[Any], new_row: int, free: int) -> None:
    """Move each row on the path on by one column, at prices that keep every row content."""
    for column in columns:
        if column.is_settled:
            column.price += column.distance - columns[free].distance
    column = columns[free]
    while column.previous != NONE:
        previous = columns[column.previous]
        column.row, column = previous.row, previous
    column.row = new_row
