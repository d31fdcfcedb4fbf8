"""Measure the shipped agents, and rewrite docs/results.md and the README's leaderboard."""

from __future__ import annotations

import argparse
from typing import Any

from pages import put_table, put_text

import truckdispatch_env as td
from truckdispatch_env.experiments.leaderboard import tables
from truckdispatch_env.experiments.statistics import paired_gap

PAGE = "docs/results.md"
WORKERS = 2
ROLLOUT_SEEDS = 5


def standings(scenario: str, **settings: Any) -> dict[str, Any]:
    return td.leaderboard(scenario, workers=WORKERS, **settings).document


def write_paper(paper: dict[str, Any]) -> None:
    put_table(PAGE, "paper", *tables.overall_table(paper)[1:])
    put_table(PAGE, "by-size", *tables.size_table(paper, "h1")[1:])
    best = paper["agents"][0]
    groups = {f"{size} QCs": figures for size, figures in best["by_size"].items()} | {"all": best}
    above = [best["name"], *map(tables.format_above_bound, groups.values())]
    put_table(PAGE, "bound", ["% above the bound", *groups], [above])
    put_text(PAGE, "versions", ", ".join(f"{k} {v}" for k, v in paper["versions"].items()) + ".")
    headline = [
        [a["name"], *(tables.format_gap(a[f"gap_over_{b}"]) for b in ("h1", "company"))]
        for a in paper["agents"]
    ]
    put_table("README.md", "leaderboard", ["agent", "% over h1", "% over company"], headline)


def write_fleets(order: list[str]) -> None:
    boards = [standings("paper", trucks=trucks) for trucks in (40, 100)]
    gaps = [{agent["name"]: agent["gap_over_h1"] for agent in board["agents"]} for board in boards]
    rows = [[name, *(tables.format_gap(each[name]) for each in gaps)] for name in order]
    put_table(PAGE, "fleets", ["agent", "40 trucks", "100 trucks"], rows)


def write_rollout() -> None:
    board = td.leaderboard("paper", ["rollout", "lookahead", "h1"], ROLLOUT_SEEDS, workers=WORKERS)

    def by_seed(agent: str, prefix: str) -> list[float]:
        mine = [
            e for e in board.episodes if e["agent"] == agent and e["instance"].startswith(prefix)
        ]
        return [sum(e["objective"] for e in mine if e["seed"] == s) for s in range(ROLLOUT_SEEDS)]

    groups = {"6 QCs": "6-", "10 QCs": "10-", "20 QCs": "20-", "all": ""}
    rows = []
    for baseline in ("lookahead", "h1"):
        gaps = [paired_gap(by_seed(baseline, p), by_seed("rollout", p)) for p in groups.values()]
        rows.append([baseline, *(gap.format("+.2f") if gap else "-" for gap in gaps)])
    put_table(PAGE, "rollout", ["rollout over", *groups], rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--wsc2025", metavar="FOLDER", help="also measure this public terminal")
    parser.add_argument("--skip-rollout", action="store_true", help="leave out the slowest table")
    arguments = parser.parse_args()

    paper = standings("paper")
    write_paper(paper)
    write_fleets([agent["name"] for agent in paper["agents"]])
    put_table(PAGE, "live", *tables.overall_table(standings("live"))[1:])
    if arguments.wsc2025:
        put_table(PAGE, "wsc2025", *tables.overall_table(standings(arguments.wsc2025, seeds=1))[1:])
    if not arguments.skip_rollout:
        write_rollout()


if __name__ == "__main__":
    main()
