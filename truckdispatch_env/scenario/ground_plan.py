"""The ground plan of a generated terminal: a straight quay, and yard blocks on a road grid."""

from __future__ import annotations

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from truckdispatch_env.scenario.tables import Kind, frozen

PARKING = "PARK"

TRUCK_METRES_PER_SECOND = 6.0
CRANES_PER_VESSEL = 4
CRANE_GAP_METRES = 60.0
BERTH_METRES = 360.0
BLOCK_METRES = 280.0
"""A block's length with its cross road."""
ROW_METRES = 90.0
APRON_METRES = 420.0
"""The drive from the quay to the first row of blocks."""
MIN_COLUMNS = 5


class GroundPlan(NamedTuple):
    """The QCs, then the yard blocks row by row, then the parking place."""

    names: tuple[str, ...]
    kinds: NDArray[np.int32]
    x: NDArray[np.float64]
    y: NDArray[np.float64]
    travel: NDArray[np.float64]
    berths: NDArray[np.int32]
    """For each QC, the berth whose vessel it works."""


@lru_cache(maxsize=32)
def lay_out(quay_cranes: int, yard_cranes: int) -> GroundPlan:
    vessels = math.ceil(quay_cranes / CRANES_PER_VESSEL)
    quay_metres = vessels * BERTH_METRES
    groups = np.array_split(np.arange(quay_cranes), vessels)
    berths = frozen(np.arange(vessels).repeat([len(group) for group in groups]), np.int32)
    crane_x = [
        (vessel + 0.5) * BERTH_METRES + (cranes - cranes.mean()) * CRANE_GAP_METRES
        for vessel, cranes in enumerate(groups)
    ]
    columns = min(yard_cranes, max(MIN_COLUMNS, round(quay_metres / BLOCK_METRES)))
    row, column = np.divmod(np.arange(yard_cranes), columns)
    yard_left = (quay_metres - columns * BLOCK_METRES) / 2
    block_x = yard_left + (column + 0.5) * BLOCK_METRES

    x = np.concatenate([*crane_x, block_x, [yard_left]])
    y = np.concatenate([np.zeros(quay_cranes), APRON_METRES + row * ROW_METRES, [APRON_METRES / 2]])
    x -= min(0.0, yard_left)
    kinds = np.repeat(list(Kind), [quay_cranes, yard_cranes, 1]).astype(np.int32)
    names = (
        *(f"QC{number + 1}" for number in range(quay_cranes)),
        *(f"B{number + 1}" for number in range(yard_cranes)),
        PARKING,
    )
    travel = (_road_metres(x, y, kinds == Kind.YARD) / TRUCK_METRES_PER_SECOND).round()
    x, y, travel = (frozen(each, float) for each in (x, y, travel))
    return GroundPlan(names, frozen(kinds, np.int32), x, y, travel, berths)


def _road_metres(x: NDArray, y: NDArray, is_block: NDArray[np.bool_]) -> NDArray[np.float64]:
    along, across = abs(x[:, None] - x), abs(y[:, None] - y)
    # Between two blocks of one column, a truck drives out to the cross road and back in.
    same_column = is_block[:, None] & is_block & (along == 0) & (across > 0)
    return along + across + same_column * BLOCK_METRES
