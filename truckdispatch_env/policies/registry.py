"""From what a user calls an agent (a name, a path, `module:attribute`, an object) to an Agent."""

from __future__ import annotations

import importlib
import json
import os
import re
import sys
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache, reduce
from importlib.metadata import EntryPoint, entry_points
from pathlib import Path
from typing import Any, Literal, Protocol, TypeAlias

import gymnasium as gym

from truckdispatch_env.envs.ids import ENVS, HEURISTIC_ENV
from truckdispatch_env.errors import InputError, did_you_mean
from truckdispatch_env.policies.agents import (
    AnyAgent,
    FunctionAgent,
    LoadedAgent,
    decides,
    features_of,
)
from truckdispatch_env.policies.built_in import BUILT_IN
from truckdispatch_env.policies.sb3.loading import ModelHints, is_model, load_model

ENTRY_POINT_GROUP = "truckdispatch.agents"
AGENT_FILE = "agent.json"
"""The file that marks a trained agent's folder. Its key `kind` names an `AgentKind`."""
CHECKPOINT_FILE = "checkpoint.safetensors"
"""The file in which a training run keeps what it needs to be resumed."""

_METHODS = ("act", "act_batch", "decide")
_IMPORT_PATH = re.compile(r"[^\W\d][\w.]*:[\w.]+")


class _BatchAgent(Protocol):
    def act_batch(self, observations: Any, masks: Any, /) -> Any: ...


class _Model(Protocol):
    def predict(self, observation: Any, /) -> Any: ...


AgentLike: TypeAlias = str | os.PathLike[str] | AnyAgent | _BatchAgent | _Model | Callable[..., Any]
"""Anything that names an agent: what `load_agent` takes."""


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


def load_agent(
    agent: AgentLike,
    *,
    env_id: str | None = None,
    max_quay_cranes: int | None = None,
    windows: Sequence[float] | None = None,
    wrap_env: Callable[[gym.Env], gym.Env] | None = None,
    statistics: str | Path | Literal[False] | None = None,
) -> LoadedAgent:
    """Load an agent by its name, its folder or its file. One that is loaded already is checked.

    The keywords are for a Stable-Baselines3 model alone, and say what it cannot tell by itself.

    Args:
        agent: A registered name, a folder that training wrote, `module:attribute`, an agent or its
            class, a function of the observation, or a Stable-Baselines3 or sb3-contrib model or
            its `.zip`. Loading a `.zip` runs code from it.
        env_id: The env that the model was trained on.
        max_quay_cranes: The QCs that this env's spaces had room for.
        windows: This env's windows.
        wrap_env: Gives an env inside the wrappers that the model was trained behind.
        statistics: The file that `VecNormalize.save` wrote, or False to play without any.

    Returns:
        An `Agent` with `act`, a `Rule` with `decide`, or one with both, as the shipped ones are.

    Raises:
        InputError: There is no such agent, or it is damaged or fits no env.
        MissingExtraError: A model needs Stable-Baselines3, which is not installed.

    Example:
        ```python
        agent = td.load_agent("es")
        env = gym.make(agent.env_id, scenario="6-51:49-10-1:1")
        observation, info = env.reset(seed=0)
        action = agent.act(observation)
        ```
    """
    label, hints = (
        agent_label(agent),
        ModelHints(env_id, max_quay_cranes, windows, wrap_env, statistics),
    )
    if isinstance(agent, str) and agent in BUILT_IN:
        agent = BUILT_IN[agent]()
    elif isinstance(agent, str) and agent in _plug_ins():
        agent = _plug_ins()[agent].load()
    elif isinstance(agent, str | os.PathLike):
        agent = _find(label)
    if isinstance(agent, AgentKind):
        agent = import_attribute(agent.load)(agent.shipped)
    if isinstance(agent, Path) or is_model(agent):
        return load_model(agent, label, hints)
    if given := [name for name, value in hints._asdict().items() if value is not None]:
        raise InputError(f"{given[0]} is for Stable-Baselines3 models, and {label} is none")
    return _as_agent(agent, label)


def for_workers(agent: Any) -> Any:
    """What a worker loads the agent from. A name travels more surely than an object.

    A model leaves its envs and buffers behind.
    """
    return load_agent(agent) if is_model(agent) else agent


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
    """What the text stands for. A model's file is left as its Path."""
    path = os.path.expanduser(text)
    if Path(path).suffix.lower() == ".zip" and not os.path.exists(path + os.sep):
        return Path(path)
    if os.path.exists(path):
        return _load_folder(Path(path).parent if Path(path).name == AGENT_FILE else Path(path))
    if not _IMPORT_PATH.fullmatch(text):
        raise InputError(
            f"no agent {text!r}{did_you_mean(text, agent_names())}: give one of "
            f"{', '.join(agent_names())}, a folder that training wrote, a model's .zip, "
            "or module:attribute"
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
    if not file.is_file() and os.path.exists(folder / CHECKPOINT_FILE):
        raise InputError(
            f"{folder} has no {AGENT_FILE}, since its training has not finished: "
            "go on with train --resume"
        )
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
    methods = [getattr(found, name) for name in _METHODS if hasattr(found, name)]
    if not methods and callable(found):
        found = FunctionAgent(label, found, getattr(found, "env_id", HEURISTIC_ENV))
    elif not any(map(callable, methods)):
        raise InputError(
            f"{label} is not an agent: it needs a method act(observation) or decide(situation)"
        )
    if not decides(found) and getattr(found, "env_id", None) not in tuple(ENVS):
        raise InputError(f"{label} needs an env_id: {' or '.join(map(repr, ENVS))}")
    features_of(found)
    return found
