"""From a model or its `.zip` to an agent that sees what the model saw in training."""

from __future__ import annotations

import inspect
import pickle
import sys
from collections.abc import Callable, Iterator, Mapping, Sequence
from importlib import import_module
from pathlib import Path
from typing import Any, Literal, NamedTuple

import gymnasium as gym

from truckdispatch_env.envs.ids import ENVS, HEURISTIC_ENV
from truckdispatch_env.envs.spaces import Spaces, features_in
from truckdispatch_env.errors import InputError, needing_extra
from truckdispatch_env.observation.feature_sets import FeatureSet
from truckdispatch_env.observation.heuristics import HEURISTICS
from truckdispatch_env.policies.sb3.agents import TrainedOn, agent_of
from truckdispatch_env.policies.sb3.statistics import (
    Statistics,
    file_beside,
    read_statistics,
    was_normalised,
)
from truckdispatch_env.policies.wrapped import CopiedWrappers, bare_env, has_wrappers
from truckdispatch_env.progress import say
from truckdispatch_env.sim.build import DEFAULT_WINDOWS

_SMALLEST_INSTANCE = "1-1:1-2-1:1"
_SCHEDULES = ("learning_rate", "lr_schedule", "clip_range", "clip_range_vf", "exploration_schedule")
"""Playing needs none of these, and another Python's may not load."""
_HARMLESS_VEC_WRAPPERS = ("VecNormalize", "VecMonitor", "VecCheckNan", "VecVideoRecorder")


class ModelHints(NamedTuple):
    """`load_agent`'s keywords."""

    env_id: str | None
    max_quay_cranes: int | None
    windows: Sequence[float] | None
    wrap_env: Callable[[gym.Env], gym.Env] | None
    statistics: str | Path | Literal[False] | None

    def or_else(self, **found: Any) -> ModelHints:
        """With what was found out in place of the keywords that were not given."""
        return self._replace(**{k: value for k, value in found.items() if getattr(self, k) is None})


def is_model(value: object) -> bool:
    algorithms = sys.modules.get("stable_baselines3.common.base_class")
    return algorithms is not None and isinstance(value, algorithms.BaseAlgorithm)


def load_model(source: Any, label: str, hints: ModelHints) -> Any:
    """`source` is a model, or the Path of its `.zip`. Later training does not change the agent."""
    if isinstance(source, Path):
        model, policy = _read_zip(source)
    else:
        import cloudpickle

        model, policy = vars(source), pickle.loads(cloudpickle.dumps(source.policy))
        if source.env is not None:
            hints = _completed(hints, source.env, label)
    if features := features_in(policy.observation_space):
        hints = hints.or_else(**_told_by(features))
    env = _trained_on(policy, hints, label)
    statistics = _statistics(source, model, env, hints, label)
    if statistics is not None and statistics.observation_space != policy.observation_space:
        raise InputError(f"the statistics for {label} were taken of other observations than it saw")
    return agent_of(label, policy, env, statistics)


def _read_zip(path: Path) -> tuple[Mapping[str, Any], Any]:
    """The model's attributes and its policy, whichever algorithm made them."""
    if not path.is_file():
        raise InputError(f"no file {path}")
    with needing_extra("rl"):
        from stable_baselines3.common.save_util import load_from_zip_file
    try:
        skipped = dict.fromkeys(_SCHEDULES)
        model, weights, _ = load_from_zip_file(path, custom_objects=skipped, device="cpu")
        if not model or "policy" not in weights:
            raise ValueError("it holds no policy")
        make, options = model["policy_class"], dict(model["policy_kwargs"])
        if "lr_schedule" in inspect.signature(make).parameters:
            options["lr_schedule"] = lambda _: 0.0
        # A new network draws its weights, which would move the user's own random numbers on.
        with import_module("torch").random.fork_rng(devices=[]):
            policy = make(model["observation_space"], model["action_space"], **options)
        policy.load_state_dict(weights["policy"])
    except Exception as error:  # a damaged pickle can raise anything
        raise InputError(
            f"cannot load {path} as a Stable-Baselines3 model: {type(error).__name__}: {error}"
        ) from error
    return model, policy


