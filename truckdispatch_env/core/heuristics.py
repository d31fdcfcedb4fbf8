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

_RULED_OUT = 1e300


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
    origin = sim.trucks[sim.clock.requester].place
    least_difference = len(sim.trucks)
    for quay_number in range(len(sim.quays)):
        if sim.quays[quay_number].next_work != NONE:
            least_difference = min(least_difference, _difference(sim, quay_number))
    h1 = h2 = h3 = NONE, NEVER
    for quay_number in range(len(sim.quays)):
        if sim.quays[quay_number].next_work != NONE:
            empty, loaded = travel_for(sim, origin, quay_number)
            is_ruled_out = _difference(sim, quay_number) > least_difference
            h1 = _lesser(h1, quay_number, empty + _RULED_OUT * is_ruled_out)
            h2 = _lesser(h2, quay_number, empty)
            h3 = _lesser(h3, quay_number, empty + loaded)
    return h1[0], h2[0], h3[0]


@inlined
def _difference(sim: State, quay_number: int) -> int:
    horizon = sim.rules.h1_horizon
    return sim.supply[quay_number, horizon] - demand(sim, quay_number, horizon)


@inlined
def _lesser(best: tuple[int, float], quay_number: int, cost: float) -> tuple[int, float]:
    """Without a branch, which the processor could not predict."""
    best_quay, least = best
    return best_quay + (quay_number - best_quay) * (cost < least), min(least, cost)
