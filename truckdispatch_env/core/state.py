"""An episode's whole state: named tables in one block of memory.

The block starts with a directory of the tables' addresses and shapes, so compiled code needs
only one pointer to it (see `pointers.py`), and copying an episode is copying the block.
"""

from __future__ import annotations

import math
import weakref
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from truckdispatch_env.core.memory import CACHE_LINE
from truckdispatch_env.core.pointers import ENTRY, STATE, resolves_addresses
from truckdispatch_env.core.records import HISTORY, TABLES

Shapes = tuple[tuple[int, ...], ...]
"""One for each of TABLES."""

_by_address: weakref.WeakValueDictionary[int, State] = weakref.WeakValueDictionary()
_NUMBERS = {name: number for number, name in enumerate(TABLES)}


class State:
    """The tables of TABLES as attributes, zero to begin with. Compiled functions call it `sim`.

    A `shared` table is never written to, and stays outside the block.
    """

    _numba_type_ = STATE

    def __init__(
        self,
        shapes: dict[str, tuple[int, ...]],
        shared: dict[str, NDArray[Any]],
        content: Any = None,
    ) -> None:
        self._shapes, self._shared = shapes, shared
        self._entries, size = _lay_out(tuple(shapes.get(name, (0,)) for name in TABLES))
        memory = np.zeros(size + CACHE_LINE, np.uint8)
        unaligned = memory.ctypes.data
        self.address: int = unaligned + -unaligned % CACHE_LINE
        self._block = memory[self.address - unaligned :][:size]
        if content is not None:
            self._block[:] = content[:size]
        directory = np.ndarray(len(TABLES), ENTRY, self._block)
        directory[:] = self._entries
        directory["address"] += self.address
        for name, table in shared.items():
            directory[_NUMBERS[name]] = table.ctypes.data, *table.shape
        _by_address[self.address] = self

    def __getattr__(self, name: str) -> Any:
        if name not in TABLES:
            raise AttributeError(name)
        table = self._shared.get(name)
        if table is None:
            offset = self.offset_of(name)
            table = np.ndarray(self._shapes[name], TABLES[name][0], self._block, offset)[()]
        setattr(self, name, table)
        return table

    def offset_of(self, name: str) -> int:
        """Where in the block a table begins."""
        return self._entries.item(_NUMBERS[name])[0]

    def __reduce__(self) -> tuple[Any, ...]:
        return State, (self._shapes, self._shared, self._block)

    def copy_without_history(self) -> State:
        emptied = dict.fromkeys(HISTORY, (0,))
        return State(self._shapes | emptied, self._shared, self._block)


@lru_cache(maxsize=64)
def _lay_out(shapes: Shapes) -> tuple[NDArray[np.void], int]:
    """The directory of a block at address 0, and the block's size."""
    entries, end = [], len(TABLES) * ENTRY.itemsize
    for (dtype, _), shape in zip(TABLES.values(), shapes, strict=True):
        start = end + -end % CACHE_LINE
        entries.append((start, *(*shape, 1, 1)[:2]))
        end = start + math.prod(shape) * np.dtype(dtype).itemsize
    return np.array(entries, ENTRY), end


@resolves_addresses
def state_at(address: int) -> State:
    """The State with this `address`, which lets an array of numbers stand for many States."""
    return _by_address[address]
