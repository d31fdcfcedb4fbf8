"""From what a user calls a scenario (a name, a suite, a path, an object) to episodes' scenarios."""

from __future__ import annotations

import dataclasses
import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Protocol, TypeAlias

from truckdispatch_env.errors import InputError, did_you_mean
from truckdispatch_env.scenario.disruptions import LIVE, draw_disruptions
from truckdispatch_env.scenario.generator import (
    DEFAULT_SETTINGS,
    generate,
    is_instance_name,
    parse_name,
)
from truckdispatch_env.scenario.model import Scenario
from truckdispatch_env.scenario.seeds import Stream, check_seed, random_stream
from truckdispatch_env.scenario.settings import Settings

PAPER = (
    "20-1500:1500-30-1:1",
    "20-1000:2000-25-1:2",
    "20-2000:1000-25-2:1",
    "20-2000:1000-50-3:2",
    "10-202:198-10-1:1",
    "10-300:100-10-1:1",
    "10-100:300-10-1:1",
    "10-500:500-10-1:1",
    "10-751:498-10-1:1",
    "10-250:751-10-1:1",
    "6-51:49-10-1:1",
    "6-75:25-10-1:1",
    "6-25:75-10-1:1",
    "6-149:151-10-1:1",
    "6-75:225-10-1:1",
    "6-225:75-10-1:1",
)
_LIVE_SUFFIX = "+live"


class Instance(Protocol):
    """A source of episodes: each seed gives a scenario whose events are all drawn."""

    @property
    def name(self) -> str: ...

    @property
    def quay_cranes(self) -> int:
        """The most QCs that any of its episodes has."""

    @property
    def settings(self) -> Settings: ...

    def draw(self, seed: int) -> Scenario: ...


@dataclass(frozen=True)
class GeneratedInstance:
    name: str
    settings: Settings

    @property
    def quay_cranes(self) -> int:
        return parse_name(self.name.removesuffix(_LIVE_SUFFIX)).quay_cranes

    def draw(self, seed: int) -> Scenario:
        scenario = generate(self.name.removesuffix(_LIVE_SUFFIX), seed, self.settings)
        if self.name != scenario.name:
            scenario = dataclasses.replace(scenario, name=self.name)
        return draw_disruptions(scenario, seed)


@dataclass(frozen=True)
class FixedInstance:
    scenario: Scenario

    @property
    def name(self) -> str:
        return self.scenario.name

    @property
    def quay_cranes(self) -> int:
        return len(self.scenario.terminal.quay_cranes)

    @property
    def settings(self) -> Settings:
        return self.scenario.settings

    def draw(self, seed: int) -> Scenario:
        return draw_disruptions(self.scenario, seed)


@dataclass(frozen=True)
class Suite:
    """One or more instances. An episode's seed picks one of them."""

    name: str
    instances: tuple[Instance, ...]

    @property
    def quay_cranes(self) -> int:
        return max(instance.quay_cranes for instance in self.instances)

    @property
    def settings(self) -> Settings:
        return self.instances[0].settings

    def draw(self, seed: int) -> Scenario:
        seed = check_seed(seed)
        count = len(self.instances)
        pick = int(random_stream(seed, Stream.SUITE).random() * count) if count > 1 else 0
        return self.instances[pick].draw(seed)


ScenarioLike: TypeAlias = str | os.PathLike[str] | Scenario | Suite


def open_suite(scenario: ScenarioLike, **settings: Any) -> Suite:
    """Resolve a scenario. `settings` replace its own, but for those that are None."""
    changes = {name: value for name, value in settings.items() if _is_given(name, value)}
    if isinstance(scenario, Suite):
        if changes:
            raise InputError(f"an open suite keeps its settings: leave out {', '.join(changes)}")
        return scenario
    if isinstance(scenario, Scenario):
        return _fixed(scenario, scenario.name, changes)
    if not isinstance(scenario, str | os.PathLike):
        raise InputError(f"a scenario is a name, a path or a Scenario, not {scenario!r}")

    text = os.fspath(scenario)
    base, suffix = ("paper", _LIVE_SUFFIX) if text == "live" else _split_suffix(text)
    if suffix:
        changes = {"disruptions": LIVE} | changes
    if isinstance(scenario, str) and (base == "paper" or is_instance_name(base)):
        names = PAPER if base == "paper" else (base,)
        parse_name(names[0])
        chosen = Settings.parse(dict(DEFAULT_SETTINGS) | changes) if changes else DEFAULT_SETTINGS
        if chosen.start != DEFAULT_SETTINGS.start:
            for name in names:
                generate(name, 0, chosen)  # refuses an unknown start now, not at some later reset
        return Suite(text, tuple(GeneratedInstance(name + suffix, chosen) for name in names))
    path = Path(os.path.expanduser(text.removesuffix(suffix)))
    if not text or not os.path.exists(path):
        raise InputError(
            f"no scenario {text!r}{did_you_mean(text, ['paper', 'live', *PAPER])}: give a path, "
            "a suite (paper, live) or an instance name C-L:U-Y-YL:YU, like 6-51:49-10-1:1"
        )
    from truckdispatch_env.scenario.files import load_scenario  # generated names start faster

    loaded = load_scenario(path)
    return _fixed(loaded, loaded.name + suffix, changes)


def _is_given(name: str, value: Any) -> bool:
    """None leaves a setting as it is. An unknown name is kept, to be refused."""
    return value is not None or name not in Settings.model_fields


def _split_suffix(text: str) -> tuple[str, str]:
    if text.endswith(_LIVE_SUFFIX) and not os.path.exists(text):
        return text.removesuffix(_LIVE_SUFFIX), _LIVE_SUFFIX
    return text, ""


def _fixed(scenario: Scenario, name: str, changes: dict[str, Any]) -> Suite:
    if name != scenario.name:
        scenario = dataclasses.replace(scenario, name=name)
    return Suite(name, (FixedInstance(scenario.with_settings(**changes)),))
