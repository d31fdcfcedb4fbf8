"""An env's step, in compiled code: an action in, and the observation and reward out."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from truckdispatch_env.envs.rewards import COST_PARTS, REWARD_SCALE, advance_payment, reward
from truckdispatch_env.observation.decisions import play_decision
from truckdispatch_env.observation.feature_sets import Observation, observe
from truckdispatch_env.observation.heuristics import H1, H2, heuristic_picks
from truckdispatch_env.scenario.tables import NONE
from truckdispatch_env.sim._numba.compiler import compiled, either, inlined
from truckdispatch_env.sim.engine import advance
from truckdispatch_env.sim.events import await_next_event
from truckdispatch_env.sim.records import HOLD
from truckdispatch_env.sim.state import State

Step = tuple[float, bool, bool]
"""The reward, whether the episode is over, and whether h1 had to stand in."""


@compiled
def start(sim: State) -> None:
    """Run a new State up to its first decision. Its trucks are parked until work comes."""
    await_next_event(sim)
    advance(sim)
    if sim.env.dense:
        sim.env.advance = advance_payment(sim)


@compiled
def configure(sim: State, features: int, direct: bool, hold_action: int, dense: bool) -> None:
    """Say which env plays a State, before it starts."""
    env = sim.env
    env.features, env.direct, env.hold_action, env.dense = features, direct, hold_action, dense


@inlined
def decision_of(sim: State, action: int, direct: bool, hold_action: int) -> tuple[int, int]:
    """What an action decides, and the heuristic that it stands for, if any."""
    if direct:
        return HOLD if action == hold_action else action, NONE
    h1, h2, h3 = heuristic_picks(sim)
    return either(action == H1, h1, either(action == H2, h2, h3)), action


@inlined
def take_step(sim: State, action: int, observation: Observation) -> Step:
    """Play up to the next request, and write its observation."""
    decision, heuristic = decision_of(sim, action, sim.env.direct, sim.env.hold_action)
    fell_back = play_decision(sim, decision, heuristic)
    observe(sim, sim.env.features, observation)
    return reward(sim), sim.clock.requester == NONE, fell_back


@compiled
def step(sim: State, action: int, observation: Observation) -> Step:
    return take_step(sim, action, observation)


def reward_parts(costs: Any) -> NDArray[np.float32]:
    """The vector reward, from a record with the fields COST_PARTS, or a row for each of many."""
    return np.array([-REWARD_SCALE * costs[part] for part in COST_PARTS], np.float32).T.copy()
