"""QCs moving along the rail, between one list and the next."""

from __future__ import annotations

from truckdispatch_env.scenario.tables import NONE
from truckdispatch_env.sim._numba.compiler import internal, separate
from truckdispatch_env.sim.records import NEVER, ListStage
from truckdispatch_env.sim.replanning import open_list
from truckdispatch_env.sim.state import State
from truckdispatch_env.sim.supply import estimate_anew

CLEARANCE_METRES = 1.0
"""How far short of a QC in its way a moving QC stops."""


@separate
def relocate_if_ready(sim: State, quay_number: int) -> None:
    """Begin the move that a QC was told to make, once it has done its open WIs."""
    quay, now = sim.quays[quay_number], sim.clock.now
    crane = sim.places[quay.place]
    if quay.relocation == NONE or sim.unfinished[quay_number] or now < crane.down_until:
        return
    move, quay.relocation = sim.events[quay.relocation], NONE
    move.value = _reachable_x(sim, quay.place, move.value)
    crane.down_until = now + abs(move.value - sim.positions[quay.place].x) / sim.rules.gantry_speed
    move.start, move.end = now, crane.down_until
    set_position(sim, quay.place, move.value)
    list_number = _longest_waiting(sim, quay_number)
    while list_number != NONE:
        open_list(sim, list_number)
        list_number = _longest_waiting(sim, quay_number)


@internal
def _longest_waiting(sim: State, quay_number: int) -> int:
    """Of the lists that wait for a QC's move, the one that was released first."""
    first, earliest = NONE, NEVER
    for list_number in range(len(sim.lists)):
        work_list = sim.lists[list_number]
        is_waiting = work_list.quay == quay_number and work_list.stage == ListStage.WAITING
        if is_waiting and work_list.released_at < earliest:
            first, earliest = list_number, work_list.released_at
    return first


@internal
def _reachable_x(sim: State, place_number: int, wanted: float) -> float:
    # All gantries have one speed, so a QC that is moving is in the way only where it will stop.
    here = sim.positions[place_number].x
    for quay_number in range(len(sim.quays)):
        other = sim.positions[sim.quays[quay_number].place].x
        if here < other <= wanted:
            wanted = max(here, other - CLEARANCE_METRES)
        elif wanted <= other < here:
            wanted = min(here, other + CLEARANCE_METRES)
    return wanted


@internal
def set_position(sim: State, place_number: int, x: float) -> None:
    """Put a QC at `x`. Each of its trips changes by the metres gained or lost along the quay."""
    moved = sim.positions[place_number]
    moved.x = x
    for other_number in range(len(sim.positions)):
        other = sim.positions[other_number]
        metres = abs(x - other.x) - abs(moved.planned_x - other.planned_x)
        change = metres * sim.rules.seconds_per_metre
        there, back = (place_number, other_number), (other_number, place_number)
        sim.travel[there] = max(0.0, sim.planned_travel[there] + change)
        sim.travel[back] = max(0.0, sim.planned_travel[back] + change)
    for truck_number in range(len(sim.trucks)):
        estimate_anew(sim, truck_number)
