"""`truckdispatch solve`: the exact model."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

from typer import Option

from truckdispatch_env.cli import options
from truckdispatch_env.cli.output import print_json, print_table, refuse_overwrite


def solve(
    scenario: options.Scenario,
    time_limit: Annotated[float, Option(metavar="SECONDS", help="Stop after this long.")] = 60.0,
    seed: options.Seed = 0,
    trucks: options.Trucks = None,
    schedule: Annotated[
        Path | None, Option(metavar="FILE.csv", help="Write the plan's crane operations.")
    ] = None,
    workers: Annotated[int, Option(min=1, help="Threads for the solver.")] = 1,
    force: options.Force = False,
    json: options.Json = False,
) -> None:
    """Plan one episode with hindsight, and bound its optimum."""
    from truckdispatch_env.experiments import optimum

    refuse_overwrite(schedule, force=force)
    solution = optimum.solve(scenario, seed, time_limit, workers=workers, trucks=trucks)
    if json:
        print_json(solution.summary())
    else:
        figures = {
            f"best rule ({solution.start_rule})": solution.start_objective,
            "objective": solution.objective,
            "bound": solution.bound,
            "total QC makespan (s)": solution.total_qc_makespan,
            "total vessel time (s)": solution.total_vessel_time,
            "empty travel (s)": solution.empty_travel,
            "total travel (s)": solution.total_travel,
            "time taken (s)": solution.seconds,
        }
        print_table(
            f"{solution.scenario.name}, seed {seed}, {solution.scenario.settings.trucks} trucks",
            ["status", solution.status],
            [[label, f"{value:,.1f}"] for label, value in figures.items()],
        )
    if schedule is not None:
        solution.save_schedule(schedule)
