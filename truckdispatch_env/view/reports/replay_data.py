"""What a page's replay is given: shapes, and keyframes between which it only interpolates."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from truckdispatch_env.scenario.tables import NONE
from truckdispatch_env.sim.records import LAST
from truckdispatch_env.view.frames import captions, colours, scenery
from truckdispatch_env.view.frames.berths import Berth, Berths
from truckdispatch_env.view.frames.legend import CRANE_KEYS, OUTSIDE_TRUCK, TRUCK_KEYS
from truckdispatch_env.view.frames.site_map import (
    HEIGHT,
    TRUCK_LENGTH,
    TRUCK_WIDTH,
    WIDTH,
    SiteMap,
    corner_shares,
    points_along,
    share_driven,
)
from truckdispatch_env.view.frames.statuses import CraneStatus, TruckStatus
from truckdispatch_env.view.reports.analysis import Analysis, lasts_until
from truckdispatch_env.wording import shorten

Columns = dict[str, NDArray[Any]]

_TIME_DIGITS = 7
_LONGEST_NAME = 40


def replay_data(analyses: Sequence[Analysis]) -> dict[str, Any]:
    scenario, end = analyses[0].result.scenario, max(analysis.end for analysis in analyses)
    site_map = SiteMap(scenario.terminal)
    decimals = _TIME_DIGITS - math.ceil(math.log10(end))
    names = [shorten(name, _LONGEST_NAME) for name in scenario.terminal.names]
    return {
        "format": 1,
        "end": float(np.round(end, decimals)),
        "work": len(scenario.work),
        "size": (WIDTH, HEIGHT),
        "truckSize": (TRUCK_LENGTH, TRUCK_WIDTH),
        "colours": {
            "cranes": [CRANE_KEYS[status].colour for status in CraneStatus],
            "trucks": [TRUCK_KEYS[status].colour for status in TruckStatus],
            "outside": OUTSIDE_TRUCK.colour,
            "ink": colours.INK,
            "muted": colours.MUTED,
            "ring": colours.VERMILION,
        },
        "statuses": {
            "free": CraneStatus.FREE.value,
            "working": CraneStatus.WORKING.value,
            "relocating": CraneStatus.RELOCATING.value,
            "held": TruckStatus.HELD.value,
        },
        "noDispatch": captions.NO_DISPATCH,
        "backdrop": _shapes(scenery.backdrop(site_map)),
        "quayOrder": site_map.quay_order.tolist(),
        "places": [
            {"name": name, "isQuay": bool(is_quay)}
            | {part: _listed(value) for part, value in spot._asdict().items()}
            for name, is_quay, spot in zip(
                names, site_map.is_quay, scenery.spots(site_map), strict=True
            )
        ],
        "episodes": [_episode(analysis, site_map, decimals) for analysis in analyses],
    }


def _episode(analysis: Analysis, site_map: SiteMap, decimals: int) -> dict[str, Any]:
    scenario, history = analysis.result.scenario, analysis.result.history
    dispatches = history.dispatches[history.dispatches["time"] <= analysis.end]
    finishes = np.sort(history.operations["end"][history.operations["leg"] == LAST])
    return {
        "trucks": _tracks(_truck_keyframes(analysis, site_map), decimals),
        "cranes": _tracks(_crane_keyframes(analysis, site_map), decimals),
        "vessels": _vessels(analysis, site_map, decimals),
        "finishes": _listed(finishes[finishes <= analysis.end], decimals),
        "dispatches": {
            "time": _listed(dispatches["time"], decimals),
            "truck": dispatches["truck"].tolist(),
            "text": [captions.dispatch_text(scenario, each) for each in dispatches],
        },
    }


def _vessels(analysis: Analysis, site_map: SiteMap, decimals: int) -> dict[str, Any]:
    """The `hulls` that are ever drawn, and the `stays`: which vessel has which, from and until."""
    scenario, table = analysis.result.scenario, analysis.result.vessels
    names, berths = scenario.work.vessel_names, Berths(scenario, site_map)
    has_work, is_in_port = np.unique(scenario.work.vessels), np.zeros(len(names), bool)
    times = np.unique([table.release, table.finish])
    stays: list[dict[str, Any]] = []
    hulls: dict[tuple[int, int], int] = {}
    present: dict[Berth, dict[str, Any]] = {}
    for time in times[times <= analysis.end]:
        is_in_port[has_work] = (table.release <= time) & (time < table.finish)
        taken, shown_time = berths.taken(is_in_port), _listed(time, decimals)
        for berth in present.keys() - taken:
            present.pop(berth)["until"] = shown_time
        for berth in [each for each in taken if each not in present]:
            hull = hulls.setdefault((berth.first, berth.last), len(hulls))
            name = shorten(names[berth.vessel], _LONGEST_NAME)
            present[berth] = {"name": name, "hull": hull, "from": shown_time}
            stays.append(present[berth])
    drawn = [scenery.hull(site_map, first, last) for first, last in hulls]
    return {
        "hulls": [{"shapes": _shapes(each.shapes), "label": _listed(each.label)} for each in drawn],
        "stays": stays,
    }


def _crane_keyframes(analysis: Analysis, site_map: SiteMap) -> Columns:
    changes = analysis.changes.cranes
    places = changes["number"]
    parts = np.array([len(spot.body) for spot in scenery.spots(site_map)])
    return {name: changes[name] for name in ("number", "time", "status", "present")} | {
        "x": site_map.x_at(places, changes["x"]),
        "idle": changes["is_idle"],
        "working": scenery.working_parts(
            parts[places], site_map.terminal.cranes[places], changes["served"]
        ),
    }


def _truck_keyframes(analysis: Analysis, site_map: SiteMap) -> Columns:
    """One keyframe for a truck that stands at `place`, and one for each corner of a trip."""
    changes = analysis.changes.trucks
    is_standing = changes["target"] == NONE
    begin, end = changes["time"], lasts_until(changes, analysis.end)
    sets_off, seconds = begin + changes["detour"], changes["seconds"]
    driven = np.where(changes["status"] == TruckStatus.BROKEN, 0, (end - sets_off).clip(min=0))
    first_share = share_driven(changes)
    last_share = first_share + driven / np.maximum(seconds, 1e-9)

    routes = site_map.routes(changes)
    shares = corner_shares(routes).clip(first_share[:, None], last_share[:, None])
    times = sets_off[:, None] + (shares - first_share[:, None]) * seconds[:, None]
    points, _ = points_along(routes.repeat(shares.shape[1], axis=0), shares.ravel())
    is_kept = np.diff(shares, prepend=-1) > 0
    is_kept[is_standing], times[is_standing] = False, begin[is_standing, None]
    is_kept[:, 0] = True

    change = np.nonzero(is_kept)[0]
    x, y = (points[is_kept.ravel()] * ~is_standing[change, None]).round().T
    return {
        "number": changes["number"][change],
        "time": np.minimum(times[is_kept], end[change]),
        "status": changes["status"][change],
        "place": np.where(is_standing, changes["place"], NONE)[change],
        "queued": changes["is_queued"][change],
        "x": x,
        "y": y,
    }


def _tracks(keyframes: Columns, decimals: int) -> list[dict[str, list[float]]]:
    """The keyframes of each truck or crane, column by column."""
    cuts = np.flatnonzero(np.diff(keyframes.pop("number"))) + 1
    return [
        {
            name: _listed(column, decimals if name == "time" else 1)
            for name, column in zip(keyframes, track, strict=True)
        }
        for track in zip(*(np.split(column, cuts) for column in keyframes.values()), strict=True)
    ]


def _shapes(shapes: Sequence[scenery.Shape]) -> list[tuple[str, Any]]:
    return [(shape.colour, _listed(shape.corners)) for shape in shapes]


def _listed(values: Any, decimals: int = 1) -> Any:
    """Numbers that are short in JSON."""
    rounded = np.round(np.asarray(values, float), decimals)
    return (rounded if (rounded % 1).any() else rounded.astype(int)).tolist()
