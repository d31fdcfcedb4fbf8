"""The ground plan of a generated terminal: a straight quay, and yard blocks on a road grid."""

from __future__ import annotations

import math
from functools import lru_cache
from operator import attrgetter
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from truckdispatch_env.scenario.tables import Kind, frozen

PARKING = "PARK"
CRANES_PER_VESSEL = 4
MIN_COLUMNS = 5

Metres = NDArray[np.float64]


class Layout(NamedTuple):
    """The parameters of a `TerminalDesign` that fix its ground plan."""

    quay_cranes: int
    quay_cranes_per_berth: int
    berth_metres: float
    crane_gap_metres: float
    blocks: int
    block_columns: int | None
    block_metres: float
    row_metres: float
    apron_metres: float
    one_way: bool
    truck_speed: float


class GroundPlan(NamedTuple):
    """The QCs, then the yard blocks row by row, then the parking place."""

    names: tuple[str, ...]
    kinds: NDArray[np.int32]
    x: Metres
    y: Metres
    travel: NDArray[np.float64]
    berths: NDArray[np.int32]
    """For each QC, the berth whose vessel it works."""
    vessel_names: tuple[str, ...]
    """One for each berth."""


_layout_parameters = attrgetter(*Layout._fields)


def layout_of(design: object) -> Layout:
    return Layout(*_layout_parameters(design))


@lru_cache(maxsize=32)
def lay_out(layout: Layout) -> GroundPlan:
    quay_cranes, blocks = layout.quay_cranes, layout.blocks
    vessels = math.ceil(quay_cranes / layout.quay_cranes_per_berth)
    sizes = quay_cranes // vessels + (np.arange(vessels) < quay_cranes % vessels)
    berths = np.arange(vessels).repeat(sizes)
    berth_x = (berths + 0.5) * layout.berth_metres
    from_middle = np.arange(quay_cranes) - (sizes.cumsum() - (sizes + 1) / 2)[berths]

    quay_metres = vessels * layout.berth_metres
    columns = layout.block_columns or max(MIN_COLUMNS, round(quay_metres / layout.block_metres))
    columns = min(blocks, columns)
    row, column = np.divmod(np.arange(blocks), columns)
    yard_left = (quay_metres - columns * layout.block_metres) / 2
    block_x = yard_left + (column + 0.5) * layout.block_metres
    block_y = layout.apron_metres + row * layout.row_metres

    x = np.concatenate([berth_x + from_middle * layout.crane_gap_metres, block_x, [yard_left]])
    y = np.concatenate([np.zeros(quay_cranes), block_y, [layout.apron_metres / 2]])
    shift = min(0.0, yard_left)
    x -= shift
    counts = [quay_cranes, blocks, 1]
    kinds = np.array([Kind.QUAY, Kind.YARD, Kind.PARKING], np.int32).repeat(counts)
    if layout.one_way:
        lane_middles = np.concatenate([berth_x - shift, x[quay_cranes:]])
        half_lanes = np.repeat([layout.berth_metres / 2, layout.block_metres / 2, 0], counts)
        metres = _one_way_metres(x, y, lane_middles - half_lanes, lane_middles + half_lanes)
    else:
        metres = _two_way_metres(x, y, kinds == Kind.YARD.value, layout.block_metres)
    return GroundPlan(
        (*_numbered("QC", quay_cranes), *_numbered("B", blocks), PARKING),
        frozen(kinds, np.int32),
        frozen(x, float),
        frozen(y, float),
        frozen((metres / layout.truck_speed).round(), float),
        frozen(berths, np.int32),
        _numbered("V", vessels),
    )


@lru_cache(maxsize=512)
def _numbered(prefix: str, count: int) -> tuple[str, ...]:
    return tuple(f"{prefix}{number + 1}" for number in range(count))


def _two_way_metres(x: Metres, y: Metres, is_block: NDArray[np.bool_], block: float) -> Metres:
    along, across = abs(x[:, None] - x), abs(y[:, None] - y)
    # Between two blocks of one column, a truck drives out to the cross road and back in.
    same_column = is_block[:, None] & is_block & (along == 0) & (across > 0)
    return along + across + same_column * block


def _one_way_metres(x: Metres, y: Metres, entries: Metres, exits: Metres) -> Metres:
    """Each berth and block has a lane that is driven towards greater x, from entry to exit."""
    ahead, across = x - x[:, None], abs(y[:, None] - y)
    around = (exits - x)[:, None] + abs(exits[:, None] - entries) + across + (x - entries)
    return np.where((across == 0) & (ahead >= 0), ahead, around)
