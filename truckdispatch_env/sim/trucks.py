"""Trucks: asking for work, taking a WI, and driving."""

from __future__ import annotations

from truckdispatch_env.scenario.tables import NONE
from truckdispatch_env.sim._numba.agenda import clear_timer, set_timer
from truckdispatch_env.sim._numba.compiler import inlined, internal
from truckdispatch_env.sim.durations import draw_trip
from truckdispatch_env.sim.records import ARRIVAL, ENDING, FIRST, REQUEST, Stage
from truckdispatch_env.sim.routes import stops_from
from truckdispatch_env.sim.state import State
from truckdispatch_env.sim.supply import report, send_to
from truckdispatch_env.sim.work_order import count_undispatched, seek_next_work


@inlined
def request_work(sim: State, truck_number: int) -> None:
    """A truck asks for work now, or once it is repaired and its hold is over."""
    truck = sim.trucks[truck_number]
    truck.stage = Stage.REQUESTING
    time = max(sim.clock.now, truck.down_until, truck.held_until)
    set_timer(sim, truck_number, time, REQUEST, 0)


@inlined
def ask(sim: State, truck_number: int) -> None:
    """Put a truck's request to the dispatcher."""
    sim.clock.requester = truck_number
    sim.clock.requests += 1


@internal
def park(sim: State, truck_number: int) -> None:
    sim.trucks[truck_number].stage = Stage.PARKED
    clear_timer(sim, truck_number)


@internal
def wake_parked(sim: State) -> None:
    for truck_number in range(len(sim.trucks)):
        if sim.trucks[truck_number].stage == Stage.PARKED:
            request_work(sim, truck_number)


@inlined
def count_inbound(sim: State, truck_number: int, change: int) -> None:
    """Count a truck in or out at each stop of a WI that it has not begun."""
    truck = sim.trucks[truck_number]
    sim.places[truck.target].inbound += change
    sim.places[truck.last_stop].inbound += change
    if truck.second_stop != NONE:
        sim.places[truck.second_stop].inbound += change


@internal
def dispatch(sim: State, truck_number: int, quay_number: int, heuristic: int) -> None:
    """Send a truck off with a candidate's next WI. `heuristic` is only for the history."""
    truck, quay, clock = sim.trucks[truck_number], sim.quays[quay_number], sim.clock
    work_number = quay.next_work
    if len(sim.dispatches):
        entry = sim.dispatches[clock.dispatches]
        entry.time, entry.truck, entry.work = clock.now, truck_number, work_number
        entry.quay_crane, entry.origin, entry.heuristic = quay.place, truck.place, heuristic
        entry.redirected = truck.stage != Stage.REQUESTING
        entry.detour_seconds, entry.holds = truck.detour_seconds, truck.holds

    truck.target, truck.second_stop, truck.last_stop = stops_from(sim, truck.place, quay_number)
    truck.swapped = truck.target != quay.next_source
    clock.busy_trucks += truck.work == NONE
    truck.vessel, truck.holds = sim.work[work_number].vessel, 0
    truck.work, truck.leg, truck.dispatch = work_number, FIRST, clock.dispatches
    sim.work[work_number].truck = truck_number
    send_to(sim, truck_number, quay_number)
    count_inbound(sim, truck_number, 1)
    seek_next_work(sim, quay_number, work_number)
    quay.dispatched += 1
    clock.dispatches += 1
    count_undispatched(sim, work_number, -1)
    set_off(sim, truck_number)


@inlined
def set_off(sim: State, truck_number: int) -> None:
    """Begin the trip from a truck's place to its target."""
    truck = sim.trucks[truck_number]
    truck.trip_seconds = truck.detour_seconds + draw_trip(sim, truck_number)
    drive(sim, truck_number, truck.trip_seconds)
    report(sim, truck_number)


@inlined
def drive(sim: State, truck_number: int, seconds: float) -> None:
    """Drive the `seconds` that are left of a trip: now, or once the truck is repaired."""
    truck, clock = sim.trucks[truck_number], sim.clock
    if clock.now < truck.down_until:
        truck.stage, truck.stalled_remaining = Stage.STALLED, seconds
        set_timer(sim, truck_number, truck.down_until, ENDING, 0)
    else:
        truck.stage = Stage.DRIVING
        clock.deadheading += truck.leg == FIRST
        set_timer(sim, truck_number, clock.now + seconds, ARRIVAL, truck.dispatch)
