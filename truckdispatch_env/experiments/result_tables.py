"""A Result in words and units, for the command line, the report and notebooks."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from html import escape
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from truckdispatch_env.wording import hours_and_minutes, shorten

if TYPE_CHECKING:
    from truckdispatch_env.experiments.result import Result

_NAME_COLUMNS = 36
"""With names this wide, every table fits a terminal of 120 columns."""


class TextTable(NamedTuple):
    header: list[str]
    rows: list[list[str]]


class _Shown(NamedTuple):
    label: str
    text: Callable[[Any], str]


def _name(name: str) -> str:
    return shorten(name, _NAME_COLUMNS)


_whole, _tenths = "{:,.0f}".format, "{:,.1f}".format

_FIGURES = {
    "objective": _Shown("objective", _whole),
    "lower_bound": _Shown("lower bound", _whole),
    "total_qc_makespan": _Shown("total QC makespan (s)", _whole),
    "empty_travel": _Shown("empty travel (s)", _whole),
    "total_travel": _Shown("total travel (s)", _whole),
    "last_finish": _Shown("last finish", hours_and_minutes),
    "total_vessel_time": _Shown("total vessel time", hours_and_minutes),
    "moves_per_hour": _Shown("moves an hour", _tenths),
    "truck_utilisation": _Shown("truck utilisation", "{:.1%}".format),
    "truck_waiting": _Shown("truck waiting", hours_and_minutes),
    "empty_km": _Shown("empty distance", "{:,.1f} km".format),
    "holds": _Shown("holds", _whole),
    "fallbacks": _Shown("fallbacks", _whole),
}
_LEFT_OUT_AT = {"empty_km": None, "holds": 0, "fallbacks": 0}

_COLUMNS = {
    "vessel": _Shown("vessel", _name),
    "quay_crane": _Shown("QC", _name),
    "priority": _Shown("priority", "{:g}".format),
    "moves": _Shown("moves", _whole),
    "release": _Shown("release", hours_and_minutes),
    "finish": _Shown("finish", hours_and_minutes),
    "turnaround": _Shown("turnaround", hours_and_minutes),
    "working_time": _Shown("working", hours_and_minutes),
    "idle_time": _Shown("idle", hours_and_minutes),
    "moves_per_hour": _FIGURES["moves_per_hour"],
}


def title_of(result: Result) -> str:
    """What was played."""
    scenario = result.scenario
    trucks = f"{scenario.settings.trucks} truck{'s' * (scenario.settings.trucks != 1)}"
    return f"{shorten(scenario.name, 2 * _NAME_COLUMNS)}, seed {result.seed}, {trucks}"


def figures_table(results: Sequence[Result]) -> TextTable:
    """A column for each agent that played the episode, and no row that says nothing."""
    rows = []
    for name, (label, text) in _FIGURES.items():
        values = [getattr(result, name) for result in results]
        if name not in _LEFT_OUT_AT or set(values) != {_LEFT_OUT_AT[name]}:
            rows.append([label, *map(text, values)])
    return TextTable(["", *(_name(result.agent) for result in results)], rows)


def vessels_table(result: Result) -> TextTable:
    """A row for each vessel. Priorities and releases are left out where they are the defaults."""
    vessels = result.vessels
    defaults = {"priority": 1, "release": 0}
    return _in_words(
        vessels, [name for name in defaults if (vessels[name] == defaults[name]).all()]
    )


def quay_cranes_table(result: Result) -> TextTable:
    """A row for each QC."""
    return _in_words(result.quay_cranes, ["makespan"])


def fallback_notices(results: Sequence[Result]) -> list[str]:
    """A sentence for each agent whose figures are partly h1's."""
    return [
        f"h1 stood in for {_name(result.agent)} in {result.fallbacks:,} of {_decisions(result):,} "
        "decisions: its answer was not allowed."
        for result in results
        if result.fallbacks
    ]


def as_html(result: Result) -> str:
    """The figures and the vessels, for a notebook."""
    lines = [title_of(result), *fallback_notices([result])]
    tables = (figures_table([result]), vessels_table(result))
    return "".join([*(f"<p>{escape(line)}</p>" for line in lines), *map(_html_table, tables)])


def _html_table(table: TextTable) -> str:
    def line(tag: str, cells: list[str]) -> str:
        return f"<tr>{''.join(f'<{tag}>{escape(cell)}</{tag}>' for cell in cells)}</tr>"

    body = "".join(line("td", row) for row in table.rows)
    return f"<table><thead>{line('th', table.header)}</thead><tbody>{body}</tbody></table>"


def _decisions(result: Result) -> int:
    return int((~result.history.dispatches["redirected"]).sum()) + result.holds


def _in_words(table: np.recarray, left_out: Sequence[str]) -> TextTable:
    shown = {name: _COLUMNS[name] for name in table.dtype.names or () if name not in left_out}
    rows = [[column.text(row[name]) for name, column in shown.items()] for row in table]
    return TextTable([column.label for column in shown.values()], rows)
