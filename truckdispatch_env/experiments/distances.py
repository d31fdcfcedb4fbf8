"""How far the trucks drove without a load. A history holds times and places, but no metres."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from truckdispatch_env.scenario.model import Scenario
from truckdispatch_env.scenario.tables import EventKind, Terminal
from truckdispatch_env.sim.history import History
from truckdispatch_env.sim.records import LAST

Places = NDArray[np.int32]
Numbers = NDArray[np.float64]


def empty_metres(scenario: Scenario, history: History) -> float | None:
    """The length of all empty trips, or None if the terminal has no speed and no coordinates."""
    terminal = scenario.terminal
    if terminal.speed is None and not terminal.has_coordinates:
        return None
    if not len(history.dispatches):
        return _metres(scenario, history, *_planned_trips(scenario, history.operations))

    dispatches = history.dispatches
    dispatches = dispatches[np.argsort(dispatches["truck"], kind="stable")]
    origins, redirects = dispatches["origin"], np.flatnonzero(dispatches["redirected"])
    targets = _first_stops(history.operations, len(scenario.work)).take(dispatches["work"])
    # A redirected truck drives on to the end of its trip, or back to where the trip began.
    targets[redirects - 1] = origins[redirects]
    metres = _metres(scenario, history, origins, targets, dispatches["time"])
    turns = redirects[origins[redirects - 1] == origins[redirects]]
    seconds = sum(_out_and_back(history, dispatches[turn - 1], dispatches[turn]) for turn in turns)
    return metres + seconds * _speed(terminal) if seconds else metres


def applied_events(history: History, kind: EventKind) -> NDArray[Any]:
    """The events of one kind that took effect, in their order."""
    events = history.events
    return events.compress((events["kind"] == kind.value) & ~np.isnan(events["start"]))


def _speed(terminal: Terminal) -> float:
    if terminal.speed is not None:
        return terminal.speed
    return 1 / terminal.seconds_per_metre if terminal.seconds_per_metre else 0.0


def _first_stops(operations: NDArray[Any], work_count: int) -> Places:
    """For each WI, the crane that its truck went to first."""
    first = np.full(work_count, len(operations))
    np.minimum.at(first, operations["work"], np.arange(len(operations)))
    return operations["crane"].take(first)


def _planned_trips(scenario: Scenario, operations: NDArray[Any]) -> tuple[Places, Places, Numbers]:
    """The empty trips of a schedule that nobody dispatched: origins, targets and times."""
    operations = operations[np.argsort(operations["truck"], kind="stable")]
    trucks, cranes = operations["truck"], operations["crane"]
    is_first_of_truck = np.diff(trucks, prepend=-1) != 0
    origins = np.where(is_first_of_truck, scenario.starts[trucks], np.roll(cranes, 1))
    is_empty = np.roll(operations["leg"] == LAST, 1)
    return origins[is_empty], cranes[is_empty], operations["arrive"][is_empty]


def _metres(
    scenario: Scenario, history: History, origins: Places, targets: Places, times: Numbers
) -> float:
    """The length of these trips, with each QC where it stood when the trip began."""
    terminal, x, y = scenario.terminal, scenario.terminal.x, scenario.terminal.y
    moves = applied_events(history, EventKind.RELOCATE)
    gained: Numbers | float = 0.0
    if len(moves):
        gained = abs(_x_at(x, moves, origins, times) - _x_at(x, moves, targets, times))
        gained -= abs(x[origins] - x[targets])
    if terminal.speed is None:
        return float((abs(x[origins] - x[targets]) + abs(y[origins] - y[targets]) + gained).sum())
    seconds = terminal.travel[origins, targets]
    if len(moves):
        seconds = (seconds + gained * terminal.seconds_per_metre).clip(min=0)
    return float(seconds.sum() * terminal.speed)


def _x_at(planned: Numbers, moves: NDArray[Any], places: Places, times: Numbers) -> Numbers:
    x = planned[places]
    for place, start, reached in moves[["target", "start", "value"]].tolist():
        x[(places == place) & (times >= start)] = reached
    return x


def _out_and_back(history: History, given_up: Any, redirect: Any) -> float:
    """The seconds that a truck drove away from a trip's origin and back, when it was redirected.

    There are none if an earlier redirect had left it still on its way to that origin.
    """
    begin, end = given_up["time"], redirect["time"]
    repairs = applied_events(history, EventKind.TRUCK_BREAKDOWN)
    repairs = repairs[repairs["target"] == redirect["truck"]]
    driven, down_until = end - begin, begin
    for start, repaired in repairs[["start", "end"]].tolist():
        driven -= max(0.0, min(repaired, end) - max(start, down_until))
        down_until = max(down_until, repaired)
    return 2 * max(0.0, float(driven - given_up["detour_seconds"]))
