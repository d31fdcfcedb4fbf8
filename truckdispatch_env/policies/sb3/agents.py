"""A model's policy as an agent, which always takes the most likely action."""

from __future__ import annotations

import inspect
from collections.abc import Callable
from typing import Any, NamedTuple

import gymnasium as gym
import numpy as np
from numpy.typing import NDArray

from truckdispatch_env.policies.sb3.statistics import Statistics


class TrainedOn(NamedTuple):
    """The env that a model saw."""

    env_id: str
    max_quay_cranes: int | None
    windows: tuple[float, ...]
    wrap_env: Callable[[gym.Env], gym.Env] | None


def agent_of(name: str, policy: Any, env: TrainedOn, statistics: Statistics | None) -> Any:
    kind = RecurrentModel if hasattr(policy, "lstm_actor") else Model
    return kind(name, policy, env, statistics)


class _Policy:
    def __init__(
        self, name: str, policy: Any, env: TrainedOn, statistics: Statistics | None
    ) -> None:
        self.name, self.policy, self.statistics = name, policy, statistics
        self.env_id, self.max_quay_cranes, self.windows, self.wrap_env = env
        self._takes_masks = "action_masks" in inspect.signature(policy.predict).parameters

    def __repr__(self) -> str:
        normalised = "" if self.statistics is None else ", normalised"
        return f"<{self.name}: {type(self.policy).__name__} on {self.env_id}{normalised}>"

    def _predict(self, observation: Any, mask: Any, state: Any = None) -> tuple[Any, Any]:
        seen = observation if self.statistics is None else self.statistics.normalise(observation)
        masks = {"action_masks": mask} if self._takes_masks else {}
        return self.policy.predict(seen, state, deterministic=True, **masks)


class Model(_Policy):
    """Only a policy that was trained with masks is given them."""

    def act(self, observation: Any, mask: NDArray[np.bool_] | None = None) -> Any:
        return self._predict(observation, mask)[0][()]

    def act_batch(self, observations: Any, masks: NDArray[np.bool_]) -> NDArray[np.int64]:
        return self._predict(observations, masks)[0]


class RecurrentModel(_Policy):
    """It remembers the episode so far, and so plays one at a time."""

    _state = None

    def reset(self, seed: int | None) -> None:
        self._state = None

    def act(self, observation: Any, mask: NDArray[np.bool_] | None = None) -> Any:
        action, self._state = self._predict(observation, mask, self._state)
        return action[()]
