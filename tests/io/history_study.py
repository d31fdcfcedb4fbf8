"""How near `truckdispatch init` comes to a terminal, given only a move history simulated in it.

As a program, it rewrites the table in docs/histories.md.
"""

from __future__ import annotations

import tempfile
from collections.abc import Collection
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np

import truckdispatch_env as td
from scripts.pages import put_table
from truckdispatch_env.experiments.replay import replay
from truckdispatch_env.io.draft.writing import draft_scenario, write_draft
from truckdispatch_env.storage import write_csv

INSTANCE, SEED = "6-1500:1500-10-1:1", 1000
AMPLE, SCARCE = 72, 18
FETCH, TRUCK = "Time of Fetch", "Carry CHE Name"
STUDIES: dict[str, dict] = {
    "seconds": {},
    "whole minutes": {"form": "%Y-%m-%d %H:%M"},
    "a fetch logged at its start": {"fetch": "start"},
    "dispatched by company": {"agent": "company"},
    "no truck named": {"without": [TRUCK]},
    "no time of fetch": {"without": [FETCH]},
}


def write_history(
    played: td.Result,
    path: Path,
    form: str = "%Y-%m-%d %H:%M:%S",
    fetch: str = "end",
    without: Collection[str] = (),
) -> None:
    """Write a row for each move, the newest first. A second source goes unlogged."""
    operations, cranes = played.history.operations.view(np.recarray), played.scenario.terminal.names
    firsts = {operation.work: operation for operation in operations[::-1]}
    lasts = {operation.work: operation for operation in operations}

    def stamp(seconds: float) -> str:
        return (datetime(2031, 4, 17, 6) + timedelta(seconds=seconds)).strftime(form)

    rows = [
        {
            "Time Completed": stamp(last.end),
            "Move Kind": "Load" if played.scenario.is_load[last.work] else "Discharge",
            "Unit Nbr": f"ZZZU{last.work:0>7}",
            "Fetch CHE Name": cranes[firsts[last.work].crane],
            TRUCK: f"T{last.truck}",
            "Put CHE Name": cranes[last.crane],
            FETCH: stamp(firsts[last.work][fetch]),
        }
        for last in sorted(lasts.values(), key=lambda operation: -operation.end)
    ]
    headings = [heading for heading in rows[0] if heading not in without]
    write_csv(path, headings, ([row[heading] for heading in headings] for row in rows))


def errors_of_fit(played: td.Result, folder: Path, **form: object) -> dict[str, float]:
    """The fitted fleet, and the relative errors: the largest of each kind, and the trips' mean."""
    write_history(played, folder / "history.csv", **form)  # type: ignore[arg-type]
    draft = draft_scenario(folder / "history.csv")
    write_draft(draft, folder)
    assert draft.history
    model, true = td.load_scenario(folder), played.scenario.terminal
    same = [true.index[name] for name in model.terminal.names]
    means = abs(model.terminal.mean_seconds / true.mean_seconds[same] - 1)
    routes = draft.history.work.source, draft.history.work.destination
    trips = abs(model.terminal.travel[routes] / true.travel[np.ix_(same, same)][routes] - 1)
    replayed = replay(model, draft.history, SEED + 1)
    paces = [
        abs((pace["simulated"] or 0) / (pace["logged"] or 1) - 1)
        for pace in (replayed["overall"], *replayed["moves_per_hour"])
    ]
    return {
        "trucks": model.settings.trucks,
        "quay": means[model.terminal.quay_cranes].max(),
        "yard": means[model.terminal.yard_cranes].max(),
        "trips": trips.mean(),
        "pace": max(paces),
        "overall": paces[0],
    }


def main() -> None:
    rows = []
    for name, form in STUDIES.items():
        agent = form.pop("agent", "h1")
        for trucks in (AMPLE, SCARCE):
            with tempfile.TemporaryDirectory() as folder:
                played = td.simulate(INSTANCE, agent, SEED, trucks=trucks)
                errors = errors_of_fit(played, Path(folder), **form)
            fleet = errors.pop("trucks")
            rows.append([name, str(trucks), str(fleet), *(f"{e:.1%}" for e in errors.values())])
    header = ["history", "trucks", "fleet", "QC", "yard", "trips"]
    header += ["pace, worst QC", "pace, all QCs"]
    put_table("docs/histories.md", "fit", header, rows)


if __name__ == "__main__":
    main()
