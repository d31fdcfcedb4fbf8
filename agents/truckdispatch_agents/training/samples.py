"""Observations that an agent meets, for scaling inputs, counting and imitation."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import gymnasium as gym
import numpy as np
from numpy.typing import NDArray

from truckdispatch_agents.terms import DEFAULT_WINDOWS, FULL_ENV
from truckdispatch_env import FeatureSet, load_agent
from truckdispatch_env.authoring import TRAINING_SEEDS, Instance, Suite

_FULL = FeatureSet("full")
_SAMPLE_EPISODES = 20
_SAMPLE_SECONDS = 600
_SPREADS = (0.1, 1.0)
"""A feature that hardly varies here may vary elsewhere, and a few far values are no spread."""


def typical_observations(source: Instance, windows: Any) -> NDArray[np.float32]:
    """What h1 meets on training episodes: the range of each feature under sensible play."""
    seeds = TRAINING_SEEDS[:_SAMPLE_EPISODES]
    h1: Any = load_agent("h1")
    return observations_of(replace(h1, windows=windows), source, seeds, every=5)


class Samples(NamedTuple):
    """Of the feature set `full`: a row for each decision, and one for each of its candidates."""

    terminal: NDArray[np.float32]
    rows: NDArray[np.float32]


def typical_features(source: Instance) -> Samples:
    """What h1 meets on training episodes."""
    seeds = TRAINING_SEEDS[: 2 * _SAMPLE_EPISODES]
    seen = [*map(_FULL.read, features_met(load_agent("h1"), source, seeds, _SAMPLE_SECONDS))]
    rows = [row for each in seen for row in each.rows[each.rows.candidate > 0].tolist()]
    terminal = [each.terminal.tolist() for each in seen]
    return Samples(np.array(terminal, np.float32), np.array(rows, np.float32))


def features_met(
    agent: Any, source: Instance, seeds: Iterable[int], every_seconds: float
) -> Iterator[NDArray[np.float32]]:
    """Flat observations of the set `full`, as an agent plays the work that is known at first."""
    env: Any = gym.make(FULL_ENV, scenario=Suite(source.name, (source,))).unwrapped
    for seed in seeds:
        env.reset(seed=seed)
        fork = env.situation().fork(seed)
        while not fork.is_over:
            yield fork.situation().observe(_FULL)
            fork.play(agent, until=fork.now + every_seconds)


def standardisation(
    samples: NDArray[np.float32],
) -> tuple[NDArray[np.float32], NDArray[np.float32]]:
    """Each feature's mean and spread. One that is always 1 stays so, and serves as a bias."""
    is_bias = (samples == 1).all(0)
    return np.where(is_bias, 0, samples.mean(0)), np.where(
        is_bias, 1, samples.std(0).clip(*_SPREADS)
    )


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
