"""Drafting a scenario's files, with a mark on each value that is assumed."""

from __future__ import annotations

import dataclasses
import os
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import tomli_w

from truckdispatch_env.io.calibration import Calibration, calibrate_to_history
from truckdispatch_env.io.document import FORMAT
from truckdispatch_env.io.draft.recognition import Export, recognise
from truckdispatch_env.io.draft.sites import Sites
from truckdispatch_env.io.history import History
from truckdispatch_env.io.log import read_history
from truckdispatch_env.scenario.limits import MAX_TRUCKS
from truckdispatch_env.scenario.model import Scenario
from truckdispatch_env.scenario.settings import Settings
from truckdispatch_env.scenario.tables import Kind, Terminal
from truckdispatch_env.storage import remove_file, write_csv, write_text

DRAFTED_FILES = ("scenario.toml", "locations.csv", "travel.csv")

_TRUCKS_A_QUAY_CRANE = 6
_HEAD = """\
# Drafted by `truckdispatch init`. The export stays as it is; this file says how to read it.
# Replace each value that is marked ASSUMED, here and in the column `assumed` of the tables.
"""


@dataclass(frozen=True)
class Draft:
    export: Export
    terminal: Terminal
    trucks: int
    assumed: Mapping[str, str]
    """Why each value that the export does not settle is what it is."""
    history: History | None = None
    fit: Calibration | None = None


def draft_scenario(path: Path) -> Draft:
    """All that a job list or a move history says of its terminal, and usual values for the rest.

    Raises:
        FileError: If the file is neither, or has faults in the columns that it needs.
    """
    export, sites = recognise(path)
    terminal = sites.terminal()
    trucks = _TRUCKS_A_QUAY_CRANE * len(sites.quay_cranes)
    assumed = {
        "trucks": f"{_TRUCKS_A_QUAY_CRANE} for each QC",
        "start": "the export does not say where the trucks stand at first",
        "x, y": "a straight quay, with the blocks in rows behind it",
        "mean_seconds": "usual times for a QC and a yard crane",
        "speed": "metres a second; with x and y, it gives the travel times",
    }
    if sites.are_kinds_assumed:
        assumed["kind"] = "of the two sides that the moves join, the smaller is the quay"
    draft = Draft(export, terminal, trucks, assumed | export.assumed)
    return _with_history(draft, sites) if export.is_history else draft