def _completed(hints: ModelHints, envs: Any, label: str) -> ModelHints:
    """With what the model's own VecEnv tells."""
    while hasattr(envs, "venv"):
        if hints.wrap_env is None and type(envs).__name__ not in _HARMLESS_VEC_WRAPPERS:
            raise InputError(
                f"{label} was trained behind {type(envs).__name__}: "
                "give load_agent a wrap_env that does the same to a single env"
            )
        envs = envs.venv
    if not envs.has_attr("features"):
        raise InputError(f"{label} was not trained on one of {', '.join(ENVS)}")
    rows = sum(name.endswith(".candidate") for name in envs.get_attr("feature_names", 0)[0])
    return hints.or_else(
        **_told_by(envs.get_attr("features", 0)[0]),
        max_quay_cranes=rows,
        wrap_env=hints.wrap_env or _wrappers(envs, label),
    )


def _told_by(features: FeatureSet) -> dict[str, Any]:
    env_id = next(name for name, kind in ENVS.items() if kind.features == features.name)
    return {"env_id": env_id, "windows": features.windows}


def _wrappers(envs: Any, label: str) -> CopiedWrappers | None:
    if hasattr(envs, "envs"):
        return CopiedWrappers(envs.envs[0]) if has_wrappers(envs.envs[0]) else None
    if any(envs.env_is_wrapped(kind, 0)[0] for kind in (gym.ObservationWrapper, gym.ActionWrapper)):
        raise InputError(f"{label} has its wrappers in other processes: give load_agent a wrap_env")
    return None


def _trained_on(policy: Any, hints: ModelHints, label: str) -> TrainedOn:
    """The env whose spaces are the policy's."""
    if hints.env_id not in (None, *ENVS):
        raise InputError(f"env_id must be {' or '.join(map(repr, ENVS))}, not {hints.env_id!r}")
    fitting, refusal = [], ""
    for env in _possible_envs(policy.action_space, hints):
        try:
            if _spaces(env) == (policy.observation_space, policy.action_space):
                fitting.append(env)
        except Exception as error:  # a wrapper may suit one of the envs alone
            refusal = f" On {env.env_id}, wrap_env raised {type(error).__name__}: {error}"
    if not fitting:
        raise InputError(
            f"{label} fits no env: it takes {policy.observation_space} and gives "
            f"{policy.action_space}. Tell load_agent its env_id, windows or wrap_env.{refusal}"
        )
    # Unlabelled, the direct env with 3 QCs has the spaces of the far more used heuristics' env.
    if len(fitting) > 1 and fitting[0].env_id != HEURISTIC_ENV:
        names = " and ".join(env.env_id for env in fitting)
        raise InputError(f"{label} fits {names}: tell load_agent its env_id")
    return fitting[0]


def _possible_envs(action_space: gym.Space[Any], hints: ModelHints) -> Iterator[TrainedOn]:
    actions = int(getattr(action_space, "n", len(HEURISTICS)))
    for env_id, kind in ENVS.items():
        windows = FeatureSet(kind.features, tuple(hints.windows or DEFAULT_WINDOWS)).windows
        rows = hints.max_quay_cranes or max(1, actions - kind.holds)
        if hints.env_id in (None, env_id):
            yield TrainedOn(env_id, rows if kind.direct else None, windows, hints.wrap_env)


def _spaces(env: TrainedOn) -> tuple[gym.Space[Any], gym.Space[Any]]:
    if env.wrap_env is None:
        spaces = Spaces(ENVS[env.env_id], _features(env), env.max_quay_cranes or 1)
        return spaces.observation_space(), gym.spaces.Discrete(spaces.actions)
    bare = bare_env(env.env_id, _SMALLEST_INSTANCE, env.windows, env.max_quay_cranes)
    wrapped = env.wrap_env(bare)
    return wrapped.observation_space, wrapped.action_space


def _features(env: TrainedOn) -> FeatureSet:
    return FeatureSet(ENVS[env.env_id].features, env.windows)


def _statistics(
    source: Any, model: Mapping[str, Any], env: TrainedOn, hints: ModelHints, label: str
) -> Statistics | None:
    if hints.statistics is not None:
        return None if hints.statistics is False else read_statistics(Path(hints.statistics))
    if (normaliser := model.get("_vec_normalize_env")) is not None:
        return Statistics(normaliser)
    is_needed = was_normalised(model, None if env.wrap_env else _features(env))
    if is_needed is not False and isinstance(source, Path) and (file := file_beside(source)):
        say(f"{label} plays with the VecNormalize statistics in {file}.")
        return read_statistics(file)
    if is_needed:
        beside = f"{source.stem}_vecnormalize.pkl" if isinstance(source, Path) else None
        raise InputError(
            f"{label} was trained on normalised observations, and their statistics are missing: "
            + (f"put VecNormalize's file beside it as {beside}, or " if beside else "")
            + "give load_agent the file as statistics, or else the wrappers as wrap_env"
        )
    return None
