"""A dense dual simplex for the bound's small linear programme, which must not need a solver."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

Vector = NDArray[np.float64]

_TOLERANCE = 1e-9
_CELL_UPDATES = 2e7
"""The effort after which it stops with the prices that it has."""
_MOST_PIVOTS = 300


def row_prices(cost: Vector, matrix: Vector, least: Vector) -> Vector:
    """The duals of: minimise `cost @ x` where `matrix @ x >= least`, and `x` and `cost` >= 0."""
    rows, columns = matrix.shape
    # Each row gives a basic variable, and the last the objective, in terms of the others and 1.
    tableau = np.block([[matrix, -least[:, None]], [cost, 0.0]])
    basic, others = np.arange(columns, columns + rows), np.arange(columns)
    for _ in range(min(_MOST_PIVOTS, int(_CELL_UPDATES / tableau.size))):
        row = tableau[:-1, -1].argmin()
        helpful = np.flatnonzero(tableau[row, :-1] > _TOLERANCE)
        if tableau[row, -1] > -_TOLERANCE or not len(helpful):
            break
        column = helpful[(tableau[-1, helpful] / tableau[row, helpful]).argmin()]
        _pivot(tableau, row, column)
        basic[row], others[column] = others[column], basic[row]
    prices = np.zeros(columns + rows)
    prices[others] = np.maximum(tableau[-1, :-1], 0)
    return prices[columns:]


def _pivot(tableau: Vector, row: np.intp, column: np.intp) -> None:
    entering = -tableau[row] / tableau[row, column]
    entering[column] = 1 / tableau[row, column]
    weights = tableau[:, column].copy()
    tableau[:, column] = 0
    tableau += weights[:, None] * entering
    tableau[row] = entering
