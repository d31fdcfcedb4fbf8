"""`TruckDispatch-v0` and `TruckDispatchDirect-v0`."""

from __future__ import annotations

import operator
from collections.abc import Sequence
from importlib import import_module
from typing import Any

import gymnasium as gym
import numpy as np
from gymnasium.error import ResetNeeded
from numpy.typing import NDArray

from truckdispatch_env.envs.setup import DEFAULT_SCENARIO, EnvSetup, check_windows
from truckdispatch_env.envs.stepping import REWARD_SCALE, Observation, look, step
from truckdispatch_env.errors import InputError
from truckdispatch_env.io.opening import ScenarioLike, open_suite
from truckdispatch_env.observation.features import DEFAULT_WINDOWS
from truckdispatch_env.scenario.model import Scenario
from truckdispatch_env.scenario.seeds import check_seed, training_seed
from truckdispatch_env.sim.history import read_figures
from truckdispatch_env.sim.state import State

# Named, not imported: the view stands above the envs, and only a render mode needs it.
_VIEW = "truckdispatch_env.view.frames.renderer"


class TruckDispatchEnv(gym.Env[Observation, np.int64]):
    """A step is one truck's request for work. The action is the heuristic that answers it.

    `settings` replace the scenario's own: `trucks=100`, `deterministic=True` and so on.
    """

    metadata = {"render_modes": ["rgb_array", "human", "ansi"], "render_fps": 15}  # noqa: RUF012
    reward_scale = REWARD_SCALE
    _direct = False

    def __init__(
        self,
        scenario: ScenarioLike = DEFAULT_SCENARIO,
        *,
        windows: Sequence[float] = DEFAULT_WINDOWS,
        render_mode: str | None = None,
        **settings: Any,
    ) -> None:
        modes = self.metadata["render_modes"]
        if render_mode is not None and render_mode not in modes:
            raise InputError(f"render_mode must be one of {modes}, not {render_mode!r}")
        self._setup = EnvSetup(
            open_suite(scenario, **settings), check_windows(windows), self._direct
        )
        self.render_mode = render_mode
        self.feature_names = self._setup.feature_names
        self.observation_space = self._setup.observation_space()
        self.action_space = gym.spaces.Discrete(self._setup.actions)
        self._episode: tuple[Scenario, State] | None = None
        self._running: State | None = None
        self._renderer: Any = None

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Observation, dict[str, Any]]:
        seed = None if seed is None else check_seed(seed)
        super().reset(seed=seed)
        if options:
            raise InputError(f"reset takes no options, but got {', '.join(map(str, options))}")
        episode_seed = training_seed(self.np_random) if seed is None else seed
        scenario, self._running = self._episode = self._setup.begin(episode_seed, keep_history=True)
        observation = self._observe()
        info: dict[str, Any] = {"scenario": scenario.name, "seed": episode_seed}
        if self._direct:
            info |= {"action_mask": self._setup.action_mask(observation), "fallback": False}
        if self.render_mode == "human":
            self.render()
        return observation, info

    def step(self, action: Any) -> tuple[Observation, float, bool, bool, dict[str, Any]]:
        sim, setup = self._running, self._setup
        if sim is None:
            raise ResetNeeded("no episode is running: call reset() first")
        try:
            number = operator.index(action)
        except TypeError:
            raise setup.action_error(action) from None
        if not 0 <= number < setup.actions:
            raise setup.action_error(action)

        observation = np.empty(len(self.feature_names), np.float32)
        reward, is_over, fell_back = step(sim, number, observation)
        info: dict[str, Any] = {}
        if self._direct:
            info = {"action_mask": setup.action_mask(observation), "fallback": fell_back}
        if is_over:
            self._running = None
            info.update(read_figures(sim))
        if self.render_mode == "human":
            self.render()
        return observation, reward, is_over, False, info

    def action_masks(self) -> NDArray[np.bool_]:
        """Which actions are allowed now, as sb3-contrib's MaskablePPO asks for it."""
        return self._setup.action_mask(self._observe()).astype(bool)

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
        observation = np.empty(len(self.feature_names), np.float32)
        look(current_episode(self)[1], observation)
        return observation


class TruckDispatchDirectEnv(TruckDispatchEnv):
    """The action is the QC whose next WI the truck takes. For one with none, h1 stands in."""

    _direct = True


def make_env(scenario: ScenarioLike, windows: Sequence[float], *, direct: bool) -> TruckDispatchEnv:
    """Either env, without the wrappers that `gym.make` adds."""
    return (TruckDispatchDirectEnv if direct else TruckDispatchEnv)(scenario, windows=windows)


def current_episode(env: gym.Env) -> tuple[Scenario, State]:
    """An env's scenario and State. They hold the future, so they are never shown to an agent."""
    inner = env.unwrapped
    if not isinstance(inner, TruckDispatchEnv):
        raise InputError(f"{inner} is not a truck-dispatch env")
    if inner._episode is None:
        raise ResetNeeded("no episode has begun: call reset() first")
    return inner._episode
