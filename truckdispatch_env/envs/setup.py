"""What the single and the vector envs share: their arguments, and how an episode begins."""

from __future__ import annotations

from numbers import Integral
from typing import Any

import numpy as np
from gymnasium.spaces import Box

from truckdispatch_env.envs.ids import ENVS
from truckdispatch_env.envs.rewards import COST_PARTS, REWARDS
from truckdispatch_env.envs.spaces import Spaces
from truckdispatch_env.envs.stepping import configure, start
from truckdispatch_env.errors import InputError
from truckdispatch_env.io.opening import ScenarioLike, open_suite
from truckdispatch_env.observation.feature_sets import FeatureSet
from truckdispatch_env.scenario.limits import MAX_QUAY_CRANES
from truckdispatch_env.scenario.model import Scenario
from truckdispatch_env.sim.build import build_state
from truckdispatch_env.sim.state import State

DEFAULT_SCENARIO = "10-202:198-10-1:1"


class EnvSetup:
    def __init__(
        self,
        env_id: str,
        scenario: ScenarioLike,
        windows: Any,
        reward: str | None,
        max_quay_cranes: int | None,
        settings: dict[str, Any],
    ) -> None:
        kind = ENVS[env_id]
        self.reward = kind.reward if reward is None else reward
        if self.reward not in REWARDS:
            raise InputError(f"reward must be one of {', '.join(REWARDS)}, not {reward!r}")
        self.suite = open_suite(scenario, **settings)
        rows = self.suite.quay_cranes if max_quay_cranes is None else max_quay_cranes
        if not (isinstance(rows, Integral) and 1 <= rows <= MAX_QUAY_CRANES):
            raise InputError(f"max_quay_cranes must be from 1 to {MAX_QUAY_CRANES}, not {rows!r}")
        self.spaces: Spaces = Spaces(kind, FeatureSet(kind.features, windows), int(rows))
        check_fit(self.spaces, self.suite.name, self.suite.quay_cranes)

    def reward_space(self) -> Box:
        """Of the vector reward."""
        return Box(-np.inf, 0.0, (len(COST_PARTS),), np.float32)

    def begin(self, seed: int, *, keep_history: bool) -> tuple[Scenario, State]:
        """The seed's scenario, and its State at the first decision."""
        scenario = self.suite.draw(seed)
        dense = self.reward == "dense"
        return scenario, begin(scenario, seed, self.spaces, dense=dense, keep_history=keep_history)


def begin(
    scenario: Scenario, seed: int, spaces: Spaces, *, dense: bool = False, keep_history: bool = True
) -> State:
    """The State at the first decision of a scenario whose events are all drawn."""
    features = spaces.features
    sim = build_state(scenario, seed, windows=features.windows, keep_history=keep_history)
    check_fit(spaces, scenario.name, sim.layout.shapes["quays"][0])
    configure(sim, features.number, spaces.kind.direct, spaces.hold_action, dense)
    start(sim)
    return sim


def check_fit(spaces: Spaces, name: str, quay_cranes: int) -> None:
    """Compiled code writes a row for each QC, whether or not there is room."""
    if spaces.kind.direct and quay_cranes > spaces.quay_cranes:
        raise InputError(
            f"{name} has {quay_cranes} quay cranes, and the spaces have room for "
            f"{spaces.quay_cranes}: it needs max_quay_cranes={quay_cranes} or more"
        )
