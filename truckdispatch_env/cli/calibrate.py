"""`truckdispatch calibrate`."""

from __future__ import annotations

import os
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from truckdispatch_env.cli import options
from truckdispatch_env.cli.fitting import judge_by_history, print_judgement
from truckdispatch_env.cli.output import (
    print_json,
    print_table,
    refuse_inputs,
    refuse_overwrite,
)
from truckdispatch_env.errors import InputError
from truckdispatch_env.progress import say

if TYPE_CHECKING:
    from truckdispatch_env.io.calibration import Calibration
    from truckdispatch_env.scenario.model import Scenario

_LOG_HELP = (
    "A table with a row for each crane operation (id, truck, crane, arrive, start, end), or a "
    "move history with a row for each move."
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
    """Fit the crane and travel times to a log of past moves."""
    from truckdispatch_env.io import calibration
    from truckdispatch_env.io.document import Document
    from truckdispatch_env.io.history import History
    from truckdispatch_env.io.load import read_if_path
    from truckdispatch_env.io.log import read_log
    from truckdispatch_env.io.opening import open_suite
    from truckdispatch_env.io.save import SAVED_FILES, save_scenario
    from truckdispatch_env.io.tabular.faults import Findings
    from truckdispatch_env.scenario.summary import doubts

    if reading := read_if_path(scenario):
        before, document, findings = reading.scenario, reading.document, reading.findings
    elif os.path.exists(scenario.removesuffix("+live")) and scenario.endswith("+live"):
        raise InputError("calibrate the scenario without +live, and add +live to the new folder")
    else:
        before = open_suite(scenario).draw(seed)
        document, findings = Document.parse(dict(before.settings)), Findings()
    refuse_inputs(
        out, [out / name for name in SAVED_FILES], [log, *(reading.paths if reading else ())]
    )
    refuse_overwrite(out, force=force)
    moves = read_log(log, before.terminal, document, findings)
    if isinstance(moves, History):
        fit = calibration.calibrate_to_history(before, moves, min_samples)
    else:
        fit = calibration.calibrate(before, moves, min_samples)
        if not fit.operations.any():
            raise InputError(f"no crane has {min_samples} operations in {log}: lower --min-samples")
    save_scenario(fit.scenario, out, overwrite=force)
    warnings = [*findings.warnings, *doubts(fit.scenario)]
    summary: dict[str, Any] = {"format": 1, "out": str(out), "warnings": warnings}
    summary |= _summary(before, fit)
    if isinstance(moves, History):
        summary["history"] = judge_by_history(fit.scenario, moves, seed)
        summary["trips"] //= 2  # each was counted for both directions
    if as_json:
        print_json(summary)
    else:
        _print(summary)
    for warning in warnings:
        say(f"warning: {warning}")
    if before.settings.deterministic:
        say("The scenario has deterministic = true: remove that for the spreads to take effect.")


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
            f"{crane['operations']:,}" if crane["operations"] else _without_samples(crane),
            f"{crane['mean_seconds_before']:.1f}",
            f"{crane['mean_seconds']:.1f}",
            f"{crane['spread']:.2f}",
        ]
        for crane in summary["cranes"]
    )
    print_table("Cranes", ["crane", "operations", "mean before (s)", "mean (s)", "spread"], rows)
    if "history" in summary:
        print_judgement(summary["history"])
    others = "estimated where they could be" if "history" in summary else "kept"
    lines = (
        "Travel: {pairs_fitted:,} of {pairs:,} times fitted to {trips:,} trips, the others "
        "{others}; travel_spread {travel_spread:.2f}\n"
        "Left out as outliers: {outlying_operations:,} operations, {outlying_trips:,} trips\n"
        "Wrote {out}"
    )
    print(lines.format(**summary, others=others))


def _without_samples(crane: dict[str, Any]) -> str:
    is_kept = crane["mean_seconds"] == crane["mean_seconds_before"]
    return "too few: kept" if is_kept else "too few: estimated"
