"""`VecNormalize`'s statistics: finding them, applying them, and telling that they are missing."""

from __future__ import annotations

import glob
import pickle
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from truckdispatch_env.errors import InputError
from truckdispatch_env.observation.feature_sets import FeatureSet

_FLAGS = ("candidate", "is_load", "may_hold")


class Statistics:
    """A VecNormalize's means and spreads as they are now, without its envs."""

    def __init__(self, normaliser: Any) -> None:
        self.observation_space, self._clip = normaliser.observation_space, normaliser.clip_obs
        moments = normaliser.obs_rms if normaliser.norm_obs else {}
        self._scales = {
            key: (each.mean.copy(), np.sqrt(each.var + normaliser.epsilon))
            for key, each in (moments if isinstance(moments, dict) else {None: moments}).items()
        }

    def normalise(self, observation: Any) -> Any:
        if isinstance(observation, Mapping):
            return {key: self._scaled(key, part) for key, part in observation.items()}
        return self._scaled(None, observation)

    def _scaled(self, key: str | None, values: Any) -> Any:
        if key not in self._scales:
            return values
        mean, spread = self._scales[key]
        return ((values - mean) / spread).clip(-self._clip, self._clip).astype(np.float32)


def read_statistics(path: Path) -> Statistics:
    try:
        return Statistics(pickle.loads(path.read_bytes()))
    except Exception as error:  # a damaged pickle can raise anything
        raise InputError(
            f"{path} holds no VecNormalize statistics: {type(error).__name__}: {error}"
        ) from error


def file_beside(model: Path) -> Path | None:
    """The statistics of a model's `.zip`, by the names that people and their tools give them."""
    stem = glob.escape(model.stem)
    patterns = (
        re.sub(r"(_\d+_steps)?$", r"_vecnormalize\1.pkl", stem, count=1),  # CheckpointCallback's
        f"{stem}.pkl",
        f"{stem}/vecnormalize.pkl",  # RL Zoo's
        "vecnormalize.pkl",
        "vec_normalize.pkl",
        "TruckDispatch*/vecnormalize.pkl",  # RL Zoo's, for its best model and its checkpoints
    )
    return next((file for each in patterns for file in sorted(model.parent.glob(each))), None)


def was_normalised(model: Mapping[str, Any], features: FeatureSet | None) -> bool | None:
    """Whether a model saw normalised observations, or None if its attributes cannot tell.

    A model keeps its last observation. In the env's own `features`, a flag is 0 or 1.
    """
    last = model.get("_last_obs")
    if last is not None and features is not None:
        flags = [
            part[name]
            for part in features.read(last)
            for name in _FLAGS
            if name in (part.dtype.names or ())
        ]
        return not all(np.isin(flag, (0, 1)).all() for flag in flags)
    if "buffer_size" in model or not model.get("num_timesteps"):
        return None  # an off-policy model keeps an original observation in any case
    return model.get("_last_original_obs") is not None
