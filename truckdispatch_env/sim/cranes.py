"""Cranes: first come, first served in the yard, and in list order at the quay."""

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
from truckdispatch_env.sim.vessels import finish_for_vessel
from truckdispatch_env.sim.work_order import finish_work, first_work, may_pass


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
    place, fleet = sim.places[place_number], len(sim.trucks)
    place.present += 1
    if place.quay != NONE:
        sim.clock.at_quay += 1
        sim.is_at_quay[customer] = True
    else:
        sim.clock.at_yard += 1
        if place.queue_front == NONE:
            place.queue_front = customer
        elif place.queue_back < fleet:
            sim.trucks[place.queue_back].behind = customer
        else:
            sim.events[place.queue_back - fleet].behind = customer
        place.queue_back = customer
    crane_number = crane_serving(sim, place_number, NONE)
    if crane_number != NONE:
        serve_next(sim, crane_number)


@inlined
def crane_serving(sim: State, place_number: int, customer: int) -> int:
    """The first of a place's cranes that serves this customer, or, for NONE, that is free."""
    crane_number = place_number
    while crane_number != NONE and sim.cranes[crane_number].serving != customer:
        crane_number = sim.cranes[crane_number].next_in_block
    return crane_number


@inlined
def serve_next(sim: State, crane_number: int) -> None:
    """Let a crane that serves nobody start on whoever is next, if it can."""
    crane, now = sim.cranes[crane_number], sim.clock.now
    place = sim.places[crane.place]
    if now < place.down_until:
        set_crane_timer(sim, crane_number, place.down_until)
        return
    if place.quay == NONE:
        customer = _leave_yard_queue(sim, crane.place)
    else:
        customer = next_at_quay(sim, place.quay)
    if customer == NONE:
        return
    crane.serving, crane.serving_since = customer, now
    sim.clock.operating_quays += place.quay != NONE
    if customer < len(sim.trucks):
        sim.trucks[customer].crane = crane_number
        seconds = draw_operation(sim, customer)
        if len(sim.operations):
            _log_start(sim, customer)
    else:
        seconds = sim.events[customer - len(sim.trucks)].value
    set_crane_timer(sim, crane_number, now + seconds)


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
    place = sim.places[place_number]
    customer = place.queue_front
    if customer != NONE:
        place.queue_front = behind(sim, place_number, customer)
    return customer


@inlined
def behind(sim: State, place_number: int, customer: int) -> int:
    """Who comes after a customer in a block's queue, or NONE."""
    if customer == sim.places[place_number].queue_back:
        return NONE
    fleet = len(sim.trucks)
    return sim.trucks[customer].behind if customer < fleet else sim.events[customer - fleet].behind


@inlined
def next_at_quay(sim: State, quay_number: int) -> int:
    """The truck of the earliest WI that a QC may serve and whose truck is there, or NONE."""
    truck_number = sim.quays[quay_number].line_front
    if _is_at_quay(sim, truck_number):
        return truck_number
    return _next_ahead_of_turn(sim, quay_number) if sim.rules.order_window > 1 else NONE


@internal
def _next_ahead_of_turn(sim: State, quay_number: int) -> int:
    first = work_number = first_work(sim, quay_number)
    while work_number != NONE and may_pass(sim, work_number, first):
        if _is_at_quay(sim, sim.work[work_number].truck):
            return sim.work[work_number].truck
        work_number = sim.work[work_number].following
    return NONE


@inlined
def _is_at_quay(sim: State, truck_number: int) -> bool:
    return truck_number != NONE and sim.is_at_quay[truck_number]


@inlined
def end_operation(sim: State, crane_number: int) -> None:
    crane, clock = sim.cranes[crane_number], sim.clock
    customer, crane.serving = crane.serving, NONE
    place = sim.places[crane.place]
    place.present -= 1
    if place.quay == NONE:
        clock.at_yard -= 1
    else:
        _finish_at_quay(sim, customer, clock.now - crane.serving_since)
    if customer >= len(sim.trucks):
        visit = sim.events[customer - len(sim.trucks)]
        visit.start, visit.end = crane.serving_since, clock.now
        return
    if len(sim.operations):
        sim.operations[sim.trucks[customer].operation].end = clock.now
    _move_on(sim, customer)


@inlined
def _finish_at_quay(sim: State, truck_number: int, seconds: float) -> None:
    truck = sim.trucks[truck_number]
    finish_work(sim, truck_number)
    finish_for_vessel(sim, truck.vessel)
    sim.accounts[truck.quay].working_time += seconds
    sim.clock.operating_quays -= 1
    sim.clock.at_quay -= 1
    sim.is_at_quay[truck_number] = False


@inlined
def _move_on(sim: State, truck_number: int) -> None:
    truck = sim.trucks[truck_number]
    if truck.leg == LAST:
        truck.work = NONE
        sim.clock.work_to_finish -= 1
        sim.clock.busy_trucks -= 1
        report(sim, truck_number)
        request_work(sim, truck_number)
        return
    if truck.leg == FIRST and truck.second_stop != NONE:
        truck.leg, truck.target = SECOND, truck.second_stop
    else:
        truck.leg, truck.target = LAST, truck.last_stop
    set_off(sim, truck_number)
