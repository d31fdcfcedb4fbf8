"""Training any registered kind of agent into a folder."""

from __future__ import annotations

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from truckdispatch_env.errors import InputError
from truckdispatch_env.experiments.executors import open_executor
from truckdispatch_env.io.settings_file import parse_toml
from truckdispatch_env.policies.agents import Agent
from truckdispatch_env.policies.registry import (
    AGENT_FILE,
    agent_kind,
    import_attribute,
    load_agent,
)

CHECKPOINT_FILE = "checkpoint.safetensors"


def train(
    kind: str,
    out: str | Path,
    config: str | Path | Mapping[str, Any] | None = None,
    *,
    seed: int | None = None,
    resume: bool = False,
    overwrite: bool = False,
    workers: int = 1,
    cluster: str | None = None,
) -> Agent:
    """Train an agent, store it in the folder `out`, and return it.

    `config` is a TOML file or its content. What it leaves out is as in the shipped agent's recipe,
    or, with `resume`, as in the run so far.
    """
    folder = Path(out)
    trainer = import_attribute(agent_kind(kind).train)
    values = dict(config) if isinstance(config, Mapping) else _read_config(config)
    if seed is not None:
        values["seed"] = seed
    _check_folder(folder, resume, overwrite)
    with open_executor(workers, cluster) as executor:
        trainer(values, folder, resume, executor)
    return load_agent(folder)


def _read_config(path: str | Path | None) -> dict[str, Any]:
    return {} if path is None else parse_toml(Path(path))[0]


def _check_folder(folder: Path, resume: bool, overwrite: bool) -> None:
    if resume and overwrite:
        raise InputError("either resume a run or overwrite it, not both")
    if os.path.exists(folder) and not folder.is_dir():
        raise InputError(f"{folder} is a file, and training needs a folder")
    has_agent, has_run = (os.path.exists(folder / name) for name in (AGENT_FILE, CHECKPOINT_FILE))
    if resume and has_agent and not has_run:
        raise InputError(f"{folder} holds a trained agent, but no checkpoint to resume from")
    if (has_agent or has_run) and not (resume or overwrite):
        raise InputError(
            f"{folder} already holds a trained agent or a run: "
            "add --resume to go on with it, or --force to overwrite it"
        )
