"""The native vector envs behind `gym.make_vec`: every step is one compiled, threaded call."""

from __future__ import annotations

import warnings
from collections.abc import Mapping, Sequence
from functools import partial
from numbers import Integral
from typing import Any

import numpy as np
from gymnasium import spaces
from gymnasium.error import ResetNeeded
from gymnasium.utils import seeding
from gymnasium.vector import AutoresetMode, VectorEnv
from gymnasium.vector.utils import batch_space
from numpy.typing import NDArray

from truckdispatch_env.envs.batch import Batch, Observations, set_actions
from truckdispatch_env.envs.ids import DIRECT_ENV, FULL_ENV, HEURISTIC_ENV
from truckdispatch_env.envs.infos import Info, add_infos
from truckdispatch_env.envs.rewards import COST_PARTS, REWARD_SCALE
from truckdispatch_env.envs.setup import DEFAULT_SCENARIO, EnvSetup, situation_of
from truckdispatch_env.envs.stepping import reward_parts
from truckdispatch_env.errors import InputError, check_count
from truckdispatch_env.io.opening import ScenarioLike
from truckdispatch_env.observation.situation import Situation
from truckdispatch_env.scenario.seeds import TEST_SEEDS, TRAINING_SEEDS, check_seed, training_seed
from truckdispatch_env.scenario.suites import Suite
from truckdispatch_env.scenario.tables import NONE
from truckdispatch_env.sim.build import DEFAULT_WINDOWS
from truckdispatch_env.sim.objective import read_figures

MAX_ENVS = 65_536


