"""Drawing an episode's lists and events from the seed, at the rates in its settings.

Everything is drawn before the episode starts, so every agent meets the same events.
"""

from __future__ import annotations

import dataclasses
import math

import numpy as np
from numpy.typing import ArrayLike, NDArray

from truckdispatch_env.scenario.limits import MAX_SECONDS, check_size
from truckdispatch_env.scenario.model import Scenario
from truckdispatch_env.scenario.seeds import Stream, random_stream
from truckdispatch_env.scenario.settings import Disruptions
from truckdispatch_env.scenario.tables import EVENT, NONE, EventKind, Terminal, Work

LIVE = Disruptions(
    list_length=40,
    relocation_share=0.3,
    interrupt_share=0.1,
    handovers=0.05,
    postponements=0.1,
    advances=0.1,
    redirects=0.1,
    outside_trucks=3,
    slowdowns=0.03,
    reshuffle_share=0.08,
    crane_breakdowns=0.02,
    truck_breakdowns=0.01,
)
"""The mix that `+live` adds."""

_RELEASE_PACE = (0.7, 1.15)
"""A list is released after this share of the time that the QC needs for the list before it."""
_RAIL_ROOM = 0.4
"""A QC moves at most this share of the way to a neighbour, so drawn moves never meet."""
_RAIL_METRES = 100.0
_MOST_REORDERED = 5
_HORIZON_FACTOR = 3.0


def draw_disruptions(scenario: Scenario, seed: int) -> Scenario:
    """The scenario with its rates replaced by the lists and events that they give on this seed."""
    if not scenario.draws_events:
        return scenario
    work = scenario.work
    events = [scenario.events]
    if scenario.settings.disruptions.list_length and not work.list_names:
        work = _cut_into_lists(scenario, random_stream(seed, Stream.LISTS))
    events += _list_events(scenario, work, random_stream(seed, Stream.EVENTS, EventKind.RELOCATE))
    events.append(_reshuffles(scenario, random_stream(seed, Stream.EVENTS, EventKind.RESHUFFLE)))
    events += _timed_events(scenario, seed, _horizon(scenario, work))
    settings = scenario.settings.model_copy(update={"disruptions": Disruptions()})
    return Scenario(scenario.terminal, work, settings, np.concatenate(events), scenario.name)


def _events(time: NDArray, kind: EventKind, target: ArrayLike, value: ArrayLike) -> NDArray:
    events = np.empty(len(time), EVENT)
    events["time"], events["kind"], events["target"], events["value"] = time, kind, target, value
    return events


def _around(mean: float | NDArray, draws: NDArray[np.float64]) -> NDArray[np.float64]:
    """Whole numbers from half to one and a half times the mean."""
    return np.clip((mean * (0.5 + draws)).round(), 1, MAX_SECONDS)


def _cut_into_lists(scenario: Scenario, rng: np.random.Generator) -> Work:
    mean_length = scenario.settings.disruptions.list_length
    lists = np.empty(len(scenario.work), np.int32)
    names: list[str] = []
    releases: list[float] = []
    for crane in scenario.terminal.quay_cranes:
        rows = np.flatnonzero(scenario.quay_crane == crane)
        release, first, number = 0.0, 0, 1
        while first < len(rows):
            length = max(1, round(mean_length * (0.5 + rng.random())))
            lists[rows[first : first + length]] = len(names)
            names.append(str(number))
            releases.append(min(round(release), MAX_SECONDS))
            pace = _RELEASE_PACE[0] + (_RELEASE_PACE[1] - _RELEASE_PACE[0]) * rng.random()
            release += length * scenario.terminal.mean_seconds[crane] * pace
            first, number = first + length, number + 1
    return dataclasses.replace(
        scenario.work, lists=lists, list_names=tuple(names), releases=np.array(releases)
    )


def _list_events(scenario: Scenario, work: Work, rng: np.random.Generator) -> list[NDArray]:
    """Relocations and interruptions, which come with the lists released after time 0."""
    if not work.list_names:
        return []
    rates, terminal = scenario.settings.disruptions, scenario.terminal
    owners = np.empty(len(work.list_names), np.int32)
    owners[work.lists] = scenario.quay_crane
    lists = np.flatnonzero(work.releases > 0)
    cranes, releases = owners[lists], work.releases[lists]
    moving, where, interrupting, when = rng.random((4, len(lists)))

    early = (releases * (1 - 0.2 * when)).round()
    interrupts = _events(early, EventKind.INTERRUPT, cranes, lists)
    events = [interrupts[interrupting < rates.interrupt_share]]
    # A drawn move could block a scripted one, so a script that moves QCs has the rail to itself.
    if terminal.has_rail and not (scenario.events["kind"] == EventKind.RELOCATE).any():
        left, right = _rail_room(terminal)
        x = terminal.x[cranes] - left[cranes] + where * (left + right)[cranes]
        moves = _events(releases, EventKind.RELOCATE, cranes, x)
        events.append(moves[moving < rates.relocation_share])
    return events


