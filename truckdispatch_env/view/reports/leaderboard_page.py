"""The page of `leaderboard --out`."""

from __future__ import annotations

from functools import partial
from pathlib import Path
from typing import Any

from truckdispatch_env.experiments.leaderboard import tables
from truckdispatch_env.view.reports import leaderboard_charts as charts
from truckdispatch_env.view.reports.pages import FULL_WIDTH, HALF_WIDTH, drawings, write_page

_TRADE_OFF_HEIGHT = 360
_TRAVEL = {"empty_travel": "Against empty travel", "total_travel": "Against total travel"}


def write_leaderboard_page(path: str | Path, document: dict[str, Any]) -> None:
    """Write a page that needs no other file and no network, from a leaderboard's JSON."""
    agents = tables.ranked(document)
    write_page(
        path,
        "leaderboard.html",
        board=document,
        fleet=tables.fleet_text(document),
        notes=tables.notes(document),
        tables=tables.text_tables(document).values(),
        charts=_charts(agents, [each["name"] for each in document["instances"]])
        if agents
        else None,
    )


def _charts(agents: charts.Agents, instances: list[str]) -> dict[str, Any]:
    return {
        "ranking": {
            f"Gap over {baseline}": drawings(
                partial(charts.draw_ranking, agents, baseline),
                HALF_WIDTH,
                charts.ranking_height(agents),
            )
            for baseline in ("h1", "company-reshare")
        },
        "heat_map": drawings(
            partial(charts.draw_heat_map, agents, instances),
            FULL_WIDTH,
            charts.heat_map_height(instances),
        ),
        "trade_off": {
            title: drawings(
                partial(charts.draw_trade_off, agents, travel), HALF_WIDTH, _TRADE_OFF_HEIGHT
            )
            for travel, title in _TRAVEL.items()
        },
    }
