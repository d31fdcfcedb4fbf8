"""The page of `run --report`: one episode, played by one agent or by two."""

from __future__ import annotations

import json
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from jinja2.utils import htmlsafe_json_dumps

from truckdispatch_env.errors import InputError
from truckdispatch_env.experiments import result_tables
from truckdispatch_env.experiments.result import Result
from truckdispatch_env.experiments.statistics import paired_gap
from truckdispatch_env.observation.heuristics import HEURISTICS
from truckdispatch_env.progress import say
from truckdispatch_env.view.frames.legend import CRANE_KEYS, IDLE_CAUSES, OUTSIDE_TRUCK, TRUCK_KEYS
from truckdispatch_env.view.frames.statuses import CraneStatus
from truckdispatch_env.view.reports import episode_charts as charts
from truckdispatch_env.view.reports.analysis import Analysis, analyse
from truckdispatch_env.view.reports.pages import FULL_WIDTH, HALF_WIDTH, drawings, write_page
from truckdispatch_env.view.reports.replay_data import replay_data
from truckdispatch_env.wording import clock_text

MOST_DISPATCHES = 10_000
MOST_EVENTS = 30_000
"""The replay and the charts stop at either, so that a browser can still open the page."""

_CHART_HEIGHT = 230


def write_report(path: str | Path, results: Sequence[Result]) -> None:
    """Write the page of `run --report`, which needs no other file and no network.

    Args:
        path: The HTML file. One that exists is replaced.
        results: A list of one result of `simulate`, or of two that stand side by side.

    Raises:
        InputError: The results are not one or two of the same episode, or the file cannot be
            written.

    Example:
        ```python
        results = [td.simulate("6-51:49-10-1:1", agent, trucks=20) for agent in ("h2", "h1")]
        td.write_report("report.html", results)
        ```
    """
    if not (isinstance(results, Sequence) and all(isinstance(r, Result) for r in results)):
        raise InputError("a report takes a list of results of simulate, such as [result]")
    if len(results) not in (1, 2):
        raise InputError(f"a report shows one result or two, not {len(results)}")
    if len({(each.scenario.name, each.seed, each.scenario.settings) for each in results}) > 1:
        raise InputError("a report's two results must be of one scenario, settings and seed")
    until, whole = min(map(_last_time_shown, results)), max(each.last_finish for each in results)
    notices = result_tables.fallback_notices(results)
    if until < whole:
        notices.append(
            f"This episode is long, so the replay, the charts and the QCs' time cover its first "
            f"{clock_text(until)} of {clock_text(whole)}. The other figures cover all of it."
        )
        say(notices[-1])
    analyses = [analyse(result, until) for result in results]
    gap = paired_gap([results[-1].objective], [results[0].objective]) if results[1:] else None
    write_page(
        path,
        "report.html",
        scenario=results[0].scenario,
        results=results,
        bound=results[0].lower_bound,
        gap=gap,
        notices=notices,
        figures=result_tables.figures_table(results),
        crane_time=[
            (CRANE_KEYS[status], [analysis.seconds_spent(status) for analysis in analyses])
            for status in (CraneStatus.WORKING, *IDLE_CAUSES)
        ],
        keys={
            "trucks": [*TRUCK_KEYS.values(), OUTSIDE_TRUCK],
            "cranes": [CRANE_KEYS[CraneStatus.FREE], CRANE_KEYS[CraneStatus.WORKING]],
            "causes": [CRANE_KEYS[cause] for cause in IDLE_CAUSES],
            "balance": charts.BALANCE_KEYS.values(),
            "choices": charts.CHOICE_KEYS.values(),
        },
        columns=_columns(analyses),
        replay=htmlsafe_json_dumps(replay_data(analyses), json.dumps, separators=(",", ":")),
    )


def _last_time_shown(result: Result) -> float:
    events = result.history.events["time"]
    beyond = (result.history.dispatches["time"][MOST_DISPATCHES:], events[MOST_EVENTS:])
    return min(float(times[times > 0].min(initial=np.inf)) for times in beyond)


def _columns(analyses: Sequence[Analysis]) -> list[dict[str, Any]]:
    """Each agent's charts, on shared scales."""
    end = max(analysis.end for analysis in analyses)
    width = FULL_WIDTH if len(analyses) == 1 else HALF_WIDTH
    trucks = max(
        analysis.balance[name].max() for analysis in analyses for name in ("supply", "demand")
    )
    dispatches = max(charts.count_choices(analysis, end).sum(axis=0).max() for analysis in analyses)
    gantt_height = charts.gantt_height(len(analyses[0].result.scenario.terminal.quay_cranes))
    return [
        {
            "agent": analysis.result.agent,
            "vessels": result_tables.vessels_table(analysis.result),
            "quay_cranes": result_tables.quay_cranes_table(analysis.result),
            "gantt": drawings(partial(charts.draw_gantt, analysis, end), width, gantt_height),
            "balance": drawings(
                partial(charts.draw_balance, analysis, end, trucks), width, _CHART_HEIGHT
            ),
            "choices": drawings(
                partial(charts.draw_choices, analysis, end, dispatches), width, _CHART_HEIGHT
            ),
            "heuristics": [
                (
                    name,
                    (analysis.dispatches["heuristic"] == number).sum(),
                    analysis.agreements[number],
                )
                for number, name in enumerate(HEURISTICS)
            ],
            "dispatches": len(analysis.dispatches),
        }
        for analysis in analyses
    ]
