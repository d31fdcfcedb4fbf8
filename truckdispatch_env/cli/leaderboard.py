"""`truckdispatch leaderboard`: compare agents."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

from typer import Option

from truckdispatch_env.cli import options
from truckdispatch_env.cli.output import check_out_folder, print_json, print_table
from truckdispatch_env.progress import prints_to_stderr


def leaderboard(
    scenario: options.Scenario = "paper",
    agents: Annotated[
        str | None,
        Option(
            metavar="A,B",
            help="Names, folders, .zip models or module:attribute. Default: all quick ones.",
        ),
    ] = None,
    seeds: options.Seeds = 30,
    trucks: options.Trucks = None,
    out: Annotated[
        Path | None,
        Option(
            metavar="DIR",
            help="Keep episodes here as they finish, then write JSON, CSV, Markdown and a page.",
        ),
    ] = None,
    resume: Annotated[
        bool, Option("--resume", help="Play only the episodes that --out lacks.")
    ] = False,
    force: Annotated[
        bool, Option("--force", help="Start again, although --out holds an unfinished run.")
    ] = False,
    time_limit: Annotated[
        float | None,
        Option(metavar="SECONDS", help="Fail an agent that takes longer for an episode."),
    ] = None,
    workers: options.Workers = 1,
    cluster: options.Cluster = None,
    json: options.Json = False,
) -> None:
    """Rank agents on the same instances and seeds."""
    from truckdispatch_env.experiments.leaderboard import leaderboard as run_leaderboard
    from truckdispatch_env.experiments.leaderboard.tables import notes
    from truckdispatch_env.experiments.tables import fitted

    check_out_folder(out)
    names = None if agents is None else [name for name in map(str.strip, agents.split(",")) if name]
    with prints_to_stderr():
        board = run_leaderboard(
            scenario,
            names,
            seeds,
            workers=workers,
            cluster=cluster,
            time_limit=time_limit,
            out=out,
            resume=resume,
            overwrite=force,
            trucks=trucks,
        )

    if json:
        print_json(board.document)
    else:
        for table in board.tables().values():
            for part in fitted(table):
                print_table(*part)
        for note in notes(board.document):
            print(note)
    if out is not None:
        from truckdispatch_env.view.reports.leaderboard_page import write_leaderboard_page

        write_leaderboard_page(out / "leaderboard.html", board.document)
