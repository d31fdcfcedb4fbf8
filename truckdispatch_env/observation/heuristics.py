"""The paper's three heuristics (Section IV-B). Their picks are part of what is observed.

A tie that remains goes to the QC listed first.
"""

from __future__ import annotations

from truckdispatch_env.sim._numba.columns import argmin, argmin_then
from truckdispatch_env.sim._numba.compiler import inlined, separate
from truckdispatch_env.sim.routes import travel_for
from truckdispatch_env.sim.state import State
from truckdispatch_env.sim.supply import demand
from truckdispatch_env.sim.work_order import is_candidate

HEURISTICS = ("h1", "h2", "h3")
H1, H2, H3 = range(3)


@inlined
def h1(sim: State) -> int:
    """The smallest difference of supply and demand; on a tie, the nearest source."""
    return argmin_then(sim.differences, sim.to_source)


@inlined
def h2(sim: State) -> int:
    """The nearest source."""
    return argmin(sim.to_source)


@inlined
def h3(sim: State) -> int:
    """The least travel from the truck through to the destination."""
    return argmin(sim.to_destination)


@inlined
def heuristic_picks(sim: State) -> tuple[int, int, int]:
    """The candidate that each heuristic gives the requesting truck."""
    clock = sim.clock
    # A step asks twice: for the observation, and again for the action.
    if clock.picks_made_for != clock.requests:
        _pick(sim)
    return clock.h1_pick, clock.h2_pick, clock.h3_pick


@separate
def _pick(sim: State) -> None:
    clock, horizon = sim.clock, sim.rules.h1_horizon
    origin = sim.trucks[clock.requester].place
    for number in range(len(sim.quays)):
        if is_candidate(sim, number):
            empty, loaded = travel_for(sim, origin, number)
            sim.to_source[number], sim.to_destination[number] = empty, empty + loaded
            sim.differences[number] = sim.supply[horizon, number] - demand(sim, horizon, number)
    clock.h1_pick, clock.h2_pick, clock.h3_pick = h1(sim), h2(sim), h3(sim)
    clock.picks_made_for = clock.requests
