"""Supply and demand (the paper's Section IV-A), kept up to date as trucks report."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from truckdispatch_env.scenario.tables import NONE
from truckdispatch_env.sim._numba.columns import for_each_within, lesser_of, rows_from
from truckdispatch_env.sim._numba.compiler import inlined
from truckdispatch_env.sim.records import FIRST, LAST, NEVER, Stage
from truckdispatch_env.sim.state import State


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
    counted, horizons = sim.counted[truck_number], sim.horizons
    first = 0
    while first < len(horizons) and arrival > sim.clock.now + horizons[first]:
        first += 1
    sim.arrivals[truck_number] = arrival
    sim.next_horizons[truck_number] = horizons[first - 1] if first else -NEVER
    if first == counted.first_horizon:
        return
    change = 1 if first < counted.first_horizon else -1
    for horizon in range(min(first, counted.first_horizon), max(first, counted.first_horizon)):
        sim.supply[horizon, counted.quay] += change
        sim.totals[horizon].supply += change
    counted.first_horizon = first


@inlined
def refresh_supply(sim: State) -> None:
    """Count the trucks that time has brought into a window."""
    for_each_within(sim.arrivals, sim.next_horizons, sim.clock.now, _count_again, sim)


@inlined
def _count_again(sim: State, truck_number: int) -> None:
    count_as_supply(sim, truck_number, sim.arrivals[truck_number])


@inlined
def demand(sim: State, horizon: int, quay_number: int) -> int:
    """Equation 11."""
    return min(sim.unfinished[quay_number], sim.capacity[horizon, quay_number])


@inlined
def differences(sim: State, first_quay: int) -> NDArray[np.int32]:
    """Supply less demand in h1's window, for the QCs from this one on."""
    row = sim.rules.h1_horizon, first_quay
    demands = lesser_of(rows_from(sim.unfinished, first_quay), rows_from(sim.capacity, row))
    return rows_from(sim.supply, row) - demands


@inlined
def change_unfinished(sim: State, quay_number: int, change: int) -> None:
    """Count WIs into or out of a QC's open work, and keep the terminal's demand up to date."""
    before = sim.unfinished[quay_number]
    sim.unfinished[quay_number] = after = before + change
    sim.clock.open_work += change
    if min(before, after) < sim.capacity[len(sim.horizons) - 1, quay_number]:
        for horizon in range(len(sim.horizons)):
            capacity = sim.capacity[horizon, quay_number]
            sim.totals[horizon].demand += min(after, capacity) - min(before, capacity)


def read_balance(sim: State) -> tuple[NDArray[np.int32], NDArray[np.int32]]:
    """Supply and demand, each by QC and horizon."""
    quays = len(sim.quays)
    return sim.supply.T[:quays], np.minimum(sim.unfinished, sim.capacity).T[:quays]
