"""Supply and demand (the paper's Section IV-A), by what the trucks last reported."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from truckdispatch_env.scenario.tables import NONE
from truckdispatch_env.sim._numba.columns import (
    count_members,
    lesser_of,
    rows_from,
    switch_membership,
)
from truckdispatch_env.sim._numba.compiler import compiled, either, inlined
from truckdispatch_env.sim.records import FIRST, LAST, NEVER, Stage
from truckdispatch_env.sim.state import State


@inlined
def _estimated_arrival(sim: State, truck_number: int) -> float:
    """A truck's last report plus the nominal times between it and its QC. Queues are ignored.

    NEVER for a truck with no QC operation ahead.
    """
    truck = sim.trucks[truck_number]
    if truck.work == NONE:
        return NEVER
    is_load = sim.places[truck.last_stop].quay != NONE
    at_stop, place = truck.reported_at, truck.target
    if truck.stage != Stage.AT_CRANE:
        at_stop += sim.travel[truck.place, place]
    if truck.leg == LAST:
        return either(is_load, at_stop, NEVER)
    if truck.second_stop != NONE and truck.leg == FIRST:
        at_stop += sim.places[place].mean_seconds + sim.travel[place, truck.second_stop]
        place = truck.second_stop
    with_load = at_stop + sim.places[place].mean_seconds + sim.travel[place, truck.last_stop]
    return either(is_load, with_load, at_stop)


@inlined
def report(sim: State, truck_number: int) -> None:
    """Take note that a truck has just been dispatched, has arrived, or has been served."""
    sim.trucks[truck_number].reported_at = sim.clock.now
    estimate_anew(sim, truck_number)


@inlined
def estimate_anew(sim: State, truck_number: int) -> None:
    sim.arrivals[truck_number] = _estimated_arrival(sim, truck_number)
    sim.has_news[truck_number] = True


@inlined
def send_to(sim: State, truck_number: int, quay_number: int) -> None:
    """From now on, a truck is supply for this QC."""
    truck = sim.trucks[truck_number]
    if truck.quay != NONE:
        switch_membership(sim.sent_trucks, truck_number, truck.quay)
    switch_membership(sim.sent_trucks, truck_number, quay_number)
    truck.quay = quay_number


@inlined
def count_supply(sim: State, horizon: int) -> None:
    """Fill in a horizon's `sim.supply` and total: the trucks that should arrive within it."""
    until = sim.clock.now + sim.horizons[horizon]
    total = count_members(sim.arrivals, until, sim.sent_trucks, sim.supply, horizon)
    sim.totals[horizon].supply = total


@inlined
def refresh_supply(sim: State) -> None:
    """Count it in every horizon, once for each request."""
    if sim.clock.supply_counted_for != sim.clock.requests:
        sim.clock.supply_counted_for = sim.clock.requests
        _count_every_horizon(sim)


@inlined
def _count_every_horizon(sim: State) -> None:
    for horizon in range(len(sim.horizons)):
        count_supply(sim, horizon)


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


_count_now = compiled(_count_every_horizon)
"""For Python, which also asks between two requests."""


def read_balance(sim: State) -> tuple[NDArray[np.int32], NDArray[np.int32]]:
    """Supply and demand, each by QC and horizon."""
    quays = len(sim.quays)
    _count_now(sim)
    return sim.supply.T[:quays], np.minimum(sim.unfinished, sim.capacity).T[:quays]
