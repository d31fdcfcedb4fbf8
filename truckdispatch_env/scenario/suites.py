"""Instances, which give a scenario for each seed, and suites of them."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, Protocol

from truckdispatch_env.scenario.disruptions import draw_disruptions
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
LIVE_SUFFIX = "+live"


class Instance(Protocol):
    """A source of episodes: each seed gives a scenario whose events are all drawn."""

    @property
    def name(self) -> str:
        """What results call it."""

    @property
    def quay_cranes(self) -> int:
        """The most QCs that any of its episodes has."""

    @property
    def settings(self) -> Settings:
        """Its fleet, objective and rules."""

    def draw(self, seed: int) -> Scenario:
        """The scenario of the episode with this seed."""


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
class RenamedInstance:
    name: str
    instance: Instance

    @property
    def quay_cranes(self) -> int:
        return self.instance.quay_cranes

    @property
    def settings(self) -> Settings:
        return self.instance.settings

    def draw(self, seed: int) -> Scenario:
        return self.instance.draw(seed).renamed(self.name)


@dataclass(frozen=True)
class Suite:
    """One or more instances. An episode's seed picks one of them."""

    name: str
    instances: tuple[Instance, ...]
    weighs_equally: bool = False
    """Whether its score is the mean of its instances' gaps, and not the gap of their totals."""

    @property
    def quay_cranes(self) -> int:
        """The most QCs that any of its episodes has."""
        return max(instance.quay_cranes for instance in self.instances)

    @property
    def settings(self) -> Settings:
        """The first instance's. Only `shared_settings` are sure to hold for the others too."""
        return self.instances[0].settings

    @property
    def shared_settings(self) -> dict[str, Any]:
        """The settings that are the same in every instance, ready for JSON."""
        first, *others = (each.settings.model_dump(mode="json") for each in self.instances)
        return {
            name: value
            for name, value in first.items()
            if all(other[name] == value for other in others)
        }

    def draw(self, seed: int) -> Scenario:
        """The scenario of the episode with this seed, from the instance that the seed picks.

        Raises:
            InputError: The seed is no whole number from 0 to 2**64 - 1.
        """
        seed = check_seed(seed)
        count = len(self.instances)
        pick = int(random_stream(seed, Stream.SUITE).random() * count) if count > 1 else 0
        return self.instances[pick].draw(seed)
