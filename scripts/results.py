"""Rank the shipped agents on the test seeds, and rewrite docs/results.md and the README's table.

The part `outside` plays the folder that the variable WSC2025 names, and is skipped without it.
"""

from __future__ import annotations

import os
from functools import cache
from typing import Any

from pages import ROOT, put_table, put_text, run_parts

import truckdispatch_env as td

PAGE = "docs/results.md"
BEST = "es"
FIXED_RULES = ["assignment", "lookahead", "company-reshare", "company", "h1", "h2", "h3"]
WHAT = {
    "es": "`ppo-full`, trained on by evolution strategies; it also holds trucks",
    "ppo-full": "PPO from random weights, choosing the quay crane",
    "assignment": "a commercial-style matching of trucks to work",
    "lookahead": "a weighted sum of features, with tuned weights",
    "ppo-direct": "a network that imitates `lookahead`",
    "gp": "a formula evolved by genetic programming",
    "ppo": "PPO, choosing among the three heuristics",
    "gahh": "evolved rules for choosing among them",
    "h1": "the paper's best heuristic",
    "company-reshare": "trucks tied to cranes, and shared out again as cranes finish",
    "company": "trucks tied to cranes for good",
    "random": "any of the three heuristics",
    "h2": "the nearest work",
    "h3": "the shortest whole trip",
}


@cache
def board(scenario: str, *agents: str, seeds: int = 30, **settings: Any) -> td.Leaderboard:
    return td.leaderboard(scenario, agents or None, seeds, workers=2, **settings)


def names(ranked: td.Leaderboard) -> list[str]:
    return [agent["name"] for agent in ranked.document["agents"]]


def put_board_table(name: str, ranked: td.Leaderboard, table: str = "ranking") -> None:
    put_text(PAGE, name, ranked.tables()[table].markdown())


def put_gaps(name: str, columns: dict[str, td.Leaderboard]) -> None:
    """Each agent's gap over h1, with a column for each board."""
    agents = names(next(iter(columns.values())))
    rows = [[agent, *(str(each.gap(agent)) for each in columns.values())] for agent in agents]
    put_table(PAGE, name, ["agent", *columns], rows)


def headline() -> None:
    paper, ports = board("paper"), board("ports")
    for table in ("ranking", "by_size", "mean_gaps", "seconds"):
        put_board_table(f"paper-{table}", paper, table)
    for table in ("ranking", "by_instance"):
        put_board_table(f"ports-{table}", ports, table)
    rows = [[f"`{BEST}` over", *(str(ports.gap(BEST, rule)) for rule in FIXED_RULES[:2])]]
    put_table(PAGE, "ports-best", ["", *FIXED_RULES[:2]], rows)
    versions = paper.document["versions"].items()
    put_text(PAGE, "versions", ", ".join(f"{name} {number}" for name, number in versions) + ".")

    columns = [(each, over) for each in (paper, ports) for over in ("h1", "company-reshare")]
    header = [f"`{each.document['scenario']}`: over {over}" for each, over in columns]
    rows = [
        [name, WHAT[name], *(f"{gap.value:+.1f}" for e, o in columns if (gap := e.gap(name, o)))]
        for name in names(paper)
    ]
    put_table("README.md", "leaderboard", ["agent", "what it is", *header], rows)


def fleets() -> None:
    put_gaps("fleets", {f"{n} trucks": board("paper", seeds=5, trucks=n) for n in (40, 100)})


def live() -> None:
    put_board_table("live", board("live", seeds=10))


def weights() -> None:
    changes = ({"travel_weight": 0.5}, {"vessel_weight": 4})
    boards = {
        f"`{name}` {value}": board("paper", BEST, *FIXED_RULES, seeds=10, **change)
        for change in changes
        for name, value in change.items()
    }
    put_gaps("weights", boards)


def outside() -> None:
    cases = ROOT / "tests" / "data" / "hard-cases"
    boards = {"yard-bound": board(str(cases / "yard-bound"), seeds=1)}
    boards["uneven-qcs"] = board(str(cases / "uneven-qcs"))
    put_gaps("hard-cases", boards)
    if folder := os.environ.get("WSC2025"):
        put_board_table("wsc2025", board(folder, seeds=1))


def rules() -> None:
    """What each rule beyond the paper is worth."""

    def totals(**settings: Any) -> list[float]:
        standings = board("paper", "h1", BEST, seeds=5, **settings).document["agents"]
        return [next(a["objective"] for a in standings if a["name"] == n) for n in ("h1", BEST)]

    def row(label: str, before: list[float], after: list[float]) -> list[str]:
        return [label, *(f"{100 * (b / a - 1):+.1f}" for b, a in zip(before, after, strict=True))]

    rows = [
        row("An order window of 3", totals(), totals(order_window=3)),
        row("Two cranes in each block", totals(), totals(cranes_per_block=2)),
    ]
    agents = {BEST: BEST, "never": NeverHolds()}
    holding = td.leaderboard("paper", agents, 5, workers=2).gap(BEST, "never")
    rows.append(["Holding", "never holds", f"{holding.value:+.1f}" if holding else "-"])

    def vessel_times(**settings: Any) -> list[float]:
        standings = board("paper", "h1", BEST, seeds=5, **settings).document["agents"]
        times = {agent["name"]: agent["total_vessel_time"] for agent in standings}
        return [times["h1"], times[BEST]]

    rows.append(
        row("`vessel_weight` 4, in vessel time", vessel_times(), vessel_times(vessel_weight=4))
    )
    put_table(PAGE, "rules", ["rule", "under h1", f"under {BEST}"], rows)


class NeverHolds:
    """The best agent, made to send every truck to the QC that it likes best."""

    env_id = "TruckDispatchFull-v0"

    def __init__(self) -> None:
        self._agent = td.load_agent(BEST)

    def act(self, observation: Any) -> int:
        return int(self._agent.costs(observation).argmin())


def rollout() -> None:
    rows = []
    for scenario, trucks in (("6-51:49-10-1:1", 20), ("10-202:198-10-1:1", 40)):
        ranked = board(scenario, "rollout", BEST, seeds=5, trucks=trucks)
        rows.append(
            [f"`{scenario}`", str(trucks), *(str(ranked.gap("rollout", o)) for o in (BEST, "h1"))]
        )
    put_table(PAGE, "rollout", ["instance", "trucks", f"over {BEST}", "over h1"], rows)


if __name__ == "__main__":
    run_parts(__doc__, [headline, fleets, live, weights, outside, rules, rollout])
