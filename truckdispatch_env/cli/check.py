"""`truckdispatch check`."""

from __future__ import annotations

from typing import Any

from truckdispatch_env.cli import options
from truckdispatch_env.cli.output import print_json, print_table
from truckdispatch_env.errors import InputError


def check(
    scenario: options.Scenario,
    seed: options.Seed = 0,
    trucks: options.Trucks = None,
    as_json: options.Json = False,
) -> None:
    """Sum a scenario up, or list all its faults.

    Each fault names its file, row and column, and says how to mend it.
    """
    from truckdispatch_env.io.load import read_if_path
    from truckdispatch_env.io.opening import open_suite
    from truckdispatch_env.scenario.summary import doubts, summarise

    try:
        reading = read_if_path(scenario)
        suite = open_suite(reading.scenario if reading else scenario, trucks=trucks)
        summaries = [summarise(instance.draw(seed)) for instance in suite.instances]
    except InputError as error:
        raise _with_all_faults(error, as_json) from None
    warnings = [*reading.findings.warnings, *doubts(reading.scenario)] if reading else []
    notes = reading.findings.notes if reading else []
    if as_json:
        document = {"format": 1, "ok": True, "scenario": suite.name, "seed": seed}
        remarks = {"faults": [], "warnings": warnings, "notes": warnings + notes}
        print_json(document | remarks | {"instances": summaries})
        return
    if len(summaries) == 1:
        _print_one(summaries[0])
    else:
        _print_many(suite.name, summaries)
    for note in notes:
        print(f"note: {note}")
    for warning in warnings:
        print(f"warning: {warning}")
    print("No faults." + " See the warnings above." * bool(warnings))


def _with_all_faults(error: InputError, as_json: bool) -> InputError:
    from truckdispatch_env.io.tabular.faults import FileError, FileFault

    if not isinstance(error, FileError):
        faults, count = [dict.fromkeys(FileFault._fields) | {"message": str(error)}], 1
    else:
        faults, count = [fault._asdict() for fault in error.faults], error.count
        error = InputError("\n".join([f"{count:,} fault{'s' * (count > 1)}", *error.lines()]))
    if as_json:
        print_json({"format": 1, "ok": False, "fault_count": count, "faults": faults})
    return error


def _print_one(summary: dict[str, Any]) -> None:
    from truckdispatch_env.scenario.tables import ONLY_VESSEL

    counts = (
        "{name}: {quay_cranes:,} QCs, {yard_cranes:,} yard cranes, {trucks:,} trucks\n"
        "{work_instructions:,} WIs in {lists:,} lists: {loads:,} loads ({second_sources:,} with a "
        "second source), {discharges:,} discharges\n"
        "The last list is released at {last_release:,.0f} s. A trip takes {mean_trip:,.0f} s on "
        "average, and at most {longest_trip:,.0f} s."
    )
    print(counts.format_map(summary))
    if summary["cranes_in_yard"] > summary["yard_cranes"]:
        print("The {yard_cranes:,} yard blocks have {cranes_in_yard:,} cranes.".format_map(summary))
    rules = ("speed", "vessel_weight", "order_window", "hold_seconds")
    stated = (f"{name} = {summary[name]:g}" for name in rules if summary[name] is not None)
    print(f"Settings: {', '.join(stated)}")
    events = ", ".join(f"{count:,} {kind}" for kind, count in summary["events"].items())
    print(f"Events: {events or 'none'}\n")
    rows = (
        [crane["name"], *(f"{crane[key]:,.0f}" for key in ("loads", "discharges", "mean_seconds"))]
        for crane in summary["by_quay_crane"]
    )
    print_table("Quay cranes", ["QC", "loads", "discharges", "mean (s)"], rows)
    if [vessel["name"] for vessel in summary["vessels"]] != [ONLY_VESSEL]:
        rows = (
            [vessel["name"], f"{vessel['work_instructions']:,}", f"{vessel['priority']:g}"]
            for vessel in summary["vessels"]
        )
        print_table("Vessels", ["vessel", "WIs", "priority"], rows)


def _print_many(name: str, summaries: list[dict[str, Any]]) -> None:
    keys = ("quay_cranes", "yard_cranes", "trucks", "work_instructions", "lists")
    rows = (
        [one["name"], *(f"{one[key]:,}" for key in keys), f"{sum(one['events'].values()):,}"]
        for one in summaries
    )
    print_table(name, ["instance", "QCs", "yard cranes", "trucks", "WIs", "lists", "events"], rows)
