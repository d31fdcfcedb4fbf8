"""Writing a scenario as a clean folder, from which it loads again to the bit."""

from __future__ import annotations

import os
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import tomli_w

from truckdispatch_env.scenario.model import Scenario
from truckdispatch_env.scenario.tables import Kind
from truckdispatch_env.storage import write_csv, write_text


def save_scenario(
    scenario: Scenario, folder: str | os.PathLike[str], *, overwrite: bool = False
) -> None:
    folder, t, w = Path(folder), scenario.terminal, scenario.work
    settings = scenario.settings.model_dump(exclude_defaults=True)
    write_text(folder / "scenario.toml", tomli_w.dumps({"format": 1} | settings))
    kinds = [Kind(kind).name.lower() for kind in t.kinds]
    write_csv(
        folder / "locations.csv",
        ["name", "kind", "mean_seconds", "spread", "x", "y"],
        zip(t.names, kinds, t.mean_seconds, t.spreads, t.x, t.y, strict=True),
    )
    write_csv(folder / "travel.csv", ["from", *t.names], _travel_rows(scenario))
    names = [*t.names, ""]
    stops = [[names[p] for p in stop] for stop in (w.source, w.second_source, w.destination)]
    write_csv(
        folder / "work.csv",
        ["id", "source", "second_source", "destination", "teu", "weight"],
        zip(w.names, *stops, w.teu, w.weight, strict=True),
    )


def _travel_rows(scenario: Scenario) -> Iterator[Sequence[Any]]:
    for name, seconds in zip(scenario.terminal.names, scenario.terminal.travel, strict=True):
        yield [name, *seconds]
