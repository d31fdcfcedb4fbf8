"""What each offer is worth to the rivals: the other trucks that come free soon.

They bid for the *lots*, each candidate's next few WIs, in a short auction. A lot's price is then
about what the rivals would lose if the requesting truck took it. The first lots are the offers.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from truckdispatch_env.scenario.tables import NONE
from truckdispatch_env.sim._numba.columns import argmin
from truckdispatch_env.sim._numba.compiler import inlined, internal
from truckdispatch_env.sim.estimates import LOTS_PER_QUAY, MOST_RIVALS
from truckdispatch_env.sim.state import State
from truckdispatch_env.sim.work_order import next_undispatched

RIVALS = 11
"""About how many trucks take part."""
ROUNDS = 2

# What a second of each counts for, beside a second of empty travel.
EARLY, LATE, UNTIL_DUE, QUEUE_WAIT = np.float32(0.75), np.float32(0.1), 0.1, 0.5
LONGEST_LIST = 0.25
"""Round trips that a WI of the longest list costs more than one of a list that is almost done."""
LEAST_BID = 0.01
"""In round trips. Without it, two rivals that stand together would never outbid each other."""

_ZERO, _OUT_OF_REACH = np.float32(0), np.float32(1e30)


@internal
def weigh_offers(sim: State, offers: int, longest_list: float) -> None:
    """Fill in the offers' `rival_saving`, `rival_loss` and `own_cost`."""
    lots, rivals = _list_lots(sim, offers, longest_list), _find_rivals(sim)
    for number in range(rivals):
        _price_for_rival(sim, number, offers, lots)
    for _ in range(ROUNDS):
        for number in range(rivals):
            _bid(sim, number, lots)
    for number in range(offers):
        offer = sim.offers[number]
        offer.rival_loss = sim.lot_prices[number]
        offer.own_cost = _cost(sim, number, np.float32(offer.empty_travel), _ZERO)


@inlined
def _list_lots(sim: State, offers: int, longest_list: float) -> int:
    lots = offers
    for number in range(offers):
        offer = sim.offers[number]
        offer.rival_saving = -0.25 * sim.forecast.round_trip
        for_list = (
            LONGEST_LIST * sim.forecast.round_trip * sim.list_seconds[offer.quay] / longest_list
        )
        due_in = offer.empty_travel + offer.early_by
        _set_lot(sim, number, offer.source, offer.is_load, due_in, offer.queue_wait, for_list)
        lots = _add_later_lots(sim, offer, lots, for_list)
    for lot in range(lots, len(sim.lot_bids)):
        sim.lot_bids[lot] = _OUT_OF_REACH
    return lots


@inlined
def _add_later_lots(sim: State, offer: Any, lots: int, for_list: float) -> int:
    """The forecast does not reach these WIs, so their blocks' backlogs stand in for it."""
    quay = sim.quays[offer.quay]
    work_number, needed_in = quay.next_work, offer.needed_in + max(0.0, -offer.early_by)
    for _ in range(1, LOTS_PER_QUAY):
        work_number = next_undispatched(sim, work_number)
        if work_number == NONE:
            break
        work, needed_in = sim.work[work_number], needed_in + quay.mean_seconds
        block, ahead = sim.places[work.yard], sim.block_forecasts[work.yard]
        backlog = max(0.0, ahead.ready - sim.clock.now) + block.inbound * ahead.pace
        travel = sim.travel[work.yard, quay.place]
        at_block = travel if work.is_load else needed_in + quay.mean_seconds + travel
        wait = max(0.0, backlog - at_block)
        due_in = needed_in - work.is_load * (wait + block.mean_seconds + travel)
        source = work.yard if work.is_load else quay.place
        _set_lot(sim, lots, source, work.is_load, due_in, wait, for_list)
        lots += 1
    return lots


@inlined
def _set_lot(
    sim: State, lot: int, source: int, is_load: bool, due_in: float, wait: float, for_list: float
) -> None:
    """`due_in` is the time until a truck must be at the source, or the QC will wait."""
    sim.lot_sources[lot], sim.lot_due_in[lot] = source, due_in
    sim.lot_prices[lot], sim.lot_owners[lot] = 0.0, NONE
    sim.lot_costs[lot] = UNTIL_DUE * (due_in + is_load * wait) + QUEUE_WAIT * wait + for_list


@inlined
def _find_rivals(sim: State) -> int:
    now, count = sim.clock.now, 0
    soon = sim.forecast.round_trip * min(1 / 3, RIVALS / len(sim.trucks))
    for number, expected in enumerate(sim.truck_forecasts):
        rival = sim.rivals[count]
        rival.free_in, rival.place = expected.free_at - now, expected.free_place
        count += (rival.free_in < soon) & (number != sim.clock.requester)
    return min(count, MOST_RIVALS)


@inlined
def _cost(sim: State, lot: int, travel: np.float32, free_in: np.float32) -> np.float32:
    """Of a lot to a truck: its empty travel, how early or late it is, and what all trucks pay."""
    early_by = sim.lot_due_in[lot] - free_in - travel
    return travel + max(EARLY * early_by, -LATE * early_by) + sim.lot_costs[lot]


@inlined
def _price_for_rival(sim: State, number: int, offers: int, lots: int) -> None:
    rival, costs = sim.rivals[number], sim.rival_costs
    place, free_in, rival.lot = rival.place, np.float32(rival.free_in), NONE
    for lot in range(lots):
        costs[number, lot] = sim.travel[place, sim.lot_sources[lot]]
    for lot in range(offers):
        offer, travel = sim.offers[lot], costs[number, lot]
        later = max(0.0, free_in + travel - offer.empty_travel - max(0.0, offer.early_by))
        offer.rival_saving = max(offer.rival_saving, offer.empty_travel - travel - later)
    for lot in range(lots):
        costs[number, lot] = _cost(sim, lot, costs[number, lot], free_in)


@inlined
def _bid(sim: State, number: int, lots: int) -> None:
    """A rival raises the price of its lot, or of its best, until its next best is as good."""
    rival, bids = sim.rivals[number], sim.lot_bids
    for lot in range(lots):
        bids[lot] = sim.rival_costs[number, lot] + sim.lot_prices[lot]
    has_lot = rival.lot != NONE and sim.lot_owners[rival.lot] == number
    lot = rival.lot if has_lot else argmin(bids)
    least, bids[lot] = bids[lot], _OUT_OF_REACH
    margin = min(bids[argmin(bids)] - least, sim.forecast.round_trip)
    sim.lot_prices[lot] += max(margin, 0.0 if has_lot else LEAST_BID * sim.forecast.round_trip)
    rival.lot, sim.lot_owners[lot] = lot, number
