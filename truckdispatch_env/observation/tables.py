"""Filling the tables of a Situation."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from truckdispatch_env.observation.forecast import forecast
from truckdispatch_env.observation.heuristics import heuristic_picks
from truckdispatch_env.observation.offers import list_offers
from truckdispatch_env.observation.plain_estimate import plain_estimate
from truckdispatch_env.scenario.tables import NONE, frozen
from truckdispatch_env.sim._numba.compiler import compiled, inlined, internal, separate
from truckdispatch_env.sim._numba.pointers import read_only
from truckdispatch_env.sim.estimates import (
    CANDIDATE,
    KNOWN_QUAY_CRANE,
    KNOWN_TRUCK,
    KNOWN_WORK,
    KNOWN_YARD_CRANE,
    WORK_IN_VIEW,
)
from truckdispatch_env.sim.holding import may_hold
from truckdispatch_env.sim.routes import listed_stops, loaded_travel
from truckdispatch_env.sim.state import State
from truckdispatch_env.sim.supply import demand, refresh_supply
from truckdispatch_env.sim.work_order import first_work, next_undispatched

Table = NDArray[Any]


class CompiledSituation(NamedTuple):
    """A Situation as compiled code gets it. Each field is the Situation's of the same name."""

    now: float
    truck: np.int64
    may_hold: bool
    picks: tuple[np.int64, np.int64, np.int64]
    makespan_weight: float
    travel_weight: float
    vessel_weight: float
    hold_seconds: float
    candidates: Table
    trucks: Table
    quay_cranes: Table
    yard_cranes: Table
    next_work: Table
    travel: Table


@inlined
def compiled_situation(sim: State) -> CompiledSituation:
    candidates, next_work, can_hold = _fill(sim)
    rules, (h1, h2, h3) = sim.rules, heuristic_picks(sim)
    return CompiledSituation(
        now=sim.clock.now,
        truck=np.int64(sim.clock.requester),
        may_hold=can_hold,
        picks=(np.int64(h1), np.int64(h2), np.int64(h3)),
        makespan_weight=rules.makespan_weight,
        travel_weight=rules.travel_weight,
        vessel_weight=rules.vessel_weight,
        hold_seconds=rules.hold_seconds,
        candidates=read_only(sim.candidates)[:candidates],
        trucks=read_only(sim.known_trucks),
        quay_cranes=read_only(sim.known_quay_cranes),
        yard_cranes=read_only(sim.known_yard_cranes),
        next_work=read_only(sim.next_work)[:next_work],
        travel=read_only(sim.travel),
    )


def example_situation() -> CompiledSituation:
    """One of the same types, for the compiler to go by."""
    rows = CANDIDATE, KNOWN_TRUCK, KNOWN_QUAY_CRANE, KNOWN_YARD_CRANE, KNOWN_WORK
    tables: Any = [frozen(np.zeros(1, row), row) for row in rows] + [frozen([[0.0]], float)]
    number = np.int64(0)
    return CompiledSituation(0.0, number, False, (number,) * 3, 0.0, 0.0, 0.0, 0.0, *tables)


@compiled
def fill_tables(sim: State) -> tuple[tuple[int, int, bool], tuple[int, int, int]]:
    """Return the rows of `candidates` and `next_work`, `may_hold`, and the heuristics' picks."""
    return _fill(sim), heuristic_picks(sim)


@separate
def _fill(sim: State) -> tuple[int, int, bool]:
    forecast(sim)
    refresh_supply(sim)
    candidates, next_work = list_offers(sim), 0
    for number in range(len(sim.quays)):
        _describe_quay_crane(sim, number, sim.known_quay_cranes[number])
        work_number, last_row = sim.quays[number].next_work, next_work + WORK_IN_VIEW
        while work_number != NONE and next_work < last_row:
            _describe_work(sim, number, work_number, sim.next_work[next_work])
            work_number, next_work = next_undispatched(sim, work_number), next_work + 1
    for number in range(candidates):
        _describe_candidate(sim, sim.offers[number], sim.candidates[number])
    for number in range(len(sim.trucks)):
        _describe_truck(sim, number, sim.known_trucks[number])
    for number, place_number in enumerate(sim.blocks):
        _describe_block(sim, place_number, sim.known_yard_cranes[number])
    return candidates, next_work, may_hold(sim)


@compiled
def list_open_work(sim: State, rows: Table) -> None:
    """`rows` must have room for `clock.open_work`."""
    row = 0
    for quay_number in range(len(sim.quays)):
        work_number = first_work(sim, quay_number)
        for _ in range(sim.unfinished[quay_number]):
            _describe_work(sim, quay_number, work_number, rows[row])
            work_number, row = sim.work[work_number].following, row + 1


@internal
def _describe_candidate(sim: State, offer: Any, row: Any) -> None:
    quay_number, plain = offer.quay, plain_estimate(sim, offer.quay)
    crane = sim.known_quay_cranes[quay_number]
    row.quay_crane, row.vessel = quay_number, offer.vessel
    row.source, row.destination, row.is_load = offer.source, offer.destination, offer.is_load
    row.yard_crane, row.yard_queue = sim.yard_numbers[offer.block], sim.places[offer.block].present
    row.difference = crane.supply - crane.demand
    row.work_left, row.trucks_sent = crane.work_left, crane.trucks_sent
    row.empty_travel, row.loaded_travel = plain.empty_travel, plain.loaded_travel
    row.runs_dry_in, row.slack, row.yard_wait = plain.runs_dry_in, plain.slack, plain.yard_wait
    row.needed_in, row.early_by, row.free_in = offer.needed_in, offer.early_by, offer.free_in
    row.queue_wait, row.delay_to_others = offer.queue_wait, offer.delay_to_others


@internal
def _describe_truck(sim: State, number: int, row: Any) -> None:
    truck, expected, now = sim.trucks[number], sim.truck_forecasts[number], sim.clock.now
    row.place, row.work, row.is_stopped = truck.place, truck.work, now < truck.down_until
    row.quay_crane = NONE if truck.work == NONE else truck.quay
    row.free_in, row.free_place = expected.free_at - now, expected.free_place


@internal
def _describe_quay_crane(sim: State, number: int, row: Any) -> None:
    quay, horizon, now = sim.quays[number], sim.rules.h1_horizon, sim.clock.now
    place = sim.places[quay.place]
    row.place, row.mean_seconds, row.queue = quay.place, quay.mean_seconds, place.present
    row.work_left, row.trucks_sent = sim.unfinished[number], quay.dispatched
    row.supply, row.demand = sim.supply[horizon, number], demand(sim, horizon, number)
    row.needed_in, row.is_stopped = sim.needed_at[number] - now, now < place.down_until


@internal
def _describe_block(sim: State, number: int, row: Any) -> None:
    place, now = sim.places[number], sim.clock.now
    row.place, row.cranes, row.mean_seconds = number, place.cranes, place.mean_seconds
    row.queue, row.inbound, row.work_left = place.present, place.inbound, place.undispatched
    row.free_in = max(0.0, sim.block_forecasts[number].ready - now)
    row.is_stopped = now < place.down_until


@internal
def _describe_work(sim: State, quay_number: int, number: int, row: Any) -> None:
    work = sim.work[number]
    first, second, last = listed_stops(sim, quay_number, number)
    row.number, row.quay_crane, row.vessel, row.truck = number, quay_number, work.vessel, work.truck
    row.source, row.second_source, row.destination = first, second, last
    row.yard_crane, row.is_load = sim.yard_numbers[work.yard], work.is_load
    row.loaded_travel = loaded_travel(sim, first, second, last)
