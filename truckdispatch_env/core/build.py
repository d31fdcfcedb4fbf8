"""From a scenario and a seed to the State at time 0."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from truckdispatch_env.core import records
from truckdispatch_env.core.features import DEFAULT_WINDOWS
from truckdispatch_env.core.records import NEVER
from truckdispatch_env.core.state import State
from truckdispatch_env.scenario.luck import LEGS, luck_key
from truckdispatch_env.scenario.model import Scenario
from truckdispatch_env.scenario.tables import NONE, EventKind


def build_state(
    scenario: Scenario,
    seed: int,
    *,
    windows: Sequence[float] = DEFAULT_WINDOWS,
    direct: bool = False,
    keep_history: bool = True,
) -> State:
    """A State in which nothing has happened yet. The scenario's events must all be drawn."""
    terminal, settings = scenario.terminal, scenario.settings
    horizons = sorted({*windows, settings.h1_window})
    quay_cranes, quay_means = terminal.quay_cranes, terminal.mean_seconds[terminal.quay_cranes]
    quay_of_place = np.full(len(terminal.names), NONE)
    quay_of_place[quay_cranes] = np.arange(len(quay_cranes))
    work, lists, releases = _work_tables(scenario, quay_of_place)
    events = _event_table(scenario, releases)
    relocates = (events["kind"] == EventKind.RELOCATE.value).any()
    redirects = int(np.count_nonzero(events["kind"] == EventKind.REDIRECT.value))
    varies = not settings.deterministic
    fleet, places = settings.trucks, len(terminal.names)
    capacity = np.minimum(np.floor(np.array(horizons) / quay_means[:, None]), len(work))
    return State(
        {
            "rules": _table(
                records.RULES,
                1,
                makespan_weight=settings.makespan_weight,
                travel_weight=settings.travel_weight,
                travel_spread=settings.travel_spread * varies,
                seconds_per_metre=terminal.seconds_per_metre if relocates else 0.0,
                gantry_speed=settings.gantry_speed,
                slowdown_factor=settings.slowdown_factor,
                slowdown_radius=settings.slowdown_radius,
                h1_horizon=horizons.index(settings.h1_window),
                reorder_sources=settings.reorder_sources,
                direct=direct,
            ),
            "clock": _table(
                records.CLOCK, 1, luck_key=luck_key(seed), work_to_finish=len(work), requester=NONE
            ),
            "places": _table(
                records.PLACE,
                places,
                mean_seconds=terminal.mean_seconds,
                spread=terminal.spreads * varies,
                quay=quay_of_place,
                serving=NONE,
                queue_front=NONE,
            ),
            "positions": _table(
                records.POSITION, places, x=terminal.x, y=terminal.y, planned_x=terminal.x
            ),
            # Only a relocation writes to it, so other episodes share the scenario's matrix.
            "travel": terminal.travel.copy() if relocates else terminal.travel,
            "planned_travel": terminal.travel,
            "quays": _table(
                records.QUAY,
                len(quay_cranes),
                mean_seconds=quay_means,
                place=quay_cranes,
                first_work=NONE,
                next_work=NONE,
                relocation=NONE,
            ),
            "accounts": _table(records.QUAY_ACCOUNT, len(quay_cranes)),
            "trucks": _table(
                records.TRUCK, fleet, place=scenario.starts, work=NONE, quay=NONE, team=NONE
            ),
            "work": work,
            "lists": lists,
            "events": events,
            "timers": _table(records.TIMER, 2 * (fleet + places + 1), time=NEVER),
            "horizons": np.array(horizons, np.float64),
            "windows": np.array([horizons.index(window) for window in windows], np.int32),
            "capacity": capacity.astype(np.int32),
            "supply": np.zeros(capacity.shape, np.int32),
            "estimates": _table(records.ESTIMATE, fleet, arrival=NEVER, counted_from=len(horizons)),
            "scratch": np.zeros(max(len(work), fleet), np.int32),
            "operations": _table(records.OPERATION, (len(work) * keep_history, LEGS), crane=NONE),
            "dispatches": _table(records.DISPATCH, (len(work) + redirects) * keep_history),
        }
    )


def _table(dtype: np.dtype, shape: int | tuple[int, int], **columns: Any) -> NDArray[Any]:
    """A table that is zero but for `columns`."""
    table = np.zeros(shape, dtype)
    for name, values in columns.items():
        table[name] = values
    return table


def _work_tables(
    scenario: Scenario, quay_of_place: NDArray[np.intp]
) -> tuple[NDArray[Any], NDArray[Any], NDArray[np.float64]]:
    """The WIs, the lists, and each list's release time. Lists are numbered as in the scenario."""
    work, quays = scenario.work, quay_of_place.take(scenario.quay_crane)
    if work.list_names:
        list_of_work, releases = work.lists, work.releases
    else:
        has_work = np.bincount(quays) > 0
        list_of_work, releases = (has_work.cumsum() - 1).take(quays), np.zeros(has_work.sum())
    lists = _table(records.WORK_LIST, len(releases), first_work=NONE, released_at=NEVER)
    lists["quay"][list_of_work] = quays
    table = _table(
        records.WORK,
        len(work),
        yard=work.source + work.destination - scenario.quay_crane,
        second_source=work.second_source,
        truck=NONE,
        work_list=list_of_work,
        is_load=scenario.is_load,
    )
    return table, lists, releases


def _event_table(scenario: Scenario, releases: NDArray[np.float64]) -> NDArray[Any]:
    """The events and the releases, by time.

    At one instant, relocations come first, so that a list released with one waits for it. Then
    come the releases, and then the other events as the scenario lists them.
    """
    scripted, count = scenario.events, len(releases)
    time = np.concatenate([releases, scripted["time"]])
    kind = np.concatenate([np.full(count, EventKind.RELEASE.value), scripted["kind"]])
    order = np.lexsort((kind != EventKind.RELOCATE.value, time))
    return _table(
        records.EVENT,
        len(order),
        time=time[order],
        kind=kind[order],
        target=np.concatenate([np.arange(count), scripted["target"]])[order],
        value=np.concatenate([np.zeros(count), scripted["value"]])[order],
        start=np.nan,
        end=np.nan,
    )
