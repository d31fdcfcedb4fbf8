"""One step of many envs in one compiled call."""

from __future__ import annotations

import os
from typing import Any

import numba
import numpy as np
from numpy.typing import NDArray

from truckdispatch_env.core.compiler import compiled, inlined, jit
from truckdispatch_env.core.play import step
from truckdispatch_env.core.pointers import prefetch
from truckdispatch_env.core.records import FLAG, NUMBER, WORK, record
from truckdispatch_env.core.state import CACHE_LINE, state_at
from truckdispatch_env.scenario.tables import NONE

LANE = record(
    state=np.intp, work_offset=np.intp, action=np.int64, reward=NUMBER, over=FLAG, fell_back=FLAG
)
"""One env of a batch: its State's address, its action, and what the step gave."""

_WORK_BYTES = WORK.itemsize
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
    for offset in range(0, min(lane.work_offset, _MOST_PREFETCHED), CACHE_LINE):
        prefetch(lane.state + offset)


@inlined
def _prefetch_work(lane: Any) -> None:
    """The rows around each QC's first and next WI."""
    sim = state_at(lane.state)
    for quay_number in range(len(sim.quays)):
        quay = sim.quays[quay_number]
        for work_number in (quay.first_work, quay.next_work):
            address = lane.state + lane.work_offset + work_number * _WORK_BYTES
            prefetch(address)
            prefetch(address + CACHE_LINE)


def _step_shares(lanes: NDArray[np.void], observations: NDArray[np.float32], threads: int) -> None:
    for thread in numba.prange(threads):
        first = np.int64(thread) * len(lanes) // threads
        last = (np.int64(thread) + 1) * len(lanes) // threads
        _step_lanes(lanes[first:last], observations[first:last])


_step_in_threads = jit(_step_shares, parallel=True)
