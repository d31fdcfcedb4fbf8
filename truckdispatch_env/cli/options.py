"""The arguments and options that several commands share."""

from __future__ import annotations

from typing import Annotated

from typer import Argument, Option

Scenario = Annotated[
    str,
    Argument(
        metavar="SCENARIO",
        help="An instance name such as 6-51:49-10-1:1, a suite (paper, live, ports), a terminal "
        "such as ports:feeder, or a path. Add +live for disruptions.",
    ),
]
Agent = Annotated[
    str,
    Option("--agent", help="A registered name, a folder that training wrote, or module:attribute."),
]
Seed = Annotated[int, Option("--seed", min=0, help="Fixes the generated work and the noise.")]
Seeds = Annotated[int, Option("--seeds", min=1, max=1000, help="Play test seeds 0 to N - 1.")]
Trucks = Annotated[int | None, Option("--trucks", help="Fleet size, in place of the scenario's.")]
Workers = Annotated[int, Option("--workers", min=1, help="Processes to spread the work over.")]
Cluster = Annotated[
    str | None, Option("--cluster", metavar="ADDRESS", help="Run on this Dask scheduler.")
]
Json = Annotated[bool, Option("--json", help="Print JSON.")]
Force = Annotated[bool, Option("--force", help="Overwrite files that exist.")]
