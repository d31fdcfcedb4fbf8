"""The event loop: from one truck's request for work to the next."""

from __future__ import annotations

from truckdispatch_env.scenario.tables import NONE
from truckdispatch_env.sim._numba.agenda import take_next
from truckdispatch_env.sim._numba.compiler import inlined, separate
from truckdispatch_env.sim._numba.prefetching import fetch_for_timer
from truckdispatch_env.sim.cranes import arrive, end_operation, serve_next
from truckdispatch_env.sim.events import apply_next_event
from truckdispatch_env.sim.objective import pass_time
from truckdispatch_env.sim.rail import relocate_if_ready
from truckdispatch_env.sim.records import Stage
from truckdispatch_env.sim.state import State
from truckdispatch_env.sim.timers import events_slot
from truckdispatch_env.sim.trucks import ask, drive, park


@separate
def advance(sim: State) -> None:
    """Run until a truck needs a decision (`clock.requester`), or all work is done."""
    clock = sim.clock
    clock.requester = NONE
    while clock.work_to_finish and clock.requester == NONE:
        fetch_for_timer(sim)
        fire_earliest(sim)


@inlined
def fire_earliest(sim: State) -> None:
    time, slot = take_next(sim)
    pass_time(sim, time)
    fleet = len(sim.trucks)
    if slot < fleet and sim.trucks[slot].stage != Stage.AT_CRANE:
        _on_truck_timer(sim, slot)
    elif slot < events_slot(sim):
        _on_crane_timer(sim, sim.trucks[slot].crane if slot < fleet else slot - fleet)
    else:
        apply_next_event(sim)


@inlined
def _on_truck_timer(sim: State, truck_number: int) -> None:
    truck = sim.trucks[truck_number]
    if truck.stage == Stage.DRIVING:
        arrive(sim, truck_number)
    elif truck.stage == Stage.STALLED:
        drive(sim, truck_number, truck.stalled_remaining)
    elif sim.clock.work_to_dispatch:
        ask(sim, truck_number)
    else:
        park(sim, truck_number)


@inlined
def _on_crane_timer(sim: State, crane_number: int) -> None:
    """An operation ends, or a repair or a move does."""
    crane = sim.cranes[crane_number]
    if crane.serving != NONE:
        end_operation(sim, crane_number)
    quay_number = sim.places[crane.place].quay
    if quay_number != NONE and sim.quays[quay_number].relocation != NONE:
        relocate_if_ready(sim, quay_number)
    serve_next(sim, crane_number)
