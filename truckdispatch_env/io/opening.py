"""From what a user calls a scenario (a name, a suite, a path, an object) to a Suite."""

from __future__ import annotations

import dataclasses
import os
from pathlib import Path
from typing import Any, TypeAlias

from truckdispatch_env.errors import InputError, did_you_mean
from truckdispatch_env.scenario.disruptions import LIVE
from truckdispatch_env.scenario.generator import (
    DEFAULT_SETTINGS,
    generate,
    is_instance_name,
    parse_name,
)
from truckdispatch_env.scenario.model import Scenario
from truckdispatch_env.scenario.settings import Settings
from truckdispatch_env.scenario.suites import (
    LIVE_SUFFIX,
    PAPER,
    FixedInstance,
    GeneratedInstance,
    Suite,
)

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
    base, suffix = ("paper", LIVE_SUFFIX) if text == "live" else _split_suffix(text)
    if suffix:
        changes = {"disruptions": LIVE} | changes
    if isinstance(scenario, str) and (base == "paper" or is_instance_name(base)):
        names = PAPER if base == "paper" else (base,)
        parse_name(names[0])
        chosen = Settings.parse(dict(DEFAULT_SETTINGS) | changes) if changes else DEFAULT_SETTINGS
        if chosen.start != DEFAULT_SETTINGS.start or chosen.vessel_priorities:
            for name in names:
                generate(name, 0, chosen)  # refuses an unknown name now, not at some later reset
        return Suite(text, tuple(GeneratedInstance(name + suffix, chosen) for name in names))
    path = Path(os.path.expanduser(text.removesuffix(suffix)))
    if not text or not os.path.exists(path):
        raise InputError(
            f"no scenario {text!r}{did_you_mean(text, ['paper', 'live', *PAPER])}: give a path, "
            "a suite (paper, live) or an instance name C-L:U-Y-YL:YU, like 6-51:49-10-1:1"
        )
    from truckdispatch_env.io.load import load_scenario  # generated names start faster

    loaded = load_scenario(path)
    return _fixed(loaded, loaded.name + suffix, changes)


def _is_given(name: str, value: Any) -> bool:
    """None leaves a setting as it is. An unknown name is kept, to be refused."""
    return value is not None or name not in Settings.model_fields


def _split_suffix(text: str) -> tuple[str, str]:
    if text.endswith(LIVE_SUFFIX) and not os.path.exists(text):
        return text.removesuffix(LIVE_SUFFIX), LIVE_SUFFIX
    return text, ""


def _fixed(scenario: Scenario, name: str, changes: dict[str, Any]) -> Suite:
    if name != scenario.name:
        scenario = dataclasses.replace(scenario, name=name)
    return Suite(name, (FixedInstance(scenario.with_settings(**changes)),))
