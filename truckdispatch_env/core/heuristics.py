"""The paper's three heuristics (Section IV-B)."""

from __future__ import annotations

from truckdispatch_env.core.compiler import inlined, internal
from truckdispatch_env.core.records import NEVER
from truckdispatch_env.core.routes import travel_for
from truckdispatch_env.core.state import State
from truckdispatch_env.core.supply import demand
from truckdispatch_env.scenario.tables import NONE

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
    origin, horizon = sim.trucks[sim.clock.requester].place, sim.rules.h1_horizon
    h1 = h2 = h3 = NONE
    h1_difference = h1_empty = h2_empty = h3_travel = NEVER
    for quay_number in range(len(sim.quays)):
        if sim.quays[quay_number].next_work == NONE:
            continue
        empty, loaded = travel_for(sim, origin, quay_number)
        difference = float(sim.supply[quay_number, horizon] - demand(sim, quay_number, horizon))
        if (difference < h1_difference) | ((difference == h1_difference) & (empty < h1_empty)):
            h1, h1_difference, h1_empty = quay_number, difference, empty
        if empty < h2_empty:
            h2, h2_empty = quay_number, empty
        if empty + loaded < h3_travel:
            h3, h3_travel = quay_number, empty + loaded
    return h1, h2, h3
