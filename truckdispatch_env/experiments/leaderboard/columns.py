"""A leaderboard's document as rows of numbers, for CSV and pandas.

New columns go at the end, so that a program that reads by position keeps working.
"""

from __future__ import annotations

import json
from collections.abc import Sequence
from typing import Any

from truckdispatch_env.experiments.figures import TERMINAL_FIGURES
from truckdispatch_env.experiments.leaderboard.referee import BASELINES, FIGURES
from truckdispatch_env.experiments.leaderboard.standings import gap_key

Document = dict[str, Any]

EPISODE_COLUMNS = ("agent", "instance", "seed", *FIGURES, "lower_bound", *TERMINAL_FIGURES)
RUN_COLUMNS = ("scenario", "seeds", "settings", "versions", "format")


def standing_rows(document: Document) -> list[Document]:
    """A row for each agent overall, then for each terminal size."""
    rows = []
    for agent in document["agents"]:
        by_size = agent.get("by_size", {})
        groups = {"all": agent} | (by_size if len(by_size) > 1 else {})
        rows += [_row(document, agent, size, figures) for size, figures in groups.items()]
    return rows


def _row(document: Document, agent: Document, size: str, figures: Document) -> Document:
    worst = figures.get("worst_instance", {})
    return {
        "agent": agent["name"],
        "quay_cranes": size,
        **{name: figures.get(name) for name in (*FIGURES, "lower_bound", "above_bound")},
        **_gaps(figures, [gap_key("company"), gap_key("h1")]),
        **{name: agent.get(name) for name in ("status", "rank", "seconds_per_decision", "error")},
        **{name: _text(document[name]) for name in RUN_COLUMNS},
        **{name: figures.get(name) for name in (*TERMINAL_FIGURES, "fallback_share")},
        **_gaps(
            figures, [gap_key("company-reshare"), *(gap_key(b, "mean_gap") for b in BASELINES)]
        ),
        "worst_instance": worst.get("name"),
        "behind_best": worst.get("behind_best"),
    }


def _gaps(figures: Document, keys: Sequence[str]) -> Document:
    ends = {"value": "", "low": "_low", "high": "_high"}
    return {key + ends[end]: (figures.get(key) or {}).get(end) for key in keys for end in ends}


def _text(value: Any) -> Any:
    if isinstance(value, list):
        return " ".join(map(str, value))
    return json.dumps(value) if isinstance(value, dict) else value
