"""Supply and demand (the paper's Section IV-A), counted from the trucks' last reports."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from truckdispatch_env.core import simd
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
    sim.arrivals[truck_number] = estimated_arrival(sim, truck_number)


@inlined
def send_to(sim: State, truck_number: int, quay_number: int) -> None:
    """From now on, a truck is supply for this QC."""
    truck = sim.trucks[truck_number]
    vector, bit = truck_number // simd.WIDTH, simd.BITS(1 << int(truck_number) % simd.WIDTH)
    if truck.quay != NONE:
        sim.sent[vector, truck.quay] ^= bit
    sim.sent[vector, quay_number] ^= bit
    truck.quay = quay_number


@inlined
def refresh_supply(sim: State) -> None:
    """Count each QC's trucks that are expected within each horizon."""
    for horizon in range(len(sim.horizons)):
        limit = sim.clock.now + sim.horizons[horizon]
        for first_quay in range(0, len(sim.quays), simd.WIDTH):
            supply = _expected(sim, 0, first_quay, limit)
            for vector in range(1, len(sim.sent)):
                supply = supply + _expected(sim, vector, first_quay, limit)
            simd.store(sim.supply, (horizon, first_quay), supply)


@inlined
def _expected(sim: State, vector: int, first_quay: int, limit: float) -> simd.Vector:
    """For a vector of QCs, how many of one vector of trucks are expected by `limit`."""
    in_time = simd.bits(simd.load(sim.arrivals, vector * simd.WIDTH) <= limit)
    return simd.count_bits(simd.load(sim.sent, (vector, first_quay)) & in_time)


@inlined
def demand(sim: State, horizon: int, quay_number: int) -> int:
    """Equation 11."""
    return min(sim.unfinished[quay_number], sim.capacity[horizon, quay_number])


@inlined
def supplies_and_demands(
    sim: State, horizon: int, first_quay: int
) -> tuple[simd.Vector, simd.Vector]:
    """Of a vector of QCs."""
    capacities = simd.load(sim.capacity, (horizon, first_quay))
    demands = simd.minimum(simd.load(sim.unfinished, first_quay), capacities)
    return simd.load(sim.supply, (horizon, first_quay)), demands


def read_balance(sim: State) -> tuple[NDArray[np.int32], NDArray[np.int32]]:
    """Supply and demand, each by QC and horizon."""
    quays = len(sim.quays)
    return sim.supply.T[:quays], np.minimum(sim.unfinished, sim.capacity).T[:quays]
