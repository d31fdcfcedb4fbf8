"""The paper's three heuristics (Section IV-B)."""

from __future__ import annotations

from typing import Any

import numpy as np

from truckdispatch_env.scenario.tables import NONE
from truckdispatch_env.sim._numba import simd
from truckdispatch_env.sim._numba.compiler import inlined, internal
from truckdispatch_env.sim.records import NEVER
from truckdispatch_env.sim.routes import travel_for
from truckdispatch_env.sim.state import State
from truckdispatch_env.sim.supply import differences

HEURISTICS = ("h1", "h2", "h3")
H1, H2, H3 = range(3)


@inlined
def heuristic_picks(sim: State) -> tuple[int, int, int]:
    """The candidate that each heuristic gives the requesting truck."""
    clock = sim.clock
    # A step asks twice: for the observation, and again for the action.
    if clock.picks_made_for != clock.dispatches + 1:
        clock.picks_made_for = clock.dispatches + 1
        clock.h1_pick, clock.h2_pick, clock.h3_pick = _pick(sim)
    return clock.h1_pick, clock.h2_pick, clock.h3_pick


@internal
def _pick(sim: State) -> tuple[int, int, int]:
    """The first listed wins a tie.

    h1: the smallest difference, then the nearest source. h2: the nearest source.
    h3: the least travel through to the destination.
    """
    _write_travel(sim)
    too_many = len(sim.trucks) + 1
    h1, h2, h3 = (too_many, (NEVER, NONE)), (NEVER, NONE), (NEVER, NONE)
    for first_quay in range(0, len(sim.quays), simd.WIDTH):
        loaded = simd.load(sim.next_loaded, first_quay)
        empty = simd.where(loaded < NEVER, simd.load(sim.next_empty, first_quay), NEVER)
        surplus = differences(sim, sim.rules.h1_horizon, first_quay)
        surplus = simd.where(loaded < NEVER, surplus, too_many)
        smallest = simd.least(surplus)
        neediest = simd.where(surplus == smallest, empty, NEVER)
        h1 = _lesser(h1, (np.int64(smallest), _cheapest(neediest, first_quay)))
        h2 = _lesser(h2, _cheapest(empty, first_quay))
        h3 = _lesser(h3, _cheapest(empty + loaded, first_quay))
    return h1[1][1], h2[1], h3[1]


@inlined
def _write_travel(sim: State) -> None:
    """Where drivers may swap two sources, the loaded travel too depends on who asks."""
    origin = sim.trucks[sim.clock.requester].place
    for number in range(len(sim.quays)):
        sim.next_empty[number] = sim.travel[origin, sim.quays[number].next_source]
    if sim.rules.reorder_sources:
        for number in range(len(sim.quays)):
            if sim.quays[number].next_work != NONE:
                sim.next_empty[number], sim.next_loaded[number] = travel_for(sim, origin, number)


@inlined
def _cheapest(costs: simd.Vector, first_quay: int) -> tuple[float, int]:
    cost = simd.least(costs)
    return cost, first_quay + simd.lowest_bit(simd.bits(costs == cost))


@inlined
def _lesser(best: Any, other: Any) -> Any:
    return other if other < best else best
