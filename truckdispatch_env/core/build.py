"""From a scenario and a seed to the State at time 0."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from truckdispatch_env.core.features import DEFAULT_WINDOWS
from truckdispatch_env.core.records import NEVER
from truckdispatch_env.core.simd import WIDTH, padded
from truckdispatch_env.core.state import State
from truckdispatch_env.core.timers import LAST_KEY, MARGIN
from truckdispatch_env.scenario.luck import luck_key
from truckdispatch_env.scenario.model import Scenario
from truckdispatch_env.scenario.tables import EVENT, NONE, EventKind, Work


def build_state(
    scenario: Scenario,
    seed: int,
    *,
    windows: Sequence[float] = DEFAULT_WINDOWS,
    direct: bool = False,
    keep_history: bool = True,
) -> State:
    """A State in which nothing has happened yet. The scenario's events must all be drawn."""
    terminal, settings, work = scenario.terminal, scenario.settings, scenario.work
    horizons = sorted({*windows, settings.h1_window})
    list_of_work, list_cranes, releases = _lists(scenario)
    kinds = np.bincount(scenario.events["kind"], minlength=len(EventKind)).tolist()
    relocates = kinds[EventKind.RELOCATE] > 0
    fleet, places, quays = settings.trucks, len(terminal.names), len(terminal.quay_cranes)
    shapes = {
        "rules": (),
        "clock": (),
        "horizons": (len(horizons),),
        "windows": (len(windows),),
        "quays": (quays,),
        "unfinished": (padded(quays),),
        "capacity": (len(horizons), padded(quays)),
        "supply": (len(horizons), padded(quays)),
        "arrivals": (padded(fleet),),
        "sent": (padded(fleet) // WIDTH, padded(quays)),
        "line": (fleet,),
        "offers": (2, padded(quays)),
        "accounts": (quays,),
        "places": (places,),
        "agenda": (MARGIN + padded(fleet + places + 1),),
        "timers": (fleet + places + 1,),
        "trucks": (fleet,),
        "work": (len(work),),
        "positions": (places,),
        "lists": (len(releases),),
        "events": (len(releases) + len(scenario.events),),
        "scratch": (max(len(work), fleet),),
        "operations": (_operation_count(work) if keep_history else 0,),
        "dispatches": ((len(work) + kinds[EventKind.REDIRECT]) * keep_history,),
    }
    # Only a relocation changes travel times, so other episodes share the scenario's matrix.
    if relocates:
        sim = State(shapes | {"travel": (places, places)}, {"planned_travel": terminal.travel})
        sim.travel[:] = terminal.travel
    else:
        sim = State(shapes, {"planned_travel": terminal.travel, "travel": terminal.travel})

    _set_rules(sim, scenario, horizons, relocates)
    sim.rules.direct = direct
    _fill(sim.clock, luck_key=luck_key(seed), work_to_finish=len(work), requester=NONE)
    sim.horizons[:], sim.windows[:] = horizons, [horizons.index(window) for window in windows]
    _set_cranes(sim, scenario)
    _fill(sim.trucks, place=scenario.starts, work=NONE, quay=NONE, team=NONE)
    sim.arrivals[:] = sim.offers[:] = NEVER
    sim.agenda[:] = LAST_KEY
    _fill(sim.timers, time=NEVER)
    _fill(
        sim.work,
        yard=work.source + work.destination - scenario.quay_crane,
        second_source=work.second_source,
        truck=NONE,
        work_list=list_of_work,
        is_load=scenario.is_load,
    )
    _fill(sim.lists, quay=sim.places["quay"][list_cranes], first_work=NONE, released_at=NEVER)
    _set_events(sim, scenario, releases)
    return sim


def _fill(table: Any, **columns: Any) -> None:
    for name, values in columns.items():
        table[name] = values


def _operation_count(work: Work) -> int:
    return 2 * len(work) + int(np.count_nonzero(work.second_source != NONE))


def _lists(scenario: Scenario) -> tuple[NDArray[Any], NDArray[Any], NDArray[np.float64]]:
    """Each WI's list, and each list's QC and release. Named lists keep the scenario's numbers."""
    work, cranes = scenario.work, scenario.quay_crane
    if work.list_names:
        owners = np.empty(len(work.releases), np.intp)
        owners[work.lists] = cranes
        return work.lists, owners, work.releases
    has_work = np.bincount(cranes) > 0
    (owners,) = has_work.nonzero()
    return (has_work.cumsum() - 1).take(cranes), owners, np.zeros(len(owners))


def _set_rules(sim: State, scenario: Scenario, horizons: list[float], relocates: bool) -> None:
    settings = scenario.settings
    _fill(
        sim.rules,
        makespan_weight=settings.makespan_weight,
        travel_weight=settings.travel_weight,
        travel_spread=0.0 if settings.deterministic else settings.travel_spread,
        seconds_per_metre=scenario.terminal.seconds_per_metre if relocates else 0.0,
        gantry_speed=settings.gantry_speed,
        slowdown_factor=settings.slowdown_factor,
        slowdown_radius=settings.slowdown_radius,
        h1_horizon=horizons.index(settings.h1_window),
        reorder_sources=settings.reorder_sources,
    )


def _set_cranes(sim: State, scenario: Scenario) -> None:
    terminal = scenario.terminal
    quay_cranes, quay_means = terminal.quay_cranes, terminal.mean_seconds[terminal.quay_cranes]
    _fill(
        sim.places,
        mean_seconds=terminal.mean_seconds,
        spread=0.0 if scenario.settings.deterministic else terminal.spreads,
        quay=NONE,
        serving=NONE,
        queue_front=NONE,
    )
    sim.places["quay"][quay_cranes] = np.arange(len(quay_cranes))
    _fill(sim.positions, x=terminal.x, y=terminal.y, planned_x=terminal.x)
    _fill(
        sim.quays,
        mean_seconds=quay_means,
        place=quay_cranes,
        next_work=NONE,
        relocation=NONE,
        line_front=NONE,
    )
    capacity = np.floor(sim.horizons[:, None] / quay_means)
    sim.capacity[:, : len(quay_cranes)] = np.minimum(capacity, len(scenario.work))


def _set_events(sim: State, scenario: Scenario, releases: NDArray[np.float64]) -> None:
    """The events and the releases, by time.

    At one instant, relocations come first, so that a list released with one waits for it. Then
    come the releases, and then the other events as the scenario lists them.
    """
    events, count = sim.events, len(releases)
    _fill(events, start=np.nan, end=np.nan)
    _fill(events[:count], time=releases, kind=EventKind.RELEASE.value, target=np.arange(count))
    if scenario.is_static:
        return
    _fill(events[count:], **{name: scenario.events[name] for name in EVENT.fields or ()})
    events[:] = events.take(
        np.lexsort((events["kind"] != EventKind.RELOCATE.value, events["time"]))
    )
