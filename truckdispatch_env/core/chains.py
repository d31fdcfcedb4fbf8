"""Each QC's chain of open WIs, and its makespan."""

from __future__ import annotations

from truckdispatch_env.core.compiler import inlined, internal
from truckdispatch_env.core.routes import listed_stops, loaded_travel
from truckdispatch_env.core.state import State
from truckdispatch_env.core.supply import change_unfinished
from truckdispatch_env.scenario.tables import NONE


@inlined
def seek_next_work(sim: State, quay_number: int, work_number: int) -> None:
    """Make the first WI without a truck, from this one on, the QC's next to dispatch."""
    while work_number != NONE and sim.work[work_number].truck != NONE:
        work_number = sim.work[work_number].following
    quay = sim.quays[quay_number]
    quay.next_work = work_number
    if work_number != NONE:
        first, second, last = listed_stops(sim, quay_number, work_number)
        quay.next_source, quay.next_loaded_travel = first, loaded_travel(sim, first, second, last)


@internal
def append_work(sim: State, quay_number: int, work_number: int) -> None:
    quay = sim.quays[quay_number]
    sim.work[work_number].following = NONE
    if quay.unfinished:
        sim.work[quay.last_work].following = work_number
    else:
        quay.first_work = work_number
    quay.last_work = work_number
    change_unfinished(sim, quay_number, 1)
    sim.clock.work_to_dispatch += 1
    if quay.next_work == NONE:
        seek_next_work(sim, quay_number, work_number)


@internal
def detach_tail(sim: State, quay_number: int) -> int:
    """Move the WIs after a QC's last dispatched one into `scratch`, and return their count."""
    quay = sim.quays[quay_number]
    work_number, last_kept, count = quay.first_work, NONE, 0
    for _ in range(quay.unfinished):
        if sim.work[work_number].truck == NONE:
            sim.scratch[count] = work_number
            count += 1
        else:
            last_kept, count = work_number, 0
        work_number = sim.work[work_number].following
    change_unfinished(sim, quay_number, -count)
    sim.clock.work_to_dispatch -= count
    quay.last_work = last_kept
    if last_kept == NONE:
        quay.first_work = NONE
    else:
        sim.work[last_kept].following = NONE
    seek_next_work(sim, quay_number, quay.first_work)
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
