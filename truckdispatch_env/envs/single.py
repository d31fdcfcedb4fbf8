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
from truckdispatch_env.envs.infos import Info
from truckdispatch_env.envs.rewards import COST_PARTS, REWARD_SCALE
from truckdispatch_env.envs.setup import DEFAULT_SCENARIO, EnvSetup, Episode, situation_of
from truckdispatch_env.envs.stepping import reward_parts, step
from truckdispatch_env.errors import InputError
from truckdispatch_env.io.opening import ScenarioLike
from truckdispatch_env.observation.feature_sets import Observation, look
from truckdispatch_env.observation.situation import Situation
from truckdispatch_env.scenario.model import Scenario
from truckdispatch_env.scenario.seeds import check_seed, training_seed
from truckdispatch_env.sim.build import DEFAULT_WINDOWS
from truckdispatch_env.sim.state import State

# Named, not imported: the view stands above the envs, and only a render mode needs it.
_VIEW = "truckdispatch_env.view.frames.renderer"
_FLOAT = np.dtype(np.float32)


class TruckDispatchEnv(gym.Env[Any, np.int64]):
    """A step is one truck's request for work. The action is the heuristic that answers it.

    Args:
        scenario: An instance's or a suite's name, a path or a `Scenario`; a list of those; or a
            function from a seed to one.
        windows: The seconds over which the observation counts supply and demand.
        reward: `objective`, `dense` or `vector`, if not the env's own.
        info: `numeric`, for the same numeric keys at reset and at every step.
        max_quay_cranes: The QCs that the spaces have room for, if not the scenario's.
        render_mode: `rgb_array`, `human` or `ansi`.
        **settings: They replace the scenario's own: `trucks=100`, `deterministic=True` and so on.

    Raises:
        InputError: An argument is wrong. For an unknown keyword, it is a TypeError too.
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
        info: str | None = None,
        max_quay_cranes: int | None = None,
        render_mode: str | None = None,
        **settings: Any,
    ) -> None:
        modes = self.metadata["render_modes"]
        if render_mode is not None and render_mode not in modes:
            raise InputError(f"render_mode must be one of {modes}, not {render_mode!r}")
        self._setup = EnvSetup(self._id, scenario, windows, reward, info, max_quay_cranes, settings)
        self._spaces = spaces = self._setup.spaces
        self._infos, self._size = self._setup.infos, spaces.size
        self.render_mode, self.features = render_mode, spaces.features
        self.feature_names = spaces.features.names(spaces.quay_cranes)
        self.observation_space = spaces.observation_space()
        self.action_space = gym.spaces.Discrete(spaces.actions)
        if self._setup.reward == "vector":
            self.reward_space, self.reward_dim = self._setup.reward_space(), len(COST_PARTS)
        # The rest of `step` would be a tenth of the time of the plainest env, so that skips it.
        has_infos = self._infos.direct or self._infos.numeric
        self._adds_nothing = not (has_infos or reward == "vector" or render_mode == "human")
        self._episode: tuple[Scenario, State] | None = None
        self._running: Episode | None = None
        self._renderer: Any = None

    def reset(self, *, seed: int | None = None, options: Info | None = None) -> tuple[Any, Info]:
        """Begin the episode that `simulate` plays with this seed, or else draw a training seed.

        Args:
            seed: The episode's. It also fixes the seeds that later resets draw.
            options: A `scenario` and any settings, for this episode alone.

        Raises:
            InputError: An option is wrong, or the episode has more QCs than the spaces.
        """
        seed = None if seed is None else check_seed(seed)
        suite = self._setup.suite_for(options)
        super().reset(seed=seed)
        episode_seed = training_seed(self.np_random) if seed is None else seed
        scenario, self._running = self._setup.begin(suite, episode_seed, keep_history=True)
        self._episode = scenario, self._running.sim
        flat = self._observe()
        mask = self._spaces.action_mask(flat)
        info = self._infos.at_reset(scenario.name, episode_seed, mask)
        if self.render_mode == "human":
            self.render()
        return self._spaces.show(flat), info

    def step(self, action: Any) -> tuple[Any, Any, bool, bool, Info]:
        """Answer the truck that asks, and run on to the next request.

        Raises:
            InputError: The action is not in the action space. The episode stays as it was.
            ResetNeeded: No episode is running.
        """
        episode, spaces = self._running, self._spaces
        if episode is None:
            raise ResetNeeded("no episode is running: call reset() first")
        sim = episode.sim
        observation: Any = np.empty(self._size, _FLOAT)
        reward: Any
        reward, is_over, fell_back = step(sim, spaces.check_action(action), observation)
        if self._adds_nothing and not is_over:
            return observation, reward, False, False, {}
        if self._setup.reward == "vector":
            reward = reward_parts(sim.accrued)
        mask = None
        if spaces.kind.holds:
            observation = spaces.show(observation)
            mask = observation["action_mask"].copy()
        elif spaces.kind.direct:
            mask = spaces.action_mask(observation)
        if is_over:
            self._running = None
        if self.render_mode == "human":
            self.render()
        info = self._infos.at_step(sim, episode.seed, mask, fell_back, is_over)
        return observation, reward, is_over, False, info

    def situation(self) -> Situation:
        """All that a dispatcher knows now, from which a wrapper can build anything it likes.

        Raises:
            ResetNeeded: No truck is asking: the episode is over, or none has begun.
        """
        return situation_of(self._running)

    def action_masks(self) -> NDArray[np.bool_]:
        """Which actions are allowed now, as sb3-contrib's MaskablePPO asks for it."""
        return self._spaces.action_mask(self._observe()).astype(bool)

    def render(self) -> Any:
        """The terminal now: an array for `rgb_array`, text for `ansi`, and None for `human`."""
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
        """Close the window, if one is open."""
        if self._renderer is not None:
            self._renderer.close()
            self._renderer = None

    def __getstate__(self) -> dict[str, Any]:
        return self.__dict__ | {"_renderer": None}

    def _observe(self) -> Observation:
        observation = np.empty(self._size, _FLOAT)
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
