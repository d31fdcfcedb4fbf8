"""Observations that an agent meets, for scaling inputs, counting and imitation."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from truckdispatch_env.envs.setup import check_windows
from truckdispatch_env.envs.single import make_env
from truckdispatch_env.observation.heuristics import H1
from truckdispatch_env.policies.agents import Agent, Rule, plays_direct, windows_of
from truckdispatch_env.scenario.seeds import TRAINING_SEEDS
from truckdispatch_env.scenario.suites import Instance, Suite

_SAMPLE_EPISODES = 20


def typical_observations(source: Instance, windows: Any) -> NDArray[np.float32]:
    """What h1 meets on training episodes: the range of each feature under sensible play."""
    h1 = Rule("h1", H1, check_windows(windows))
    return observations_of(h1, source, TRAINING_SEEDS[:_SAMPLE_EPISODES], every=5)


def observations_of(
    agent: Agent, source: Instance, seeds: Iterable[int], every: int = 1
) -> NDArray[np.float32]:
    """Every `every`-th observation of these episodes."""
    env = make_env(Suite(source.name, (source,)), windows_of(agent), direct=plays_direct(agent))
    observations, steps = [], 0
    for seed in seeds:
        observation, _ = env.reset(seed=seed)
        is_over = False
        while not is_over:
            if steps % every == 0:
                observations.append(observation)
            observation, _, is_over, _, _ = env.step(agent.act(observation))
            steps += 1
    return np.array(observations)
