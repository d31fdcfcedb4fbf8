"""Each QC's chain of open WIs, and its makespan."""

from __future__ import annotations

from truckdispatch_env.scenario.tables import NONE
from truckdispatch_env.sim._numba.compiler import inlined, internal
from truckdispatch_env.sim.records import NEVER
from truckdispatch_env.sim.routes import listed_stops, loaded_travel
from truckdispatch_env.sim.state import State
from truckdispatch_env.sim.supply import change_unfinished


@internal
def first_work(sim: State, quay_number: int) -> int:
    """The WI that a QC is serving or will serve next, or NONE."""
    quay = sim.quays[quay_number]
    return quay.next_work if quay.line_front == NONE else sim.trucks[quay.line_front].work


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
    quay.next_work = work_number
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
def finish_first(sim: State, quay_number: int) -> None:
    """Take the WI that a QC has just served out of its chain, and the truck out of its line."""
    quay = sim.quays[quay_number]
    quay.line_front = sim.line[quay.line_front]
    quay.dispatched -= 1
    change_unfinished(sim, quay_number, -1)
    change_released(sim, quay_number, -1)


@internal
def append_work(sim: State, quay_number: int, work_number: int) -> None:
    quay = sim.quays[quay_number]
    sim.work[work_number].following = NONE
    if sim.unfinished[quay_number]:
        sim.work[quay.last_work].following = work_number
    quay.last_work = work_number
    change_unfinished(sim, quay_number, 1)
    sim.clock.work_to_dispatch += 1
    if quay.next_work == NONE:
        seek_next_work(sim, quay_number, work_number)


@internal
def detach_tail(sim: State, quay_number: int) -> int:
    """Move the WIs after a QC's last dispatched one into `scratch`, and return their count."""
    first = first_work(sim, quay_number)
    work_number, last_kept, count = first, NONE, 0
    for _ in range(sim.unfinished[quay_number]):
        if sim.work[work_number].truck == NONE:
            sim.scratch[count] = work_number
            count += 1
        else:
            last_kept, count = work_number, 0
        work_number = sim.work[work_number].following
    change_unfinished(sim, quay_number, -count)
    sim.clock.work_to_dispatch -= count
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