class TruckDispatchVectorEnv(VectorEnv):
    """Many of `TruckDispatch-v0`. They play what Gymnasium's SyncVectorEnv would.

    Args:
        num_envs: From 1 to 65,536.
        scenario: As for the single env. Each env draws its own episodes from it.
        windows: As for the single env.
        reward: As for the single env.
        info: As for the single env.
        max_quay_cranes: As for the single env.
        autoreset_mode: `NextStep`, `SameStep` or `Disabled`.
        max_episode_steps: An episode is truncated after so many steps.
        threads: By default, as many as make it quicker. They change no result.
        render_mode: Must be None: a vector env does not render.
        **settings: They replace the scenario's own.

    Raises:
        InputError: An argument is wrong. For an unknown keyword, it is a TypeError too.
    """

    reward_scale = REWARD_SCALE
    _id = HEURISTIC_ENV

    def __init__(
        self,
        num_envs: int = 1,
        scenario: ScenarioLike = DEFAULT_SCENARIO,
        *,
        windows: Sequence[float] = DEFAULT_WINDOWS,
        reward: str | None = None,
        info: str | None = None,
        max_quay_cranes: int | None = None,
        autoreset_mode: AutoresetMode | str = AutoresetMode.NEXT_STEP,
        max_episode_steps: int | None = None,
        threads: int | None = None,
        render_mode: None = None,
        **settings: Any,
    ) -> None:
        if render_mode is not None:
            raise InputError('to render many envs, make them with vectorization_mode="sync"')
        self.num_envs = check_count("num_envs", num_envs, MAX_ENVS)
        self.autoreset_mode = _check_mode(autoreset_mode)
        self.metadata = {"autoreset_mode": self.autoreset_mode, "render_modes": []}
        self._setup = EnvSetup(self._id, scenario, windows, reward, info, max_quay_cranes, settings)
        self._spaces, self._infos = self._setup.spaces, self._setup.infos
        self.features = self._spaces.features
        self.feature_names = self.features.names(self._spaces.quay_cranes)
        self.single_observation_space = self._spaces.observation_space()
        self.single_action_space = spaces.Discrete(self._spaces.actions)
        self.observation_space = batch_space(self.single_observation_space, self.num_envs)
        self.action_space = batch_space(self.single_action_space, self.num_envs)
        if self._setup.reward == "vector":
            self.reward_space, self.reward_dim = self._setup.reward_space(), len(COST_PARTS)

        self._batch = Batch(
            self.num_envs,
            self._setup,
            _check_optional("threads", threads),
            _check_optional("max_episode_steps", max_episode_steps),
        )
        self._generators: dict[int, np.random.Generator] = {}
        self._has_warned = False

    def reset(
        self, *, seed: int | Sequence[int | None] | None = None, options: Info | None = None
    ) -> tuple[Any, Info]:
        """Begin new episodes. A test seed gets a warning, once.

        Args:
            seed: One for each env, or a whole number, with which env i plays `seed + i`.
            options: A `scenario` and any settings, for these episodes alone. `reset_mask` picks
                the envs to reset.

        Raises:
            InputError: An option is wrong, or an episode has more QCs than the spaces.
        """
        seeds, chosen = self._spread(seed), np.ones(self.num_envs, bool)
        if isinstance(options, Mapping) and "reset_mask" in options:
            options = dict(options)
            chosen = np.asarray(options.pop("reset_mask"), bool)
        if chosen.shape != (self.num_envs,):
            raise InputError(f"reset_mask needs {self.num_envs} truth values")
        suite, envs = self._setup.suite_for(options), chosen.nonzero()[0].tolist()
        self._warn_of_test_seeds([seeds[env] for env in envs])
        if isinstance(seed, Integral):
            super().reset(seed=int(seed))

        observations = np.zeros((self.num_envs, self._spaces.size), np.float32)
        info: Info = {}
        for env in self._batch.episodes.keys() - envs:
            self._batch.look(env, observations[env])
        self._begin({env: seeds[env] for env in envs}, suite, observations, info)
        return self._show(observations, info)

    def step(self, actions: Any) -> tuple[Any, NDArray, NDArray, NDArray, Info]:
        """Take an action in each env.

        Raises:
            InputError: An action is not in the action space. No env has moved then.
            ResetNeeded: An env has no episode, or one that has ended while autoreset is disabled.
        """
        lanes, mode = self._batch.lanes, self.autoreset_mode
        if len(self._batch.episodes) < self.num_envs:
            raise ResetNeeded("not every env has an episode: call reset() first")
        waiting = self._batch.ended()
        if waiting and mode == AutoresetMode.DISABLED:
            raise ResetNeeded(f"envs {waiting} are over: reset them first")
        self._set_actions(actions)

        observations = self._batch.step()
        info: Info = {}
        if waiting:
            self._begin(dict.fromkeys(waiting), self._setup.suite, observations, info)
        rewards = reward_parts(lanes) if self._setup.reward == "vector" else lanes["reward"].copy()
        terminated, truncated = lanes["terminated"].copy(), lanes["truncated"].copy()
        if ended := self._batch.ended():
            self._finish(ended, observations, info)
        shown, info = self._show(observations, info)
        return shown, rewards, terminated, truncated, info

    def situation(self, env: int) -> Situation:
        """All that a dispatcher knows now in the env with this number.

        Raises:
            InputError: There is no such env.
            ResetNeeded: No truck is asking there: its episode is over, or none has begun.
        """
        if not (isinstance(env, Integral) and 0 <= env < self.num_envs):
            raise InputError(f"no env {env!r}: they are numbered from 0 to {self.num_envs - 1}")
        return situation_of(self._batch.episodes.get(env))

    def action_masks(self) -> NDArray[np.bool_]:
        """For each env, which actions are allowed now."""
        return self._batch.masks.astype(bool)

    def _spread(self, seed: Any) -> list[int | None]:
        if seed is None:
            return [None] * self.num_envs
        if not isinstance(seed, Sequence | np.ndarray):
            return [check_seed(check_seed(seed) + env) for env in range(self.num_envs)]
        if len(seed) != self.num_envs:
            raise InputError(f"{len(seed)} seeds for {self.num_envs} envs")
        return [None if each is None else check_seed(each) for each in seed]

    def _warn_of_test_seeds(self, seeds: list[int | None]) -> None:
        count = sum(seed is not None and seed in TEST_SEEDS for seed in seeds)
        if count and not self._has_warned:
            self._has_warned = True
            warnings.warn(
                f"{count} of the envs start on test seeds (0 to {TEST_SEEDS[-1]}), which the "
                f"leaderboard plays. To train, give a seed of {TRAINING_SEEDS.start} or more.",
                stacklevel=3,
            )

    def _set_actions(self, actions: Any) -> None:
        actions = np.asarray(actions)
        if actions.shape != (self.num_envs,):
            raise InputError(f"{self.num_envs} actions are needed, not shape {actions.shape}")
        wrong = 0
        if actions.dtype.kind in "iu":
            wrong = set_actions(self._batch.lanes, actions.astype(np.int64), self._spaces.actions)
        if wrong != NONE:
            raise self._spaces.action_error(actions.tolist()[wrong])

    def _begin(
        self, seeds: Mapping[int, int | None], suite: Suite, observations: Observations, info: Info
    ) -> None:
        """New episodes for these envs. For a seed of None, an env draws its own."""
        names = []
        for env, seed in seeds.items():
            names.append(self._board(env, suite, seed))
            self._batch.look(env, observations[env])
        if names and not self._infos.numeric:
            envs = list(seeds)
            played = self._batch.lanes["seed"][envs].view(np.uint64)
            add_infos(info, envs, self.num_envs, scenario=np.array(names, object), seed=played)

    def _board(self, env: int, suite: Suite, seed: int | None) -> str:
        """Return the scenario's name."""
        # If the new episode is refused, the env has none, and `step` asks for a reset.
        self._batch.episodes.pop(env, None)
        if seed is not None or env not in self._generators:
            self._generators[env], _ = seeding.np_random(seed)
        episode_seed = training_seed(self._generators[env]) if seed is None else seed
        allocate = partial(self._batch.allocate, env)
        scenario, episode = self._setup.begin(
            suite, episode_seed, keep_history=False, allocate=allocate
        )
        self._batch.board(env, episode)
        return scenario.name

    def _finish(self, ended: list[int], observations: Observations, info: Info) -> None:
        lanes, episodes = self._batch.lanes, self._batch.episodes
        if self.autoreset_mode == AutoresetMode.SAME_STEP:
            for env in ended:
                self._add_info(info, self._final_info(env, observations[env]), env)
            self._begin(dict.fromkeys(ended), self._setup.suite, observations, info)
        elif envs := lanes["terminated"].nonzero()[0].tolist():
            rows = [read_figures(episodes[env].sim) for env in envs]
            columns = {key: np.array([row[key] for row in rows]) for key in rows[0]}
            add_infos(info, envs, self.num_envs, **columns)

    def _final_info(self, env: int, observation: Observations) -> Info:
        lane, (seed, sim, _) = self._batch.lanes[env], self._batch.episodes[env]
        mask = self._spaces.action_mask(observation)
        last = self._infos.at_step(sim, seed, mask, bool(lane["fell_back"]), lane["terminated"])
        return {"final_obs": self._spaces.show(observation.copy()), "final_info": last}

    def _show(self, observations: Observations, info: Info) -> tuple[Any, Info]:
        lanes, masks = self._batch.lanes, self._batch.masks
        return self._spaces.show(observations, masks), self._infos.of_batch(lanes, masks, info)


class TruckDispatchDirectVectorEnv(TruckDispatchVectorEnv):
    """Many of `TruckDispatchDirect-v0`."""

    _id = DIRECT_ENV


class TruckDispatchFullVectorEnv(TruckDispatchVectorEnv):
    """Many of `TruckDispatchFull-v0`."""

    _id = FULL_ENV


def _check_optional(name: str, count: int | None) -> int | None:
    return None if count is None else check_count(name, count)


def _check_mode(mode: AutoresetMode | str) -> AutoresetMode:
    try:
        return AutoresetMode(mode)
    except ValueError:
        modes = ", ".join(each.value for each in AutoresetMode)
        raise InputError(f"autoreset_mode must be one of {modes}, not {mode!r}") from None
