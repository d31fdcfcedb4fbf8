"""The feature set `full`. It is frozen: trained agents depend on every bit.

Times are in round trips of a typical WI, so that they mean the same on any terminal. Large values
are bent towards LIMIT, and never clipped. docs/envs.md says what each feature means.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from truckdispatch_env.observation.basic_features import LIMIT
from truckdispatch_env.observation.forecast import forecast
from truckdispatch_env.observation.offers import list_offers
from truckdispatch_env.observation.rivals import weigh_offers
from truckdispatch_env.scenario.tables import NONE
from truckdispatch_env.sim._numba.columns import count_between
from truckdispatch_env.sim._numba.compiler import inlined, separate
from truckdispatch_env.sim.estimates import WORK_IN_VIEW
from truckdispatch_env.sim.holding import may_hold
from truckdispatch_env.sim.records import NEVER
from truckdispatch_env.sim.state import State
from truckdispatch_env.sim.work_order import is_candidate, next_undispatched, undispatched

LINEAR_UP_TO = 2.0
LONG_TIME = 10.0
"""Round trips, for the work that is left."""


class FullTerminal(NamedTuple):
    may_hold: float
    candidates: float
    scarcity: float
    trucks_per_crane: float
    idle_cranes: float
    idle_trucks: float
    yard_waiting: float
    quay_waiting: float
    yard_pressure: float
    mean_work_left: float
    load_share: float
    quay_seconds: float
    hold_seconds: float
    looseness: float
    travel_weight: float
    vessel_weight: float


class FullCrane(NamedTuple):
    candidate: float
    is_load: float
    empty_travel: float
    loaded_travel: float
    needed_in: float
    early: float
    late: float
    queue_wait: float
    delay_to_others: float
    rival_saving: float
    rival_loss: float
    mismatch: float
    onward_nearest: float
    onward_mean: float
    next_loads: float
    next_backlog: float
    next_late: float
    trucks_sent: float
    quay_seconds: float
    yard_seconds: float
    block_pressure: float
    work_left: float
    work_share: float
    work_rank: float
    trucks_claimed: float
    last_moves: float
    vessel_work_left: float
    vessel_rank: float
    vessel_critical: float
    vessel_priority: float


class _Totals(NamedTuple):
    """Over the candidates."""

    candidates: int
    loads: int
    mean_seconds: float
    most_seconds: float


_TERMINAL_FEATURES, _CRANE_FEATURES = len(FullTerminal._fields), len(FullCrane._fields)


@separate
def write_full(sim: State, out: NDArray[np.float32]) -> None:
    forecast(sim)
    totals = _measure_lists(sim)
    weigh_offers(sim, list_offers(sim), totals.most_seconds)
    best_match = _best_match(sim, totals.candidates)
    for position, value in enumerate(_terminal_features(sim, totals)):
        out[position] = value
    for number in range(totals.candidates):
        offer = sim.offers[number]
        row = out[_TERMINAL_FEATURES + offer.quay * _CRANE_FEATURES :]
        for position, value in enumerate(_crane_features(sim, offer, totals, best_match)):
            row[position] = value
    _bend(out[: _TERMINAL_FEATURES + len(sim.quays) * _CRANE_FEATURES])


@inlined
def _bend(values: NDArray[np.float32]) -> None:
    knee, room = np.float32(LINEAR_UP_TO), np.float32(LIMIT - LINEAR_UP_TO)
    for position in range(len(values)):
        linear = min(max(values[position], -knee), knee)
        beyond = values[position] - linear
        values[position] = linear + room * (beyond / (room + abs(beyond)))


@inlined
def scarcity(sim: State, quay_cranes: int) -> float:
    """The trucks that so many QCs would keep busy if none ever waited, over the fleet."""
    return quay_cranes * sim.forecast.round_trip / (sim.forecast.quay_seconds * len(sim.trucks))


@inlined
def _vessel_of(sim: State, quay_number: int) -> int:
    return sim.work[sim.quays[quay_number].next_work].vessel


@inlined
def _measure_lists(sim: State) -> _Totals:
    """How long each QC needs for its undispatched WIs, and how long its vessel does."""
    candidates, loads, total, most = 0, 0, 0.0, 0.0
    for number, quay in enumerate(sim.quays):
        seconds = undispatched(sim, number) * quay.mean_seconds
        sim.list_seconds[number], sim.vessel_seconds[number] = seconds, 0.0
        if is_candidate(sim, number):
            sim.longest_lists[_vessel_of(sim, number)] = 0.0
            candidates, total, most = candidates + 1, total + seconds, max(most, seconds)
            loads += quay.next_destination == quay.place
    for number in range(len(sim.quays)):
        if is_candidate(sim, number):
            vessel = _vessel_of(sim, number)
            sim.longest_lists[vessel] = max(sim.longest_lists[vessel], sim.list_seconds[number])
    for number in range(len(sim.quays)):
        if is_candidate(sim, number):
            sim.vessel_seconds[number] = sim.longest_lists[_vessel_of(sim, number)]
    return _Totals(candidates, loads, total / candidates, most)


@inlined
def _best_match(sim: State, offers: int) -> float:
    """The least that an offer costs the requesting truck and the rivals together."""
    least = NEVER
    for number in range(offers):
        least = min(least, sim.offers[number].own_cost + sim.offers[number].rival_loss)
    return least


@inlined
def _block_pressure(sim: State, place_number: int, totals: _Totals) -> float:
    """A block's time for the undispatched WIs that use it, over a QC's mean time for its own."""
    pace = sim.block_forecasts[place_number].pace
    return sim.places[place_number].undispatched * pace / totals.mean_seconds


@inlined
def _terminal_features(sim: State, totals: _Totals) -> FullTerminal:
    clock, rules, ahead, fleet = sim.clock, sim.rules, sim.forecast, len(sim.trucks)
    per_trip = 1.0 / ahead.round_trip
    all_weights = max(1e-12, rules.makespan_weight + rules.travel_weight + rules.vessel_weight)
    yard_pressure = 0.0
    for place_number in range(len(sim.places)):
        yard_pressure = max(yard_pressure, _block_pressure(sim, place_number, totals))
    return FullTerminal(
        may_hold=1.0 * may_hold(sim),
        candidates=totals.candidates / 20,
        scarcity=scarcity(sim, totals.candidates),
        trucks_per_crane=fleet / totals.candidates / 10,
        idle_cranes=1.0 - clock.operating_quays / clock.active_quays,
        idle_trucks=(fleet - 1 - clock.busy_trucks) / fleet,
        yard_waiting=ahead.yard_wait_ahead * per_trip / fleet,
        quay_waiting=ahead.quay_wait_ahead * per_trip / fleet,
        yard_pressure=yard_pressure,
        mean_work_left=totals.mean_seconds * per_trip / LONG_TIME,
        load_share=totals.loads / totals.candidates,
        quay_seconds=ahead.quay_seconds * per_trip,
        hold_seconds=rules.hold_seconds * per_trip,
        looseness=1.0 - 1.0 / rules.order_window,
        travel_weight=rules.travel_weight / all_weights,
        vessel_weight=rules.vessel_weight / all_weights,
    )


@inlined
def _crane_features(sim: State, offer: Any, totals: _Totals, best_match: float) -> FullCrane:
    quay_number, quay = offer.quay, sim.quays[offer.quay]
    per_trip, per_candidate = 1.0 / sim.forecast.round_trip, 1.0 / totals.candidates
    seconds, vessel_seconds = sim.list_seconds[quay_number], sim.vessel_seconds[quay_number]
    shorter_lists = count_between(sim.list_seconds, 0, seconds)
    nearest, in_all = _onward_travel(sim, offer.destination, totals.candidates)
    next_loads, next_backlog, next_late = _next_work(sim, quay_number, offer.needed_in)
    vessel = sim.vessels[_vessel_of(sim, quay_number)]
    return FullCrane(
        candidate=1.0,
        is_load=1.0 * offer.is_load,
        empty_travel=offer.empty_travel * per_trip,
        loaded_travel=offer.loaded_travel * per_trip,
        needed_in=offer.needed_in * per_trip,
        early=max(0.0, offer.early_by) * per_trip,
        late=max(0.0, -offer.early_by) * per_trip,
        queue_wait=offer.queue_wait * per_trip,
        delay_to_others=offer.delay_to_others * per_trip,
        rival_saving=offer.rival_saving * per_trip,
        rival_loss=offer.rival_loss * per_trip,
        mismatch=(offer.own_cost + offer.rival_loss - best_match) * per_trip,
        onward_nearest=nearest * per_trip,
        onward_mean=in_all * per_candidate * per_trip,
        next_loads=next_loads,
        next_backlog=next_backlog * per_trip,
        next_late=next_late * per_trip,
        trucks_sent=quay.dispatched * quay.mean_seconds * per_trip,
        quay_seconds=quay.mean_seconds / sim.forecast.quay_seconds - 1.0,
        yard_seconds=sim.block_forecasts[offer.block].pace * per_trip,
        block_pressure=_block_pressure(sim, offer.block, totals),
        work_left=seconds * per_trip * (1 / LONG_TIME),
        work_share=seconds / totals.most_seconds,
        work_rank=shorter_lists * per_candidate,
        trucks_claimed=scarcity(sim, shorter_lists),
        last_moves=1.0 / undispatched(sim, quay_number),
        vessel_work_left=vessel.released * quay.mean_seconds * per_trip * (0.25 / LONG_TIME),
        vessel_rank=count_between(sim.vessel_seconds, 0, vessel_seconds) * per_candidate,
        vessel_critical=1.0 * seconds / vessel_seconds,
        vessel_priority=vessel.priority - 1.0,
    )


@inlined
def _onward_travel(sim: State, place_number: int, candidates: int) -> tuple[float, float]:
    """From where a WI ends to the sources of the candidates' next WIs: the least, and the sum."""
    nearest, in_all = NEVER, 0.0
    for number in range(candidates):
        travel = sim.travel[place_number, sim.offers[number].source]
        nearest, in_all = min(nearest, travel), in_all + travel
    return nearest, in_all


@inlined
def _next_work(sim: State, quay_number: int, due_in: float) -> tuple[float, float, float]:
    """Of the WIs after this one: the share of loads, their blocks' mean backlog, and how late the
    latest load would be if a truck stood at its block now."""
    quay, loads, backlog, late = sim.quays[quay_number], 0, 0.0, -sim.forecast.round_trip
    work_number = quay.next_work
    for _ in range(1, WORK_IN_VIEW):
        work_number = next_undispatched(sim, work_number)
        if work_number == NONE:
            break
        work = sim.work[work_number]
        block, due_in = sim.places[work.yard], due_in + quay.mean_seconds
        waiting = (block.present + block.inbound) * sim.block_forecasts[work.yard].pace
        loads, backlog = loads + work.is_load, backlog + waiting
        if work.is_load:
            lead = waiting + block.mean_seconds + sim.travel[work.yard, quay.place]
            late = max(late, lead - due_in)
    return loads * (1 / (WORK_IN_VIEW - 1)), backlog * (1 / (WORK_IN_VIEW - 1)), late
