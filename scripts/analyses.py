"""Rewrite the measured tables of the pages on the paper, fleets, optimality and terminals.

The part `optimality` needs the extra `exact`, and an idle machine: its time limit is by the clock.
"""

from __future__ import annotations

import json
import subprocess
import sys
import time
from collections.abc import Iterable, Mapping
from typing import Any

from pages import put_table, run_parts

import truckdispatch_env as td
from truckdispatch_env.authoring import open_suite

PAPER_PAGE, FLEET_PAGE, OPTIMALITY_PAGE = "docs/paper.md", "docs/fleet.md", "docs/optimality.md"
TERMINALS_PAGE = "docs/terminals.md"
SIZES = (20, 10, 6)
RESHARE_SEEDS = 10
FLEET_SEEDS = 3
SEARCH_SECONDS = 45
SMALL_CASES = (
    ("2-6:6-4-1:1", 1),
    ("2-6:6-4-1:1", 3),
    ("2-6:6-4-1:1", 80),
    ("3-6:6-4-1:1", 4),
    ("4-6:6-4-1:1", 2),
)
LARGE_CASES = ("6-51:49-10-1:1", "6-75:25-10-1:1", "6-25:75-10-1:1")


def interval(estimate: Mapping[str, float]) -> str:
    return "{value:+.2f} [{low:+.2f}, {high:+.2f}]".format_map(estimate)


def span(values: Iterable[float | None], spec: str = ".0f") -> str:
    """The least and the greatest. None stands for a target that no fleet reached."""
    given = list(values)
    known = [value for value in given if value is not None]
    ends = dict.fromkeys(format(end(known), spec) for end in (min, max) if known)
    missed = [f"never on {given.count(None)}"] if None in given else []
    return ", ".join(filter(None, [" to ".join(ends), *missed]))


def paper() -> None:
    command = [sys.executable, "-m", "truckdispatch_env.cli", "reproduce", "--json"]
    document = json.loads(subprocess.run(command, stdout=subprocess.PIPE, check=True).stdout)
    rows = [
        [row["name"], str(table["trucks"])]
        + [
            cell
            for gap in ("makespan_gap", "travel_gap")
            for cell in (interval(row["here"][gap]), f"{row['paper'][gap]:+.2f}")
        ]
        for table in document["tables"]
        for row in (table["total"], *table["sizes"])
    ]
    header = ["terminals", "trucks", "makespan gap", "in the paper", "travel gap", "in the paper"]
    put_table(PAPER_PAGE, "gaps", header, rows)

    rows = [[c["claim"], interval(c["margin"]), c["verdict"]] for c in document["claims"]]
    put_table(PAPER_PAGE, "claims", ["claim", "margin", "here it"], rows)

    errors = document["calibration"]
    rows = [[f"`{figure}`", f"{error:.3f}"] for figure, error in errors.items()]
    put_table(PAPER_PAGE, "calibration", ["figure", "mean absolute log ratio"], rows)
    _put_gaps_over_reshare()


def _put_gaps_over_reshare() -> None:
    rows = []
    for trucks in (80, 100):
        # Neither rule reads the weights, so without travel the objective's gap is the makespan's.
        boards = [
            td.leaderboard("paper", ["h1"], RESHARE_SEEDS, trucks=trucks, travel_weight=weight)
            for weight in (None, 0)
        ]
        instances = boards[0].document["instances"]
        groups = {
            f"{size} QCs": [each["name"] for each in instances if each["quay_cranes"] == size]
            for size in SIZES
        }
        for label, names in {"all": None, **groups}.items():
            gaps = [board.gap("h1", "company-reshare", names) for board in boards]
            rows.append([label, str(trucks), *(gap.format("+.2f") if gap else "-" for gap in gaps)])
    put_table(PAPER_PAGE, "reshare", ["terminals", "trucks", "objective gap", "makespan gap"], rows)


