"""Where each table of a State lies in the State's block of memory."""

from __future__ import annotations

import math
from functools import cached_property
from typing import Any

import numpy as np

from truckdispatch_env.sim._numba.memory import CACHE_LINE
from truckdispatch_env.sim._numba.pointers import ENTRY, RECORDS
from truckdispatch_env.sim.records import HISTORY, TABLES

_READ_BY_ROW = ("truck_forecasts", "timers", "trucks", "work")


class Layout:
    """Where tables of these shapes lie in a block. One with no shape lies outside it."""

    def __init__(self, shapes: dict[str, tuple[int, ...]]) -> None:
        self.shapes, self.offsets, self.size = shapes, {}, RECORDS.itemsize
        entries = []
        for name, (dtype, dimensions) in TABLES.items():
            shape = shapes.get(name, (0,))
            start = (
                self._add(name, np.dtype(dtype), shape) if dimensions else RECORDS.fields[name][1]
            )
            self.offsets[name] = start
            entries.append((start, *(*shape, 1, 1)[:2]))
        self.directory = np.array(entries, ENTRY)

    def _add(self, name: str, row: np.dtype, shape: tuple[int, ...]) -> int:
        """Columns are read as vectors. Small tables of records share their cache lines."""
        is_small = row.names and name not in _READ_BY_ROW
        start = self.size + -self.size % (8 if is_small else CACHE_LINE)
        self.size = start + math.prod(shape) * row.itemsize
        return start

    def __reduce__(self) -> tuple[Any, ...]:
        return Layout, (self.shapes,)

    @cached_property
    def without_history(self) -> Layout:
        return Layout(self.shapes | dict.fromkeys(HISTORY, (0,)))
