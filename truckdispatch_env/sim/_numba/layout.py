"""How large each table of a State is, and where it lies in the State's block of memory."""

from __future__ import annotations

import math
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from truckdispatch_env.sim._numba.memory import CACHE_LINE
from truckdispatch_env.sim._numba.pointers import ENTRY
from truckdispatch_env.sim._numba.simd import padded
from truckdispatch_env.sim.records import AGENDA_MARGIN, HISTORY, TABLES


class Layout:
    """Where tables of these shapes lie in a block. One with no shape lies outside it."""

    def __init__(self, shapes: dict[str, tuple[int, ...]]) -> None:
        self.shapes, self.offsets, self.size = shapes, {}, len(TABLES) * ENTRY.itemsize
        entries = []
        for name, (dtype, _) in TABLES.items():
            shape = shapes.get(name, (0,))
            self.offsets[name] = start = self.size + -self.size % CACHE_LINE
            self.size = start + math.prod(shape) * np.dtype(dtype).itemsize
            entries.append((start, *(*shape, 1, 1)[:2]))
        self.directory = np.array(entries, ENTRY)

    def __reduce__(self) -> tuple[Any, ...]:
        return Layout, (self.shapes,)

    @cached_property
    def without_history(self) -> Layout:
        return Layout(self.shapes | dict.fromkeys(HISTORY, (0,)))


@lru_cache(maxsize=64)
def layout_for(
    *,
    windows: int,
    horizons: int,
    quays: int,
    places: int,
    fleet: int,
    work: int,
    lists: int,
    events: int,
    relocates: bool,
    reshuffles: bool,
    operations: int,
    dispatches: int,
) -> Layout:
    shapes = {
        "rules": (),
        "clock": (),
        "horizons": (horizons,),
        "windows": (windows,),
        "totals": (horizons,),
        "quays": (quays,),
        "unfinished": (padded(quays),),
        "capacity": (horizons, padded(quays)),
        "supply": (horizons, padded(quays)),
        "arrivals": (padded(fleet),),
        "next_horizons": (padded(fleet),),
        "counted": (fleet,),
        "line": (fleet,),
        "next_loaded": (padded(quays),),
        "next_empty": (padded(quays),),
        "accounts": (quays,),
        "places": (places,),
        "agenda": (AGENDA_MARGIN + padded(fleet + places + 1),),
        "timers": (fleet + places + 1,),
        "trucks": (fleet,),
        "work": (work,),
        "reshuffles": (work if reshuffles else 0,),
        "positions": (places,),
        "lists": (lists,),
        "events": (lists + events,),
        "scratch": (max(work, fleet),),
        "operations": (operations,),
        "dispatches": (dispatches,),
    }
    # Only a relocation changes travel times, so other episodes share the scenario's matrix.
    return Layout(shapes | {"travel": (places, places)} if relocates else shapes)
