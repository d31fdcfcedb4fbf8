"""Training any registered kind of agent into a folder."""

from __future__ import annotations

import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from truckdispatch_env.errors import InputError
from truckdispatch_env.experiments.executors import open_executor
from truckdispatch_env.experiments.warm_up import share_compiling
from truckdispatch_env.io.settings_file import parse_toml
from truckdispatch_env.policies.agents import Agent
from truckdispatch_env.policies.registry import (
    AGENT_FILE,
    CHECKPOINT_FILE,
    agent_kind,
    agent_names,
    import_attribute,
    load_agent,
)
from truckdispatch_env.storage import remove_file

_REPLACED_FILE = "replaced-agent.json"


def train(
    kind: str,
    out: str | Path,
    config: str | Path | Mapping[str, Any] | None = None,
    *,
    seed: int | None = None,
    scenario: str | Path | None = None,
    start: str | Path | None = None,
    resume: bool = False,
    overwrite: bool = False,
    workers: int = 1,
    cluster: str | None = None,
) -> Agent:
    """Train an agent, store it in the folder `out`, and return it.

    Args:
        kind: A registered kind of agent, such as `gahh` or `es`.
        out: The folder for the agent, its checkpoint and its learning curve.
        config: The recipe: a TOML file or its content. What it leaves out is as in the shipped
            agent's recipe, or, with `resume`, as in the run so far.
        seed: The training seed, in place of the recipe's.
        scenario: A name or path to train on, in place of the recipe's `scenario`.
        start: The name or folder of an agent to improve on, in place of the recipe's `start`.
        resume: Go on from the folder's checkpoint.
        overwrite: Replace the agent or run that the folder holds.
        workers: The number of local processes that play episodes.
        cluster: The address of a Dask scheduler, in place of local workers.

    Returns:
        The trained agent. `load_agent(out)` gives it again later.

    Raises:
        InputError: The kind, the recipe or the folder is refused. The folder is then unchanged.

    Example:
        ```python
        agent = td.train("gahh", "runs/gahh", workers=2)
        print(td.leaderboard("paper", [agent, "h1"]))
        ```
    """
    folder = Path(out)
    trainer = import_attribute(agent_kind(kind).train)
    values = dict(config) if isinstance(config, Mapping) else _read_config(config)
    for key, value in {"seed": seed, "scenario": scenario, "start": start}.items():
        if value is not None:
            values[key] = os.fspath(value) if isinstance(value, os.PathLike) else value
    _check_folder(folder, resume, overwrite)
    if overwrite and _is_in(values.get("start"), folder):
        raise InputError(f"{folder} holds the agent to start from: train into another folder")
    with open_executor(workers, cluster) as executor, _replacing_agent(folder, overwrite):
        share_compiling(executor, ["h1", kind])
        trainer(values, folder, resume, executor)
    return load_agent(folder)


@contextmanager
def _replacing_agent(folder: Path, overwrite: bool) -> Iterator[None]:
    """Set the old agent aside, so that even a kill cannot leave it beside a new checkpoint.

    It comes back if the new run stops before it has written anything.
    """
    agent, aside = folder / AGENT_FILE, folder / _REPLACED_FILE
    is_replaced = overwrite and agent.exists()
    if is_replaced:
        try:
            agent.replace(aside)
        except OSError as error:
            raise InputError(f"cannot write {agent}: {error.strerror}") from error
    before = _versions_of_files(folder)
    try:
        yield
    except BaseException:
        if is_replaced and _versions_of_files(folder) == before:
            aside.replace(agent)
        raise
    remove_file(aside)


def _versions_of_files(folder: Path) -> dict[Path, tuple[int, int]]:
    files = filter(Path.is_file, folder.glob("*"))
    return {file: (file.stat().st_ino, file.stat().st_mtime_ns) for file in files}


def _is_in(agent: object, folder: Path) -> bool:
    """Whether `agent` is the path of the one that is stored in `folder`."""
    if not isinstance(agent, str) or agent in agent_names():
        return False
    own = os.path.realpath(folder), os.path.realpath(folder / AGENT_FILE)
    return os.path.realpath(os.path.expanduser(agent)) in own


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
