"""Playing an agent behind the Gymnasium wrappers that it was trained with."""

from __future__ import annotations

import io
import pickle
from typing import Any

import gymnasium as gym
import numpy as np

from truckdispatch_env.envs.ids import ENVS
from truckdispatch_env.envs.single import current_episode
from truckdispatch_env.errors import InputError
from truckdispatch_env.policies.agents import acting, features_of
from truckdispatch_env.scenario.model import Scenario
from truckdispatch_env.scenario.tables import NONE
from truckdispatch_env.sim.state import State

_BYSTANDERS = {
    "Monitor",
    "OrderEnforcing",
    "PassiveEnvChecker",
    "RecordEpisodeStatistics",
    "RecordVideo",
    "TimeLimit",
}
"""Libraries' wrappers that change neither what an agent sees nor what its actions mean."""


def play_wrapped(scenario: Scenario, agent: Any, seed: int) -> State:
    """Play a scenario whose events are all drawn, in new wrappers."""
    rows = getattr(agent, "max_quay_cranes", None)
    bare = bare_env(agent.env_id, scenario, features_of(agent).windows, rows)
    env, (act, takes_mask) = agent.wrap_env(bare), acting(agent)
    action_masks = env.get_wrapper_attr("action_masks")
    observation, _ = env.reset(seed=seed)
    (_, sim), is_over = current_episode(bare), False
    while not is_over:
        mask = [np.asarray(action_masks(), bool)] if takes_mask else []
        observation, _, terminated, truncated, _ = env.step(act(observation, *mask))
        is_over = terminated or truncated or current_episode(bare)[1] is not sim
    if sim.clock["requester"] != NONE:
        raise InputError("a wrapper ended the episode before all work was done")
    if bare.np_random_seed != seed:
        raise InputError("a wrapper's reset did not pass the episode's seed on to the env")
    env.close()
    return sim


def bare_env(env_id: str, scenario: Any, windows: Any, max_quay_cranes: int | None) -> gym.Env:
    rows = max_quay_cranes if ENVS[env_id].direct else None
    made = gym.make(
        env_id, scenario=scenario, windows=windows, max_quay_cranes=rows, disable_env_checker=True
    )
    return made.unwrapped


def has_wrappers(env: gym.Env) -> bool:
    """Whether any of its wrappers may matter to an agent."""
    return isinstance(env, gym.Wrapper) and (not _is_bystander(env) or has_wrappers(env.env))


class CopiedWrappers:
    """An env's wrappers as they are now, to put around any other env.

    Whatever in them refers to the env, a lambda's closure too, refers to the other env in a copy.
    """

    def __init__(self, env: gym.Env) -> None:
        import cloudpickle

        class Pickler(cloudpickle.Pickler):
            def persistent_id(self, value: Any) -> str | None:
                return "env" if value is env.unwrapped else None

            def reducer_override(self, value: Any) -> Any:
                if isinstance(value, gym.Wrapper) and _is_bystander(value):
                    return _itself, (value.env,)
                return super().reducer_override(value)

        file = io.BytesIO()
        try:
            Pickler(file).dump(env)
        except Exception as error:
            raise InputError(
                f"the wrappers of {env} cannot be copied ({error}): give load_agent a wrap_env"
            ) from error
        self._pickled = file.getvalue()

    def __call__(self, env: gym.Env) -> gym.Env:
        class Unpickler(pickle.Unpickler):
            def persistent_load(self, _: Any) -> gym.Env:
                return env

        layer = copy = Unpickler(io.BytesIO(self._pickled)).load()
        while isinstance(layer, gym.Wrapper):
            if isinstance(layer, gym.wrappers.NormalizeObservation):
                layer.update_running_mean = False
            layer = layer.env
        return copy


def _is_bystander(wrapper: gym.Wrapper) -> bool:
    kind = type(wrapper)
    is_a_librarys = kind.__module__.startswith(("gymnasium.", "stable_baselines3."))
    return is_a_librarys and (kind.__name__ in _BYSTANDERS or issubclass(kind, gym.RewardWrapper))


def _itself(value: Any) -> Any:
    return value
