"""`truckdispatch fleet`: how many trucks a terminal needs."""

from __future__ import annotations

from pathlib import Path
from tempfile import TemporaryFile
from typing import Annotated

from typer import Option

from truckdispatch_env.cli import options
from truckdispatch_env.cli.output import check_out_folder, print_json, print_table
from truckdispatch_env.errors import InputError
from truckdispatch_env.progress import prints_to_stderr


def fleet(
    scenario: options.Scenario,
    agent: options.Agent = "h1",
    seeds: options.Seeds = 10,
    within: Annotated[
        float | None,
        Option(metavar="PERCENT", help="Target: this close to the best moves an hour. Default: 2."),
    ] = None,
    utilisation: Annotated[
        float | None, Option(metavar="PERCENT", help="Target: this QC utilisation instead.")
    ] = None,
    travel: Annotated[str, Option(metavar="A,B", help="Factors on travel times.")] = "0.5,1,1.5",
    crane_speed: Annotated[
        str, Option(metavar="A,B", help="Factors on the speed of all cranes.")
    ] = "0.8,1,1.25",
    against: Annotated[
        str | None,
        Option(metavar="AGENT", help="Count the trucks saved over this agent, at equal makespan."),
    ] = None,
    trucks: Annotated[
        int | None, Option(help="The fleet of the --against agent, in place of the scenario's.")
    ] = None,
    out: Annotated[
        Path | None, Option(metavar="DIR", help="Write JSON, CSV files and a chart here.")
    ] = None,
    workers: options.Workers = 1,
    cluster: options.Cluster = None,
    json: options.Json = False,
) -> None:
    """Find the smallest fleet that keeps the quay cranes working."""
    from truckdispatch_env.experiments.fleet import study_fleet
    from truckdispatch_env.experiments.fleet.tables import text_tables, yard_note

    if within is not None and utilisation is not None:
        raise InputError("give one target: --within or --utilisation")
    if trucks is not None and against is None:
        raise InputError("--trucks is the fleet of the --against agent: the sweep finds the others")
    _make_folder(out)
    with prints_to_stderr():
        study = study_fleet(
            scenario,
            agent,
            seeds,
            within=2.0 if within is None else within,
            utilisation=utilisation,
            travel=_factors(travel, "--travel"),
            crane_speed=_factors(crane_speed, "--crane-speed"),
            against=against,
            workers=workers,
            cluster=cluster,
            trucks=trucks,
        )

    if json:
        print_json(study.document)
    else:
        for table in text_tables(study):
            print_table(*table)
        print(yard_note(study))
    if out is not None:
        from truckdispatch_env.view.reports.fleet_chart import write_fleet_chart

        study.save(out)
        write_fleet_chart(out / "fleet.png", study)


def _make_folder(out: Path | None) -> None:
    check_out_folder(out)
    if out is not None:
        try:
            out.mkdir(parents=True, exist_ok=True)
            TemporaryFile(dir=out).close()
        except OSError as error:
            raise InputError(f"cannot write {out}: {error.strerror}") from error


def _factors(text: str, option: str) -> list[float]:
    try:
        return [float(factor) for factor in text.split(",")]
    except ValueError:
        raise InputError(f"{option} needs numbers such as 0.5,1,2, not {text!r}") from None
