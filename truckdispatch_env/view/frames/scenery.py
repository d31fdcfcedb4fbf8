"""What stands still on a site map, as plain shapes that both a frame and a page's replay draw."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from truckdispatch_env.scenario.tables import Kind
from truckdispatch_env.view.frames.site_map import (
    HEIGHT,
    MARGIN,
    QUAY_EDGE,
    QUAY_QUEUE_SLOTS,
    QUAY_QUEUE_TOP,
    QUAY_ROAD,
    TRUCK_LENGTH,
    TRUCK_WIDTH,
    WIDTH,
    SiteMap,
)

_SEA, _LAND, _ROAD, _KERB = "#d9ebf5", "#f3f1ec", "#d5d7da", "#8b959e"
_HULL, _DECK, _BLOCK, _PARKING = "#3d5166", "#6b8097", "#e2dccd", "#e6e8ea"
_CARGO = ("#cfc6b0", "#d8d0bd", "#c5bca6")
_MOST_DETAILED_BLOCKS = 120
_HULL_TOP, _HULL_BOTTOM, _OVERHANG = 19, QUAY_EDGE - 4, 70
_SHORTEST_CRANE = 6
_SHORT_NAME = 24  # as wide as B10

Box = tuple[float, float, float, float]
"""Left, top, right and bottom."""


class Shape(NamedTuple):
    colour: str
    corners: list[tuple[float, float]]


class Spot(NamedTuple):
    """How to draw a place. Each x is from the place's own, so that it follows a QC that moves."""

    body: list[Box]
    """The parts that take the colour of its status. A block has one for each crane that fits."""
    label: tuple[float, float, float]
    """The middle of its name, and the width that the name may take. None fits in a width of 0."""
    queue: tuple[float, float, float, float]
    """The middle of the first truck that stands here, and the step to the next."""
    slots: int
    overflow: tuple[float, float]
    """Where to write how many trucks found no slot."""


class Hull(NamedTuple):
    """How to draw a vessel."""

    shapes: list[Shape]
    label: tuple[float, float, float]
    """The middle of its name, and the width that the name may take."""


def backdrop(site_map: SiteMap) -> list[Shape]:
    shapes = [_box(_LAND, 0, 0, WIDTH, HEIGHT), _box(_SEA, 0, 0, WIDTH, QUAY_EDGE)]
    shapes += [_box(_KERB, 0, QUAY_EDGE, WIDTH, QUAY_EDGE + 2), *_roads(site_map)]
    for place in np.flatnonzero(~site_map.is_quay).tolist():
        left, top, right, bottom = _lot(site_map, place)
        is_block = site_map.terminal.kinds[place] == Kind.YARD
        shapes.append(_box(_BLOCK if is_block else _PARKING, left, top, right, bottom))
        if is_block and len(site_map.terminal.yard_cranes) <= _MOST_DETAILED_BLOCKS:
            shapes += _stacks(left, top + _queue_height(site_map) + 16, right, bottom)
    return shapes


def spots(site_map: SiteMap) -> list[Spot]:
    return [
        _quay_spot(site_map) if is_quay else _yard_spot(site_map, place)
        for place, is_quay in enumerate(site_map.is_quay)
    ]


def working_parts(parts: ArrayLike, cranes: ArrayLike, served: ArrayLike) -> NDArray[np.float64]:
    """How many `parts` of a place's body stand for those of its `cranes` that serve a truck."""
    return np.ceil(np.multiply(served, parts) / cranes)


def hull(site_map: SiteMap, first: int, last: int) -> Hull:
    """Of a vessel that lies along these QCs of the site map's `quay_order`."""
    x = site_map.x[site_map.quay_order]
    room = np.concatenate([[x[0] - 4], np.diff(x) * 0.45, [WIDTH - x[-1] - 4]]).clip(max=_OVERHANG)
    stern, bow = x[first] - room[first], x[last] + room[last + 1]
    taper, middle = min(26, (bow - stern) / 6), (_HULL_TOP + _HULL_BOTTOM) / 2
    beam = middle - _HULL_TOP
    side = [
        (stern, beam - 5),
        (stern + taper / 5, beam),
        (bow - taper, beam),
        (bow - taper / 3, 11),
    ]
    outline = [(along, middle - half) for along, half in side] + [(bow, middle)]
    shapes = [Shape(_HULL, outline + [(along, middle + half) for along, half in reversed(side)])]
    for bay in np.arange(stern + taper / 2, bow - taper - 9, 13):
        shapes.append(_box(_DECK, bay, _HULL_TOP + 6, bay + 10, _HULL_BOTTOM - 6))
    return Hull(shapes, ((stern + bow) / 2, _HULL_TOP / 2 + 1, bow - stern))


