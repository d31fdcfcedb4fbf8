"""`truckdispatch calibrate`."""

from __future__ import annotations

import os
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from truckdispatch_env.cli import options
from truckdispatch_env.cli.output import print_json, print_table, refuse_overwrite
from truckdispatch_env.errors import InputError
from truckdispatch_env.progress import say

if TYPE_CHECKING:
    from truckdispatch_env.io.calibration import Calibration
    from truckdispatch_env.scenario.model import Scenario

_LOG_HELP = (
    "A CSV or .xlsx with a row for each crane operation: id, truck, crane, arrive, start, end."
)
_SAMPLES_HELP = "A crane or a trip with fewer samples keeps its value."


def calibrate(
    scenario: options.Scenario,
    log: Annotated[Path, Argument(metavar="LOG", help=_LOG_HELP)],
    out: Annotated[Path, Option("--out", metavar="DIR", help="The new scenario folder.")],
    min_samples: Annotated[int, Option("--min-samples", min=1, help=_SAMPLES_HELP)] = 3,
    seed: options.Seed = 0,
    force: options.Force = False,
    as_json: options.Json = False,
) -> None:
    """Fit each crane's mean and spread, and the travel times, to a log of past moves."""
    from truckdispatch_env.io import calibration
    from truckdispatch_env.io.document import Document
    from truckdispatch_env.io.load import read_if_path
    from truckdispatch_env.io.log import read_log
    from truckdispatch_env.io.opening import open_suite
    from truckdispatch_env.io.save import save_scenario
    from truckdispatch_env.io.tabular.faults import FaultLog

    if reading := read_if_path(scenario):
        before, document, report = reading.scenario, reading.document, reading.report
    elif os.path.exists(scenario.removesuffix("+live")) and scenario.endswith("+live"):
        raise InputError("calibrate the scenario without +live, and add +live to the new folder")
    else:
        before = open_suite(scenario).draw(seed)
        document, report = Document.parse(dict(before.settings)), FaultLog()
    _refuse_inputs(out, [log, *(reading.paths if reading else ())])
    refuse_overwrite(out, force=force)
    moves = read_log(log, before.terminal, document, report)
    for warning in report.warnings:
        say(warning)

    fit = calibration.calibrate(before, moves, min_samples)
    if not fit.operations.any():
        raise InputError(f"no crane has {min_samples} operations in {log}: lower --min-samples")
    save_scenario(fit.scenario, out, overwrite=force)
    summary = {"format": 1, "out": str(out)} | _summary(before, fit)
    if as_json:
        print_json(summary)
    else:
        _print(summary)
    if before.settings.deterministic:
        say("The scenario has deterministic = true: remove that for the spreads to take effect.")


def _refuse_inputs(out: Path, inputs: Iterable[Path]) -> None:
    from truckdispatch_env.io.save import SAVED_FILES

    for path in filter(os.path.exists, inputs):
        if any(os.path.exists(out / name) and path.samefile(out / name) for name in SAVED_FILES):
            raise InputError(f"--out {out} would overwrite the input {path}: choose another folder")


def _summary(before: Scenario, fit: Calibration) -> dict[str, Any]:
    terminal = fit.scenario.terminal
    return {
        "cranes": [
            {
                "name": terminal.names[crane],
                "operations": int(fit.operations[crane]),
                "mean_seconds_before": float(before.terminal.mean_seconds[crane]),
                "mean_seconds": float(terminal.mean_seconds[crane]),
                "spread": float(terminal.spreads[crane]),
            }
            for crane in (*terminal.quay_cranes, *terminal.yard_cranes)
        ],
        "trips": int(fit.trips.sum()),
        "pairs_fitted": int((fit.trips > 0).sum()),
        "pairs": fit.trips.size - len(fit.trips),
        "travel_spread": fit.scenario.settings.travel_spread,
        "outlying_operations": fit.outlying_operations,
        "outlying_trips": fit.outlying_trips,
    }


def _print(summary: dict[str, Any]) -> None:
    rows = (
        [
            crane["name"],
            f"{crane['operations']:,}" if crane["operations"] else "too few: kept",
            f"{crane['mean_seconds_before']:.1f}",
            f"{crane['mean_seconds']:.1f}",
            f"{crane['spread']:.2f}",
        ]
        for crane in summary["cranes"]
    )
    print_table("Cranes", ["crane", "operations", "mean before (s)", "mean (s)", "spread"], rows)
    lines = (
        "Travel: {pairs_fitted:,} of {pairs:,} times fitted to {trips:,} trips, the others kept; "
        "travel_spread {travel_spread:.2f}\n"
        "Left out as outliers: {outlying_operations:,} operations, {outlying_trips:,} trips\n"
        "Wrote {out}"
    )
    print(lines.format_map(summary))
