"""`truckdispatch init`."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from truckdispatch_env.cli import options
from truckdispatch_env.cli.fitting import judge_by_history, print_judgement
from truckdispatch_env.cli.output import (
    check_out_folder,
    print_json,
    print_table,
    refuse_inputs,
    refuse_overwrite,
)

_EXPORT_HELP = "A job list or a move history: CSV, a workbook or JSON. It is never changed."


def init(
    export: Annotated[Path, Argument(metavar="EXPORT", help=_EXPORT_HELP)],
    out: Annotated[Path, Option("--out", metavar="DIR", help="The new scenario folder.")],
    force: options.Force = False,
    as_json: options.Json = False,
) -> None:
    """Draft a scenario from one export.

    Each value that had to be assumed is marked.
    """
    from truckdispatch_env.io.draft.writing import DRAFTED_FILES, draft_scenario, write_draft
    from truckdispatch_env.io.load import read_scenario
    from truckdispatch_env.scenario.summary import doubts

    export, out = export.expanduser(), out.expanduser()
    targets = [out / name for name in DRAFTED_FILES]
    check_out_folder(out)
    refuse_inputs(out, targets, [export])
    refuse_overwrite(*targets, force=force)
    draft = draft_scenario(export)
    written = write_draft(draft, out)
    reading = read_scenario(out)
    scenario = reading.scenario
    summary: dict[str, Any] = {
        "format": 1,
        "out": str(out),
        "files": [path.name for path in written],
        "recognised": "move history" if draft.history else "job list",
        "columns": {name: text for name, text in draft.export.section.columns.items() if text},
        "work_instructions": len(scenario.work),
        "quay_cranes": len(scenario.terminal.quay_cranes),
        "yard_cranes": len(scenario.terminal.yard_cranes),
        "trucks": scenario.settings.trucks,
        "assumed": dict(draft.assumed),
        "warnings": [*draft.export.left_out, *reading.findings.warnings, *doubts(scenario)],
    }
    if draft.history:
        summary["history"] = judge_by_history(scenario, draft.history)
    if as_json:
        print_json(summary)
    else:
        _print(summary)


def _print(summary: dict[str, Any]) -> None:
    counts = (
        "Recognised a {recognised}: {work_instructions:,} WIs, {quay_cranes:,} QCs, "
        "{yard_cranes:,} yard cranes.\n"
    )
    print(counts.format_map(summary))
    print_table("Columns", ["ours", "yours"], summary["columns"].items())
    if "history" in summary:
        print_judgement(summary["history"])
    for name, reason in summary["assumed"].items():
        print(f"assumed: {name} ({reason})")
    for warning in summary["warnings"]:
        print(f"warning: {warning}")
    print(f"Wrote {', '.join(summary['files'])} to {summary['out']}.")
    print(
        "Replace what is marked as assumed there, and then run truckdispatch check on the folder."
    )
