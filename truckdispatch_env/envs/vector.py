"""The native vector envs behind `gym.make_vec`: every step is one compiled, threaded call."""

from __future__ import annotations

import time
from collections.abc import Sequence
from numbers import Integral
from typing import Any

import numpy as np
from gymnasium import spaces
from gymnasium.error import ResetNeeded
from gymnasium.utils import seeding
from gymnasium.vector import AutoresetMode, VectorEnv
from gymnasium.vector.utils import batch_space
from numpy.typing import NDArray

from truckdispatch_env.envs.batch import LANE, Observations, board, set_actions, step_batch
from truckdispatch_env.envs.ids import DIRECT_ENV, FULL_ENV, HEURISTIC_ENV
from truckdispatch_env.envs.rewards import COST_PARTS, REWARD_SCALE
from truckdispatch_env.envs.setup import DEFAULT_SCENARIO, EnvSetup
from truckdispatch_env.envs.threads import ThreadChoice
from truckdispatch_env.errors import InputError
from truckdispatch_env.io.opening import ScenarioLike
from truckdispatch_env.observation.feature_sets import look
from truckdispatch_env.scenario.seeds import check_seed, training_seed
from truckdispatch_env.scenario.tables import NONE
from truckdispatch_env.sim.build import DEFAULT_WINDOWS
from truckdispatch_env.sim.objective import read_figures
from truckdispatch_env.sim.state import State

Info = dict[str, Any]


