"""The native vector env as a Stable-Baselines3 `VecEnv`."""

from __future__ import annotations

import time
from typing import Any

import gymnasium as gym
import numpy as np
from gymnasium.vector import AutoresetMode
from numpy.typing import NDArray

from truckdispatch_agents.terms import HEURISTIC_ENV
from truckdispatch_env import InputError
from truckdispatch_env.authoring import needing_extra

with needing_extra("rl"):
    from stable_baselines3.common.vec_env import VecEnv
    from stable_baselines3.common.vec_env.base_vec_env import (
        VecEnvIndices,
        VecEnvObs,
        VecEnvStepReturn,
    )

Info = dict[str, Any]


class DispatchVecEnv(VecEnv):
    """Many of an env, stepped in one compiled call.

    An episode's last info has its figures, `terminal_observation` and a Monitor's `episode`.
    `env_method` takes `action_masks` and `situation`.

    Args:
        env_id: Any of the three envs.
        num_envs: How many.
        **options: The keywords of `gym.make_vec`, such as `scenario` and `max_episode_steps`.

    Raises:
        InputError: An option is wrong, or asks for the vector reward.
    """

    def __init__(self, env_id: str = HEURISTIC_ENV, num_envs: int = 64, **options: Any) -> None:
        if options.get("reward") == "vector":
            raise InputError(
                'Stable-Baselines3 needs one number: use reward="objective" or "dense"'
            )
        # One thread by default: between two steps, torch wants the cores.
        options = {"threads": 1, **options, "autoreset_mode": AutoresetMode.SAME_STEP}
        self._envs: Any = gym.make_vec(env_id, num_envs, "vector_entry_point", **options)
        self._returns, self._lengths = np.zeros(num_envs), np.zeros(num_envs, int)
        self._began = time.monotonic()
        self._actions = np.zeros(num_envs, int)
        super().__init__(
            num_envs, self._envs.single_observation_space, self._envs.single_action_space
        )

    def reset(self) -> VecEnvObs:
        """Begin new episodes, with what `seed` and `set_options` were given since the last."""
        if len(self._options) != self.num_envs:
            raise InputError(f"{len(self._options)} sets of options for {self.num_envs} envs")
        for options, envs in self._envs_by_options():
            mask = np.isin(np.arange(self.num_envs), envs)
            observations, info = self._envs.reset(
                seed=self._seeds, options={**options, "reset_mask": mask}
            )
            for env in envs:
                self.reset_infos[env] = _info_of(env, info)
        self._reset_seeds()
        self._reset_options()
        self._returns[:] = self._lengths[:] = 0
        return observations

    def step_async(self, actions: NDArray[Any]) -> None:
        self._actions = actions

    def step_wait(self) -> VecEnvStepReturn:
        observations, rewards, terminated, truncated, info = self._envs.step(self._actions)
        self._returns += rewards
        self._lengths += 1
        have_ended = terminated | truncated
        final_infos, final_observations = info.pop("final_info", {}), info.pop("final_obs", ())
        infos = _infos_like(int(have_ended.argmin()), info, self.num_envs)
        for env in have_ended.nonzero()[0]:
            self.reset_infos[env] = _info_of(env, info)
            infos[env] = _info_of(env, final_infos) | {
                "terminal_observation": final_observations[env],
                "TimeLimit.truncated": not terminated[env],
                "episode": self._close_episode(env),
            }
        return observations, rewards.astype(np.float32), have_ended, infos

    def action_masks(self) -> NDArray[np.bool_]:
        """For each env, which actions are allowed now."""
        return self._envs.action_masks()

    def env_method(
        self, method_name: str, *args: Any, indices: VecEnvIndices = None, **kwargs: Any
    ) -> list[Any]:
        if method_name == "situation":
            return [self._envs.situation(env) for env in self._get_indices(indices)]
        if method_name != "action_masks":
            raise AttributeError(
                f"the envs are one object, whose {method_name} has no part for each"
            )
        masks = self.action_masks()
        return list(masks if indices is None else masks[list(self._get_indices(indices))])

    def get_attr(self, attr_name: str, indices: VecEnvIndices = None) -> list[Any]:
        if attr_name in ("observation_space", "action_space"):
            attr_name = f"single_{attr_name}"
        return [getattr(self._envs, attr_name) for _ in self._get_indices(indices)]

    def set_attr(self, attr_name: str, value: Any, indices: VecEnvIndices = None) -> None:
        raise AttributeError("to change a setting, call set_options() and then reset()")

    def env_is_wrapped(self, wrapper_class: type, indices: VecEnvIndices = None) -> list[bool]:
        return [False for _ in self._get_indices(indices)]

    def close(self) -> None:
        self._envs.close()

    def _envs_by_options(self) -> list[tuple[Info, list[int]]]:
        """Envs that share their options are reset together, so that a file is read once."""
        groups: dict[int, tuple[Info, list[int]]] = {}
        for env, options in enumerate(self._options):
            groups.setdefault(id(options or None), (options or {}, []))[1].append(env)
        return list(groups.values())

    def _close_episode(self, env: int) -> Info:
        reward, length = float(self._returns[env]), int(self._lengths[env])
        self._returns[env] = self._lengths[env] = 0
        return {"r": reward, "l": length, "t": time.monotonic() - self._began}


def _keys_of(env: int, info: Info) -> list[str]:
    """Those that one env has. In a vector env's info, `_key` says which envs have `key`."""
    return [key for key in info if key[0] != "_" and info[f"_{key}"][env]]


def _info_of(env: int, info: Info) -> Info:
    columns = {key: info[key] for key in _keys_of(env, info)}
    return {key: c.item(env) if c.ndim == 1 else c[env] for key, c in columns.items()}


def _infos_like(env: int, info: Info, count: int) -> list[Info]:
    """An info for each env, with the keys that `env` has. Filling them key by key is quickest."""
    infos: list[Info] = [{} for _ in range(count)]
    for key in _keys_of(env, info):
        column = info[key]
        for each, value in zip(infos, column.tolist() if column.ndim == 1 else column, strict=True):
            each[key] = value
    return infos
