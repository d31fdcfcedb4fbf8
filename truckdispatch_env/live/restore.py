"""The core's State, brought to a snapshot's moment by replaying each truck's WI.

The replay calls the simulator's own functions, so every count and estimate that a feature reads
is kept by the code that keeps it in an episode. No timer is ever run, so no draw has any effect.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from truckdispatch_env.live.indexing import IndexedSnapshot
from truckdispatch_env.observation.decisions import carry_out
from truckdispatch_env.observation.heuristics import H1
from truckdispatch_env.policies.player import decision_for
from truckdispatch_env.scenario.tables import NONE, EventKind
from truckdispatch_env.sim._numba.compiler import compiled, internal
from truckdispatch_env.sim.build import build_state
from truckdispatch_env.sim.cranes import arrive, end_operation, join_queue
from truckdispatch_env.sim.rail import set_position
from truckdispatch_env.sim.records import NEVER
from truckdispatch_env.sim.state import State
from truckdispatch_env.sim.supply import refresh_supply
from truckdispatch_env.sim.trucks import ask, dispatch
from truckdispatch_env.sim.work_order import append_work, change_released, first_work, line_up


def restore_state(indexed: IndexedSnapshot, windows: Sequence[float]) -> State:
    """A State that can be observed and dispatched from. It has no future to advance into."""
    sim = build_state(indexed.scenario, 0, windows=windows, keep_history=False)
    _restore(sim, indexed.time, indexed.turns, indexed.jobs, indexed.cranes)
    return sim


@compiled
def _restore(
    sim: State, now: float, turns: NDArray[np.intp], jobs: NDArray[Any], cranes: NDArray[Any]
) -> None:
    for crane in cranes:
        if not np.isnan(crane.x):
            set_position(sim, crane.place, crane.x)
        if crane.waiting:
            change_released(sim, sim.places[crane.place].quay, crane.waiting)
    for work_number in turns:
        append_work(sim, _quay_of(sim, work_number), work_number)
        change_released(sim, _quay_of(sim, work_number), 1)
    _replay_finished_stops(sim, jobs)
    _fill_queues(sim, jobs, cranes)
    sim.clock.now = now
    refresh_supply(sim)


@internal
def _quay_of(sim: State, work_number: int) -> int:
    return sim.lists[sim.listings[work_number].work_list].quay


@internal
def _replay_finished_stops(sim: State, jobs: NDArray[Any]) -> None:
    """One truck at a time, so that each finds its cranes free and is served at once."""
    # The order of two sources is the snapshot's to say, since the driver has already chosen.
    reorders, sim.rules.reorder_sources = sim.rules.reorder_sources, False
    for job in jobs:
        work, quay_number = sim.work[job.work], _quay_of(sim, job.work)
        if job.swapped:
            work.yard, work.second_source = work.second_source, work.yard
        sim.clock.now = job.reported_at
        # Only a QC's next WI can be dispatched, so for a moment its order begins with this one.
        first = first_work(sim, quay_number)
        line_up(sim, quay_number, job.work)
        dispatch(sim, job.truck, quay_number, NONE)
        line_up(sim, quay_number, first)
        for _ in range(job.stops_done):
            arrive(sim, job.truck)
            end_operation(sim, sim.trucks[job.truck].crane)
    sim.rules.reorder_sources = reorders


@internal
def _fill_queues(sim: State, jobs: NDArray[Any], cranes: NDArray[Any]) -> None:
    # A stopped crane starts on nobody, but keeps the truck that it was serving.
    for crane in cranes:
        if crane.stopped and np.isnan(crane.serving_since):
            sim.places[crane.place].down_until = NEVER
    for job in jobs:
        if job.has_arrived:
            sim.clock.now = job.reported_at
            arrive(sim, job.truck)
    for number, event in enumerate(sim.events):
        if event.kind == EventKind.OUTSIDE_TRUCK:
            join_queue(sim, event.target, len(sim.trucks) + number)
    for crane in cranes:
        if crane.stopped:
            sim.places[crane.place].down_until = NEVER
        if not np.isnan(crane.serving_since):
            sim.cranes[crane.place].serving_since = crane.serving_since


@compiled
def put_request(sim: State, truck_number: int) -> None:
    ask(sim, truck_number)


@compiled
def assign(sim: State, decision: int, heuristic: int) -> tuple[int, int, int, int, int]:
    """Dispatch the requester. Return the heuristic (or NONE), the WI and its three stops."""
    truck_number = sim.clock.requester
    if carry_out(sim, decision_for(sim, decision, heuristic), heuristic):
        heuristic = H1
    truck = sim.trucks[truck_number]
    # Within one instant, arrivals come before the next request.
    if sim.travel[truck.place, truck.target] == 0:
        arrive(sim, truck_number)
    return heuristic, truck.work, truck.target, truck.second_stop, truck.last_stop
