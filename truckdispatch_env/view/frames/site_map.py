"""A schematic map of any terminal: the quay along the top, and the yard on a road grid below.

Places keep their order along the quay and away from it, but not their distances, so that none
hides another. Coordinates are a frame's pixels, from the top left.
"""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import NDArray

from truckdispatch_env.scenario.tables import Kind, Terminal

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]

WIDTH, HEIGHT = 960, 456
MARGIN = 16
QUAY_EDGE, QUAY_ROAD = 62, 172
QUAY_QUEUE_TOP, QUAY_QUEUE_SLOTS = 104, 7
TRUCK_LENGTH, TRUCK_WIDTH = 11, 6
_TALLEST_ROW = 140
_KEEP_RIGHT = 3


class SiteMap:
    """For each place, `x` is its middle and `road` the y of the road that serves it."""

    def __init__(self, terminal: Terminal) -> None:
        self.terminal = terminal
        self.is_quay = terminal.kinds == Kind.QUAY.value
        along, depth = _bearings(terminal)
        quays = terminal.quay_cranes
        self.quay_order = quays[along[quays].argsort(kind="stable")]
        self._rail = _rail(along, self.quay_order)

        row, column, self.columns = _cells(terminal, along, depth)
        self.rows = int(row.max()) + 1
        self.cell_width = (WIDTH - 2 * MARGIN) / self.columns
        self.cell_height = min(_TALLEST_ROW, (HEIGHT - QUAY_ROAD - 6) / self.rows)
        self.x = MARGIN + (column + 0.5) * self.cell_width
        self.x[self.quay_order] = self._rail[1][1:-1]
        self.road = QUAY_ROAD + np.where(self.is_quay, 0, row) * self.cell_height
        self.crane_gap = float(np.diff(self.x[self.quay_order]).min(initial=WIDTH / 4))
        self.road_width = min(13.0, self.cell_height / 4, self.cell_width / 5)

    def x_at(self, places: Indices, metres: Floats) -> Floats:
        """The x of places that are at `metres` along the quay. Only QCs move."""
        if not self.terminal.has_rail:
            return self.x[places]
        return np.where(self.is_quay[places], np.interp(metres, *self._rail), self.x[places])

    def routes(self, trips: NDArray[np.void]) -> Floats:
        """The four corners of each trip: along a road, through a cross road, along a road."""
        place, target = trips["place"], trips["target"]
        from_x, to_x = self.x_at(place, trips["place_x"]), self.x_at(target, trips["target_x"])
        from_y, to_y = self.road[place], self.road[target]
        goes_inland = to_y > from_y
        inner_x, outer_x = np.where(goes_inland, [to_x, from_x], [from_x, to_x])
        cross_x = inner_x + np.where(outer_x > inner_x, 0.5, -0.5) * self.cell_width
        side = min(_KEEP_RIGHT, self.road_width / 4)
        cross_x = np.where(from_y == to_y, to_x, cross_x - side * np.sign(to_y - from_y))
        from_y = from_y + side * np.sign(cross_x - from_x)
        to_y = np.where(cross_x == to_x, from_y, to_y + side * np.sign(to_x - cross_x))
        corners = [[from_x, from_y], [cross_x, from_y], [cross_x, to_y], [to_x, to_y]]
        return np.array(corners).transpose(2, 0, 1)


def corner_shares(routes: Floats) -> Floats:
    """How much of its route lies before each corner."""
    lengths = abs(np.diff(routes, axis=1, prepend=routes[:, :1])).sum(axis=2).cumsum(axis=1)
    return lengths / np.maximum(lengths[:, -1:], 1e-9)


def points_along(routes: Floats, shares: Floats) -> tuple[Floats, NDArray[np.bool_]]:
    """The point at a share of each route, and whether it is on the cross road."""
    corners = corner_shares(routes)
    done = (shares[:, None] - corners[:, :-1]) / np.maximum(np.diff(corners), 1e-9)
    points = routes[:, 0] + (done.clip(0, 1)[..., None] * np.diff(routes, axis=1)).sum(axis=1)
    return points, (corners[:, 1] < shares) & (shares < corners[:, 2])


def share_driven(trips: NDArray[np.void]) -> Floats:
    return 1 - trips["left"] / np.maximum(trips["seconds"], 1e-9)


def _bearings(terminal: Terminal) -> tuple[Floats, Floats]:
    """How far along the quay each place is, and how far from it, in any unit."""
    quays = terminal.quay_cranes
    if terminal.has_coordinates:
        return terminal.x, abs(terminal.y - np.median(terminal.y[quays]))
    to_quays = terminal.travel[:, quays] + terminal.travel[quays].T
    # The two QCs that are furthest apart are the quay's ends.
    first, last = np.unravel_index(to_quays[quays].argmax(), (len(quays), len(quays)))
    return to_quays[:, first] - to_quays[:, last], to_quays.min(axis=1)


def _rail(along: Floats, quay_order: Indices) -> tuple[Floats, Floats]:
    """Knots from `along` to x: halfway between true and even spacing, so that QCs stay apart."""
    cranes = along[quay_order]
    slack = max(np.ptp(cranes) / len(cranes), 1.0)
    low, high = min(along.min(), cranes[0] - slack), max(along.max(), cranes[-1] + slack)
    true, even = (cranes - low) / (high - low), (np.arange(len(cranes)) + 0.5) / len(cranes)
    shares = np.concatenate([[0], (true + even) / 2, [1]])
    return np.concatenate([[low], cranes, [high]]), MARGIN + shares * (WIDTH - 2 * MARGIN)


def _cells(terminal: Terminal, along: Floats, depth: Floats) -> tuple[Indices, Indices, int]:
    """Each place's row and column, and the number of columns. Parking comes before the yard."""
    row, column = np.zeros((2, len(along)), np.intp)
    blocks, parking = terminal.yard_cranes, np.flatnonzero(terminal.kinds == Kind.PARKING.value)
    xs, column[blocks] = np.unique(along[blocks], return_inverse=True)
    ys, row[blocks] = np.unique(depth[blocks], return_inverse=True)
    columns, roomy = len(xs), math.ceil(math.sqrt(2 * (len(blocks) + len(parking))))
    is_own_grid = (
        len(set(zip(row[blocks], column[blocks], strict=True))) == len(blocks)
        and len(xs) * len(ys) <= 2 * len(blocks)
        and max(len(ys) + len(parking) / columns, columns / 2) <= roomy + 1
    )
    if not is_own_grid:
        columns = min(roomy, len(blocks) + len(parking))
        row[blocks], column[blocks] = _fill_rows(along[blocks], depth[blocks], columns)
    row[parking], column[parking] = _fill_rows(along[parking], depth[parking], columns)
    if len(parking) == 1:
        column[parking] = round(np.mean(along[blocks] < along[parking]) * (columns - 1))
    row[blocks] += math.ceil(len(parking) / columns)
    return row, column, columns


def _fill_rows(along: Floats, depth: Floats, columns: int) -> tuple[Indices, Indices]:
    """The places nearest the quay fill the first row, in their order along it, and so on."""
    row = depth.argsort(kind="stable").argsort() // columns
    return row, np.lexsort((along, row)).argsort() % columns
