"""The scenario's events, applied as their time comes."""

from __future__ import annotations

import math

from truckdispatch_env.scenario.tables import NONE, EventKind
from truckdispatch_env.sim import replanning
from truckdispatch_env.sim._numba.agenda import due_time, set_timer
from truckdispatch_env.sim._numba.compiler import internal, separate
from truckdispatch_env.sim.cranes import crane_serving, join_queue, serve_next
from truckdispatch_env.sim.rail import relocate_if_ready
from truckdispatch_env.sim.records import DISRUPTION, FIRST, LAST, NEVER, SECOND, Stage
from truckdispatch_env.sim.state import State
from truckdispatch_env.sim.timers import crane_slot, events_slot, set_crane_timer
from truckdispatch_env.sim.trucks import drive, request_work


@internal
def await_next_event(sim: State) -> None:
    number = sim.clock.next_event
    time = sim.events[number].time if number < len(sim.events) else NEVER
    set_timer(sim, events_slot(sim), time, DISRUPTION, 0)


@separate
def apply_next_event(sim: State) -> None:
    number, now = sim.clock.next_event, sim.clock.now
    event = sim.events[number]
    kind, target = event.kind, event.target
    if kind == EventKind.RELOCATE:
        quay_number = sim.places[target].quay
        sim.quays[quay_number].relocation = number
        relocate_if_ready(sim, quay_number)
        if sim.cranes[target].serving == NONE:
            serve_next(sim, target)
    elif kind == EventKind.OUTSIDE_TRUCK:
        join_queue(sim, target, len(sim.trucks) + number)
    elif kind == EventKind.RESHUFFLE:
        if not _is_yard_operation_begun(sim, target):
            sim.reshuffles[target] += event.value
            event.start = event.end = now
    elif kind == EventKind.SLOWDOWN:
        event.start, event.end = now, now + event.value
        _slow_down(sim, target, event.end)
    elif kind == EventKind.CRANE_BREAKDOWN:
        event.start, event.end = now, now + event.value
        _break_cranes(sim, target, event.end)
    elif kind == EventKind.TRUCK_BREAKDOWN:
        event.start, event.end = now, now + event.value
        _break_truck(sim, target, event.end)
    elif _change_plan(sim, number):
        event.start = event.end = now
    sim.clock.next_event += 1
    await_next_event(sim)


@internal
def _change_plan(sim: State, number: int) -> bool:
    """Whether the change could be made. What the event left open is filled in, for the history."""
    event = sim.events[number]
    kind, target, is_open = event.kind, event.target, math.isnan(event.value)
    value = 0 if is_open else int(event.value)
    if kind == EventKind.RELEASE:
        return replanning.release_list(sim, target)
    if kind == EventKind.INTERRUPT:
        return replanning.interrupt(sim, _quay_at(sim, target), value)
    if kind == EventKind.POSTPONE:
        return replanning.rotate_tail(sim, _quay_at(sim, target), value)
    if kind == EventKind.ADVANCE:
        return replanning.rotate_tail(sim, _quay_at(sim, target), -value)
    if kind == EventKind.REDIRECT:
        other = replanning.nearest_other_candidate(sim, target) if is_open else _quay_at(sim, value)
        is_done = replanning.redirect(sim, target, other)
    elif kind == EventKind.HANDOVER:
        giver = replanning.busiest_quay(sim) if target == NONE else _quay_at(sim, target)
        other = replanning.nearest_free_quay(sim, giver) if is_open else _quay_at(sim, value)
        event.target = sim.quays[giver].place
        is_done = replanning.hand_over(sim, giver, other)
    else:
        raise RuntimeError("the simulator has no rule for this kind of event")
    if is_done:
        event.value = sim.quays[other].place
    return is_done


@internal
def _quay_at(sim: State, place_number: int) -> int:
    return sim.places[place_number].quay


@internal
def _is_yard_operation_begun(sim: State, work_number: int) -> bool:
    """At the listed source, for a load."""
    work = sim.work[work_number]
    if work.truck == NONE:
        return False
    truck = sim.trucks[work.truck]
    leg = (SECOND if truck.swapped else FIRST) if work.is_load else LAST
    if truck.work == work_number and truck.leg <= leg:
        return truck.leg == leg and crane_serving(sim, truck.target, work.truck) != NONE
    return True


@internal
def _slow_down(sim: State, centre_number: int, until: float) -> None:
    centre = sim.positions[centre_number]
    for number in range(len(sim.places)):
        position = sim.positions[number]
        metres = math.hypot(position.x - centre.x, position.y - centre.y)
        if number == centre_number or metres <= sim.rules.slowdown_radius:
            sim.places[number].slow_until = max(sim.places[number].slow_until, until)


@internal
def _break_cranes(sim: State, place_number: int, until: float) -> None:
    """All of a place's cranes stop. An operation under way stands still until the repair."""
    place, crane_number = sim.places[place_number], place_number
    pause = until - max(sim.clock.now, place.down_until)
    if pause <= 0:
        return
    place.down_until = until
    while crane_number != NONE:
        crane, due = sim.cranes[crane_number], due_time(sim, crane_slot(sim, crane_number))
        resumes = until if crane.serving == NONE else max(until, due + pause)
        set_crane_timer(sim, crane_number, resumes)
        crane_number = crane.next_in_block


@internal
def _break_truck(sim: State, truck_number: int, until: float) -> None:
    """A truck stops where it is. At a crane it is still served, but cannot leave."""
    truck = sim.trucks[truck_number]
    truck.down_until, sim.has_news[truck_number] = max(truck.down_until, until), True
    if truck.stage == Stage.DRIVING:
        sim.clock.deadheading -= truck.leg == FIRST
        drive(sim, truck_number, due_time(sim, truck_number) - sim.clock.now)
    elif truck.stage == Stage.REQUESTING:
        request_work(sim, truck_number)