def _quay_spot(site_map: SiteMap) -> Spot:
    half = min(13.0, site_map.crane_gap * 0.4)
    boom = (-half / 4, _HULL_TOP + 6, half / 4, QUAY_EDGE)
    return Spot(
        body=[boom, (-half, QUAY_EDGE - 2, half, QUAY_EDGE + 17)],
        label=(0, QUAY_EDGE + 28, max(site_map.crane_gap - 4, 48)),
        queue=(0, QUAY_QUEUE_TOP, 0, TRUCK_WIDTH + 1),
        slots=QUAY_QUEUE_SLOTS,
        overflow=(0, QUAY_QUEUE_TOP + QUAY_QUEUE_SLOTS * (TRUCK_WIDTH + 1) + 5),
    )


def _yard_spot(site_map: SiteMap, place: int) -> Spot:
    """The cranes are at the left end, with their queue beside them and the name below that."""
    left, top, right, bottom = _lot(site_map, place)
    left, right = left - site_map.x[place], right - site_map.x[place]
    crane, step = min(9.0, (right - left) / 5), TRUCK_LENGTH + 2
    queue_left, queue_y = left + crane + 3, top + _queue_height(site_map) / 2
    if bottom - top >= _queue_height(site_map) + 13:
        name = ((queue_left + right) / 2, top + _queue_height(site_map) + 7, right - queue_left)
        queue_right = right
    else:  # no room below, so the name takes the right end
        room = min(max((right - left) / 4, _SHORT_NAME), (right - left) * 0.4) * (
            bottom - top >= 10
        )
        name, queue_right = (right - room / 2 - 2, queue_y, room), right - room
    slots = max(1, int((queue_right - queue_left - 18) / step))
    is_block = site_map.terminal.kinds[place] == Kind.YARD
    parts = min(site_map.terminal.cranes[place], max(1, int((bottom - top) / _SHORTEST_CRANE)))
    cuts = pairwise(np.linspace(top, bottom, parts + 1).tolist())
    return Spot(
        body=[(left, upper, left + crane, lower) for upper, lower in cuts] if is_block else [],
        label=name,
        queue=(queue_left + TRUCK_LENGTH / 2, queue_y, step, 0),
        slots=slots,
        overflow=(queue_left + slots * step + 8, queue_y),
    )


def _lot(site_map: SiteMap, place: int) -> Box:
    x, y, verge = site_map.x[place], site_map.road[place], site_map.road_width * 0.75
    half = site_map.cell_width / 2 - verge
    return x - half, y + verge, x + half, y + site_map.cell_height - verge


def _queue_height(site_map: SiteMap) -> float:
    return min(15.0, site_map.cell_height - 1.5 * site_map.road_width)


def _roads(site_map: SiteMap) -> Iterator[Shape]:
    half = site_map.road_width / 2
    last_road = QUAY_ROAD + (site_map.rows - 1) * site_map.cell_height
    for y in np.linspace(QUAY_ROAD, last_road, site_map.rows):
        yield _box(_ROAD, MARGIN - half, y - half, WIDTH - MARGIN + half, y + half)
    for x in np.linspace(MARGIN, WIDTH - MARGIN, site_map.columns + 1):
        yield _box(_ROAD, x - half, QUAY_ROAD, x + half, last_road)


def _stacks(left: float, top: float, right: float, bottom: float) -> Iterator[Shape]:
    for row, y in enumerate(np.arange(top, bottom - 8, 8)):
        for bay, x in enumerate(np.arange(left + 13, right - 20, 20)):
            yield _box(_CARGO[(row * row + bay * (row + 2)) % len(_CARGO)], x, y, x + 18, y + 6)


def _box(colour: str, left: float, top: float, right: float, bottom: float) -> Shape:
    return Shape(colour, [(left, top), (right, top), (right, bottom), (left, bottom)])
