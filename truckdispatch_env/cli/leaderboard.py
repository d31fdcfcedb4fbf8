"""`truckdispatch leaderboard`: compare agents."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

from typer import Option

from truckdispatch_env.cli import options
from truckdispatch_env.cli.output import (
    agents_print_to_stderr,
    check_out_folder,
    print_json,
    print_table,
)


def leaderboard(
    scenario: options.Scenario = "paper",
    agents: Annotated[
        str | None,
        Option(metavar="A,B", help="Names, folders or module:attribute. Default: all quick ones."),
    ] = None,
    seeds: options.Seeds = 30,
    trucks: options.Trucks = None,
    out: Annotated[
        Path | None, Option(metavar="DIR", help="Write JSON, CSV, Markdown and a page here.")
    ] = None,
    workers: options.Workers = 1,
    cluster: options.Cluster = None,
    json: options.Json = False,
) -> None:
    """Rank agents on the same instances and seeds."""
    from truckdispatch_env.experiments.leaderboard import leaderboard as run_leaderboard
    from truckdispatch_env.experiments.leaderboard.tables import failures, text_tables

    check_out_folder(out)
    names = None if agents is None else [name for name in map(str.strip, agents.split(",")) if name]
    with agents_print_to_stderr():
        board = run_leaderboard(
            scenario, names, seeds, workers=workers, cluster=cluster, trucks=trucks
        )

    if json:
        print_json(board.document)
    else:
        for table in text_tables(board.document):
            print_table(*table)
        for failure in failures(board.document):
            print(failure)
    if out is not None:
        from truckdispatch_env.view.reports.leaderboard_page import write_leaderboard_page

        board.save(out)
        write_leaderboard_page(out / "leaderboard.html", board.document)
