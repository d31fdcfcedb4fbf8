"""An offer is a candidate's next WI: what would follow if the requesting truck took it."""

from __future__ import annotations

from typing import Any

from truckdispatch_env.observation.block_queues import after_start, neighbours, nobody
from truckdispatch_env.scenario.tables import NONE
from truckdispatch_env.sim._numba.compiler import either, inlined
from truckdispatch_env.sim._numba.prefetching import fetch_ahead
from truckdispatch_env.sim.routes import loaded_travel, stops_from
from truckdispatch_env.sim.state import State
from truckdispatch_env.sim.work_order import is_candidate


@inlined
def list_offers(sim: State) -> int:
    """Fill `sim.offers` by the forecast, which must be up to date. Return how many there are."""
    count = 0
    for quay_number in range(len(sim.quays)):
        fetch_ahead(sim, 4)
        if is_candidate(sim, quay_number):
            _make_offer(sim, quay_number, sim.offers[count])
            count += 1
    return count


@inlined
def _make_offer(sim: State, quay_number: int, offer: Any) -> None:
    quay, now, origin = sim.quays[quay_number], sim.clock.now, sim.trucks[sim.clock.requester].place
    first, second, last = stops_from(sim, origin, quay_number)
    empty, loaded = sim.travel[origin, first], loaded_travel(sim, first, second, last)
    needed_in, is_load = sim.needed_at[quay_number] - now, last == quay.place
    block = either(is_load, first, last)
    to_block = either(is_load, empty, max(empty, needed_in) + quay.mean_seconds + loaded)
    wait, delay = _visit_block(sim, block, now + to_block)
    leaves_block = to_block + wait + sim.places[block].mean_seconds
    at_second = sim.places[second].mean_seconds if second != NONE else 0.0
    to_quay = either(is_load, leaves_block + loaded + at_second, empty)
    free_in = either(is_load, max(to_quay, needed_in) + quay.mean_seconds, leaves_block)
    offer.quay, offer.source, offer.destination, offer.block = quay_number, first, last, block
    offer.is_load, offer.empty_travel, offer.loaded_travel = is_load, empty, loaded
    offer.needed_in, offer.early_by, offer.free_in = needed_in, needed_in - to_quay, free_in
    offer.queue_wait, offer.delay_to_others = wait, delay
    offer.vessel = sim.upcoming[quay_number, 0].vessel


@inlined
def _visit_block(sim: State, place_number: int, arrival: float) -> tuple[float, float]:
    """A further truck's wait at a block, and the delay that it causes to those behind it."""
    before, other = neighbours(sim, place_number, arrival)
    after_before = sim.truck_forecasts[before].block_ready_after
    ready = either(before == nobody(sim), sim.block_forecasts[place_number].ready, after_before)
    start, delay = max(ready, arrival), 0.0
    delayed = after_start(sim, place_number, ready, start)
    while delayed > sim.truck_forecasts[other].at_yard:
        expected = sim.truck_forecasts[other]
        delay += delayed - max(ready, expected.at_yard)
        delayed = after_start(sim, place_number, delayed, delayed)
        ready, other = expected.block_ready_after, expected.next_at_block
    return start - arrival, delay
