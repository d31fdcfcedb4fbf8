"""The ways into the compiled core: one step, and a rule's whole episode."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from truckdispatch_env.observation.features import observe
from truckdispatch_env.observation.heuristics import H1, HEURISTICS, heuristic_picks
from truckdispatch_env.policies.company import company_pick
from truckdispatch_env.scenario.tables import NONE
from truckdispatch_env.sim._numba.compiler import compiled, inlined
from truckdispatch_env.sim.engine import advance
from truckdispatch_env.sim.events import await_next_event
from truckdispatch_env.sim.state import State
from truckdispatch_env.sim.trucks import dispatch, park

Observation = NDArray[np.float32]

REWARD_SCALE = 0.01
COMPANY = len(HEURISTICS)
"""The rule after the heuristics, for `play_rule`."""


@compiled
def start(sim: State) -> None:
    """Run a new State up to its first decision. Its trucks are parked until work comes."""
    await_next_event(sim)
    advance(sim)


@compiled
def look(sim: State, observation: Observation) -> None:
    observe(sim, observation)


@inlined
def is_masked(sim: State, action: int) -> bool:
    """Whether the action names a QC that is no candidate."""
    return sim.rules.direct and (action >= len(sim.quays) or sim.quays[action].next_work == NONE)


@inlined
def chosen_quay(sim: State, action: int) -> tuple[int, int]:
    """The QC that an action leads to, and the heuristic that picked it, if one did."""
    if sim.rules.direct and not is_masked(sim, action):
        return action, NONE
    heuristic = H1 if sim.rules.direct else action
    return heuristic_picks(sim)[heuristic], heuristic


@compiled
def step(sim: State, action: int, observation: Observation) -> tuple[float, bool, bool]:
    """Return the reward, whether the episode is over, and whether h1 had to stand in."""
    clock, fell_back = sim.clock, is_masked(sim, action)
    quay_number, heuristic = chosen_quay(sim, action)
    dispatch(sim, clock.requester, quay_number, heuristic)
    advance(sim)
    observe(sim, observation)
    cost, clock.cost = clock.cost, 0.0
    return -REWARD_SCALE * cost, clock.requester == NONE, fell_back


@compiled
def play_rule(sim: State, rule: int) -> None:
    """Play to the end with one heuristic, or with the company's method."""
    clock = sim.clock
    while clock.requester != NONE:
        quay_number = company_pick(sim) if rule == COMPANY else heuristic_picks(sim)[rule]
        if quay_number == NONE:
            park(sim, clock.requester)
        else:
            dispatch(sim, clock.requester, quay_number, NONE if rule == COMPANY else rule)
        advance(sim)
