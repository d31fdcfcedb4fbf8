"""`truckdispatch run`: one episode."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

from typer import Option

from truckdispatch_env.cli import options
from truckdispatch_env.cli.output import (
    print_json,
    print_table,
    refuse_overwrite,
)
from truckdispatch_env.errors import InputError
from truckdispatch_env.progress import prints_to_stderr
from truckdispatch_env.wording import shorten


def run(
    scenario: options.Scenario,
    agent: options.Agent = "h1",
    seed: options.Seed = 0,
    trucks: options.Trucks = None,
    schedule: Annotated[
        Path | None, Option(metavar="FILE.csv", help="Write one row for each crane operation.")
    ] = None,
    report: Annotated[
        Path | None, Option(metavar="FILE.html", help="Write a page with a replay and charts.")
    ] = None,
    against: Annotated[
        str | None, Option(metavar="AGENT", help="Play a second agent on the same episode.")
    ] = None,
    force: options.Force = False,
    json: options.Json = False,
) -> None:
    """Play one episode and print its figures."""
    from truckdispatch_env.experiments import result_tables as tables
    from truckdispatch_env.experiments.episodes import simulate
    from truckdispatch_env.io.opening import open_suite
    from truckdispatch_env.policies.agents import describe_failure

    refuse_overwrite(schedule, report, force=force)
    suite = open_suite(scenario, trucks=trucks)
    results = []
    for name in [agent] if against is None else [agent, against]:
        try:
            with prints_to_stderr():
                results.append(simulate(suite, name, seed))
        except InputError:
            raise
        except Exception as error:
            raise InputError(f"agent {name} failed: {describe_failure(error)}") from error

    if schedule is not None:
        results[0].save_schedule(schedule)
    if report is not None:
        from truckdispatch_env.view.reports.episode_page import write_report

        write_report(report, results)
    if json:
        first, *others = (result.summary() for result in results)
        print_json(first | ({"against": others[0]} if others else {}))
        return
    print_table(tables.title_of(results[0]), *tables.figures_table(results))
    for result in results:
        print_table(f"Vessels under {shorten(result.agent, 100)}", *tables.vessels_table(result))
    for notice in tables.fallback_notices(results):
        print(notice)