def _with_history(draft: Draft, sites: Sites) -> Draft:
    from truckdispatch_env.io.history_fit import brisk_cycles  # SciPy is slow to import

    terminal, assumed, trucks = draft.terminal, dict(draft.assumed), draft.trucks
    history = read_history(draft.export.read(), sites.places())
    if history.work.releases.any():
        draft.export.change(logged_releases=True)
    if loaded := history.loaded_trucks():
        trucks = min(max(trucks // _TRUCKS_A_QUAY_CRANE, round(2 * loaded)), MAX_TRUCKS)
        assumed["trucks"] = "twice the moves that were under way at once, as no truck is named"
    # The ground plan is made up, so all trips between the same kinds of crane start out equal.
    kinds, travel = terminal.kinds[:, None] + terminal.kinds, np.zeros_like(terminal.travel)
    is_trip = ~np.eye(len(kinds), dtype=bool)
    for pair in np.unique(kinds[is_trip]):
        travel[is_trip & (kinds == pair)] = (
            terminal.travel[is_trip & (kinds == pair)].mean().round()
        )
    cycles = brisk_cycles(terminal, history).round()
    means = np.where(np.isnan(cycles), terminal.mean_seconds, cycles)
    terminal = dataclasses.replace(terminal, mean_seconds=means, travel=travel, speed=None)
    settings = Settings(trucks=trucks, start=terminal.names[0])
    fit = calibrate_to_history(Scenario(terminal, history.work, settings), history)

    del assumed["speed"], assumed["mean_seconds"]
    if history.fleet():
        del assumed["trucks"]
    if unseen := int((fit.operations == 0).sum()):
        assumed["mean_seconds"] = f"the history does not show it for {unseen:,} of the cranes"
    if unseen := int(np.triu(fit.trips == 0, 1).sum()):
        assumed["travel"] = f"the history does not show it between {unseen:,} pairs of cranes"
    fitted = fit.scenario
    return Draft(draft.export, fitted.terminal, fitted.settings.trucks, assumed, history, fit)


def write_draft(draft: Draft, folder: Path) -> list[Path]:
    """Write the draft's files, and give their paths."""
    settings, locations, travel = (folder / name for name in DRAFTED_FILES)
    # The settings go last, so that a folder that was left half written does not load.
    remove_file(settings)
    headings = ["name", "kind", "mean_seconds", "spread", "x", "y", "assumed"]
    write_csv(locations, headings, _location_rows(draft))
    if draft.fit:
        write_csv(travel, ["from", "to", "seconds", "assumed"], _travel_rows(draft.fit))
    else:
        remove_file(travel)
    write_text(settings, _HEAD + "".join(_settings_lines(draft, folder)))
    return [settings, locations, *[travel] * bool(draft.fit)]


def _location_rows(draft: Draft) -> Iterator[list[object]]:
    terminal = draft.terminal
    for place, name in enumerate(terminal.names):
        assumed = ["kind"] * ("kind" in draft.assumed)
        assumed += ["mean_seconds", "spread"] * (not draft.fit or not draft.fit.operations[place])
        columns = terminal.mean_seconds, terminal.spreads, terminal.x, terminal.y
        kind = Kind(terminal.kinds[place]).name.lower()
        yield [
            name,
            kind,
            *(float(each[place]) for each in columns),
            " ".join([*assumed, "x", "y"]),
        ]


def _travel_rows(fit: Calibration) -> Iterator[list[object]]:
    names, travel = fit.scenario.terminal.names, fit.scenario.terminal.travel
    for one, other in zip(*np.triu_indices(len(names), 1), strict=True):
        assumed = "" if fit.trips[one, other] else "seconds"
        yield [names[one], names[other], float(travel[one, other]), assumed]


def _settings_lines(draft: Draft, folder: Path) -> Iterator[str]:
    section = draft.export.section

    def line(key: str, value: object, remark: str = "", assumed_as: str = "") -> str:
        if reason := draft.assumed.get(assumed_as or key):
            remark = f"ASSUMED: {reason}"
        return tomli_w.dumps({key: value}).rstrip("\n") + (f"  # {remark}\n" if remark else "\n")

    yield line("format", FORMAT)
    yield line("trucks", draft.trucks, "on duty at once in the history")
    yield line("start", draft.terminal.names[0])
    if draft.fit:
        yield "\n[travel]\n" + line("symmetric", True, "travel.csv gives each trip one way")
    else:
        yield line("speed", draft.terminal.speed)
    yield "\n[work]\n" + line("file", _path_from(folder, draft.export.path))
    for key, remark in (
        ("sheet", ""),
        ("dates", ""),
        ("skip_non_quay", "gate, rail and yard moves are counted and left out"),
        ("logged_releases", "a QC's work is released when the history shows that it began"),
    ):
        if value := getattr(section, key):
            yield line(key, value, remark)
    yield '\n[work.columns]  # our column = your heading, or "" to leave it out\n'
    for name, heading in section.columns.items():
        yield line(name, heading, assumed_as=f"columns.{name}")
    for title, values, assumed_as in (
        ("values.job_type", section.values.get("job_type", {}), "values"),
        ("defaults", section.defaults, "defaults"),
    ):
        yield f"\n[work.{title}]\n" * bool(values)
        yield from (line(key, value, assumed_as=assumed_as) for key, value in values.items())


def _path_from(folder: Path, file: Path) -> str:
    whole = Path(os.path.realpath(file.parent)) / file.name
    try:
        return Path(os.path.relpath(whole, os.path.realpath(folder))).as_posix()
    except ValueError:  # on another drive
        return whole.as_posix()
