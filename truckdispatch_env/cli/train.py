"""`truckdispatch train`: train an agent."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from truckdispatch_env.cli import options
from truckdispatch_env.cli.output import print_json
from truckdispatch_env.progress import prints_to_stderr


def train(
    kind: Annotated[
        str, Argument(metavar="KIND", help="A shipped agent that learns, such as es or ppo.")
    ],
    out: Annotated[Path, Option(metavar="DIR", help="The folder for the agent and its run.")],
    config: Annotated[
        Path | None, Option(metavar="FILE", help="A TOML recipe. Default: the shipped agent's.")
    ] = None,
    seed: Annotated[int | None, Option(help="The training seed, in place of the recipe's.")] = None,
    scenario: Annotated[
        str | None,
        Option("--scenario", metavar="SCENARIO", help="Train on this, in place of the recipe's."),
    ] = None,
    start: Annotated[
        str | None, Option("--from", metavar="AGENT", help="Improve on this agent or folder.")
    ] = None,
    resume: Annotated[bool, Option("--resume", help="Go on from the last checkpoint.")] = False,
    force: options.Force = False,
    workers: options.Workers = 1,
    cluster: options.Cluster = None,
    json: options.Json = False,
) -> None:
    """Train an agent into a folder that run and leaderboard accept."""
    from json import loads

    from truckdispatch_env.experiments import training
    from truckdispatch_env.policies.registry import AGENT_FILE

    with prints_to_stderr():
        agent = training.train(
            kind,
            out,
            config,
            seed=seed,
            scenario=scenario,
            start=start,
            resume=resume,
            overwrite=force,
            workers=workers,
            cluster=cluster,
        )
    if json:
        print_json(loads((out / AGENT_FILE).read_bytes()))
    else:
        print(f"{agent}\n\nSaved in {out}")
