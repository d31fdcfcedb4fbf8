"""The native vector env as a Stable-Baselines3 `VecEnv`."""

from __future__ import annotations

import time
from typing import Any

import gymnasium as gym
import numpy as np
from gymnasium.vector import AutoresetMode
from numpy.typing import NDArray

from truckdispatch_agents.terms import HEURISTIC_ENV
from truckdispatch_env.authoring import needing_extra

with needing_extra("rl"):
    from stable_baselines3.common.vec_env import VecEnv
    from stable_baselines3.common.vec_env.base_vec_env import (
        VecEnvIndices,
        VecEnvObs,
        VecEnvStepReturn,
    )


class DispatchVecEnv(VecEnv):
    """`num_envs` of an env, stepped in one compiled call. `options` are those of `gym.make_vec`.

    An episode's last info has its figures, `terminal_observation` and a Monitor's `episode`.
    """

    def __init__(self, env_id: str = HEURISTIC_ENV, num_envs: int = 64, **options: Any) -> None:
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
        observations, _ = self._envs.reset(seed=self._seeds)
        self._reset_seeds()
        self._returns[:] = self._lengths[:] = 0
        return observations

    def step_async(self, actions: NDArray[Any]) -> None:
        self._actions = actions

    def step_wait(self) -> VecEnvStepReturn:
        observations, rewards, are_over, _, info = self._envs.step(self._actions)
        self._returns += rewards
        self._lengths += 1
        infos: list[dict[str, Any]] = [{} for _ in range(self.num_envs)]
        for env, fell_back in enumerate(info["fallback"].tolist() if "fallback" in info else ()):
            infos[env]["fallback"] = fell_back
        for env in are_over.nonzero()[0]:
            infos[env] |= self._last_info(env, info)
            self._returns[env] = self._lengths[env] = 0
        return observations, rewards.astype(np.float32), are_over, infos

    def _last_info(self, env: int, info: dict[str, Any]) -> dict[str, Any]:
        figures = {k: v[env] for k, v in info["final_info"].items() if not k.startswith("_")}
        seconds = time.monotonic() - self._began
        return figures | {
            "terminal_observation": info["final_obs"][env],
            "TimeLimit.truncated": False,
            "episode": {"r": float(self._returns[env]), "l": int(self._lengths[env]), "t": seconds},
        }

    def action_masks(self) -> NDArray[np.bool_]:
        return self._envs.action_masks()

    def env_method(
        self, method_name: str, *args: Any, indices: VecEnvIndices = None, **kwargs: Any
    ) -> list[Any]:
        if method_name != "action_masks":
            raise AttributeError(
                f"the envs are one object, whose {method_name} has no part for each"
            )
        masks = self.action_masks()
        return list(masks if indices is None else masks[list(self._get_indices(indices))])

    def get_attr(self, attr_name: str, indices: VecEnvIndices = None) -> list[Any]:
        return [getattr(self._envs, attr_name) for _ in self._get_indices(indices)]

    def set_attr(self, attr_name: str, value: Any, indices: VecEnvIndices = None) -> None:
        raise AttributeError("settings are fixed when the envs are made")

    def env_is_wrapped(self, wrapper_class: type, indices: VecEnvIndices = None) -> list[bool]:
        return [False for _ in self._get_indices(indices)]

    def close(self) -> None:
        self._envs.close()
