"""An episode's whole state: named tables in one block of memory.

The block starts with a directory of the tables' addresses and shapes, so compiled code needs
only one pointer to it (see `pointers.py`), and copying an episode is copying the block.
"""

from __future__ import annotations

import weakref
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from truckdispatch_env.scenario.tables import frozen
from truckdispatch_env.sim._numba.compiler import IS_INTERPRETED, compiled
from truckdispatch_env.sim._numba.layout import Layout
from truckdispatch_env.sim._numba.memory import CACHE_LINE
from truckdispatch_env.sim._numba.pointers import ENTRY, STATE, resolves_addresses
from truckdispatch_env.sim.records import TABLES

_by_address: weakref.WeakValueDictionary[int, State] = weakref.WeakValueDictionary()
_TRAVEL, _PLANNED_TRAVEL = map(list(TABLES).index, ("travel", "planned_travel"))

Allocate = Callable[[int], NDArray[np.uint8]]
"""Gives at least so many bytes, all zero."""


def new_bytes(count: int) -> NDArray[np.uint8]:
    return np.zeros(count, np.uint8)


class State:
    """The tables of TABLES as attributes, zero to begin with. Compiled functions call it `sim`.

    `planned_travel` is never written to, and stays outside the block. It is `travel` too, unless
    the layout has room for that.
    """

    _numba_type_ = STATE

    def __init__(
        self,
        layout: Layout,
        planned_travel: NDArray[np.float64],
        content: Any = None,
        allocate: Allocate = new_bytes,
    ) -> None:
        self.layout, self.planned_travel = layout, frozen(planned_travel, np.float64)
        memory = allocate(layout.size + CACHE_LINE)
        unaligned = _address_of(memory)
        self.address: int = unaligned + -unaligned % CACHE_LINE
        self._block = memory[self.address - unaligned :][: layout.size]
        if content is not None:
            self._block[:] = content[: layout.size]
        directory = np.ndarray(len(TABLES), ENTRY, self._block)
        _write_directory(directory, layout.directory, self.planned_travel)
        if IS_INTERPRETED:
            _by_address[self.address] = self

    def __getattr__(self, name: str) -> Any:
        if name not in TABLES:
            raise AttributeError(name)
        shape, table = self.layout.shapes.get(name), self.planned_travel
        if shape is not None:
            table = np.ndarray(shape, TABLES[name][0], self._block, self.layout.offsets[name])[()]
        setattr(self, name, table)
        return table

    def write(self, name: str, table: NDArray[Any]) -> None:
        """Fill a table from an array of its shape and dtype. A view of it would take longer."""
        start = self.layout.offsets[name]
        self._block.data[start : start + table.nbytes] = table.tobytes()

    def __reduce__(self) -> tuple[Any, ...]:
        return State, (self.layout, self.planned_travel, self._block)

    def copy_without_history(self) -> State:
        return State(self.layout.without_history, self.planned_travel, self._block)


@compiled
def _address_of(memory: NDArray[np.uint8]) -> int:
    """In Python, `ctypes` takes ten times as long."""
    return memory.ctypes.data


@compiled
def _write_directory(
    directory: NDArray[Any], offsets: NDArray[Any], planned_travel: NDArray[np.float64]
) -> None:
    for number in range(len(directory)):
        entry = directory[number]
        entry.address = np.int64(directory.ctypes.data) + offsets[number].address
        entry.rows, entry.columns = offsets[number].rows, offsets[number].columns
        if number in (_TRAVEL, _PLANNED_TRAVEL) and not entry.rows:
            entry.address = planned_travel.ctypes.data
            entry.rows, entry.columns = planned_travel.shape


@resolves_addresses
def state_at(address: int) -> State:
    """The State with this `address`, which lets an array of numbers stand for many States."""
    return _by_address[address]