def fleet() -> None:
    study = td.study_fleet("paper", "h1", FLEET_SEEDS, against="company")
    header = ["terminals", "smallest fleet", "trucks a QC", "QC utilisation (%)", "moves an hour"]
    rows = [_needs(size, _of_size(study.sweeps(), size)) for size in SIZES]
    put_table(FLEET_PAGE, "needs", [*header, "the yard is the limit on"], rows)

    speeds = study.document["crane_speed"]
    rows = [
        [f"x{travel:g}", *(span([study.trucks_per_quay_crane(travel, s)], ".1f") for s in speeds)]
        for travel in study.document["travel"]
    ]
    put_table(FLEET_PAGE, "grid", ["travel time", *(f"crane speed x{s:g}" for s in speeds)], rows)

    studies = [study] + [
        td.study_fleet("paper", "lookahead", FLEET_SEEDS, against=rule, travel=[], crane_speed=[])
        for rule in ("company", "company-reshare")
    ]
    rows = [
        ["`{agent}` over `{against}`".format_map(each.document)]
        + [span(s["against"]["trucks_saved"] for s in _of_size(each.sweeps(), n)) for n in SIZES]
        for each in studies
    ]
    put_table(FLEET_PAGE, "saved", ["trucks saved by", *(f"{n} QCs" for n in SIZES)], rows)


def _of_size(sweeps: list[dict[str, Any]], size: int) -> list[dict[str, Any]]:
    return [sweep for sweep in sweeps if sweep["quay_cranes"] == size]


def _needs(size: int, sweeps: list[dict[str, Any]]) -> list[str]:
    fleets = [sweep["smallest_fleet"] for sweep in sweeps]
    return [
        f"{size} QCs",
        span(each["trucks"] for each in fleets),
        span((each["trucks"] / size for each in fleets), ".1f"),
        span(each["utilisation"]["value"] for each in fleets),
        span((each["moves_per_hour"]["value"] for each in fleets), ".1f"),
        f"{sum(sweep['yard_is_limit'] for sweep in sweeps)} of {len(sweeps)}",
    ]


def ports() -> None:
    header = ["terminal", "QCs", "blocks", "trucks", "WIs", "what limits it", "busy"]
    header += ["more trucks", "faster yard", "faster trucks"]
    rows = [_what_limits(design) for design in open_suite("ports").instances]
    put_table(TERMINALS_PAGE, "ports", header, rows)


def _what_limits(design: Any) -> list[str]:
    def total(figure: str, **changes: Any) -> float:
        changed = design.replace(**changes)
        return sum(getattr(td.simulate(changed, "h1", seed), figure) for seed in (1000, 1001))

    trucks, makespan = design.settings.trucks, total("total_qc_makespan")
    changes: list[dict[str, Any]] = [
        {"trucks": round(1.5 * trucks)},
        {"yard_seconds": tuple(seconds / 2 for seconds in design.yard_seconds)},
        {"truck_speed": 2 * design.truck_speed},
    ]
    return [
        f"`{design.name.removeprefix('ports:')}`",
        *(f"{n:,}" for n in (design.quay_cranes, design.blocks, trucks, design.work_instructions)),
        design.description.rstrip("."),
        f"{total('qc_working_time') / makespan:.0%}",
        *(f"{total('total_qc_makespan', **each) / makespan - 1:+z.0%}" for each in changes),
    ]


def optimality() -> None:
    td.solve("2-2:2-2-1:1", trucks=2)  # so that no case pays for importing and compiling
    rows = []
    for name, trucks in SMALL_CASES:
        plan, seconds = _solve(name, trucks)
        slack = plan.objective / plan.lower_bound - 1
        rows.append([f"`{name}`", str(trucks), plan.status, f"{slack:.1%}", f"{seconds:.2f}"])
    header = ["instance", "trucks", "status", "plan above the fast bound", "CPU seconds"]
    put_table(OPTIMALITY_PAGE, "proofs", header, rows)

    rows = []
    for name in LARGE_CASES:
        plan, seconds = _solve(name, 80)
        figures = (f"{value:,.0f}" for value in (plan.start_objective, plan.objective, plan.bound))
        slack = plan.objective / plan.bound - 1
        rows.append([f"`{name}`", *figures, f"{slack:.1%}", f"{seconds:.0f}"])
    header = ["instance", "best rule", "plan", "bound", "plan above bound", "CPU seconds"]
    put_table(OPTIMALITY_PAGE, "plans", header, rows)


def _solve(name: str, trucks: int) -> tuple[Any, float]:
    """The plan, and the seconds of processor time that it got."""
    began = time.process_time()
    plan = td.solve(name, time_limit=SEARCH_SECONDS, trucks=trucks)
    return plan, time.process_time() - began


if __name__ == "__main__":
    run_parts(__doc__, [paper, fleet, ports, optimality])
