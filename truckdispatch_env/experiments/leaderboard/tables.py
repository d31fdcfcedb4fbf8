"""A leaderboard's document as tables of text, and as Markdown."""

from __future__ import annotations

import json
from collections.abc import Callable, Mapping
from typing import Any

from truckdispatch_env.experiments.leaderboard.referee import BASELINES
from truckdispatch_env.experiments.leaderboard.standings import gap_key
from truckdispatch_env.experiments.statistics import Estimate
from truckdispatch_env.experiments.tables import Table, plain
from truckdispatch_env.wording import hours_and_minutes

Document = dict[str, Any]
Column = Callable[[Document], str]
"""From an agent's standing to its cell."""

_MARK = "*"


def ranked(document: Document) -> list[Document]:
    return [agent for agent in document["agents"] if agent["status"] == "ok"]


def marked_name(agent: Document, name: str | None = None) -> str:
    """With a mark if h1 ever stood in for it."""
    return (name or agent["name"]) + _MARK * bool(agent["fallbacks"])


def notes(document: Document) -> list[str]:
    """What the mark means, if a row has it, and why any agent failed."""
    lines = [f"{a['name']} failed on {a['error']}" for a in document["agents"] if "error" in a]
    if any(agent["fallbacks"] for agent in ranked(document)):
        lines.insert(0, f"{_MARK} h1 made some of its decisions, where its answer was not allowed.")
    return lines


def fleet_text(document: Document) -> str:
    fleets = {instance["trucks"] for instance in document["instances"]}
    if len(fleets) > 1:
        return f"{min(fleets)} to {max(fleets)} trucks"
    return f"{min(fleets)} truck{'s' * (min(fleets) != 1)}"


def text_tables(document: Document) -> dict[str, Table]:
    """By name, the ranking first."""
    tables = {"ranking": _ranking(document)}
    instances = document["instances"]
    if document["weighs_equally"]:
        tables["by_instance"] = _by_instance(document)
    elif len(instances) > 1:
        title = "With every instance weighing the same: the mean of the gaps, in %"
        tables["mean_gaps"] = _table(document, title, _mean_gap_columns())
        if len({instance["quay_cranes"] for instance in instances}) > 1:
            tables["by_size"] = _by_size(document, "h1")
            tables["by_size_over_company"] = _by_size(document, "company")
    return tables | {"seconds": _seconds(document), "terminal": _terminal(document)}


def _table(document: Document, title: str, columns: Mapping[str, Column]) -> Table:
    columns = {"agent": marked_name, **columns, "fallbacks": _fallbacks}
    rows = [[cell(agent) for cell in columns.values()] for agent in ranked(document)]
    return Table(title, list(columns), rows)


def _ranking(document: Document) -> Table:
    seeds = len(document["seeds"])
    played = f"{document['scenario']}: {fleet_text(document)}, {seeds} seed{'s' * (seeds > 1)}"
    unit = "in % with 95% intervals" if seeds > 1 else "in %"
    if document["weighs_equally"]:
        title = f"{played}. The mean of the terminals' gaps, {unit}"
        return _table(document, title, _mean_gap_columns())
    gaps = {f"over {b}": _gap(gap_key(b)) for b in ("h1", "company-reshare", "company")}
    title = f"{played}. The mean objective, and gaps {unit}"
    return _table(document, title, {"objective": _figure("objective"), **gaps})


def _mean_gap_columns() -> dict[str, Column]:
    def worst(agent: Document) -> str:
        return agent["worst_instance"]["name"] if agent["worst_instance"]["behind_best"] else "-"

    return {
        **{f"over {b}": _gap(gap_key(b, "mean_gap")) for b in BASELINES[1:]},
        "worst terminal": worst,
        "behind best": lambda agent: f"{agent['worst_instance']['behind_best']:.1f}",
    }


def _by_size(document: Document, baseline: str) -> Table:
    def column(size: int) -> Column:
        return lambda agent: _gap(gap_key(baseline))(agent["by_size"][str(size)])

    sizes = sorted({instance["quay_cranes"] for instance in document["instances"]})
    title = f"Gap over {baseline} by terminal size, in %"
    return _table(document, title, {f"{size} QCs": column(size) for size in sizes})


def _by_instance(document: Document) -> Table:
    """A row for each terminal, whose names are longer than the agents'."""
    agents = ranked(document)

    def cell(figures: Document) -> str:
        gap = figures[gap_key("h1")]
        return "-" if gap is None else f"{gap['value']:+.1f}"

    rows = [
        [each["name"], *(cell(agent["by_instance"][each["name"]]) for agent in agents)]
        for each in document["instances"]
    ]
    rows.append(["fallbacks", *map(_fallbacks, agents)])
    return Table("Gap over h1 by terminal, in %", ["terminal", *map(marked_name, agents)], rows)


def _seconds(document: Document) -> Table:
    columns = {
        "objective": _figure("objective"),
        "makespan": _figure("total_qc_makespan"),
        "empty": _figure("empty_travel"),
        "travel": _figure("total_travel"),
        "above bound": _figure("above_bound", "{:.1f}%".format),
        "us/decision": _figure("seconds_per_decision", lambda seconds: f"{seconds * 1e6:,.1f}"),
    }
    title, header, rows = _table(document, "Mean seconds an episode", columns)
    bound = ["lower bound", f"{document['lower_bound']:,.0f}", *[""] * (len(header) - 2)]
    return Table(title, header, [*rows, bound])


def _terminal(document: Document) -> Table:
    episodes = len(document["instances"]) * len(document["seeds"])
    columns = {
        "last finish": _figure("last_finish", hours_and_minutes),
        "vessel time": _figure("total_vessel_time", hours_and_minutes),
        "moves/h": _figure("moves_per_hour", "{:,.1f}".format),
        "trucks busy": _figure("truck_utilisation", "{:.1%}".format),
        "trucks waiting": _figure("truck_waiting", hours_and_minutes),
        "empty km": _figure("empty_km", "{:,.1f}".format),
        "holds": _figure("holds", lambda holds: f"{holds / episodes:,.0f}"),
    }
    return _table(document, "The terminal's figures, as means an episode", columns)


def _figure(name: str, text: Callable[[float], str] = "{:,.0f}".format) -> Column:
    return lambda figures: "-" if figures[name] is None else text(figures[name])


def _gap(key: str) -> Column:
    return lambda figures: "-" if figures[key] is None else str(Estimate(**figures[key]))


def _fallbacks(agent: Document) -> str:
    share = agent["fallback_share"]
    return "0" if not share else f"{share:.1%}" if share >= 0.001 else "<0.1%"


def as_markdown(document: Document) -> str:
    parts = ["# Leaderboard"]
    for table in text_tables(document).values():
        parts += [f"{plain(table.title)}.", table.markdown()]
    parts += map(plain, notes(document))
    made_with = {key: document[key] for key in ("format", "seeds", "settings", "versions")}
    parts += ["Made with:", "\n".join(f"    {k}: {json.dumps(v)}" for k, v in made_with.items())]
    return "\n\n".join(parts) + "\n"
