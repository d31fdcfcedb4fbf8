"""From a scenario and a seed to the State at time 0."""

from __future__ import annotations

from collections.abc import Sequence
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from truckdispatch_env.scenario import loops
from truckdispatch_env.scenario.model import Scenario
from truckdispatch_env.scenario.noise import noise_key
from truckdispatch_env.scenario.settings import Settings
from truckdispatch_env.scenario.tables import EVENT, NONE, EventKind, Kind, Work
from truckdispatch_env.sim._numba.agenda import reset_timers
from truckdispatch_env.sim._numba.compiler import compile_module, compiled
from truckdispatch_env.sim._numba.simd import padded
from truckdispatch_env.sim.records import NEVER, RULES
from truckdispatch_env.sim.sizes import layout_for
from truckdispatch_env.sim.state import Allocate, State, new_bytes

Indices = NDArray[np.int32]
Numbers = NDArray[np.float64]

DEFAULT_WINDOWS = (300.0, 600.0, 900.0)

compile_module(loops)


def build_state(
    scenario: Scenario,
    seed: int,
    *,
    windows: Sequence[float] = DEFAULT_WINDOWS,
    keep_history: bool = True,
    allocate: Allocate = new_bytes,
) -> State:
    """A State in which nothing has happened yet. The scenario's events must all be drawn."""
    terminal, settings, work = scenario.terminal, scenario.settings, scenario.work
    own_list = np.empty(len(terminal.names), np.int32)
    own_lists = _number_own_lists(work.source, work.destination, terminal.kinds, own_list)
    quays, blocks, cranes = _count_cranes(terminal.kinds, terminal.cranes)
    relocations, reshuffles, redirects = _count_events(scenario.events)
    fixed = _fixed_tables(settings, tuple(windows))
    layout = layout_for(
        windows=len(windows),
        horizons=len(fixed["horizons"]),
        quays=quays,
        places=len(terminal.names),
        blocks=blocks,
        cranes=cranes,
        vessels=len(work.vessel_names),
        fleet=settings.trucks,
        work=len(work),
        lists=len(work.list_names) or own_lists,
        events=len(scenario.events),
        relocates=relocations > 0,
        reshuffles=reshuffles > 0,
        operations=_room_for_operations(work) if keep_history else 0,
        dispatches=len(work) + redirects if keep_history else 0,
    )
    sim = State(layout, terminal.travel, allocate=allocate)
    for name, table in fixed.items():
        sim.write(name, table)
    if relocations:
        sim.travel[:], sim.rules["seconds_per_metre"] = terminal.travel, terminal.seconds_per_metre

    _set_clock_and_trucks(sim, noise_key(seed), scenario.starts)
    _set_places(
        sim, terminal.kinds, terminal.mean_seconds, terminal.spreads, settings.deterministic
    )
    _set_cranes_and_positions(sim, terminal.cranes, terminal.x, terminal.y)
    _set_lists(sim, work.releases)
    _set_work(
        sim, work.source, work.second_source, work.destination, work.vessels, work.lists, own_list
    )
    _set_vessels(sim, scenario.priorities)
    if work.list_names or len(scenario.events):
        _add_events(sim, scenario.events)
    return sim


def horizons_of(windows: Sequence[float], settings: Settings) -> list[float]:
    """The times over which supply and demand are counted: the observation's and h1's."""
    return sorted({*windows, float(settings.h1_window)})


@lru_cache(maxsize=64)
def _fixed_tables(settings: Settings, windows: tuple[float, ...]) -> dict[str, NDArray[Any]]:
    """The tables that are the same for every seed."""
    horizons, rules = horizons_of(windows, settings), np.zeros((), RULES)
    rules["makespan_weight"] = settings.makespan_weight
    rules["travel_weight"] = settings.travel_weight
    rules["vessel_weight"] = settings.vessel_weight
    rules["travel_spread"] = 0.0 if settings.deterministic else settings.travel_spread
    rules["gantry_speed"] = settings.gantry_speed
    rules["slowdown_factor"] = settings.slowdown_factor
    rules["slowdown_radius"] = settings.slowdown_radius
    rules["reorder_sources"] = settings.reorder_sources
    rules["order_window"], rules["hold_seconds"] = settings.order_window, settings.hold_seconds
    rules["h1_horizon"] = horizons.index(settings.h1_window)
    return {
        "rules": rules,
        "horizons": np.array(horizons, np.float64),
        "windows": np.array([horizons.index(window) for window in windows], np.int32),
    }


def _room_for_operations(work: Work) -> int:
    """Rounded up, so that an instance's episodes share a few layouts."""
    return padded(2 * len(work) + int(np.count_nonzero(work.second_source != NONE)))


@compiled
def _number_own_lists(sources: Indices, destinations: Indices, kinds: Indices, out: Indices) -> int:
    """Where the scenario names no lists, each QC with work has one. Number them, by location.

    Return how many there are.
    """
    for place in range(len(out)):
        out[place] = NONE
    for work_number in range(len(sources)):
        out[sources[work_number]] = out[destinations[work_number]] = 0
    lists = 0
    for place in range(len(out)):
        if kinds[place] == Kind.QUAY and out[place] != NONE:
            out[place] = lists
            lists += 1
    return lists


