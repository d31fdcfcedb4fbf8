"""What the events made of the terminal: what stood still when, and how long a trip took."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from truckdispatch_env.scenario.model import Scenario
from truckdispatch_env.scenario.tables import EventKind
from truckdispatch_env.verify.checker.findings import Indices, Times
from truckdispatch_env.verify.checker.periods import Periods, paired

_KINDS = tuple(EventKind)


def of_kind(events: NDArray[Any], *kinds: EventKind) -> NDArray[Any]:
    return events.compress(is_of_kind(events, *kinds)) if len(events) else events


def is_of_kind(events: NDArray[Any], *kinds: EventKind) -> NDArray[np.bool_]:
    return np.array([kind in kinds for kind in _KINDS]).take(events["kind"], mode="clip")


def took_effect(events: NDArray[Any]) -> NDArray[np.bool_]:
    return ~np.isnan(events["start"])


class Conditions:
    def __init__(self, scenario: Scenario, events: NDArray[Any]) -> None:
        self._terminal, self._settings = scenario.terminal, scenario.settings
        self.broken_trucks = Periods(*_spans(of_kind(events, EventKind.TRUCK_BREAKDOWN)))
        repairs = _spans(of_kind(events, EventKind.CRANE_BREAKDOWN))
        self.broken_cranes = Periods(*repairs)

        moves = of_kind(events, EventKind.RELOCATE)
        moves = moves[took_effect(moves)]
        self.moves = moves[moves["start"].argsort(kind="stable")]
        on_the_rail = moves["target"], moves["start"], moves["end"]
        self.stopped_cranes = Periods(*map(np.append, repairs, on_the_rail))

        places = np.arange(len(self._terminal.names))
        since = np.append(paired(places, -np.inf), paired(moves["target"], moves["start"]))
        order = since.argsort(kind="stable")
        self._x_since, self._x = since[order], np.append(self._terminal.x, moves["value"])[order]
        self._slow_places = self._find_slow_places(of_kind(events, EventKind.SLOWDOWN))

    def x_at(self, place: Any, time: Any) -> Times:
        """Trucks head for a QC's new place from the moment that its move starts."""
        return self._x[self._x_since.searchsorted(paired(place, time), side="right") - 1]

    def nominal_seconds(self, origin: Indices, to: Indices, time: Times) -> Times:
        terminal = self._terminal
        seconds = terminal.travel[origin, to]
        if len(self.moves):
            moves = np.bincount(self.moves["target"], minlength=len(terminal.names))
            rows = np.flatnonzero(moves[origin] + moves[to])
            origin, to, time = origin[rows], to[rows], time[rows]
            apart = abs(self.x_at(origin, time) - self.x_at(to, time))
            gained = apart - abs(terminal.x[origin] - terminal.x[to])
            seconds[rows] = np.maximum(seconds[rows] + gained * terminal.seconds_per_metre, 0)
        return seconds

    def slowdown(self, origin: Indices, to: Indices, time: Times, declared_by: Times) -> Times:
        """The factor on trips that begin at `time`, from the slowdowns up to `declared_by`."""
        if not self._slow_places.total:
            return np.ones(len(time))
        until = np.maximum(*(self._slow_places.end_of(end, declared_by) for end in (origin, to)))
        return np.where(until > time, self._settings.slowdown_factor, 1.0)

    def _find_slow_places(self, slowdowns: NDArray[Any]) -> Periods:
        centre, start, end = _spans(slowdowns)
        places, y = np.arange(len(self._terminal.names)), self._terminal.y
        along = self.x_at(places, start[:, None]) - self.x_at(centre, start)[:, None]
        is_near = np.hypot(along, y - y[centre, None]) <= self._settings.slowdown_radius
        slowdown, place = np.nonzero(is_near | (places == centre[:, None]))
        return Periods(place, start[slowdown], end[slowdown])


def _spans(events: NDArray[Any]) -> tuple[Indices, Times, Times]:
    return events["target"], events["time"], events["time"] + events["value"]
