"""Each part of the product used once on a tiny terminal, so that all of its code is compiled."""

from __future__ import annotations

from typing import Any

import gymnasium as gym

from truckdispatch_env.envs.ids import ENVS, FULL_ENV
from truckdispatch_env.experiments.episodes import simulate
from truckdispatch_env.live import Dispatcher, export_snapshot
from truckdispatch_env.policies.registry import agent_names, load_agent
from truckdispatch_env.scenario.seeds import TRAINING_SEEDS
from truckdispatch_env.view.frames.playback import Playback

_SCENARIO, _SEED = "2-4:4-2-1:1", TRAINING_SEEDS.start


def _envs() -> None:
    for env_id in ENVS:
        env: Any
        for env in (
            gym.make(env_id, scenario=_SCENARIO),
            *(gym.make_vec(env_id, 2, scenario=_SCENARIO, threads=threads) for threads in (1, 2)),
        ):
            env.reset(seed=_SEED)
            for _ in range(30):
                if env.step(0 * env.action_space.sample())[2] is True:
                    env.reset()


def _agents() -> None:
    env = gym.make(FULL_ENV, scenario=_SCENARIO)
    env.reset(seed=_SEED)
    situation = env.unwrapped.situation()  # type: ignore[attr-defined]
    situation.fork(_SEED).step(situation.work.quay_crane[0])
    for agent in map(load_agent, agent_names()):
        simulate(_SCENARIO, agent, _SEED, trucks=3)
        if hasattr(agent, "decide"):
            agent.decide(situation)


def _dispatcher() -> None:
    env = gym.make(FULL_ENV, scenario=_SCENARIO)
    env.reset(seed=_SEED)
    Dispatcher(_SCENARIO, seed=_SEED).decide(export_snapshot(env))


def _replay() -> None:
    Playback(simulate(_SCENARIO, "h1", _SEED)).run_until(0.0)


PARTS = (_envs, _agents, _dispatcher, _replay)