@compiled
def _count_cranes(kinds: Indices, cranes: Indices) -> tuple[int, int, int]:
    """The QCs, the yard blocks, and the rows that the table of cranes needs."""
    quays = blocks = rows = 0
    for place in range(len(kinds)):
        quays += kinds[place] == Kind.QUAY
        blocks += kinds[place] == Kind.YARD
        rows += cranes[place]
    return quays, blocks, rows


@compiled
def _count_events(events: NDArray[np.void]) -> tuple[int, int, int]:
    """The relocations, reshuffles and redirects, which need room in the State."""
    relocations = reshuffles = redirects = 0
    for event in events:
        relocations += event["kind"] == EventKind.RELOCATE
        reshuffles += event["kind"] == EventKind.RESHUFFLE
        redirects += event["kind"] == EventKind.REDIRECT
    return relocations, reshuffles, redirects


@compiled
def _set_clock_and_trucks(sim: State, key: np.uint64, starts: Indices) -> None:
    sim.clock.noise_key, sim.clock.requester, sim.clock.work_to_finish = key, NONE, len(sim.work)
    for number, truck in enumerate(sim.trucks):
        truck.place, truck.work, truck.quay, truck.team = starts[number], NONE, NONE, NONE
        sim.has_news[number] = True
    for number in range(len(sim.arrivals)):
        sim.arrivals[number] = NEVER
    reset_timers(sim)


@compiled
def _set_places(
    sim: State, kinds: Indices, mean_seconds: Numbers, spreads: Numbers, deterministic: bool
) -> None:
    quay_number = yard_number = 0
    for number, place in enumerate(sim.places):
        place.mean_seconds = mean_seconds[number]
        place.spread = 0.0 if deterministic else spreads[number]
        place.quay = place.queue_front = sim.yard_numbers[number] = NONE
        if kinds[number] == Kind.YARD:
            sim.yard_numbers[number], sim.blocks[yard_number] = yard_number, number
            yard_number += 1
        if kinds[number] == Kind.QUAY:
            place.quay, quay = quay_number, sim.quays[quay_number]
            quay.place, quay.mean_seconds = number, place.mean_seconds
            quay.next_work = quay.relocation = quay.line_front = NONE
            for horizon, seconds in enumerate(sim.horizons):
                operations = min(seconds / quay.mean_seconds, len(sim.work))
                sim.capacity[horizon, quay_number] = int(operations)
            quay_number += 1
    for number in range(len(sim.next_loaded)):
        sim.next_loaded[number] = sim.to_source[number] = NEVER


@compiled
def _set_cranes_and_positions(sim: State, cranes: Indices, x: Numbers, y: Numbers) -> None:
    spare = len(sim.places)
    for number, place in enumerate(sim.places):
        place.cranes, crane = cranes[number], sim.cranes[number]
        for _ in range(1, place.cranes):
            crane.place, crane.serving, crane.next_in_block = number, NONE, spare
            crane = sim.cranes[spare]
            spare += 1
        crane.place, crane.serving, crane.next_in_block = number, NONE, NONE
    for number, position in enumerate(sim.positions):
        position.x, position.y, position.planned_x = x[number], y[number], x[number]


@compiled
def _set_lists(sim: State, releases: Numbers) -> None:
    for number, work_list in enumerate(sim.lists):
        work_list.first_work, work_list.released_at = NONE, NEVER
        event = sim.events[number]
        event.time = releases[number] if len(releases) else 0.0
        event.kind, event.target = EventKind.RELEASE.value, number
    for event in sim.events:
        event.start = event.end = np.nan


@compiled
def _set_work(
    sim: State,
    sources: Indices,
    second_sources: Indices,
    destinations: Indices,
    vessels: Indices,
    named_list: Indices,
    own_list: Indices,
) -> None:
    """Backwards, to link up each list's WIs."""
    for number in range(len(sim.work) - 1, -1, -1):
        work, source, destination = sim.work[number], sources[number], destinations[number]
        work.is_load = sim.places[destination].quay != NONE
        work.yard, crane = (source, destination) if work.is_load else (destination, source)
        work.second_source, work.vessel, work.truck = second_sources[number], vessels[number], NONE
        sim.vessels[work.vessel].unfinished += 1
        list_number = own_list[crane] if named_list[number] == NONE else named_list[number]
        sim.listings[number].work_list, work_list = list_number, sim.lists[list_number]
        work.following, work_list.first_work = work_list.first_work, number
        work_list.quay = sim.places[crane].quay
        work_list.length += 1


@compiled
def _set_vessels(sim: State, priorities: Numbers) -> None:
    for number, vessel in enumerate(sim.vessels):
        vessel.priority, vessel.released_at = priorities[number], NEVER


def _add_events(sim: State, scripted: NDArray[np.void]) -> None:
    """Add the scenario's events to the releases, and sort them all by time.

    At one instant, relocations come first, so that a list released with one waits for it. Then
    come the releases, and then the other events as the scenario lists them.
    """
    events = sim.events
    for name in EVENT.fields or ():
        events[name][len(sim.lists) :] = scripted[name]
    events[:] = events.take(
        np.lexsort((events["kind"] != EventKind.RELOCATE.value, events["time"]))
    )
