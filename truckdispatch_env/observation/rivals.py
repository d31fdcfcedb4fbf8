"""What each offer is worth to the rivals: the other trucks that come free soon.

They bid in turn for the *lots*, each candidate's next two WIs. A lot's price is then about what the
rivals would lose if the requesting truck took it. The first lots are the offers.
"""

from __future__ import annotations

from typing import Any

from truckdispatch_env.scenario.tables import NONE
from truckdispatch_env.sim._numba.columns import (
    AT_ONCE,
    append_if,
    greater_of,
    rows_from,
    set_rows_from,
    two_least,
)
from truckdispatch_env.sim._numba.compiler import either, inlined
from truckdispatch_env.sim.records import NEVER
from truckdispatch_env.sim.state import State

RIVALS, MOST_RIVALS = 11, 14
"""About how many trucks take part, and how many at most."""

# What a second of each counts for, beside a second of empty travel.
EARLY, LATE, UNTIL_DUE, QUEUE_WAIT = 0.75, 0.1, 0.1, 0.5
LONGEST_LIST = 0.25
"""Round trips that a WI of the longest list costs more than one of a list that is almost done."""
LEAST_BID = 0.01
"""In round trips. Without it, two rivals that stand together would never outbid each other."""
LEAST_SAVING = -0.25
"""In round trips. It stands for any rival that is placed worse than that, and for none."""


@inlined
def weigh_offers(sim: State, offers: int, longest_list: float) -> None:
    """Fill in `lot_savings` and `lot_prices`, and `lot_totals` for the requesting truck."""
    lots = _list_lots(sim, offers, longest_list)
    for number in range(_find_rivals(sim)):
        rival = sim.truck_forecasts[sim.listed[number]]
        free_in = rival.free_at - sim.clock.now
        for lot in range(lots):
            sim.lot_rival_travel[lot] = sim.travel[rival.free_place, sim.lot_sources[lot]]
        _compare_travel(sim, free_in, offers)
        _add_up(sim, sim.lot_rival_travel, free_in)
        _bid(sim)
    _add_up(sim, sim.lot_own_travel, 0.0)


@inlined
def _list_lots(sim: State, offers: int, longest_list: float) -> int:
    lots, round_trip = offers, sim.forecast.round_trip
    for lot in range(len(sim.lot_costs)):
        sim.lot_costs[lot], sim.lot_prices[lot] = NEVER, 0.0
        sim.lot_savings[lot] = LEAST_SAVING * round_trip
    for number in range(offers):
        offer = sim.offers[number]
        for_list = LONGEST_LIST * round_trip / longest_list * sim.list_seconds[offer.quay]
        due_in, sim.lot_own_travel[number] = offer.empty_travel + offer.early_by, offer.empty_travel
        _set_lot(sim, number, offer.source, offer.is_load, due_in, offer.queue_wait, for_list)
        if sim.upcoming[offer.quay, 1].yard != NONE:
            _set_later_lot(sim, lots, offer, sim.upcoming[offer.quay, 1], for_list)
            lots += 1
    return lots


@inlined
def _set_later_lot(sim: State, lot: int, offer: Any, work: Any, for_list: float) -> None:
    """The forecast does not reach this WI, so its block's backlog stands in for it."""
    quay, block = sim.quays[offer.quay], sim.places[work.yard]
    ahead = sim.block_forecasts[work.yard]
    needed_in = offer.needed_in + max(0.0, -offer.early_by) + quay.mean_seconds
    backlog = max(0.0, ahead.ready - sim.clock.now) + block.inbound * ahead.pace
    travel = work.to_quay
    wait = max(0.0, backlog - travel - either(work.is_load, 0.0, needed_in + quay.mean_seconds))
    due_in = needed_in - either(work.is_load, wait + block.mean_seconds + travel, 0.0)
    source = either(work.is_load, work.yard, quay.place)
    _set_lot(sim, lot, source, work.is_load, due_in, wait, for_list)


@inlined
def _set_lot(
    sim: State, lot: int, source: int, is_load: bool, due_in: float, wait: float, for_list: float
) -> None:
    """`due_in` is the time until a truck must be at the source, or the QC will wait."""
    sim.lot_sources[lot], sim.lot_due_in[lot] = source, due_in
    sim.lot_costs[lot] = UNTIL_DUE * (due_in + is_load * wait) + QUEUE_WAIT * wait + for_list


@inlined
def _find_rivals(sim: State) -> int:
    """List them in `sim.listed`, and return their count."""
    count, soon = 0, sim.clock.now + sim.forecast.round_trip * min(1 / 3, RIVALS / len(sim.trucks))
    for number in range(len(sim.trucks)):
        is_rival = (sim.truck_forecasts[number].free_at < soon) & (number != sim.clock.requester)
        count = append_if(is_rival, sim.listed, count, number)
    return min(count, MOST_RIVALS)


@inlined
def _compare_travel(sim: State, free_in: float, offers: int) -> None:
    """The empty travel that a rival would save, less the time by which the QC would wait longer."""
    for first in range(0, offers, AT_ONCE):
        own, rivals = rows_from(sim.lot_own_travel, first), rows_from(sim.lot_rival_travel, first)
        later = rivals + free_in - greater_of(own, rows_from(sim.lot_due_in, first))
        saving = own - rivals - greater_of(later, 0.0)
        set_rows_from(sim.lot_savings, first, greater_of(rows_from(sim.lot_savings, first), saving))


@inlined
def _add_up(sim: State, travel_to_lots: Any, free_in: float) -> None:
    """Each lot's total for a truck: its empty travel, its timing, what all pay, and the price."""
    for first in range(0, len(sim.lot_totals), AT_ONCE):
        travel = rows_from(travel_to_lots, first)
        early_by = rows_from(sim.lot_due_in, first) - free_in - travel
        cost = travel + greater_of(early_by * EARLY, early_by * -LATE)
        total = cost + rows_from(sim.lot_costs, first) + rows_from(sim.lot_prices, first)
        set_rows_from(sim.lot_totals, first, total)


@inlined
def _bid(sim: State) -> None:
    """A rival raises the price of its best lot until its next best is as good."""
    (best, least, next_least), round_trip = two_least(sim.lot_totals), sim.forecast.round_trip
    sim.lot_prices[best] += max(min(next_least - least, round_trip), LEAST_BID * round_trip)
