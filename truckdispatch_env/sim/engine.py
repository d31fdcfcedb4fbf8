"""The event loop: from one truck's request for work to the next."""

from __future__ import annotations

from truckdispatch_env.scenario.tables import NONE
from truckdispatch_env.sim._numba.compiler import inlined, internal
from truckdispatch_env.sim.cranes import arrive, end_operation, serve_next
from truckdispatch_env.sim.events import apply_next_event
from truckdispatch_env.sim.rail import relocate_if_ready
from truckdispatch_env.sim.records import Stage
from truckdispatch_env.sim.state import State
from truckdispatch_env.sim.supply import refresh_supply
from truckdispatch_env.sim.timers import events_slot, take_next
from truckdispatch_env.sim.trucks import drive, park


@internal
def advance(sim: State) -> None:
    """Run until a truck needs a decision (`clock.requester`), or all work is done."""
    clock = sim.clock
    clock.requester = NONE
    while clock.work_to_finish and clock.requester == NONE:
        fire_earliest(sim)
    refresh_supply(sim)


@inlined
def fire_earliest(sim: State) -> None:
    time, slot = take_next(sim)
    pass_time(sim, time)
    fleet = len(sim.trucks)
    if slot < fleet and sim.trucks[slot].stage != Stage.AT_CRANE:
        _on_truck_timer(sim, slot)
    elif slot < events_slot(sim):
        _on_crane_timer(sim, sim.trucks[slot].place if slot < fleet else slot - fleet)
    else:
        apply_next_event(sim)


@inlined
def pass_time(sim: State, time: float) -> None:
    clock, rules = sim.clock, sim.rules
    idle_quays = clock.active_quays - clock.operating_quays
    rate = rules.makespan_weight * idle_quays + rules.travel_weight * clock.deadheading
    clock.cost += rate * (time - clock.now)
    clock.now = time


@inlined
def _on_truck_timer(sim: State, truck_number: int) -> None:
    truck = sim.trucks[truck_number]
    if truck.stage == Stage.DRIVING:
        arrive(sim, truck_number)
    elif truck.stage == Stage.STALLED:
        drive(sim, truck_number, truck.stalled_remaining)
    elif sim.clock.work_to_dispatch:
        sim.clock.requester = truck_number
    else:
        park(sim, truck_number)


@inlined
def _on_crane_timer(sim: State, place_number: int) -> None:
    """An operation ends, or a repair or a move does."""
    crane = sim.places[place_number]
    if crane.serving != NONE:
        end_operation(sim, place_number)
    if crane.quay != NONE and sim.quays[crane.quay].relocation != NONE:
        relocate_if_ready(sim, crane.quay)
    serve_next(sim, place_number)
