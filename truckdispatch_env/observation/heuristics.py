"""The paper's three heuristics (Section IV-B). Their picks are part of what is observed.

A tie that remains goes to the QC listed first.
"""

from __future__ import annotations

from truckdispatch_env.sim._numba.columns import argmin, argmin_of_sum, argmin_then
from truckdispatch_env.sim._numba.compiler import inlined, separate
from truckdispatch_env.sim.records import NEVER
from truckdispatch_env.sim.routes import travel_for
from truckdispatch_env.sim.state import State
from truckdispatch_env.sim.supply import count_supply, differences, refresh_supply
from truckdispatch_env.sim.work_order import is_candidate

HEURISTICS = ("h1", "h2", "h3")
H1, H2, H3 = range(3)


@inlined
def h1(sim: State) -> int:
    """The smallest difference of supply and demand; on a tie, the nearest source."""
    return argmin_then(differences, sim, sim.to_source)


@inlined
def h2(sim: State) -> int:
    """The nearest source."""
    return argmin(sim.to_source)


@inlined
def h3(sim: State) -> int:
    """The least travel from the truck through to the destination."""
    return argmin_of_sum(sim.to_source, sim.next_loaded)


@inlined
def heuristic_picks(sim: State) -> tuple[int, int, int]:
    """The candidate that each heuristic gives the requesting truck."""
    clock = sim.clock
    # A step asks twice: for the observation, and again for the action.
    if clock.picks_made_for != clock.requests:
        _pick(sim)
    return clock.h1_pick, clock.h2_pick, clock.h3_pick


@inlined
def pick_by(sim: State, heuristic: int) -> int:
    """One heuristic's pick, where the others' are not needed."""
    _measure_travel(sim, sim.trucks[sim.clock.requester].place)
    if heuristic == H1:
        count_supply(sim, sim.rules.h1_horizon)
        return h1(sim)
    return h2(sim) if heuristic == H2 else h3(sim)


@separate
def _pick(sim: State) -> None:
    clock = sim.clock
    _measure_travel(sim, sim.trucks[clock.requester].place)
    refresh_supply(sim)
    clock.h1_pick, clock.h2_pick, clock.h3_pick = h1(sim), h2(sim), h3(sim)
    clock.picks_made_for = clock.requests


@inlined
def _measure_travel(sim: State, origin: int) -> None:
    """Where drivers may swap two sources, the loaded travel too depends on who asks."""
    for number in range(len(sim.quays)):
        seconds = sim.travel[origin, sim.quays[number].next_source]
        sim.to_source[number] = seconds if sim.next_loaded[number] < NEVER else NEVER
    if sim.rules.reorder_sources:
        for number in range(len(sim.quays)):
            if is_candidate(sim, number):
                sim.to_source[number], sim.next_loaded[number] = travel_for(sim, origin, number)
