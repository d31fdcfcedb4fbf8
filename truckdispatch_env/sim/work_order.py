"""Each QC's order of work, which links its open WIs, and its makespan."""

from __future__ import annotations

from truckdispatch_env.scenario.tables import NONE
from truckdispatch_env.sim._numba.compiler import inlined, internal
from truckdispatch_env.sim.records import NEVER
from truckdispatch_env.sim.routes import listed_stops, loaded_travel
from truckdispatch_env.sim.state import State
from truckdispatch_env.sim.supply import change_unfinished


@internal
def first_work(sim: State, quay_number: int) -> int:
    """A QC's earliest unfinished WI, or NONE."""
    quay = sim.quays[quay_number]
    return quay.next_work if quay.line_front == NONE else sim.trucks[quay.line_front].work


@inlined
def is_candidate(sim: State, quay_number: int) -> bool:
    """Whether a QC has an open WI without a truck."""
    return sim.quays[quay_number].next_work != NONE


@inlined
def undispatched(sim: State, quay_number: int) -> int:
    return sim.unfinished[quay_number] - sim.quays[quay_number].dispatched


@inlined
def next_undispatched(sim: State, work_number: int) -> int:
    """The first WI without a truck after this one in its QC's order, or NONE."""
    work_number = sim.work[work_number].following
    while work_number != NONE and sim.work[work_number].truck != NONE:
        work_number = sim.work[work_number].following
    return work_number


@inlined
def seek_next_work(sim: State, quay_number: int, work_number: int) -> None:
    """Make the first WI without a truck, from this one on, the QC's next to dispatch.

    The trucks of the WIs on the way join the QC's line.
    """
    quay = sim.quays[quay_number]
    while work_number != NONE and sim.work[work_number].truck != NONE:
        work = sim.work[work_number]
        if quay.line_front == NONE:
            quay.line_front = work.truck
        else:
            sim.line[quay.line_back] = work.truck
        quay.line_back, sim.line[work.truck] = work.truck, NONE
        work_number = work.following
    quay.next_work, quay.has_news = work_number, True
    if work_number == NONE:
        sim.next_loaded[quay_number] = NEVER
    else:
        first, second, last = listed_stops(sim, quay_number, work_number)
        quay.next_source, quay.next_second_source, quay.next_destination = first, second, last
        sim.next_loaded[quay_number] = loaded_travel(sim, first, second, last)


@internal
def line_up(sim: State, quay_number: int, work_number: int) -> None:
    """Form a QC's line anew, beginning with this WI."""
    sim.quays[quay_number].line_front = NONE
    seek_next_work(sim, quay_number, work_number)


@inlined
def may_pass(sim: State, work_number: int, earlier: int) -> bool:
    """Whether the order window lets a QC serve a WI ahead of an earlier one."""
    listing, passed = sim.listings[work_number], sim.listings[earlier]
    return (
        listing.turn - passed.turn < sim.rules.order_window
        and listing.work_list == passed.work_list
        and sim.work[work_number].is_load == sim.work[earlier].is_load
    )


@inlined
def finish_work(sim: State, truck_number: int) -> None:
    """A QC has served a truck. Its WI leaves the order of work, and the truck leaves the line."""
    quay_number = sim.trucks[truck_number].quay
    quay = sim.quays[quay_number]
    if truck_number == quay.line_front:
        quay.line_front = sim.line[truck_number]
    else:
        _take_out_ahead_of_turn(sim, quay_number, sim.trucks[truck_number].work)
    quay.dispatched -= 1
    change_unfinished(sim, quay_number, -1)
    change_released(sim, quay_number, -1)


@internal
def _take_out_ahead_of_turn(sim: State, quay_number: int, work_number: int) -> None:
    quay, account = sim.quays[quay_number], sim.accounts[quay_number]
    first = before = first_work(sim, quay_number)
    while sim.work[before].following != work_number:
        before = sim.work[before].following
    sim.work[before].following = sim.work[work_number].following
    if quay.last_work == work_number:
        quay.last_work = before
    account.last_turn_taken = max(account.last_turn_taken, sim.listings[work_number].turn)
    line_up(sim, quay_number, first)


@inlined
def count_undispatched(sim: State, work_number: int, change: int) -> None:
    """Count a WI into or out of the open work that has no truck."""
    sim.clock.work_to_dispatch += change
    sim.places[sim.work[work_number].yard].undispatched += change


@internal
def append_work(sim: State, quay_number: int, first: int, count: int) -> None:
    """Put so many linked WIs, from this one on, at the end of a QC's order."""
    quay, account, work_number = sim.quays[quay_number], sim.accounts[quay_number], first
    if sim.unfinished[quay_number]:
        sim.work[quay.last_work].following = first
    for _ in range(count):
        quay.last_work, sim.listings[work_number].turn = work_number, account.turns
        account.turns += 1
        count_undispatched(sim, work_number, 1)
        work_number = sim.work[work_number].following
    sim.work[quay.last_work].following, quay.has_news = NONE, True
    change_unfinished(sim, quay_number, count)
    if quay.next_work == NONE:
        seek_next_work(sim, quay_number, first)


@internal
def detach_tail(sim: State, quay_number: int) -> int:
    """Move the WIs after a QC's last dispatched one into `scratch`, and return their count."""
    first, account = first_work(sim, quay_number), sim.accounts[quay_number]
    work_number, last_kept, count = first, NONE, 0
    for _ in range(sim.unfinished[quay_number]):
        was_passed = sim.listings[work_number].turn < account.last_turn_taken
        if sim.work[work_number].truck == NONE and not was_passed:
            sim.scratch[count] = work_number
            count += 1
        else:
            last_kept, count = work_number, 0
        work_number = sim.work[work_number].following
    change_unfinished(sim, quay_number, -count)
    account.turns -= count
    for position in range(count):
        count_undispatched(sim, sim.scratch[position], -1)
    sim.quays[quay_number].last_work = last_kept
    if last_kept != NONE:
        sim.work[last_kept].following = NONE
    line_up(sim, quay_number, NONE if last_kept == NONE else first)
    return count


@inlined
def change_released(sim: State, quay_number: int, change: int) -> None:
    """Count WIs into or out of a QC's released, unfinished work. Its makespan runs meanwhile."""
    account, clock = sim.accounts[quay_number], sim.clock
    if account.released == 0:
        account.active_since = clock.now
        clock.active_quays += 1
    account.released += change
    if account.released == 0:
        account.makespan += clock.now - account.active_since
        clock.active_quays -= 1
