"""Observations that an agent meets, for scaling inputs, counting and imitation."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import gymnasium as gym
import numpy as np
from numpy.typing import NDArray

from truckdispatch_agents.terms import DEFAULT_WINDOWS
from truckdispatch_env import load_agent
from truckdispatch_env.authoring import TRAINING_SEEDS, Instance, Suite

_SAMPLE_EPISODES = 20


def typical_observations(source: Instance, windows: Any) -> NDArray[np.float32]:
    """What h1 meets on training episodes: the range of each feature under sensible play."""
    seeds = TRAINING_SEEDS[:_SAMPLE_EPISODES]
    return observations_of(replace(load_agent("h1"), windows=windows), source, seeds, every=5)


def observations_of(
    agent: Any, source: Instance, seeds: Iterable[int], every: int = 1
) -> NDArray[np.float32]:
    """Every `every`-th observation of these episodes."""
    suite, windows = Suite(source.name, (source,)), getattr(agent, "windows", DEFAULT_WINDOWS)
    env = gym.make(agent.env_id, scenario=suite, windows=windows).unwrapped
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
