"""One step of many envs in one compiled call."""

from __future__ import annotations

import os
from typing import Any

import numba
import numpy as np
from numpy.typing import NDArray

from truckdispatch_env.core.compiler import compiled, inlined, jit
from truckdispatch_env.core.play import chosen_quay, step
from truckdispatch_env.core.pointers import prefetch
from truckdispatch_env.core.records import FLAG, NUMBER, WORK, record
from truckdispatch_env.core.state import CACHE_LINE, State, state_at
from truckdispatch_env.core.timers import MARGIN, slot_at
from truckdispatch_env.scenario.tables import NONE

LANE = record(
    state=np.intp, hot_bytes=np.intp, action=np.int64, reward=NUMBER, over=FLAG, fell_back=FLAG
)
"""One env of a batch: its State's address, its action, and what the step gave."""

_WORK_BYTES = WORK.itemsize
_LIKELY_TIMERS = 6
_MOST_PREFETCHED = 32_000
_IMPORTED_BY = os.getpid()


def step_batch(lanes: NDArray[np.void], observations: NDArray[np.float32], threads: int) -> None:
    """Step every env whose episode is not over."""
    # OpenMP's threads do not survive a fork, and a child that used them would hang or abort.
    if threads > 1 and os.getpid() == _IMPORTED_BY:
        _step_in_threads(lanes, observations, threads)
    else:
        _step_lanes(lanes, observations)


@compiled
def _step_lanes(lanes: NDArray[np.void], observations: NDArray[np.float32]) -> None:
    last = len(lanes) - 1
    for number in range(len(lanes)):
        # Hundreds of envs do not fit in the cache, so the next are fetched while this one steps.
        _prefetch_tables(lanes[min(number + 2, last)])
        _prefetch_work(lanes[min(number + 1, last)])
        lane = lanes[number]
        sim = state_at(lane.state)
        if sim.clock.requester != NONE:
            lane.reward, lane.over, lane.fell_back = step(sim, lane.action, observations[number])


@inlined
def _prefetch_tables(lane: Any) -> None:
    for offset in range(0, min(lane.hot_bytes, _MOST_PREFETCHED), CACHE_LINE):
        prefetch(lane.state + offset)


@inlined
def _prefetch_work(lane: Any) -> None:
    """The rows that the step is likely to need from the long tables."""
    sim = state_at(lane.state)
    if sim.clock.requester == NONE:
        return
    _prefetch_truck(sim, sim.clock.requester)
    end = MARGIN + sim.clock.timers
    for position in range(end - _LIKELY_TIMERS, end):
        _prefetch_truck(sim, slot_at(sim, position))
    quay_number, _ = chosen_quay(sim, lane.action)
    row = address_of(sim.work, sim.quays[quay_number].next_work)
    prefetch(row)
    prefetch(row + _WORK_BYTES + _WORK_BYTES - 1)


@inlined
def _prefetch_truck(sim: State, slot: int) -> None:
    prefetch(address_of(sim.timers, slot))
    prefetch(address_of(sim.trucks, slot))
    prefetch(address_of(sim.trucks, slot) + CACHE_LINE)


@inlined
def address_of(table: Any, row: int) -> int:
    return np.int64(table.ctypes.data) + row * table.itemsize


def _step_shares(lanes: NDArray[np.void], observations: NDArray[np.float32], threads: int) -> None:
    for thread in numba.prange(threads):
        first = np.int64(thread) * len(lanes) // threads
        last = (np.int64(thread) + 1) * len(lanes) // threads
        _step_lanes(lanes[first:last], observations[first:last])


_step_in_threads = jit(_step_shares, parallel=True)
