"""What the forecast needs to know of each truck's trip, and of each QC's next WIs.

Few of them change in a step. So the simulator marks those with `has_news`, and only they are noted
anew. A note holds nothing that the rest of the State does not say.
"""

from __future__ import annotations

from typing import Any

from truckdispatch_env.scenario.tables import NONE
from truckdispatch_env.sim._numba.columns import for_each_marked
from truckdispatch_env.sim._numba.compiler import inlined
from truckdispatch_env.sim.estimates import WORK_IN_VIEW
from truckdispatch_env.sim.forking import GUESSED_STOP_SECONDS
from truckdispatch_env.sim.records import FIRST, Stage
from truckdispatch_env.sim.state import State
from truckdispatch_env.sim.work_order import next_undispatched


@inlined
def take_notes(sim: State) -> None:
    """Also add what idle and stopped trucks have ahead of them to the forecast's totals."""
    for_each_marked(sim.has_news, _note_truck, sim)
    for quay_number in range(len(sim.quays)):
        if sim.quays[quay_number].has_news:
            _note_upcoming(sim, quay_number)


@inlined
def restarts_at(sim: State, down_until: float) -> float:
    """Now, or a guess for something that has stopped."""
    return sim.clock.now + GUESSED_STOP_SECONDS * (sim.clock.now < down_until)


@inlined
def _note_truck(sim: State, truck_number: int) -> None:
    """The times of a truck that is idle or stopped move with the clock, so it always has news."""
    truck, note, now = sim.trucks[truck_number], sim.truck_forecasts[truck_number], sim.clock.now
    is_idle, is_stopped = truck.work == NONE, now < truck.down_until
    sim.has_news[truck_number] = is_idle | is_stopped
    note.due = note.onward = note.quay_seconds = 0.0
    note.block, note.is_deadheading, note.awaits_discharge = NONE, False, False
    if is_idle:
        note.due = max(restarts_at(sim, truck.down_until), truck.held_until)
        note.free_place = truck.place
        sim.forecast.held_ahead += max(0.0, truck.held_until - now)
        return
    _note_route(sim, truck, note)
    if is_stopped and truck.stage != Stage.AT_CRANE:
        road = max(0.0, note.due - now)
        sim.forecast.empty_ahead += note.is_deadheading * road
        note.due, note.is_deadheading = restarts_at(sim, truck.down_until) + road, False


@inlined
def _note_route(sim: State, truck: Any, note: Any) -> None:
    quay, note.free_place = sim.quays[truck.quay], truck.last_stop
    if truck.stage != Stage.AT_CRANE:
        note.due = truck.reported_at + sim.travel[truck.place, truck.target]
        note.block = NONE if truck.target == quay.place else truck.target
        note.is_deadheading = truck.leg == FIRST
    note.awaits_discharge = truck.leg == FIRST and truck.target == quay.place
    if note.awaits_discharge or truck.last_stop == quay.place:
        place, note.quay_seconds = truck.target, quay.mean_seconds
        if truck.leg == FIRST and truck.second_stop != NONE:
            place = truck.second_stop
            note.onward = sim.travel[truck.target, place] + sim.places[place].mean_seconds
        note.onward += sim.travel[place, truck.last_stop]


@inlined
def _note_upcoming(sim: State, quay_number: int) -> None:
    quay = sim.quays[quay_number]
    work_number, quay.has_news = quay.next_work, False
    for turn in range(WORK_IN_VIEW):
        note = sim.upcoming[quay_number, turn]
        note.yard = NONE
        if work_number != NONE:
            work = sim.work[work_number]
            note.yard, note.vessel, note.is_load = work.yard, work.vessel, work.is_load
            note.to_quay = sim.travel[work.yard, quay.place]
            work_number = next_undispatched(sim, work_number)
