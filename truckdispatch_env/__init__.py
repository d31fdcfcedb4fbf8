"""Dynamic truck dispatching in a container terminal, as Gymnasium environments.

Importing this registers the envs. The names in `__all__` are the public interface; each is
imported on first use, so that the command line starts quickly.
"""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING, Any

from truckdispatch_env.envs.ids import register_envs

if TYPE_CHECKING:
    from truckdispatch_env.errors import InputError
    from truckdispatch_env.experiments.episodes import simulate
    from truckdispatch_env.experiments.fleet import study_fleet
    from truckdispatch_env.experiments.leaderboard import Leaderboard, leaderboard
    from truckdispatch_env.experiments.optimum import solve
    from truckdispatch_env.experiments.result import Result
    from truckdispatch_env.experiments.training import train
    from truckdispatch_env.io.load import load_scenario
    from truckdispatch_env.io.save import save_scenario
    from truckdispatch_env.live import Dispatcher, export_snapshot
    from truckdispatch_env.observation.feature_sets import FeatureSet
    from truckdispatch_env.observation.situation import Fork, Rule, Situation
    from truckdispatch_env.policies.agents import Agent
    from truckdispatch_env.policies.registry import load_agent
    from truckdispatch_env.scenario.design import TerminalDesign
    from truckdispatch_env.scenario.model import Scenario
    from truckdispatch_env.scenario.settings import Settings
    from truckdispatch_env.scenario.tables import Terminal, Work
    from truckdispatch_env.sim.records import HOLD
    from truckdispatch_env.view.reports.episode_page import write_report

__version__ = "0.2.0"

__all__ = [
    "HOLD",
    "Agent",
    "Dispatcher",
    "FeatureSet",
    "Fork",
    "InputError",
    "Leaderboard",
    "Result",
    "Rule",
    "Scenario",
    "Settings",
    "Situation",
    "Terminal",
    "TerminalDesign",
    "Work",
    "export_snapshot",
    "leaderboard",
    "load_agent",
    "load_scenario",
    "save_scenario",
    "simulate",
    "solve",
    "study_fleet",
    "train",
    "write_report",
]

_HOMES = {
    "HOLD": "sim.records",
    "Agent": "policies.agents",
    "Dispatcher": "live",
    "FeatureSet": "observation.feature_sets",
    "Fork": "observation.situation",
    "InputError": "errors",
    "Leaderboard": "experiments.leaderboard",
    "Result": "experiments.result",
    "Rule": "observation.situation",
    "Scenario": "scenario.model",
    "Settings": "scenario.settings",
    "Situation": "observation.situation",
    "Terminal": "scenario.tables",
    "TerminalDesign": "scenario.design",
    "Work": "scenario.tables",
    "export_snapshot": "live",
    "leaderboard": "experiments.leaderboard",
    "load_agent": "policies.registry",
    "load_scenario": "io.load",
    "save_scenario": "io.save",
    "simulate": "experiments.episodes",
    "solve": "experiments.optimum",
    "study_fleet": "experiments.fleet",
    "train": "experiments.training",
    "write_report": "view.reports.episode_page",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]


register_envs()
