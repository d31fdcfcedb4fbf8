"""Writing a scenario as a clean folder, from which it loads again to the bit."""

from __future__ import annotations

import os
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import tomli_w

from truckdispatch_env.errors import InputError
from truckdispatch_env.io.columns import EVENTS
from truckdispatch_env.io.document import FORMAT
from truckdispatch_env.io.events import event_rows
from truckdispatch_env.io.sources import table_file
from truckdispatch_env.io.tabular.names import fold, tidy
from truckdispatch_env.scenario.model import Scenario
from truckdispatch_env.scenario.tables import ONLY_VESSEL, Kind, Terminal
from truckdispatch_env.storage import remove_file, write_csv, write_text

SAVED_FILES = ("scenario.toml", "locations.csv", "travel.csv", "work.csv", "events.csv")
Columns = dict[str, Sequence[Any]]


def save_scenario(
    scenario: Scenario, folder: str | os.PathLike[str], *, overwrite: bool = False
) -> None:
    """Write a scenario as files, which `load_scenario` reads back exactly.

    Args:
        scenario: Such as a result's `scenario`, or what a design drew.
        folder: Where to write. It is made if need be, and other files there are left alone.
        overwrite: Replace a scenario's files that are there already.

    Raises:
        InputError: A file exists and `overwrite` is false, or a file cannot be written.
    """
    folder, terminal = Path(os.path.expanduser(folder)), scenario.terminal
    paths = [folder / name for name in SAVED_FILES]
    settings, locations, travel, work, events = paths
    if not overwrite and (found := next(filter(os.path.exists, paths), None)):
        raise InputError(f"{found} exists: choose another folder, or pass overwrite=True")

    # The settings go last, so that a folder that was left half written does not load.
    remove_file(settings)
    _write_columns(locations, _location_columns(terminal))
    trips = zip(terminal.names, terminal.travel, strict=True)
    write_csv(travel, ["from", *terminal.names], ([name, *row.tolist()] for name, row in trips))
    _write_columns(work, _work_columns(scenario) | _list_columns(scenario))
    remove_file(events)
    # An empty events.csv keeps someone's events.xlsx in the folder from being taken for ours.
    if len(scenario.events) or table_file(folder, EVENTS):
        write_csv(events, list(EVENTS.columns), event_rows(scenario))
    write_text(settings, tomli_w.dumps(_document(scenario)))


def _write_columns(path: Path, columns: Columns) -> None:
    write_csv(path, list(columns), zip(*columns.values(), strict=True))


def _document(scenario: Scenario) -> dict[str, Any]:
    settings, work = scenario.settings, scenario.work
    document: dict[str, Any] = {
        "format": FORMAT,
        "trucks": settings.trucks,
        "start": settings.start,
    }
    document |= {"deterministic": settings.deterministic}
    document |= settings.model_dump(exclude_defaults=True)
    names = scenario.terminal.names, work.ids, work.list_names, work.vessel_names
    if not all(map(_survive_tidying, names)):
        document["exact_names"] = True
    if list(dict.fromkeys(work.vessels.tolist())) != list(range(len(work.vessel_names))):
        document["vessels"] = work.vessel_names
    if scenario.terminal.speed is not None:
        document |= {"speed": float(scenario.terminal.speed), "travel": {"from_distances": True}}
    return document


def _survive_tidying(names: Iterable[str]) -> bool:
    distinct = set(names)
    is_tidy = all(tidy(name) == name for name in distinct)
    return is_tidy and len(set(map(fold, distinct))) == len(distinct)


def _location_columns(terminal: Terminal) -> Columns:
    columns: Columns = {
        "name": terminal.names,
        "kind": [Kind(kind).name.lower() for kind in terminal.kinds],
        "mean_seconds": terminal.mean_seconds.tolist(),
        "x": terminal.x.tolist(),
        "y": terminal.y.tolist(),
        "spread": terminal.spreads.tolist(),
    }
    if (terminal.cranes > 1).any():
        columns["cranes"] = terminal.cranes.tolist()
    return columns


def _work_columns(scenario: Scenario) -> Columns:
    work, names = scenario.work, np.array([*scenario.terminal.names, ""], object)
    columns: Columns = {
        "id": work.names,
        "source": names[work.source].tolist(),
        "second_source": names[work.second_source].tolist(),
        "destination": names[work.destination].tolist(),
        "teu": work.teu.tolist(),
        "weight": work.weight.tolist(),
    }
    if work.vessel_names != (ONLY_VESSEL,):
        columns["vessel"] = [work.vessel_names[number] for number in work.vessels.tolist()]
    return columns


def _list_columns(scenario: Scenario) -> Columns:
    work = scenario.work
    if not work.list_names:
        return {}
    columns: Columns = {
        "list": [work.list_names[number] for number in work.lists.tolist()],
        "release": scenario.release.tolist(),
    }
    # Loading numbers the lists by QC and then by first row, unless a column says otherwise.
    first_rows = np.unique(work.lists, return_index=True)[1]
    if (np.diff(np.lexsort((first_rows, scenario.quay_crane[first_rows]))) < 0).any():
        columns["list_order"] = work.lists.tolist()
    return columns
