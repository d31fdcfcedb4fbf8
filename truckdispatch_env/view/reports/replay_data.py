"""What a page's replay is given: shapes, and key frames between which it only interpolates."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from truckdispatch_env.scenario.tables import NONE
from truckdispatch_env.sim.records import LAST
from truckdispatch_env.view.frames import captions, scenery, site_map
from truckdispatch_env.view.frames.legend import CRANE_KEYS, OUTSIDE_TRUCK, TRUCK_KEYS
from truckdispatch_env.view.frames.playback import CraneStatus, TruckStatus
from truckdispatch_env.view.frames.site_map import (
    SiteMap,
    corner_shares,
    points_along,
    share_driven,
)
from truckdispatch_env.view.reports import style
from truckdispatch_env.view.reports.analysis import Analysis, lasts_until

Columns = dict[str, NDArray[Any]]

_TIME_DIGITS = 7


def replay_data(analyses: Sequence[Analysis]) -> dict[str, Any]:
    scenario, end = analyses[0].result.scenario, max(analysis.end for analysis in analyses)
    ground = SiteMap(scenario.terminal)
    decimals = _TIME_DIGITS - math.ceil(math.log10(end))
    names = [style.shorten(name, 40) for name in scenario.terminal.names]
    return {
        "format": 1,
        "end": float(np.round(end, decimals)),
        "work": len(scenario.work),
        "size": (site_map.WIDTH, site_map.HEIGHT),
        "truckSize": (site_map.TRUCK_LENGTH, site_map.TRUCK_WIDTH),
        "colours": {
            "cranes": [CRANE_KEYS[status].colour for status in CraneStatus],
            "trucks": [TRUCK_KEYS[status].colour for status in TruckStatus],
            "outside": OUTSIDE_TRUCK.colour,
            "ink": style.INK,
            "muted": style.MUTED,
            "ring": style.VERMILION,
        },
        "relocating": CraneStatus.RELOCATING.value,
        "noDecision": captions.NO_DECISION,
        "backdrop": [(each.colour, _listed(each.corners)) for each in scenery.backdrop(ground)],
        "quayOrder": ground.quay_order.tolist(),
        "places": [
            {"name": name, "isQuay": bool(is_quay)}
            | {part: _listed(value) for part, value in spot._asdict().items()}
            for name, is_quay, spot in zip(
                names, ground.is_quay, scenery.spots(ground), strict=True
            )
        ],
        "episodes": [_episode(analysis, ground, decimals) for analysis in analyses],
    }


def _episode(analysis: Analysis, ground: SiteMap, decimals: int) -> dict[str, Any]:
    scenario, history = analysis.result.scenario, analysis.result.history
    dispatches = history.dispatches[history.dispatches["time"] <= analysis.end]
    finishes = np.sort(history.operations["end"][history.operations["leg"] == LAST])
    return {
        "trucks": _tracks(_truck_keys(analysis, ground), decimals),
        "cranes": _tracks(_crane_keys(analysis, ground), decimals),
        "finishes": _listed(finishes[finishes <= analysis.end], decimals),
        "decisions": {
            "time": _listed(dispatches["time"], decimals),
            "truck": dispatches["truck"].tolist(),
            "text": [captions.decision(scenario, each) for each in dispatches],
        },
    }


def _crane_keys(analysis: Analysis, ground: SiteMap) -> Columns:
    changes = analysis.changes.cranes
    keys = {name: changes[name] for name in ("number", "time", "status", "present")}
    return keys | {"x": ground.x_at(changes["number"], changes["x"]), "idle": changes["is_idle"]}


def _truck_keys(analysis: Analysis, ground: SiteMap) -> Columns:
    """One key for a truck that stands at `place`, and one for each corner of a trip."""
    changes = analysis.changes.trucks
    is_standing = changes["target"] == NONE
    begin, end = changes["time"], lasts_until(changes, analysis.end)
    sets_off, seconds = begin + changes["detour"], changes["seconds"]
    driven = np.where(changes["status"] == TruckStatus.BROKEN, 0, (end - sets_off).clip(min=0))
    first_share = share_driven(changes)
    last_share = first_share + driven / np.maximum(seconds, 1e-9)

    routes = ground.routes(changes)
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


def _tracks(keys: Columns, decimals: int) -> list[dict[str, list[float]]]:
    """The keys of each truck or crane, column by column."""
    cuts = np.flatnonzero(np.diff(keys.pop("number"))) + 1
    return [
        {
            name: _listed(column, decimals if name == "time" else 1)
            for name, column in zip(keys, track, strict=True)
        }
        for track in zip(*(np.split(column, cuts) for column in keys.values()), strict=True)
    ]


def _listed(values: Any, decimals: int = 1) -> Any:
    """Numbers that are short in JSON."""
    rounded = np.round(np.asarray(values, float), decimals)
    return (rounded if (rounded % 1).any() else rounded.astype(int)).tolist()