class TruckDispatchVectorEnv(VectorEnv):
    """`num_envs` of `TruckDispatch-v0`. They play what Gymnasium's SyncVectorEnv would."""

    reward_scale = REWARD_SCALE
    _id = HEURISTIC_ENV

    def __init__(
        self,
        num_envs: int = 1,
        scenario: ScenarioLike = DEFAULT_SCENARIO,
        *,
        windows: Sequence[float] = DEFAULT_WINDOWS,
        reward: str | None = None,
        max_quay_cranes: int | None = None,
        autoreset_mode: AutoresetMode | str = AutoresetMode.NEXT_STEP,
        threads: int | None = None,
        render_mode: None = None,
        **settings: Any,
    ) -> None:
        if render_mode is not None:
            raise InputError('to render many envs, make them with vectorization_mode="sync"')
        self.num_envs = _check_count("num_envs", num_envs)
        self._threads = None if threads is None else _check_count("threads", threads)
        self._thread_choice = ThreadChoice(self.num_envs)
        self._autoreset = AutoresetMode(autoreset_mode)
        self._setup = EnvSetup(self._id, scenario, windows, reward, max_quay_cranes, settings)
        self._spaces = self._setup.spaces
        self.features, self._direct = self._spaces.features, self._spaces.kind.direct
        if self._setup.reward == "vector":
            self.reward_space, self.reward_dim = self._setup.reward_space(), len(COST_PARTS)
        self.metadata = {"autoreset_mode": self._autoreset, "render_modes": []}
        self.feature_names = self.features.names(self._spaces.quay_cranes)
        self.single_observation_space = self._spaces.observation_space()
        self.single_action_space = spaces.Discrete(self._spaces.actions)
        self.observation_space = batch_space(self.single_observation_space, self.num_envs)
        self.action_space = batch_space(self.single_action_space, self.num_envs)

        self._shape = self.num_envs, len(self.feature_names)
        self._lanes = np.zeros(self.num_envs, LANE)
        self._states: dict[int, State] = {}
        self._waiting: set[int] = set()  # envs that are over, and not yet reset
        self._generators: dict[int, np.random.Generator] = {}
        self._masks = np.full((self.num_envs, self._spaces.actions), not self._direct)

    def reset(
        self, *, seed: int | Sequence[int | None] | None = None, options: Info | None = None
    ) -> tuple[Any, Info]:
        """With a whole number, env i plays `seed + i`. `options["reset_mask"]` picks envs."""
        seeds = self._spread(seed)
        options = dict(options or {})
        chosen = np.asarray(options.pop("reset_mask", np.ones(self.num_envs)), bool)
        if options:
            raise InputError(f"unknown reset options: {', '.join(map(str, options))}")
        if chosen.shape != (self.num_envs,):
            raise InputError(f"reset_mask needs {self.num_envs} truth values")
        if isinstance(seed, Integral):
            super().reset(seed=int(seed))
        info: Info = {}
        for env in np.flatnonzero(chosen).tolist():
            self._begin(env, seeds[env], info)
        observations = np.zeros(self._shape, np.float32)
        for env, sim in self._states.items():
            look(sim, self.features.number, observations[env])
        self._add_masks(observations, info)
        return self._spaces.show(observations), info

    def step(self, actions: Any) -> tuple[Any, NDArray, NDArray, NDArray, Info]:
        lanes, were_over = self._lanes, sorted(self._waiting)
        if len(self._states) < self.num_envs:
            raise ResetNeeded("no episodes are running: call reset() first")
        if were_over and self._autoreset == AutoresetMode.DISABLED:
            raise ResetNeeded(f"envs {were_over} are over: reset them first")
        self._set_actions(actions)

        observations = np.empty(self._shape, np.float32)
        began = time.perf_counter()
        step_batch(lanes, observations, self._threads or self._thread_choice.threads)
        self._thread_choice.record(time.perf_counter() - began)

        info: Info = {}
        for env in were_over:
            look(self._begin(env, None, info), self.features.number, observations[env])
        rewards, terminated = lanes["reward"].copy(), lanes["over"].copy()
        if self._setup.reward == "vector":
            rewards = -REWARD_SCALE * np.column_stack([lanes[p] for p in COST_PARTS]).astype(
                np.float32
            )
        self._waiting.update(terminated.nonzero()[0].tolist())
        for env in sorted(self._waiting):
            self._finish(env, observations[env], info)
        self._add_masks(observations, info)
        return (
            self._spaces.show(observations),
            rewards,
            terminated,
            np.zeros(self.num_envs, bool),
            info,
        )

    def action_masks(self) -> NDArray[np.bool_]:
        """For each env, which actions are allowed now."""
        return self._masks.copy()

    def __setstate__(self, attributes: dict[str, Any]) -> None:
        self.__dict__.update(attributes)
        self._lanes = self._lanes.astype(LANE)
        for env, sim in self._states.items():
            self._lanes["state"][env] = sim.address

    def _spread(self, seed: Any) -> list[int | None]:
        if seed is None:
            return [None] * self.num_envs
        if not isinstance(seed, Sequence | np.ndarray):
            return [check_seed(check_seed(seed) + env) for env in range(self.num_envs)]
        if len(seed) != self.num_envs:
            raise InputError(f"{len(seed)} seeds for {self.num_envs} envs")
        return [None if each is None else check_seed(each) for each in seed]

    def _set_actions(self, actions: Any) -> None:
        actions = np.asarray(actions)
        if actions.shape != (self.num_envs,):
            raise InputError(f"{self.num_envs} actions are needed, not shape {actions.shape}")
        wrong = 0
        if actions.dtype.kind in "iu":
            wrong = set_actions(self._lanes, actions.astype(np.int64), self._spaces.actions)
        if wrong != NONE:
            raise self._spaces.action_error(actions.tolist()[wrong])

    def _begin(self, env: int, seed: int | None, info: Info) -> State:
        if seed is not None or env not in self._generators:
            self._generators[env], _ = seeding.np_random(seed)
        episode_seed = training_seed(self._generators[env]) if seed is None else seed
        scenario, sim = self._setup.begin(episode_seed, keep_history=False)
        self._states[env] = sim
        self._waiting.discard(env)
        board(self._lanes, env, sim)
        self._add_info(info, {"scenario": scenario.name, "seed": np.uint64(episode_seed)}, env)
        return sim

    def _finish(self, env: int, observation: Observations, info: Info) -> None:
        figures: Info = read_figures(self._states[env])
        if self._autoreset == AutoresetMode.SAME_STEP:
            if self._direct:
                figures["action_mask"] = self._spaces.action_mask(observation)
                figures["fallback"] = bool(self._lanes["fell_back"][env])
            self._add_info(
                info,
                {"final_obs": self._spaces.show(observation.copy()), "final_info": figures},
                env,
            )
            look(self._begin(env, None, info), self.features.number, observation)
        else:
            self._add_info(info, figures, env)

    def _add_masks(self, observations: Observations, info: Info) -> None:
        if self._direct:
            info["action_mask"] = self._spaces.action_mask(observations)
            info["fallback"] = self._lanes["fell_back"].copy()
            info["_action_mask"], info["_fallback"] = np.ones((2, self.num_envs), bool)
            self._masks = info["action_mask"].astype(bool)


class TruckDispatchDirectVectorEnv(TruckDispatchVectorEnv):
    """`num_envs` of `TruckDispatchDirect-v0`."""

    _id = DIRECT_ENV


class TruckDispatchFullVectorEnv(TruckDispatchVectorEnv):
    """`num_envs` of `TruckDispatchFull-v0`."""

    _id = FULL_ENV


def _check_count(name: str, value: Any) -> int:
    if not isinstance(value, Integral) or int(value) < 1:
        raise InputError(f"{name} must be a whole number, 1 or more, not {value!r}")
    return int(value)
