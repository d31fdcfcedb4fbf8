"""A leaderboard's document as tables: for the terminal, Markdown and CSV."""

from __future__ import annotations

import json
import re
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from truckdispatch_env.experiments.leaderboard.comparison import FIGURES
from truckdispatch_env.experiments.leaderboard.standings import BASELINES
from truckdispatch_env.experiments.statistics import Estimate

Document = dict[str, Any]


class Table(NamedTuple):
    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]


def ranked(document: Document) -> list[Document]:
    return [agent for agent in document["agents"] if agent["status"] == "ok"]


def failures(document: Document) -> list[str]:
    agents = document["agents"]
    return [f"{each['name']} failed on {each['error']}" for each in agents if "error" in each]


def format_gap(gap: dict[str, Any] | None) -> str:
    return "-" if gap is None else Estimate(**gap).format("+.1f")


def format_above_bound(figures: Document) -> str:
    return "-" if figures["above_bound"] is None else f"{figures['above_bound']:.1f}"


def text_tables(document: Document) -> Iterator[Table]:
    yield overall_table(document)
    if len({instance["quay_cranes"] for instance in document["instances"]}) > 1:
        yield from (size_table(document, baseline) for baseline in BASELINES)


def overall_table(document: Document) -> Table:
    seeds = len(document["seeds"])
    title = f"{document['scenario']}: {document['settings']['trucks']} trucks, " + (
        f"{seeds} seeds. Mean seconds an episode; gaps in % with 95% intervals"
        if seeds > 1
        else "1 seed. Mean seconds an episode; gaps in %"
    )
    header = ["agent", "objective", "makespan", "empty", "travel", "over company", "over h1"]
    rows = [
        [
            agent["name"],
            *(f"{agent[name]:,.0f}" for name in FIGURES),
            *(format_gap(agent[f"gap_over_{baseline}"]) for baseline in BASELINES),
            format_above_bound(agent),
            f"{agent['seconds_per_decision'] * 1e6:,.1f}",
        ]
        for agent in ranked(document)
    ]
    rows.append(["lower bound", f"{document['lower_bound']:,.0f}", *[""] * 7])
    return Table(title, [*header, "above bound", "us/decision"], rows)


def size_table(document: Document, baseline: str) -> Table:
    sizes = sorted({instance["quay_cranes"] for instance in document["instances"]})
    key = f"gap_over_{baseline}"
    rows = [
        [agent["name"], *(format_gap(agent["by_size"][str(size)][key]) for size in sizes)]
        for agent in ranked(document)
    ]
    header = ["agent", *(f"{size} QCs" for size in sizes)]
    return Table(f"Gap over {baseline} by terminal size, in %", header, rows)


def markdown_table(header: Sequence[str], rows: Sequence[Sequence[str]]) -> str:
    rule = ["---", *["---:"] * (len(header) - 1)]
    lines = [map(_plain, header), rule, *(map(_plain, row) for row in rows)]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def as_markdown(document: Document) -> str:
    parts = ["# Leaderboard"]
    for table in text_tables(document):
        parts += [f"{_plain(table.title)}.", markdown_table(table.header, table.rows)]
    parts += map(_plain, failures(document))
    made_with = {key: document[key] for key in ("format", "seeds", "settings", "versions")}
    parts += ["Made with:", "\n".join(f"    {k}: {json.dumps(v)}" for k, v in made_with.items())]
    return "\n\n".join(parts) + "\n"


def _plain(text: str) -> str:
    """Text that Markdown shows as it is. An interval's brackets are no link, and stay."""
    return re.sub(r"([\\`*_|<>&$~#]|\](?=[(\[]))", r"\\\1", " ".join(text.split()))


def as_csv(document: Document) -> tuple[list[str], list[list[Any]]]:
    """A row for each agent overall, then for each terminal size."""
    gaps = [
        (f"gap_over_{baseline}", end) for baseline in BASELINES for end in Estimate.__match_args__
    ]
    plain = [*FIGURES, "lower_bound", "above_bound"]
    of_agent = ["status", "rank", "seconds_per_decision", "error"]
    of_run = ["scenario", "seeds", "settings", "versions", "format"]
    header = ["agent", "quay_cranes", *plain]
    header += [gap if end == "value" else f"{gap}_{end}" for gap, end in gaps]
    made_with = [document[key] for key in of_run]
    made_with = [json.dumps(v) if isinstance(v, dict) else v for v in made_with]
    made_with[of_run.index("seeds")] = " ".join(map(str, document["seeds"]))
    rows = [
        [
            agent["name"],
            size,
            *map(figures.get, plain),
            *((figures.get(gap) or {}).get(end) for gap, end in gaps),
            *map(agent.get, of_agent),
            *made_with,
        ]
        for agent in document["agents"]
        for size, figures in _groups(agent).items()
    ]
    return header + of_agent + of_run, rows


def _groups(agent: Document) -> dict[str, Document]:
    by_size = agent.get("by_size", {})
    return {"all": agent} | (by_size if len(by_size) > 1 else {})
