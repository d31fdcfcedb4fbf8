"""The three envs, one episode at a time."""

from __future__ import annotations

from collections.abc import Sequence
from importlib import import_module
from typing import Any

import gymnasium as gym
import numpy as np
from gymnasium.error import ResetNeeded
from numpy.typing import NDArray

from truckdispatch_env.envs.ids import DIRECT_ENV, FULL_ENV, HEURISTIC_ENV
from truckdispatch_env.envs.rewards import COST_PARTS, REWARD_SCALE
from truckdispatch_env.envs.setup import DEFAULT_SCENARIO, EnvSetup
from truckdispatch_env.envs.stepping import step
from truckdispatch_env.errors import InputError
from truckdispatch_env.io.opening import ScenarioLike
from truckdispatch_env.observation.feature_sets import Observation, look
from truckdispatch_env.observation.situation import Situation
from truckdispatch_env.scenario.model import Scenario
from truckdispatch_env.scenario.seeds import check_seed, training_seed
from truckdispatch_env.sim.build import DEFAULT_WINDOWS
from truckdispatch_env.sim.objective import read_figures
from truckdispatch_env.sim.state import State

# Named, not imported: the view stands above the envs, and only a render mode needs it.
_VIEW = "truckdispatch_env.view.frames.renderer"


class TruckDispatchEnv(gym.Env[Any, np.int64]):
    """A step is one truck's request for work. The action is the heuristic that answers it.

    `settings` replace the scenario's own: `trucks=100`, `deterministic=True` and so on.
    """

    metadata = {"render_modes": ["rgb_array", "human", "ansi"], "render_fps": 15}  # noqa: RUF012
    reward_scale = REWARD_SCALE
    _id = HEURISTIC_ENV

    def __init__(
        self,
        scenario: ScenarioLike = DEFAULT_SCENARIO,
        *,
        windows: Sequence[float] = DEFAULT_WINDOWS,
        reward: str | None = None,
        max_quay_cranes: int | None = None,
        render_mode: str | None = None,
        **settings: Any,
    ) -> None:
        modes = self.metadata["render_modes"]
        if render_mode is not None and render_mode not in modes:
            raise InputError(f"render_mode must be one of {modes}, not {render_mode!r}")
        self._setup = EnvSetup(self._id, scenario, windows, reward, max_quay_cranes, settings)
        self._spaces = spaces = self._setup.spaces
        self.render_mode, self.features = render_mode, spaces.features
        self.feature_names = spaces.features.names(spaces.quay_cranes)
        self.observation_space = spaces.observation_space()
        self.action_space = gym.spaces.Discrete(spaces.actions)
        if self._setup.reward == "vector":
            self.reward_space, self.reward_dim = self._setup.reward_space(), len(COST_PARTS)
        self._episode: tuple[Scenario, State] | None = None
        self._running: State | None = None
        self._renderer: Any = None

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Any, dict[str, Any]]:
        seed = None if seed is None else check_seed(seed)
        super().reset(seed=seed)
        if options:
            raise InputError(f"reset takes no options, but got {', '.join(map(str, options))}")
        episode_seed = training_seed(self.np_random) if seed is None else seed
        scenario, self._running = self._episode = self._setup.begin(episode_seed, keep_history=True)
        observation = self._observe()
        info: dict[str, Any] = {"scenario": scenario.name, "seed": episode_seed}
        if self._id == DIRECT_ENV:
            info |= {"action_mask": self._spaces.action_mask(observation), "fallback": False}
        if self.render_mode == "human":
            self.render()
        return self._spaces.show(observation), info

    def step(self, action: Any) -> tuple[Any, Any, bool, bool, dict[str, Any]]:
        sim, spaces = self._running, self._spaces
        if sim is None:
            raise ResetNeeded("no episode is running: call reset() first")
        observation = np.empty(spaces.size, np.float32)
        reward: Any
        reward, is_over, fell_back = step(sim, spaces.check_action(action), observation)
        if self._setup.reward == "vector":
            reward = np.array([-REWARD_SCALE * sim.accrued[p] for p in COST_PARTS], np.float32)
        info: dict[str, Any] = {"fallback": fell_back} if spaces.kind.direct else {}
        if self._id == DIRECT_ENV:
            info["action_mask"] = spaces.action_mask(observation)
        if is_over:
            self._running = None
            info.update(read_figures(sim))
        if self.render_mode == "human":
            self.render()
        return spaces.show(observation), reward, is_over, False, info

    def situation(self) -> Situation:
        """All that a dispatcher knows now, from which a wrapper can build anything it likes.

        Raises:
            ResetNeeded: No truck is asking: the episode is over, or none has begun.
        """
        if self._running is None:
            raise ResetNeeded("no truck is asking, since no episode is running: call reset() first")
        return Situation(self._running, current_episode(self)[0].terminal.names)

    def action_masks(self) -> NDArray[np.bool_]:
        """Which actions are allowed now, as sb3-contrib's MaskablePPO asks for it."""
        return self._spaces.action_mask(self._observe()).astype(bool)

    def render(self) -> Any:
        if self.render_mode is None:
            gym.logger.warn(
                "render() needs a render_mode, such as gym.make(..., render_mode='ansi')"
            )
            return None
        if self._renderer is None:
            self._renderer = import_module(_VIEW).Renderer(
                self.render_mode, self.metadata["render_fps"]
            )
        return self._renderer.render(*current_episode(self))

    def close(self) -> None:
        if self._renderer is not None:
            self._renderer.close()
            self._renderer = None

    def __getstate__(self) -> dict[str, Any]:
        return self.__dict__ | {"_renderer": None}

    def _observe(self) -> Observation:
        observation = np.empty(self._spaces.size, np.float32)
        look(current_episode(self)[1], self.features.number, observation)
        return observation


class TruckDispatchDirectEnv(TruckDispatchEnv):
    """The action is the QC whose next WI the truck takes. For one with none, h1 stands in."""

    _id = DIRECT_ENV


class TruckDispatchFullEnv(TruckDispatchEnv):
    """The action is the QC, or the last one: hold. For one that is masked, h1 stands in."""

    _id = FULL_ENV


def current_episode(env: gym.Env) -> tuple[Scenario, State]:
    """An env's scenario and State. They hold the future, so they are never shown to an agent."""
    inner = env.unwrapped
    if not isinstance(inner, TruckDispatchEnv):
        raise InputError(f"{inner} is not a truck-dispatch env")
    if inner._episode is None:
        raise ResetNeeded("no episode has begun: call reset() first")
    return inner._episode
