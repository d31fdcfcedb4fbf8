"""The feature set `full`. It is frozen: trained agents depend on every bit.

Times are in round trips of a typical WI, so that they mean the same on any terminal. Large values
are bent towards LIMIT, and never clipped. docs/envs.md says what each feature means.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from truckdispatch_env.observation.basic_features import LIMIT
from truckdispatch_env.observation.forecast import forecast
from truckdispatch_env.observation.offers import list_offers
from truckdispatch_env.observation.rivals import weigh_offers
from truckdispatch_env.scenario.tables import NONE
from truckdispatch_env.sim._numba.columns import rank
from truckdispatch_env.sim._numba.compiler import either, inlined, separate
from truckdispatch_env.sim._numba.memory import clear, put
from truckdispatch_env.sim._numba.prefetching import fetch_ahead
from truckdispatch_env.sim.estimates import WORK_IN_VIEW
from truckdispatch_env.sim.holding import may_hold
from truckdispatch_env.sim.records import NEVER
from truckdispatch_env.sim.state import State
from truckdispatch_env.sim.work_order import undispatched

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
    totals = _measure_lists(sim, list_offers(sim))
    weigh_offers(sim, totals.candidates, totals.most_seconds)
    best_match = _best_match(sim, totals.candidates)
    if len(out) > _TERMINAL_FEATURES + totals.candidates * _CRANE_FEATURES:
        clear(out)
    put(out, 0, _terminal_features(sim, totals))
    for lot in range(totals.candidates):
        fetch_ahead(sim, 4)
        row = _TERMINAL_FEATURES + sim.offers[lot].quay * _CRANE_FEATURES
        put(out, row, _crane_features(sim, lot, totals, best_match))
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
def _measure_lists(sim: State, offers: int) -> _Totals:
    """How long each QC needs for its undispatched WIs, and how long its vessel does."""
    loads, total, most = 0, 0.0, 0.0
    for number in range(len(sim.list_seconds)):
        sim.list_seconds[number] = sim.vessel_seconds[number] = 0.0
    for number in range(offers):
        sim.longest_lists[sim.offers[number].vessel] = 0.0
    for number in range(offers):
        offer = sim.offers[number]
        seconds = undispatched(sim, offer.quay) * sim.quays[offer.quay].mean_seconds
        sim.list_seconds[offer.quay] = seconds
        sim.longest_lists[offer.vessel] = max(sim.longest_lists[offer.vessel], np.float32(seconds))
        loads, total, most = loads + offer.is_load, total + seconds, max(most, seconds)
    for number in range(offers):
        sim.vessel_seconds[sim.offers[number].quay] = sim.longest_lists[sim.offers[number].vessel]
    rank(sim.list_seconds, len(sim.quays), sim.list_ranks)
    rank(sim.vessel_seconds, len(sim.quays), sim.vessel_ranks)
    return _Totals(offers, loads, total / offers, most)


@inlined
def _best_match(sim: State, offers: int) -> float:
    """The least that an offer costs the requesting truck and the rivals together."""
    least = NEVER
    for number in range(offers):
        least = min(least, sim.lot_totals[number])
    return least


@inlined
def _block_seconds(sim: State, place_number: int) -> float:
    """A block's time for the undispatched WIs that use it."""
    return sim.places[place_number].undispatched * sim.block_forecasts[place_number].pace


@inlined
def _terminal_features(sim: State, totals: _Totals) -> FullTerminal:
    clock, rules, ahead, fleet = sim.clock, sim.rules, sim.forecast, len(sim.trucks)
    per_trip = 1.0 / ahead.round_trip
    all_weights = max(1e-12, rules.makespan_weight + rules.travel_weight + rules.vessel_weight)
    busiest_block = 0.0
    for place_number in sim.blocks:
        busiest_block = max(busiest_block, _block_seconds(sim, place_number))
    return FullTerminal(
        may_hold=1.0 * may_hold(sim),
        candidates=totals.candidates / 20,
        scarcity=scarcity(sim, totals.candidates),
        trucks_per_crane=fleet / totals.candidates / 10,
        idle_cranes=1.0 - clock.operating_quays / clock.active_quays,
        idle_trucks=(fleet - 1 - clock.busy_trucks) / fleet,
        yard_waiting=ahead.yard_wait_ahead * per_trip / fleet,
        quay_waiting=ahead.quay_wait_ahead * per_trip / fleet,
        yard_pressure=busiest_block / totals.mean_seconds,
        mean_work_left=totals.mean_seconds * per_trip / LONG_TIME,
        load_share=totals.loads / totals.candidates,
        quay_seconds=ahead.quay_seconds * per_trip,
        hold_seconds=rules.hold_seconds * per_trip,
        looseness=1.0 - 1.0 / rules.order_window,
        travel_weight=rules.travel_weight / all_weights,
        vessel_weight=rules.vessel_weight / all_weights,
    )


