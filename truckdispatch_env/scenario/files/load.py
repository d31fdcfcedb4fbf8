"""Reading a scenario folder."""

from __future__ import annotations

import csv
import os
import tomllib
from pathlib import Path

import numpy as np

from truckdispatch_env.scenario.model import Scenario
from truckdispatch_env.scenario.settings import Settings
from truckdispatch_env.scenario.tables import DEFAULT_SPREAD, NONE, Kind, Terminal, Work
from truckdispatch_env.storage import unescape_cell


def _rows(path: Path) -> list[dict[str, str]]:
    with path.open(encoding="utf-8", newline="") as file:
        return [{k: unescape_cell(v) for k, v in row.items()} for row in csv.DictReader(file)]


def load_scenario(path: str | os.PathLike[str]) -> Scenario:
    folder = Path(path)
    values = tomllib.loads((folder / "scenario.toml").read_text("utf-8"))
    del values["format"]
    places, rows = _rows(folder / "locations.csv"), _rows(folder / "work.csv")
    names = tuple(place["name"] for place in places)
    travel = {row["from"]: row for row in _rows(folder / "travel.csv")}

    def numbers(table: list[dict[str, str]], column: str, empty: float = np.nan) -> np.ndarray:
        return np.array([float(row.get(column) or empty) for row in table])

    def cranes(column: str) -> np.ndarray:
        return np.array([names.index(row[column]) if row[column] else NONE for row in rows])

    terminal = Terminal(
        names,
        np.array([Kind[place["kind"].upper()] for place in places]),
        numbers(places, "mean_seconds"),
        np.array([[float(travel[a][b]) for b in names] for a in names]),
        numbers(places, "spread", DEFAULT_SPREAD),
        numbers(places, "x"),
        numbers(places, "y"),
    )
    work = Work(
        cranes("source"),
        cranes("destination"),
        cranes("second_source"),
        tuple(row["id"] for row in rows),
        numbers(rows, "teu"),
        numbers(rows, "weight"),
    )
    return Scenario(terminal, work, Settings.parse(values), name=folder.resolve().name)
