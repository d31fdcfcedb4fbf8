"""The least empty travel: a transport problem from where trucks come free to where WIs begin."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from truckdispatch_env.verify.bounds.relaxation import ROUNDING, Relaxation, Seconds

_FACTOR_KNOTS = 5
_SHARPENINGS = 7
_BALANCINGS = 20


class EmptyTravel(NamedTuple):
    """The empty trip from a location to a WI takes at least `leaving + reaching`."""

    leaving: Seconds
    """By location; infinite where no truck comes free. It can be negative, as can `reaching`."""
    reaching: Seconds
    """By WI."""
    total: float


def least_empty_travel(work: Relaxation) -> EmptyTravel:
    """Any prices for leaving give a valid bound. The transport problem's duals give the best."""
    scenario, places = work.scenario, len(work.travel)
    freed = np.bincount(np.append(scenario.work.destination, scenario.starts), minlength=places)
    wanted = np.bincount(scenario.work.source, minlength=places)
    origins, sources = freed.nonzero()[0], wanted.nonzero()[0]
    factors = np.bincount(scenario.work.source, work.empty_factor)[sources] / wanted[sources]
    # The last column is parking, which is free and takes each truck once.
    cost = np.pad(work.travel[np.ix_(origins, sources)] * factors, ((0, 0), (0, 1)))
    demand = np.append(wanted[sources], len(scenario.starts))

    def priced(prices: Seconds) -> EmptyTravel:
        leaving = np.full(places, np.inf)
        leaving[origins] = prices
        reaching = _reach(work, -leaving)
        total = reaching.sum() + freed[origins] @ prices - len(scenario.starts) * prices.max()
        # Prices of both signs cancel, so the error goes by their size and not by the total's.
        error = ROUNDING * (abs(reaching).sum() + freed[origins] @ abs(prices))
        return EmptyTravel(leaving, reaching, float(total - error))

    candidates = np.zeros(len(origins)), _supply_prices(cost, freed[origins], demand)
    return max(map(priced, candidates), key=lambda empty: empty.total)


def earliest_at_source(work: Relaxation) -> Seconds:
    """When each WI's truck can be at its first stop, if it had the terminal to itself."""
    scenario = work.scenario
    free_at = np.full(len(work.travel), np.inf)
    free_at[scenario.starts] = 0
    # Where travel times break the triangle inequality, the quickest way may be another WI.
    first_end = (_reach(work, free_at) + work.approach + work.quay_seconds + work.onward).min()
    free_at[scenario.work.destination] = first_end
    free_at[scenario.starts] = 0
    earliest = _reach(work, free_at)
    if work.redirects or not work.release.any():
        return np.maximum(earliest, work.release)
    shortest_trip = _reach(work, np.where(np.isinf(free_at), np.inf, 0))
    return np.maximum(earliest, work.release + shortest_trip)


def _reach(work: Relaxation, head_start: Seconds) -> Seconds:
    """For each WI, the least over the locations of `head_start` plus its empty trip from there.

    A location with an infinite head start, of either sign, is no origin.
    """
    head_start = np.where(np.isinf(head_start), np.inf, head_start)
    low, high = work.empty_factor.min(), work.empty_factor.max()
    for _ in range(work.redirects):
        by_detour = (head_start[:, None] + work.travel * low).min(axis=0)
        if (by_detour == head_start).all():
            break
        head_start = by_detour
    origins = np.isfinite(head_start)
    offsets, travel = head_start[origins, None], work.travel[origins]
    if low == high:
        return (offsets + travel * low).min(axis=0)[work.first_stops].min(axis=0)

    # The least is concave in the WI's factor, so a chord between two knots stays below it.
    knots = np.linspace(low, high, _FACTOR_KNOTS)
    least = np.array([(offsets + travel * factor).min(axis=0) for factor in knots])
    position = (work.empty_factor - low) / (high - low) * (_FACTOR_KNOTS - 1)
    knot = np.minimum(position.astype(np.intp), _FACTOR_KNOTS - 2)
    below, above = least[knot, work.first_stops], least[knot + 1, work.first_stops]
    return (below + (above - below) * (position - knot)).min(axis=0)


def _supply_prices(cost: Seconds, supply: NDArray[np.intp], demand: NDArray[np.intp]) -> Seconds:
    """Nearly optimal duals of a transport problem's rows, by Sinkhorn's scaling."""
    rows = np.zeros(len(supply))
    if not cost.any():
        return rows
    blur = float(np.median(cost[cost > 0]))
    columns = cost.min(axis=0)
    for _ in range(_SHARPENINGS):
        blur /= 2
        # Every row and column keeps an entry of 1, so that no sum below can vanish.
        rows = (cost - columns).min(axis=1)
        columns = (cost - rows[:, None]).min(axis=0)
        kernel = np.exp(np.clip(rows[:, None] + columns - cost, -200 * blur, 0) / blur)
        column_scale = np.ones(len(demand))
        for _ in range(_BALANCINGS):
            column_scale = demand / (supply / (kernel @ column_scale) @ kernel)
        columns = columns + blur * np.log(column_scale)
    return (cost - columns).min(axis=1)
