"""What the single and the vector envs share: their spaces, and how an episode begins."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from numbers import Real
from typing import Any

import numpy as np
from gymnasium import spaces
from numpy.typing import NDArray

from truckdispatch_env.envs.stepping import start
from truckdispatch_env.errors import InputError
from truckdispatch_env.observation import features
from truckdispatch_env.observation.heuristics import HEURISTICS
from truckdispatch_env.scenario.limits import MAX_SECONDS
from truckdispatch_env.scenario.model import Scenario
from truckdispatch_env.scenario.suites import Suite
from truckdispatch_env.sim.build import build_state
from truckdispatch_env.sim.state import State

DEFAULT_SCENARIO = "10-202:198-10-1:1"
_MAX_WINDOWS = 16


def check_windows(windows: Any) -> tuple[float, ...]:
    values = tuple(windows) if isinstance(windows, Iterable) else ()
    are_times = all(isinstance(value, Real) and 0 < float(value) <= MAX_SECONDS for value in values)
    if not (are_times and 0 < len(set(values)) == len(values) <= _MAX_WINDOWS):
        raise InputError(
            f"windows must be 1 to {_MAX_WINDOWS} different times in seconds, above 0, "
            f"such as (300, 600, 900), not {windows!r}"
        )
    return tuple(map(float, values))


@dataclass(frozen=True)
class EnvSetup:
    suite: Suite
    windows: tuple[float, ...]
    direct: bool

    @cached_property
    def actions(self) -> int:
        return self.suite.quay_cranes if self.direct else len(HEURISTICS)

    @cached_property
    def feature_names(self) -> tuple[str, ...]:
        return features.observation_names(self.windows, self.actions if self.direct else None)

    @cached_property
    def _candidate_entries(self) -> slice:
        row_width = len(features.crane_names(self.windows))
        return slice(self.feature_names.index("qc0.candidate"), None, row_width)

    def observation_space(self) -> spaces.Space[Any]:
        return spaces.Box(-features.LIMIT, features.LIMIT, (len(self.feature_names),), np.float32)

    def action_mask(self, observations: NDArray[np.float32]) -> NDArray[np.int8]:
        """1 for each action that is allowed, as `Discrete.sample` takes it."""
        if self.direct:
            return observations[..., self._candidate_entries].astype(np.int8)
        return np.ones((*observations.shape[:-1], self.actions), np.int8)

    def action_error(self, action: Any) -> InputError:
        meaning = "a quay crane" if self.direct else ", ".join(HEURISTICS)
        return InputError(
            f"action {action!r} is out of range: "
            f"give a whole number from 0 to {self.actions - 1} ({meaning})"
        )

    def begin(self, seed: int, *, keep_history: bool) -> tuple[Scenario, State]:
        """The seed's scenario, and its State at the first decision."""
        scenario = self.suite.draw(seed)
        sim = build_state(
            scenario, seed, windows=self.windows, direct=self.direct, keep_history=keep_history
        )
        start(sim)
        return scenario, sim
