"""The measurements that are also made of an earlier release, so they use only its names.

As a program, it reads the name of one from each line of its input, and prints the seconds.
"""

from __future__ import annotations

import statistics
import sys
import time
from collections.abc import Callable
from functools import cache, partial
from typing import Any

import gymnasium as gym
import numpy as np

import truckdispatch_env as td

SCENARIO, WORK = "20-1500:1500-30-1:1", 3_000
SEEDS = range(10_000, 10_016)


def seconds(task: Callable[[], object]) -> float:
    began = time.perf_counter()
    task()
    return time.perf_counter() - began


def episode_seconds(scenario: str = SCENARIO) -> float:
    return statistics.mean(seconds(partial(td.simulate, scenario, "h1", seed)) for seed in SEEDS)


def step_seconds(env_id: str) -> float:
    env = _make(env_id)
    actions = np.random.default_rng(0).integers(env.action_space.n, size=3 * WORK).tolist()
    began = time.perf_counter()
    env.reset(seed=SEEDS[0])
    for action in actions:
        if env.step(action)[2]:
            env.reset()
    return (time.perf_counter() - began) / len(actions)


def vector_step_seconds(env_id: str) -> float:
    """Over about one episode of ours in each of 256 envs, and the reset that follows it."""
    envs = _make(env_id, 256)
    actions = np.random.default_rng(0).integers(envs.single_action_space.n, size=(WORK + 1, 256))
    began = time.perf_counter()
    for batch in actions:
        envs.step(batch)
    return (time.perf_counter() - began) / actions.size


@cache
def _make(env_id: str, count: int | None = None) -> Any:
    options: dict[str, Any] = {"scenario": SCENARIO} if env_id.startswith("Truck") else {}
    if count is None:
        return gym.make(env_id, **options)
    envs = gym.make_vec(env_id, count, **options)
    envs.reset(seed=SEEDS[0])
    return envs


MEASURES: dict[str, Callable[[], float]] = {
    "h1 episodes": episode_seconds,
    "TruckDispatch-v0": partial(step_seconds, "TruckDispatch-v0"),
    "TruckDispatchDirect-v0": partial(step_seconds, "TruckDispatchDirect-v0"),
    "256 envs of TruckDispatch-v0": partial(vector_step_seconds, "TruckDispatch-v0"),
}

if __name__ == "__main__":
    for line in sys.stdin:
        print(MEASURES[line.strip()](), flush=True)