@inlined
def _crane_features(sim: State, lot: int, totals: _Totals, best_match: float) -> FullCrane:
    offer = sim.offers[lot]
    quay_number, quay = offer.quay, sim.quays[offer.quay]
    per_trip, per_candidate = 1.0 / sim.forecast.round_trip, 1.0 / totals.candidates
    seconds, vessel_seconds = sim.list_seconds[quay_number], sim.vessel_seconds[quay_number]
    without_work = len(sim.quays) - totals.candidates
    shorter_lists = sim.list_ranks[quay_number] - without_work
    nearest, in_all = _onward_travel(sim, offer.destination, totals.candidates)
    next_loads, next_backlog, next_late = _next_work(sim, quay_number, offer.needed_in)
    vessel = sim.vessels[offer.vessel]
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
        rival_saving=sim.lot_savings[lot] * per_trip,
        rival_loss=sim.lot_prices[lot] * per_trip,
        mismatch=(sim.lot_totals[lot] - best_match) * per_trip,
        onward_nearest=nearest * per_trip,
        onward_mean=in_all * per_candidate * per_trip,
        next_loads=next_loads,
        next_backlog=next_backlog * per_trip,
        next_late=next_late * per_trip,
        trucks_sent=quay.dispatched * quay.mean_seconds * per_trip,
        quay_seconds=quay.mean_seconds / sim.forecast.quay_seconds - 1.0,
        yard_seconds=sim.block_forecasts[offer.block].pace * per_trip,
        block_pressure=_block_seconds(sim, offer.block) / totals.mean_seconds,
        work_left=seconds * per_trip * (1 / LONG_TIME),
        work_share=seconds / totals.most_seconds,
        work_rank=shorter_lists * per_candidate,
        trucks_claimed=scarcity(sim, shorter_lists),
        last_moves=1.0 / undispatched(sim, quay_number),
        vessel_work_left=vessel.released * quay.mean_seconds * per_trip * (0.25 / LONG_TIME),
        vessel_rank=(sim.vessel_ranks[quay_number] - without_work) * per_candidate,
        vessel_critical=1.0 * seconds / vessel_seconds,
        vessel_priority=vessel.priority - 1.0,
    )


@inlined
def _onward_travel(sim: State, place_number: int, candidates: int) -> tuple[float, float]:
    """From where a WI ends to the sources of the candidates' next WIs: the least, and the sum."""
    nearest, in_all = NEVER, 0.0
    for number in range(candidates):
        travel = sim.travel[place_number, sim.lot_sources[number]]
        nearest, in_all = min(nearest, travel), in_all + travel
    return nearest, in_all


@inlined
def _next_work(sim: State, quay_number: int, due_in: float) -> tuple[float, float, float]:
    """Of the WIs after this one: the share of loads, their blocks' mean backlog, and how late the
    latest load would be if a truck stood at its block now."""
    quay, loads, backlog, late = sim.quays[quay_number], 0, 0.0, -sim.forecast.round_trip
    for turn in range(1, WORK_IN_VIEW):
        work = sim.upcoming[quay_number, turn]
        if work.yard == NONE:
            break
        block, due_in = sim.places[work.yard], due_in + quay.mean_seconds
        waiting = (block.present + block.inbound) * sim.block_forecasts[work.yard].pace
        loads, backlog = loads + work.is_load, backlog + waiting
        lead = waiting + block.mean_seconds + work.to_quay
        late = max(late, either(work.is_load, lead - due_in, late))
    return loads * (1 / (WORK_IN_VIEW - 1)), backlog * (1 / (WORK_IN_VIEW - 1)), late
