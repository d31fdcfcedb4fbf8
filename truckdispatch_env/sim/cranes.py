"""Cranes: first come, first served in the yard, and strictly in list order at the quay."""

from __future__ import annotations

import math

from truckdispatch_env.scenario.tables import NONE
from truckdispatch_env.sim._numba.compiler import inlined, internal
from truckdispatch_env.sim.durations import draw_operation, listed_leg
from truckdispatch_env.sim.records import FIRST, LAST, SECOND, Stage
from truckdispatch_env.sim.state import State
from truckdispatch_env.sim.supply import report
from truckdispatch_env.sim.timers import set_crane_timer
from truckdispatch_env.sim.trucks import request_work, set_off
from truckdispatch_env.sim.work_order import finish_first


@inlined
def arrive(sim: State, truck_number: int) -> None:
    truck, clock = sim.trucks[truck_number], sim.clock
    if truck.leg == FIRST:
        clock.deadheading -= 1
        clock.empty_travel += truck.trip_seconds
    else:
        clock.loaded_travel += truck.trip_seconds
    truck.stage, truck.place, truck.detour_seconds = Stage.AT_CRANE, truck.target, 0.0
    sim.places[truck.place].inbound -= 1
    report(sim, truck_number)
    join_queue(sim, truck.place, truck_number)


@inlined
def join_queue(sim: State, place_number: int, customer: int) -> None:
    crane, fleet = sim.places[place_number], len(sim.trucks)
    crane.present += 1
    sim.clock.at_quay += crane.quay != NONE
    if crane.quay == NONE:
        sim.clock.at_yard += 1
        if crane.queue_front == NONE:
            crane.queue_front = customer
        elif crane.queue_back < fleet:
            sim.trucks[crane.queue_back].behind = customer
        else:
            sim.events[crane.queue_back - fleet].behind = customer
        crane.queue_back = customer
    if crane.serving == NONE:
        serve_next(sim, place_number)


@internal
def serve_next(sim: State, place_number: int) -> None:
    """Let a crane that serves nobody start on whoever is next, if it can."""
    crane, now = sim.places[place_number], sim.clock.now
    if now < crane.down_until:
        set_crane_timer(sim, place_number, crane.down_until)
        return
    if crane.quay == NONE:
        customer = _leave_yard_queue(sim, place_number)
    else:
        customer = _next_at_quay(sim, crane.quay)
    if customer == NONE:
        return
    crane.serving, crane.serving_since = customer, now
    sim.clock.operating_quays += crane.quay != NONE
    if customer < len(sim.trucks):
        seconds = draw_operation(sim, customer)
        if len(sim.operations):
            _log_start(sim, customer)
    else:
        seconds = sim.events[customer - len(sim.trucks)].value
    set_crane_timer(sim, place_number, now + seconds)


@internal
def _log_start(sim: State, truck_number: int) -> None:
    truck, clock = sim.trucks[truck_number], sim.clock
    truck.operation = clock.operations
    clock.operations += 1
    entry = sim.operations[truck.operation]
    entry.work, entry.leg = truck.work, listed_leg(sim, truck_number)
    entry.truck, entry.crane = truck_number, truck.place
    entry.arrive, entry.start, entry.end = truck.reported_at, clock.now, math.nan


@inlined
def _leave_yard_queue(sim: State, place_number: int) -> int:
    crane, fleet = sim.places[place_number], len(sim.trucks)
    customer = crane.queue_front
    if customer == NONE or customer == crane.queue_back:
        crane.queue_front = NONE
    elif customer < fleet:
        crane.queue_front = sim.trucks[customer].behind
    else:
        crane.queue_front = sim.events[customer - fleet].behind
    return customer


@inlined
def _next_at_quay(sim: State, quay_number: int) -> int:
    """The truck of the QC's first WI, if it is there."""
    quay = sim.quays[quay_number]
    truck_number = quay.line_front
    if truck_number == NONE:
        return NONE
    truck = sim.trucks[truck_number]
    return truck_number if truck.stage == Stage.AT_CRANE and truck.place == quay.place else NONE


@inlined
def end_operation(sim: State, place_number: int) -> None:
    crane, clock = sim.places[place_number], sim.clock
    customer, crane.serving = crane.serving, NONE
    crane.present -= 1
    if crane.quay == NONE:
        clock.at_yard -= 1
    else:
        _finish_at_quay(sim, crane.quay, clock.now - crane.serving_since)
    if customer >= len(sim.trucks):
        visit = sim.events[customer - len(sim.trucks)]
        visit.start, visit.end = crane.serving_since, clock.now
        return
    if len(sim.operations):
        sim.operations[sim.trucks[customer].operation].end = clock.now
    _move_on(sim, customer)


@inlined
def _finish_at_quay(sim: State, quay_number: int, seconds: float) -> None:
    finish_first(sim, quay_number)
    sim.accounts[quay_number].working_time += seconds
    sim.clock.operating_quays -= 1
    sim.clock.at_quay -= 1


@inlined
def _move_on(sim: State, truck_number: int) -> None:
    truck = sim.trucks[truck_number]
    if truck.leg == LAST:
        truck.work = NONE
        sim.clock.work_to_finish -= 1
        report(sim, truck_number)
        request_work(sim, truck_number)
        return
    if truck.leg == FIRST and truck.second_stop != NONE:
        truck.leg, truck.target = SECOND, truck.second_stop
    else:
        truck.leg, truck.target = LAST, truck.last_stop
    set_off(sim, truck_number)
