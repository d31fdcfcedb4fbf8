"""From what a user calls a scenario (a name, a path, an object, a list, a function) to a Suite."""

from __future__ import annotations

import os
import reprlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import count
from pathlib import Path
from typing import Any, TypeAlias

from truckdispatch_env.errors import InputError, did_you_mean
from truckdispatch_env.scenario.design import TerminalDesign
from truckdispatch_env.scenario.disruptions import LIVE
from truckdispatch_env.scenario.generator import design_of, is_instance_name
from truckdispatch_env.scenario.model import Scenario
from truckdispatch_env.scenario.ports import PORTS
from truckdispatch_env.scenario.seeds import TRAINING_SEEDS
from truckdispatch_env.scenario.settings import Settings
from truckdispatch_env.scenario.suites import (
    LIVE_SUFFIX,
    PAPER,
    FixedInstance,
    Instance,
    RenamedInstance,
    Suite,
)

_One: TypeAlias = str | os.PathLike[str] | Scenario | Instance
ScenarioLike: TypeAlias = _One | Sequence[_One] | Callable[[int], _One]
Changes: TypeAlias = dict[str, Any]

_KEYWORDS = (*Settings.model_fields, "cranes_per_block")
_NAMES_SHOWN = 3


def open_suite(scenario: ScenarioLike, **settings: Any) -> Suite:
    """Turn anything that names a scenario into a suite, from which episodes are drawn.

    Args:
        scenario: A name, a path, a Scenario, a TerminalDesign, an open suite or instance, a list
            of these, or a function from a seed to one of these.
        **settings: Replace the scenario's own, but for those that are None. `cranes_per_block`
            may be among them.

    Returns:
        A suite, with one instance unless `scenario` stands for several.

    Raises:
        InputError: There is no such scenario, or it or a setting is wrong.
    """
    changes = _changes(settings)
    if isinstance(scenario, str | os.PathLike):
        return _open_text(scenario, changes)
    if isinstance(scenario, list | tuple):
        return _open_list(scenario, changes)
    if isinstance(scenario, Suite) and not changes:
        return scenario
    instance = _open_object(scenario, changes)
    return Suite(instance.name, (instance,))


def is_name(text: str) -> bool:
    """Whether `open_suite` takes this text for a name, and not for a path."""
    base = text.removesuffix(LIVE_SUFFIX)
    if base == "ports":  # a scenario folder of that name may be older than the suite
        return not any(file.name.lower() == "scenario.toml" for file in Path(base).glob("*"))
    return text == "live" or base == "paper" or base in PORTS or is_instance_name(base)


def _changes(settings: Changes) -> Changes:
    """The settings that are given. None leaves one as it is."""
    if unknown := [name for name in settings if name not in _KEYWORDS]:
        known = [*_KEYWORDS, *Settings.setting_names()]
        lines = (f"unknown setting {name!r}{did_you_mean(name, known)}" for name in unknown)
        raise InputError("\n".join(lines))
    return {name: value for name, value in settings.items() if value is not None}


def _open_text(scenario: str | os.PathLike[str], changes: Changes) -> Suite:
    text = os.fspath(scenario)
    base, suffix = ("paper", LIVE_SUFFIX) if text == "live" else _split_suffix(text)
    if suffix:
        changes = {"disruptions": LIVE} | changes
    if isinstance(scenario, str) and is_name(base):
        names = {"paper": PAPER, "ports": tuple(PORTS)}.get(base, (base,))
        designs = (PORTS.get(name) or design_of(name) for name in names)
        instances = tuple(
            each.replace(name=each.name + suffix, **changes) if changes else each
            for each in designs
        )
        return Suite(text, instances, weighs_equally=base == "ports")
    path = Path(os.path.expanduser(text.removesuffix(suffix)))
    if not text or not os.path.exists(path):
        hint = did_you_mean(text, ["paper", "live", "ports", *PAPER, *PORTS])
        raise InputError(
            f"no scenario {text!r}{hint}: give a path, a suite (paper, live, ports) "
            "or an instance name C-L:U-Y-YL:YU, like 6-51:49-10-1:1"
        )
    from truckdispatch_env.io.load import load_scenario  # generated names start faster

    loaded = load_scenario(path)
    return open_suite(loaded.renamed(loaded.name + suffix), **changes)


def _split_suffix(text: str) -> tuple[str, str]:
    if text.endswith(LIVE_SUFFIX) and not os.path.exists(text):
        return text.removesuffix(LIVE_SUFFIX), LIVE_SUFFIX
    return text, ""


def _open_object(scenario: Any, changes: Changes) -> Instance:
    if isinstance(scenario, Scenario):
        return FixedInstance(scenario.with_settings(**changes))
    if isinstance(scenario, TerminalDesign):
        return scenario.replace(**changes)
    if not isinstance(scenario, type):
        if all(hasattr(scenario, part) for part in ("draw", "name", "quay_cranes", "settings")):
            if changes:
                leave_out = ", ".join(changes)
                raise InputError(f"an open suite keeps its settings: leave out {leave_out}")
            instance: Instance = scenario
            return instance
        if callable(scenario):
            return _FunctionInstance(scenario, changes)
    raise InputError(
        "a scenario is a name, a path or a Scenario, a TerminalDesign, a list of these or a "
        f"function from a seed to one, not {reprlib.repr(scenario)}"
    )


def _open_list(scenarios: Sequence[ScenarioLike], changes: Changes) -> Suite:
    """All their instances. Results go by name, so a name that comes again gets a number."""
    suites = [open_suite(each, **changes) for each in scenarios]
    if not suites:
        raise InputError("a list of scenarios needs at least one")
    instances = [instance for suite in suites for instance in suite.instances]
    taken, seen = {instance.name for instance in instances}, set()
    for place, instance in enumerate(instances):
        if instance.name in seen:
            names = (f"{instance.name} #{number}" for number in count(2))
            instances[place] = RenamedInstance(next(n for n in names if n not in taken), instance)
            taken.add(instances[place].name)
        seen.add(instance.name)
    name = ", ".join(suite.name for suite in suites[:_NAMES_SHOWN])
    if len(suites) > _NAMES_SHOWN:
        name += f" and {len(suites) - _NAMES_SHOWN} more"
    return Suite(name, tuple(instances), all(suite.weighs_equally for suite in suites))


@dataclass(frozen=True)
class _FunctionInstance:
    """A user's function from a seed to a scenario. One draw stands for its size and settings."""

    function: Callable[[int], ScenarioLike]
    changes: Changes

    @property
    def name(self) -> str:
        return getattr(self.function, "__name__", type(self.function).__name__).strip("<>")

    @property
    def quay_cranes(self) -> int:
        return self._probe.quay_cranes

    @property
    def settings(self) -> Settings:
        return self._probe.settings

    def draw(self, seed: int) -> Scenario:
        return self._open(seed).draw(seed)

    @cached_property
    def _probe(self) -> Suite:
        return self._open(TRAINING_SEEDS.start)

    def _open(self, seed: int) -> Suite:
        scenario = self.function(seed)
        try:
            return open_suite(scenario, **self.changes)
        except InputError as error:
            raise InputError(f"{self.name}({seed}): {error}") from None
