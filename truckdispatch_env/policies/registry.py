"""From what a user calls an agent (a name, a folder, `module:attribute`, an object) to an Agent."""

from __future__ import annotations

import importlib
import json
import os
import re
import sys
from dataclasses import dataclass
from functools import cache, reduce
from importlib.metadata import EntryPoint, entry_points
from pathlib import Path
from typing import Any

from truckdispatch_env.envs.ids import ENVS, HEURISTIC_ENV
from truckdispatch_env.errors import InputError, did_you_mean
from truckdispatch_env.policies.agents import FunctionAgent, decides, features_of
from truckdispatch_env.policies.built_in import BUILT_IN

ENTRY_POINT_GROUP = "truckdispatch.agents"
AGENT_FILE = "agent.json"

_IMPORT_PATH = re.compile(r"[^\W\d][\w.]*:[\w.]+")


@dataclass(frozen=True)
class AgentKind:
    """What an entry point gives for an agent that can be trained. Each field names a function.

    They are imported on first use, so that listing agents never imports a training library.
    """

    load: str
    """`load(folder)` gives the agent stored there."""
    train: str
    """`train(config, folder, resume, executor)` trains one into the folder."""
    shipped: Path
    """The folder of the agent that the name stands for."""


@cache
def _plug_ins() -> dict[str, EntryPoint]:
    return {point.name: point for point in entry_points(group=ENTRY_POINT_GROUP)}


def agent_names() -> list[str]:
    return list(dict.fromkeys([*BUILT_IN, *_plug_ins()]))


def default_agent_names() -> list[str]:
    """Those of a leaderboard that names none."""
    slow = [n for n, p in _plug_ins().items() if not getattr(p.load(), "on_default_leaderboard", 1)]
    return [name for name in agent_names() if name not in slow]


def agent_label(agent: Any) -> str:
    """What to call an agent in a table, before it is loaded."""
    if isinstance(agent, str | os.PathLike):
        return os.fspath(agent)
    return str(getattr(agent, "name", None) or getattr(agent, "__name__", type(agent).__name__))


def load_agent(agent: Any) -> Any:
    """Resolve a registered name, a folder that training wrote, `module:attribute` or an object."""
    label = agent_label(agent)
    if isinstance(agent, str) and agent in BUILT_IN:
        return BUILT_IN[agent]()
    if isinstance(agent, str) and agent in _plug_ins():
        agent = _plug_ins()[agent].load()
    elif isinstance(agent, str | os.PathLike):
        agent = _find(label)
    if isinstance(agent, AgentKind):
        agent = import_attribute(agent.load)(agent.shipped)
    return _as_agent(agent, label)


def agent_kind(name: str) -> AgentKind:
    kind = _plug_ins()[name].load() if name in _plug_ins() else None
    if not isinstance(kind, AgentKind):
        kinds = [key for key, point in _plug_ins().items() if isinstance(point.load(), AgentKind)]
        raise InputError(f"{name!r} is not a kind of agent that trains: use {', '.join(kinds)}")
    return kind


def import_attribute(path: str) -> Any:
    module, _, attribute = path.partition(":")
    return reduce(getattr, attribute.split("."), importlib.import_module(module))


def _find(text: str) -> Any:
    path = os.path.expanduser(text)
    if os.path.exists(path):
        return _load_folder(Path(path).parent if Path(path).name == AGENT_FILE else Path(path))
    if not _IMPORT_PATH.fullmatch(text):
        raise InputError(
            f"no agent {text!r}{did_you_mean(text, agent_names())}: give one of "
            f"{', '.join(agent_names())}, a folder that training wrote, or module:attribute"
        )
    # A console script, unlike `python -m`, does not look in the folder that it is run from.
    if str(Path.cwd()) not in sys.path:
        sys.path.append(str(Path.cwd()))
    try:
        return import_attribute(text)
    except Exception as error:
        raise InputError(f"cannot import {text}: {type(error).__name__}: {error}") from error


def _load_folder(folder: Path) -> Any:
    file = folder / AGENT_FILE
    if not file.is_file():
        raise InputError(f"{folder} is not a trained agent's folder: it has no {AGENT_FILE}")
    try:
        kind = str(json.loads(file.read_bytes())["kind"])
    except (OSError, ValueError, LookupError, TypeError, RecursionError) as error:
        raise InputError(f"{file} is damaged: {type(error).__name__}: {error}") from error
    try:
        load = agent_kind(kind).load
    except InputError as error:
        raise InputError(f"{file}: {error}") from error
    return import_attribute(load)(folder)


def _as_agent(found: Any, label: str) -> Any:
    if isinstance(found, type):
        try:
            found = found()
        except Exception as error:
            raise InputError(f"cannot make {label}: {type(error).__name__}: {error}") from error
    if not hasattr(found, "act") and not hasattr(found, "decide") and callable(found):
        found = FunctionAgent(label, found, getattr(found, "env_id", HEURISTIC_ENV))
    if not callable(getattr(found, "decide" if decides(found) else "act", None)):
        raise InputError(
            f"{label} is not an agent: it needs a method act(observation) or decide(situation)"
        )
    if not decides(found) and getattr(found, "env_id", None) not in tuple(ENVS):
        raise InputError(f"{label} needs an env_id: {' or '.join(map(repr, ENVS))}")
    features_of(found)
    return found
