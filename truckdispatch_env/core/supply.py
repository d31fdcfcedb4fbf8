"""Supply and demand (the paper's Section IV-A), kept up to date as trucks report."""

from __future__ import annotations

from truckdispatch_env.core.compiler import inlined
from truckdispatch_env.core.records import FIRST, LAST, NEVER, Stage
from truckdispatch_env.core.state import State
from truckdispatch_env.scenario.tables import NONE


@inlined
def estimated_arrival(sim: State, truck_number: int) -> float:
    """A truck's last report plus the nominal times between it and its QC. Queues are ignored.

    NEVER for a truck with no QC operation ahead.
    """
    truck = sim.trucks[truck_number]
    if truck.work == NONE:
        return NEVER
    is_load = sim.places[truck.last_stop].quay != NONE
    if truck.leg == LAST and not is_load:
        return NEVER
    time, place = truck.reported_at, truck.target
    if truck.stage != Stage.AT_CRANE:
        time += sim.travel[truck.place, place]
    if not is_load or truck.leg == LAST:
        return time
    if truck.leg == FIRST and truck.second_stop != NONE:
        time += sim.places[place].mean_seconds + sim.travel[place, truck.second_stop]
        place = truck.second_stop
    return time + sim.places[place].mean_seconds + sim.travel[place, truck.last_stop]


@inlined
def report(sim: State, truck_number: int) -> None:
    """Take note that a truck has just been dispatched, has arrived, or has been served."""
    sim.trucks[truck_number].reported_at = sim.clock.now
    count_as_supply(sim, truck_number, estimated_arrival(sim, truck_number))


@inlined
def count_as_supply(sim: State, truck_number: int, arrival: float) -> None:
    estimate, horizons = sim.estimates[truck_number], sim.horizons
    counted_from = 0
    for horizon in range(len(horizons)):
        is_counted = arrival <= sim.clock.now + horizons[horizon]
        was_counted = horizon >= estimate.counted_from
        change = int(is_counted) - int(was_counted)
        sim.supply[estimate.quay, horizon] += change
        sim.totals[horizon].supply += change
        counted_from += not is_counted
    estimate.arrival, estimate.counted_from = arrival, counted_from
    estimate.next_horizon = horizons[counted_from - 1] if counted_from else -NEVER


@inlined
def refresh_supply(sim: State) -> None:
    """Count the trucks that time has brought into a window."""
    now = sim.clock.now
    for truck_number in range(len(sim.estimates)):
        estimate = sim.estimates[truck_number]
        if estimate.arrival <= now + estimate.next_horizon:
            count_as_supply(sim, truck_number, estimate.arrival)


@inlined
def demand(sim: State, quay_number: int, horizon: int) -> int:
    """Equation 11."""
    return min(sim.quays[quay_number].unfinished, sim.capacity[quay_number, horizon])


@inlined
def change_unfinished(sim: State, quay_number: int, change: int) -> None:
    """Count WIs into or out of a QC's chain, and keep the terminal's demand up to date."""
    quay = sim.quays[quay_number]
    before, after = quay.unfinished, quay.unfinished + change
    quay.unfinished = after
    sim.clock.open_work += change
    if min(before, after) < sim.capacity[quay_number, len(sim.horizons) - 1]:
        for horizon in range(len(sim.horizons)):
            capacity = sim.capacity[quay_number, horizon]
            sim.totals[horizon].demand += min(after, capacity) - min(before, capacity)
