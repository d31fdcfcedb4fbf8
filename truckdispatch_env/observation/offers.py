"""An offer is a candidate's next WI: what would follow if the requesting truck took it."""

from __future__ import annotations

from typing import Any

from truckdispatch_env.observation.forecast import after_start
from truckdispatch_env.scenario.tables import NONE
from truckdispatch_env.sim._numba.compiler import inlined
from truckdispatch_env.sim.records import NEVER
from truckdispatch_env.sim.routes import loaded_travel, stops_from
from truckdispatch_env.sim.state import State
from truckdispatch_env.sim.work_order import is_candidate

RIVALS = 8
"""About how many of the trucks that come free next are weighed against the one that asks."""
MOST_RIVALS = 16


@inlined
def list_offers(sim: State) -> int:
    """Fill `sim.offers` by the forecast, which must be up to date. Return how many there are."""
    count = 0
    for quay_number in range(len(sim.quays)):
        if is_candidate(sim, quay_number):
            _make_offer(sim, quay_number, sim.offers[count])
            count += 1
    return count


@inlined
def weigh_offers(sim: State) -> None:
    """`list_offers`, with what each means to the rivals: the other trucks that come free soon."""
    offers, rivals = list_offers(sim), _find_rivals(sim)
    for number in range(offers):
        offer = sim.offers[number]
        offer.rival_saving, offer.rival_travel = -0.25 * sim.forecast.round_trip, 0.0
        offer.rival_regret = 0.0
    for number in range(rivals):
        _weigh_for_rival(sim, sim.rivals[number], offers, 1.0 / rivals)


@inlined
def _make_offer(sim: State, quay_number: int, offer: Any) -> None:
    quay, now, origin = sim.quays[quay_number], sim.clock.now, sim.trucks[sim.clock.requester].place
    first, second, last = stops_from(sim, origin, quay_number)
    empty, loaded = sim.travel[origin, first], loaded_travel(sim, first, second, last)
    needed_in, is_load = sim.needed_at[quay_number] - now, last == quay.place
    block = first if is_load else last
    to_block = empty if is_load else max(empty, needed_in) + quay.mean_seconds + loaded
    wait, delay = _visit_block(sim, block, now + to_block)
    free_in, to_quay = to_block + wait + sim.places[block].mean_seconds, empty
    if is_load:
        to_quay = free_in + loaded + (sim.places[second].mean_seconds if second != NONE else 0.0)
        free_in = max(to_quay, needed_in) + quay.mean_seconds
    offer.quay, offer.source, offer.destination, offer.block = quay_number, first, last, block
    offer.is_load, offer.empty_travel, offer.loaded_travel = is_load, empty, loaded
    offer.needed_in, offer.early_by, offer.free_in = needed_in, needed_in - to_quay, free_in
    offer.queue_wait, offer.delay_to_others = wait, delay
    offer.in_time = empty + max(0.0, offer.early_by) + wait * is_load


@inlined
def _visit_block(sim: State, place_number: int, arrival: float) -> tuple[float, float]:
    """A further truck's wait at a block, and the delay that it causes to those behind it."""
    block = sim.block_forecasts[place_number]
    ready, other = block.ready, block.first_expected
    while other != NONE and sim.truck_forecasts[other].at_yard <= arrival:
        expected = sim.truck_forecasts[other]
        ready, other = expected.block_ready_after, expected.next_at_block
    start, delay = max(ready, arrival), 0.0
    delayed = after_start(sim, place_number, ready, start)
    while other != NONE and delayed > sim.truck_forecasts[other].at_yard:
        expected = sim.truck_forecasts[other]
        delay += delayed - max(ready, expected.at_yard)
        delayed = after_start(sim, place_number, delayed, delayed)
        ready, other = expected.block_ready_after, expected.next_at_block
    return start - arrival, delay


@inlined
def _find_rivals(sim: State) -> int:
    now, count = sim.clock.now, 0
    soon = sim.forecast.round_trip * min(1.0, RIVALS / len(sim.trucks))
    for number, expected in enumerate(sim.truck_forecasts):
        rival = sim.rivals[count]
        rival.free_in, rival.place = expected.free_at - now, expected.free_place
        count += (rival.free_in < soon) & (number != sim.clock.requester)
    return min(count, MOST_RIVALS)


@inlined
def _weigh_for_rival(sim: State, rival: Any, offers: int, share: float) -> None:
    """A rival would take the offer on which it drives empty and waits the least."""
    favourite, least, second_least = 0, NEVER, NEVER
    for number in range(offers):
        offer = sim.offers[number]
        travel = sim.travel[rival.place, offer.source]
        late = rival.free_in + travel - offer.in_time
        offer.rival_saving = max(offer.rival_saving, offer.empty_travel - travel - max(0.0, late))
        offer.rival_travel += share * travel
        waste = travel + 0.5 * max(0.0, -late)
        favourite = number if waste < least else favourite
        least, second_least = min(least, waste), min(second_least, max(least, waste))
    if offers > 1:
        offer = sim.offers[favourite]
        offer.rival_regret = max(offer.rival_regret, second_least - least)
