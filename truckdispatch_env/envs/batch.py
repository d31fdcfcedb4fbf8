"""One step of many envs in one compiled call."""

from __future__ import annotations

import os
from typing import Any

import numba
import numpy as np
from numpy.typing import NDArray

from truckdispatch_env.envs.stepping import decision_of, take_step
from truckdispatch_env.scenario.tables import NONE
from truckdispatch_env.sim._numba.agenda import upcoming_slot
from truckdispatch_env.sim._numba.compiler import compiled, inlined, jit
from truckdispatch_env.sim._numba.memory import CACHE_LINE, prefetch, prefetch_row, take_ticket
from truckdispatch_env.sim.fields import FLAG, NUMBER, record
from truckdispatch_env.sim.state import State, state_at

LANE = record(
    state=np.intp,
    hot_bytes=np.intp,
    action=np.int64,
    reward=NUMBER,
    idle_time=NUMBER,
    empty_travel=NUMBER,
    vessel_time=NUMBER,
    over=FLAG,
    fell_back=FLAG,
)
"""One env of a batch: its State's address, its action, and what the step gave."""

Lanes = NDArray[np.void]
Observations = NDArray[np.float32]

_TIMERS_IN_A_STEP = 6
"""A WI has two or three trips, and as many operations."""
_MOST_PREFETCHED = 32_000
_TAKEN, _FROM_FRONT, _FROM_BACK = range(3)
_TICKET_SPACING = 2 * CACHE_LINE // 8
"""Each thread's counter has cache lines of its own."""
_IMPORTED_BY = os.getpid()


def board(lanes: Lanes, number: int, sim: State) -> None:
    """Put a running episode in a lane. The caller keeps `sim` alive."""
    lane, hot_bytes = lanes[number], min(sim.layout.offsets["timers"], _MOST_PREFETCHED)
    lane["state"], lane["hot_bytes"] = sim.address, hot_bytes
    lane["reward"], lane["over"], lane["fell_back"] = 0.0, False, False
    lane["idle_time"] = lane["empty_travel"] = lane["vessel_time"] = 0.0


@compiled
def set_actions(lanes: Lanes, actions: NDArray[np.int64], choices: int) -> int:
    """Return the first lane whose action is out of range, or NONE."""
    for number in range(len(lanes)):
        if not 0 <= actions[number] < choices:
            return number
        lanes[number].action = actions[number]
    return NONE


def step_batch(lanes: Lanes, observations: Observations, threads: int) -> None:
    """Step every env whose episode is not over."""
    # OpenMP's threads do not survive a fork, and a child that used them would hang or abort.
    if threads > 1 and os.getpid() == _IMPORTED_BY:
        _step_in_threads(lanes, observations, np.zeros((threads, _TICKET_SPACING), np.int64))
    else:
        _step_lanes(lanes, observations, np.zeros((1, _TICKET_SPACING), np.int64), 0)


@compiled
def _step_lanes(
    lanes: Lanes, observations: Observations, tickets: NDArray[np.int64], thread: int
) -> None:
    """Hundreds of envs do not fit in the cache, so the next two are fetched while one steps."""
    after_next = following = NONE
    while True:
        number, following, after_next = following, after_next, _claim(len(lanes), tickets, thread)
        if following != NONE and not lanes[following].over:
            _prefetch_rows(lanes[following])
        if after_next != NONE:
            _prefetch_tables(lanes[after_next])
        if number != NONE and not lanes[number].over:
            lane, sim = lanes[number], state_at(lanes[number].state)
            lane.reward, lane.over, lane.fell_back = take_step(
                sim, lane.action, observations[number]
            )
            lane.idle_time, lane.empty_travel = sim.accrued.idle_time, sim.accrued.empty_travel
            lane.vessel_time = sim.accrued.vessel_time
        if following == after_next == NONE:
            return


@inlined
def _claim(lanes: int, tickets: NDArray[np.int64], thread: int) -> int:
    """A lane that no other thread will touch, or NONE.

    A thread takes its own share from the front, and then the others' from the back. So a lane
    mostly stays with the thread whose cache knows it, and no thread waits for a slower one.
    """
    threads = len(tickets)
    for turn in range(threads):
        share = (thread + turn) % threads
        first, end = share * lanes // threads, (share + 1) * lanes // threads
        if take_ticket(tickets[share, _TAKEN:]) < end - first:
            if turn:
                return end - 1 - take_ticket(tickets[share, _FROM_BACK:])
            tickets[share, _FROM_FRONT] += 1
            return first + tickets[share, _FROM_FRONT] - 1
    return NONE


@inlined
def _prefetch_tables(lane: Any) -> None:
    for offset in range(0, lane.hot_bytes, CACHE_LINE):
        prefetch(lane.state + offset)


@inlined
def _prefetch_rows(lane: Any) -> None:
    """What the step is likely to need from the long tables."""
    sim = state_at(lane.state)
    decision, _ = decision_of(sim, lane.action, sim.env.direct, sim.env.hold_action)
    if 0 <= decision < len(sim.quays):
        prefetch_row(sim.work, sim.quays[decision].next_work)
        prefetch_row(sim.work, sim.quays[decision].next_work + 1)
    for turn in range(-1, _TIMERS_IN_A_STEP):
        slot = sim.clock.requester if turn < 0 else upcoming_slot(sim, turn)
        prefetch_row(sim.timers, slot)
        prefetch_row(sim.trucks, slot)


def _step_shares(lanes: Lanes, observations: Observations, tickets: NDArray[np.int64]) -> None:
    for thread in numba.prange(len(tickets)):
        _step_lanes(lanes, observations, tickets, int(np.int64(thread)))


_step_in_threads = jit(_step_shares, parallel=True)
