"""Changes of plan: lists are released, reordered and handed over, and trucks are redirected.

A function that returns a truth says whether the change could be made.
"""

from __future__ import annotations

from truckdispatch_env.scenario.tables import NONE
from truckdispatch_env.sim._numba.agenda import due_time
from truckdispatch_env.sim._numba.compiler import internal
from truckdispatch_env.sim.records import FIRST, NEVER, ListStage, Stage
from truckdispatch_env.sim.routes import travel_for
from truckdispatch_env.sim.state import State
from truckdispatch_env.sim.trucks import count_inbound, dispatch, wake_parked
from truckdispatch_env.sim.vessels import release_for_vessel
from truckdispatch_env.sim.work_order import (
    append_work,
    change_released,
    count_undispatched,
    detach_tail,
    first_work,
    line_up,
    undispatched,
)


@internal
def release_list(sim: State, list_number: int) -> bool:
    work_list = sim.lists[list_number]
    if work_list.stage != ListStage.PLANNED:
        return False
    work_list.stage, work_list.released_at = ListStage.WAITING, sim.clock.now
    change_released(sim, work_list.quay, work_list.length)
    work_number = work_list.first_work
    for _ in range(work_list.length):
        release_for_vessel(sim, sim.work[work_number].vessel)
        work_number = sim.work[work_number].following
    if sim.quays[work_list.quay].relocation == NONE:
        open_list(sim, list_number)
    return True


@internal
def open_list(sim: State, list_number: int) -> None:
    work_list = sim.lists[list_number]
    work_list.stage = ListStage.OPEN
    if work_list.length:
        append_work(sim, work_list.quay, work_list.first_work, work_list.length)
    sim.clock.lists_changed = True
    wake_parked(sim)


@internal
def interrupt(sim: State, quay_number: int, list_number: int) -> bool:
    """Release a list if need be, and put it before the QC's other undispatched WIs."""
    release_list(sim, list_number)
    if sim.lists[list_number].stage == ListStage.WAITING:
        open_list(sim, list_number)
    count, moved = detach_tail(sim, quay_number), 0
    for is_urgent in (True, False):
        for position in range(count):
            work_number = sim.scratch[position]
            if (sim.listings[work_number].work_list == list_number) == is_urgent:
                append_work(sim, quay_number, work_number, 1)
                moved += is_urgent
    return moved > 0


@internal
def rotate_tail(sim: State, quay_number: int, places: int) -> bool:
    """Send a QC's next `places` undispatched WIs to the end; if negative, its last to the front."""
    count = detach_tail(sim, quay_number)
    is_possible = abs(places) < count
    shift = places if is_possible else 0
    for position in range(count):
        append_work(sim, quay_number, sim.scratch[(position + shift) % count], 1)
    return is_possible


@internal
def busiest_quay(sim: State) -> int:
    """The QC with the most undispatched WIs."""
    busiest, most = 0, 0
    for quay_number in range(len(sim.quays)):
        if undispatched(sim, quay_number) > most:
            busiest, most = quay_number, undispatched(sim, quay_number)
    return busiest


@internal
def is_free(sim: State, quay_number: int) -> bool:
    is_working_order = sim.clock.now >= sim.places[sim.quays[quay_number].place].down_until
    return is_working_order and sim.accounts[quay_number].released == 0


@internal
def nearest_free_quay(sim: State, giver: int) -> int:
    nearest, least = NONE, NEVER
    for quay_number in range(len(sim.quays)):
        seconds = sim.travel[sim.quays[giver].place, sim.quays[quay_number].place]
        if is_free(sim, quay_number) and seconds < least:
            nearest, least = quay_number, seconds
    return nearest


@internal
def hand_over(sim: State, giver: int, taker: int) -> bool:
    """Give the later half of a QC's undispatched WIs to a free QC."""
    if taker == NONE or not is_free(sim, taker):
        return False
    count = detach_tail(sim, giver)
    given = count // 2
    for position in range(count):
        append_work(sim, giver if position < count - given else taker, sim.scratch[position], 1)
    if given:
        change_released(sim, taker, given)
        change_released(sim, giver, -given)
        sim.clock.lists_changed = True
        wake_parked(sim)
    return given > 0


@internal
def nearest_other_candidate(sim: State, truck_number: int) -> int:
    truck = sim.trucks[truck_number]
    nearest, least = NONE, NEVER
    for quay_number in range(len(sim.quays)):
        if quay_number != truck.quay and sim.quays[quay_number].next_work != NONE:
            seconds, _ = travel_for(sim, truck.place, quay_number)
            if seconds < least:
                nearest, least = quay_number, seconds
    return nearest


@internal
def redirect(sim: State, truck_number: int, quay_number: int) -> bool:
    """Give a deadheading truck another QC's next WI. Its own WI keeps its place in the order.

    This cannot deadlock. Every WI before the new one has a truck, so the truck that was
    dispatched last can always finish, and then it asks for work again.
    """
    truck, clock = sim.trucks[truck_number], sim.clock
    if truck.stage != Stage.DRIVING or truck.leg != FIRST:
        return False
    if quay_number == NONE or quay_number == truck.quay or sim.quays[quay_number].next_work == NONE:
        return False

    sim.work[truck.work].truck = NONE
    sim.quays[truck.quay].dispatched -= 1
    line_up(sim, truck.quay, first_work(sim, truck.quay))
    count_inbound(sim, truck_number, -1)
    count_undispatched(sim, truck.work, 1)

    # Travel times join places, so the truck first makes for the nearer end of its trip.
    to_target = due_time(sim, truck_number) - clock.now
    driven = truck.trip_seconds - to_target
    from_place = driven - truck.detour_seconds
    if from_place >= to_target:
        truck.place = truck.target
    truck.detour_seconds = min(abs(from_place), to_target)
    clock.empty_travel += driven
    clock.deadheading -= 1

    dispatch(sim, truck_number, quay_number, NONE)
    wake_parked(sim)
    return True