def _rail_room(terminal: Terminal) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """The metres that each QC may move to its left and to its right, by location."""
    along = terminal.quay_cranes[terminal.x[terminal.quay_cranes].argsort()]
    gaps = np.diff(terminal.x[along], prepend=-np.inf, append=np.inf)
    room = np.minimum(_RAIL_ROOM * gaps, _RAIL_METRES)
    left, right = np.zeros((2, len(terminal.names)))
    left[along], right[along] = room[:-1], room[1:]
    return left, right


def _reshuffles(scenario: Scenario, rng: np.random.Generator) -> NDArray:
    rates = scenario.settings.disruptions
    chance, size = rng.random((2, len(scenario.work)))
    buried = np.flatnonzero(scenario.is_load & (chance < rates.reshuffle_share))
    seconds = _around(rates.reshuffle_seconds, size[buried])
    return _events(np.zeros(len(buried)), EventKind.RESHUFFLE, buried, seconds)


def _horizon(scenario: Scenario, work: Work) -> float:
    """Seconds that events are drawn for: well past the end of any sensible dispatcher's episode."""
    means, travel = scenario.terminal.mean_seconds, scenario.terminal.travel
    cranes = np.concatenate([work.source, work.destination])
    busiest_crane = np.bincount(cranes, means[cranes]).max()
    driving = travel[work.source, work.destination] + travel[work.destination, work.source]
    fleet = (driving.sum() + means[cranes].sum()) / scenario.settings.trucks
    last_release = work.releases.max(initial=0)
    return min(last_release + _HORIZON_FACTOR * max(busiest_crane, fleet), MAX_SECONDS)


def _timed_events(scenario: Scenario, seed: int, horizon: float) -> list[NDArray]:
    """The events that arrive as Poisson processes, each kind from a stream of its own."""
    rates, terminal = scenario.settings.disruptions, scenario.terminal
    quay, yard = terminal.quay_cranes, terminal.yard_cranes
    cranes, trucks = np.concatenate([quay, yard]), np.arange(scenario.settings.trucks)
    processes = (
        (EventKind.HANDOVER, rates.handovers, np.full(len(quay), NONE)),
        (EventKind.POSTPONE, rates.postponements, quay),
        (EventKind.ADVANCE, rates.advances, quay),
        (EventKind.REDIRECT, rates.redirects, trucks),
        (EventKind.OUTSIDE_TRUCK, rates.outside_trucks, yard),
        (EventKind.SLOWDOWN, rates.slowdowns, yard),
        (EventKind.CRANE_BREAKDOWN, rates.crane_breakdowns, cranes),
        (EventKind.TRUCK_BREAKDOWN, rates.truck_breakdowns, trucks),
    )
    expected = [rate * len(targets) * horizon / 3600 for _, rate, targets in processes]
    check_size(events=round(sum(expected)))
    events = []
    for (kind, _, targets), count in zip(processes, expected, strict=True):
        if count == 0:
            continue
        enough = math.ceil(count + 6 * math.sqrt(count) + 6)
        gap, who, size = random_stream(seed, Stream.EVENTS, kind).random((enough, 3)).T
        time = (-np.log1p(-gap) * horizon / count).cumsum().round()
        target = targets[(who * len(targets)).astype(np.intp)]
        value = _draw_values(scenario, kind, target, size)
        events.append(_events(time, kind, target, value)[time <= horizon])
    return events


def _draw_values(scenario: Scenario, kind: EventKind, target: NDArray, size: NDArray) -> ArrayLike:
    rates = scenario.settings.disruptions
    match kind:
        case EventKind.POSTPONE | EventKind.ADVANCE:
            return 1 + np.floor(size * _MOST_REORDERED)
        case EventKind.OUTSIDE_TRUCK:
            return _around(scenario.terminal.mean_seconds[target], size)
        case EventKind.SLOWDOWN:
            return _around(rates.slowdown_seconds, size)
        case EventKind.CRANE_BREAKDOWN | EventKind.TRUCK_BREAKDOWN:
            return _around(rates.repair_seconds, size)
    return np.nan
