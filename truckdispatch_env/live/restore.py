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
from truckdispatch_env.sim.cranes import arrive, end_operation, join_queue, serve_next
from truckdispatch_env.sim.rail import set_position
from truckdispatch_env.sim.records import FIRST, NEVER, ListStage, Stage
from truckdispatch_env.sim.state import State
from truckdispatch_env.sim.trucks import ask, dispatch, drive
from truckdispatch_env.sim.vessels import release_for_vessel
from truckdispatch_env.sim.work_order import append_work, change_released, first_work, line_up

Table = NDArray[Any]


def restore_state(indexed: IndexedSnapshot, windows: Sequence[float]) -> State:
    """A State that can be observed, dispatched from and forked. It has no future of its own."""
    sim = build_state(indexed.scenario, 0, windows=windows, keep_history=False)
    tables = indexed.turns, indexed.jobs, indexed.visits
    _restore(sim, indexed.time, *tables, indexed.trucks, indexed.cranes, indexed.vessels)
    return sim


@compiled
def _restore(
    sim: State,
    now: float,
    turns: Table,
    jobs: Table,
    visits: Table,
    trucks: Table,
    cranes: Table,
    vessels: Table,
) -> None:
    for crane in cranes:
        if not np.isnan(crane.x):
            set_position(sim, crane.place, crane.x)
    _release_work(sim, turns, cranes, vessels)
    _replay_finished_stops(sim, jobs)
    _replay_arrivals(sim, visits)
    sim.clock.now, sim.clock.next_event = now, len(sim.events)
    _let_cranes_work(sim, cranes)
    _set_trucks(sim, trucks)


@internal
def _quay_of(sim: State, work_number: int) -> int:
    return sim.lists[sim.listings[work_number].work_list].quay


@internal
def _release_work(sim: State, turns: Table, cranes: Table, vessels: Table) -> None:
    for work_list in sim.lists:
        work_list.stage = ListStage.OPEN
    for crane in cranes:
        if crane.waiting:
            change_released(sim, sim.places[crane.place].quay, crane.waiting)
    for number, vessel in enumerate(sim.vessels):
        vessel.priority, vessel.released = vessels[number].priority, vessels[number].waiting
        vessel.unfinished += vessel.released
    for each in turns:
        quay_number = _quay_of(sim, each.work)
        sim.accounts[quay_number].turns = each.turn
        append_work(sim, quay_number, each.work, 1)
        change_released(sim, quay_number, 1)
        release_for_vessel(sim, sim.work[each.work].vessel)


@internal
def _replay_finished_stops(sim: State, jobs: Table) -> None:
    """One truck at a time, so that each finds its cranes free and is served at once."""
    # The order of two sources is the snapshot's to say, since the driver has already chosen.
    reorders, sim.rules.reorder_sources = sim.rules.reorder_sources, False
    for job in jobs:
        quay_number = _quay_of(sim, job.work)
        quay, first = sim.quays[quay_number], first_work(sim, quay_number)
        sim.clock.now = job.reported_at
        # Only a QC's next WI can be dispatched, so for a moment its order begins with this one.
        line_up(sim, quay_number, job.work)
        if job.swapped:
            quay.next_source, quay.next_second_source = quay.next_second_source, quay.next_source
        dispatch(sim, job.truck, quay_number, NONE)
        sim.trucks[job.truck].swapped = job.swapped
        line_up(sim, quay_number, first)
        for _ in range(job.stops_done):
            arrive(sim, job.truck)
            end_operation(sim, sim.trucks[job.truck].crane)
    sim.rules.reorder_sources = reorders


@internal
def _replay_arrivals(sim: State, visits: Table) -> None:
    """All cranes are stopped meanwhile, so that they start only on whom the snapshot says."""
    for place in sim.places:
        place.down_until = NEVER
    event_number = 0
    for visit in visits:
        if visit.truck == NONE:
            while sim.events[event_number].kind != EventKind.OUTSIDE_TRUCK:
                event_number += 1
            join_queue(sim, visit.place, len(sim.trucks) + event_number)
            event_number += 1
        else:
            sim.clock.now = sim.trucks[visit.truck].reported_at
            arrive(sim, visit.truck)
        if visit.crane != NONE:
            _start_operation(sim, visit)


@internal
def _start_operation(sim: State, visit: Any) -> None:
    place, crane_number = sim.places[visit.place], visit.place
    for _ in range(visit.crane):
        crane_number = sim.cranes[crane_number].next_in_block
    sim.clock.now, place.down_until = visit.since, 0.0
    if place.quay == NONE:
        serve_next(sim, crane_number)
    else:
        # A real QC may take any truck, so for a moment this one leads the line.
        quay = sim.quays[place.quay]
        front, quay.line_front = quay.line_front, visit.truck
        serve_next(sim, crane_number)
        quay.line_front = front
    place.down_until = NEVER


@internal
def _let_cranes_work(sim: State, cranes: Table) -> None:
    """A free crane that is not stopped serves who is next, and has done since they arrived."""
    for place in sim.places:
        place.down_until = 0.0
    for facts in cranes:
        if facts.stopped:
            sim.places[facts.place].down_until = NEVER
    for crane_number, crane in enumerate(sim.cranes):
        if crane.serving == NONE:
            serve_next(sim, crane_number)
            if 0 <= crane.serving < len(sim.trucks):
                crane.serving_since = sim.trucks[crane.serving].reported_at


@internal
def _set_trucks(sim: State, trucks: Table) -> None:
    for number, truck in enumerate(sim.trucks):
        truck.held_until = trucks[number].held_until
        if truck.work == NONE:
            truck.stage = Stage.REQUESTING
        if trucks[number].stopped:
            truck.down_until = NEVER
            if truck.stage == Stage.DRIVING:
                sim.clock.deadheading -= truck.leg == FIRST
                drive(sim, number, 0.0)


@compiled
def put_request(sim: State, truck_number: int) -> None:
    ask(sim, truck_number)


@compiled
def answer_request(sim: State, decision: int, heuristic: int) -> tuple[bool, int]:
    """Dispatch or hold the requester. Return whether h1 stood in, and the heuristic or NONE."""
    truck_number = sim.clock.requester
    falls_back = carry_out(sim, decision_for(sim, decision, heuristic), heuristic)
    truck = sim.trucks[truck_number]
    # Within one instant, arrivals come before the next request.
    if truck.work != NONE and sim.travel[truck.place, truck.target] == 0:
        arrive(sim, truck_number)
    return falls_back, H1 if falls_back else heuristic
