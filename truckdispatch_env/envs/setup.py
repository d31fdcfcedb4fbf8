"""What the single and the vector envs share: their arguments, and how an episode begins."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from gymnasium.error import ResetNeeded
from gymnasium.spaces import Box

from truckdispatch_env.envs.ids import ENVS
from truckdispatch_env.envs.infos import Infos
from truckdispatch_env.envs.rewards import COST_PARTS, REWARDS
from truckdispatch_env.envs.spaces import Spaces
from truckdispatch_env.envs.stepping import configure, start
from truckdispatch_env.errors import InputError, UnknownKeywordError, check_count, did_you_mean
from truckdispatch_env.io.opening import ScenarioLike, open_suite
from truckdispatch_env.observation.feature_sets import FeatureSet
from truckdispatch_env.observation.situation import Situation
from truckdispatch_env.scenario.limits import MAX_QUAY_CRANES
from truckdispatch_env.scenario.model import Scenario
from truckdispatch_env.scenario.settings import Settings
from truckdispatch_env.scenario.suites import Suite
from truckdispatch_env.scenario.tables import NONE
from truckdispatch_env.sim.build import build_state
from truckdispatch_env.sim.state import Allocate, State, new_bytes

DEFAULT_SCENARIO = "10-202:198-10-1:1"
_KEYWORDS = ("scenario", "windows", "reward", "info", "max_quay_cranes", "cranes_per_block")


class Episode(NamedTuple):
    """An episode under way. `places` are the names of its terminal's locations."""

    seed: int
    sim: State
    places: tuple[str, ...]


class EnvSetup:
    """An env's keywords, checked."""

    def __init__(
        self,
        env_id: str,
        scenario: ScenarioLike,
        windows: Any,
        reward: str | None,
        info: str | None,
        max_quay_cranes: int | None,
        settings: dict[str, Any],
    ) -> None:
        _check_keywords(settings)
        kind = ENVS[env_id]
        self.reward = kind.reward if reward is None else reward
        if self.reward not in REWARDS:
            raise InputError(f"reward must be one of {', '.join(REWARDS)}, not {reward!r}")
        if info not in (None, "numeric"):
            raise InputError(f'info must be "numeric" or None, not {info!r}')
        self.infos = Infos(direct=kind.direct, numeric=kind.holds or info == "numeric")
        self._keywords = {"scenario": scenario, **settings}
        self.suite = open_suite(scenario, **settings)
        rows = self.suite.quay_cranes if max_quay_cranes is None else max_quay_cranes
        rows = check_count("max_quay_cranes", rows, MAX_QUAY_CRANES)
        self.spaces: Spaces = Spaces(kind, FeatureSet(kind.features, windows), rows)
        check_fit(self.spaces, self.suite.name, self.suite.quay_cranes)

    def reward_space(self) -> Box:
        """Of the vector reward."""
        return Box(-np.inf, 0.0, (len(COST_PARTS),), np.float32)

    def suite_for(self, options: Mapping[str, Any] | None) -> Suite:
        """What a reset draws from. Its `options` take the place of the env's own keywords."""
        if not isinstance(options, Mapping | None):
            raise InputError(f"reset's options must be a dict, not {options!r}")
        # Minari's recorder passes its own option on to the env.
        changes = {str(k): value for k, value in (options or {}).items() if k != "minari_autoseed"}
        if not changes:
            return self.suite
        suite = open_suite(**self._keywords | changes)
        check_fit(self.spaces, suite.name, suite.quay_cranes)
        return suite

    def begin(
        self, suite: Suite, seed: int, *, keep_history: bool, allocate: Allocate = new_bytes
    ) -> tuple[Scenario, Episode]:
        """The seed's scenario, and its episode at the first decision."""
        scenario, dense = suite.draw(seed), self.reward == "dense"
        sim = begin(
            scenario, seed, self.spaces, dense=dense, keep_history=keep_history, allocate=allocate
        )
        return scenario, Episode(seed, sim, scenario.terminal.names)


def begin(
    scenario: Scenario,
    seed: int,
    spaces: Spaces,
    *,
    dense: bool = False,
    keep_history: bool = True,
    allocate: Allocate = new_bytes,
) -> State:
    """The State at the first decision of a scenario whose events are all drawn."""
    features = spaces.features
    sim = build_state(
        scenario, seed, windows=features.windows, keep_history=keep_history, allocate=allocate
    )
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


def situation_of(episode: Episode | None) -> Situation:
    if episode is None or episode.sim.clock["requester"] == NONE:
        raise ResetNeeded("no truck is asking, since no episode is running: call reset() first")
    return Situation(episode.sim, episode.places)


def _check_keywords(settings: dict[str, Any]) -> None:
    for name in settings:
        if name not in (*Settings.model_fields, *_KEYWORDS):
            hint = did_you_mean(name, [*_KEYWORDS, *Settings.setting_names()])
            raise UnknownKeywordError(
                f"unexpected keyword argument {name!r}: unknown setting {name!r}{hint}"
            )
