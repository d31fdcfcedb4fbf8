"""The events table, whose targets and values are names where a `Scenario` has indices."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from enum import Enum, auto
from typing import Any

import numpy as np
from numpy.typing import NDArray

from truckdispatch_env.errors import InputError, did_you_mean
from truckdispatch_env.io.columns import COUNT
from truckdispatch_env.io.locations import Locations
from truckdispatch_env.io.tabular.names import NameIndex, fold, keyword
from truckdispatch_env.io.tabular.numbers import NOTHING, NumberReader
from truckdispatch_env.io.tabular.schema import ColumnSchema
from truckdispatch_env.io.tabular.table import Table
from truckdispatch_env.io.tabular.times import TimeOrigin, read_moments
from truckdispatch_env.io.tabular.units import LENGTH
from truckdispatch_env.io.work import WorkFile
from truckdispatch_env.scenario.model import Scenario
from truckdispatch_env.scenario.tables import EVENT, NONE, EventKind


class _Holds(Enum):
    PLACE = auto()
    PLACE_OR_EMPTY = auto()
    TRUCK = auto()
    WORK = auto()
    LIST = auto()
    SECONDS = auto()
    METRES = auto()
    COUNT = auto()


_TARGET_AND_VALUE = {
    EventKind.RELOCATE: (_Holds.PLACE, _Holds.METRES),
    EventKind.HANDOVER: (_Holds.PLACE_OR_EMPTY, _Holds.PLACE_OR_EMPTY),
    EventKind.INTERRUPT: (_Holds.PLACE, _Holds.LIST),
    EventKind.POSTPONE: (_Holds.PLACE, _Holds.COUNT),
    EventKind.ADVANCE: (_Holds.PLACE, _Holds.COUNT),
    EventKind.REDIRECT: (_Holds.TRUCK, _Holds.PLACE_OR_EMPTY),
    EventKind.OUTSIDE_TRUCK: (_Holds.PLACE, _Holds.SECONDS),
    EventKind.SLOWDOWN: (_Holds.PLACE, _Holds.SECONDS),
    EventKind.RESHUFFLE: (_Holds.WORK, _Holds.SECONDS),
    EventKind.CRANE_BREAKDOWN: (_Holds.PLACE, _Holds.SECONDS),
    EventKind.TRUCK_BREAKDOWN: (_Holds.TRUCK, _Holds.SECONDS),
}
_KINDS = {keyword(kind.name): kind.value for kind in _TARGET_AND_VALUE}


def read_events(
    table: Table, locations: Locations, work: WorkFile | None, origin: TimeOrigin
) -> NDArray[np.void]:
    """Without `work`, whose file is then unreadable, events that refer to it go unchecked."""
    events = np.zeros(len(table), EVENT)
    events["time"] = origin.seconds(table, "time", read_moments(table, "time", near=origin.zero))
    events["kind"] = table.look_up("kind", _kind, NONE)
    for kind, (target, value) in _TARGET_AND_VALUE.items():
        rows = np.flatnonzero(events["kind"] == kind)
        if not len(rows):
            continue
        part = table.take(rows.tolist())
        found = _read(part, "target", target, locations, work)
        targets = np.nan_to_num(found, nan=NONE).clip(NONE, 2**30).astype(np.int32)
        if target in (_Holds.PLACE, _Holds.PLACE_OR_EMPTY):
            # The fault of a location of unknown kind is in the locations table.
            unsure = (targets != NONE) & (locations.kinds_at(targets) == NONE)
            part.excuse(np.flatnonzero(unsure).tolist(), "target", "value")
        if value is _Holds.LIST:
            values = _read_lists(part, targets.tolist(), work)
        else:
            values = _read(part, "value", value, locations, work)
        if kind is EventKind.OUTSIDE_TRUCK:
            means = locations.terminal.mean_seconds[targets]
            part.excuse(np.flatnonzero(np.isnan(values)).tolist(), "value")
            values = np.where(np.isnan(values), means, values)
        events["target"][rows], events["value"][rows] = targets, values
    return events


def _kind(text: str) -> int:
    if keyword(text) == "release":
        raise InputError("a release is no event; give it in the work table's release column")
    if keyword(text) not in _KINDS:
        names = [kind.name.lower() for kind in _TARGET_AND_VALUE]
        mend = did_you_mean(text, names) or f"; write one of {', '.join(names)}"
        raise InputError(f"{text!r} is no kind of event{mend}")
    return _KINDS[keyword(text)]


def _read(
    table: Table, column: str, holds: _Holds, locations: Locations, work: WorkFile | None
) -> NDArray[np.float64]:
    def place_or_empty(name: str) -> float:
        is_empty = name not in locations.terminal.index and fold(name) in NOTHING
        return math.nan if is_empty else locations.find(name)

    find: Callable[[str], float]
    match holds:
        case _Holds.SECONDS:
            return NumberReader(table, column).read()
        case _Holds.METRES | _Holds.COUNT:
            units = LENGTH if holds is _Holds.METRES else COUNT
            return NumberReader(table, column, ColumnSchema(units=units), unit="").read()
        case _Holds.TRUCK:
            find = _truck
        case _Holds.PLACE_OR_EMPTY:
            find = place_or_empty
        case _Holds.WORK if work is None:
            table.excuse(range(len(table)), column)
            return np.full(len(table), np.nan)
        case _Holds.WORK if work is not None:
            find = NameIndex("WI", ((name, row) for row, name in enumerate(work.work.names))).find
        case _:
            find = locations.find
    return np.array(table.look_up(column, find, math.nan), np.float64)


def _truck(text: str) -> float:
    if not fold(text).removesuffix(".0").isdecimal():
        raise InputError(f"{text!r} is no truck; write its number, counted from 0")
    return float(fold(text))


def _read_lists(table: Table, cranes: Sequence[int], work: WorkFile | None) -> NDArray[np.float64]:
    pairs = defaultdict(list)
    if work is not None:
        for number, owner in enumerate(work.list_owners):
            pairs[owner].append((work.work.list_names[number], number))
    lists = {crane: NameIndex("list of this QC", pairs[crane]) for crane in set(cranes)}
    numbers = np.full(len(table), np.nan)
    for row, (crane, name) in enumerate(zip(cranes, table.texts("value"), strict=True)):
        if work is None or crane == NONE:
            table.excuse([row], "value")
            continue
        try:
            numbers[row] = lists[crane].find(name)
        except InputError as error:
            table.fault(row, "value", f"{error}; name one from the work table's list column")
    return numbers


def event_rows(scenario: Scenario) -> Iterator[Sequence[Any]]:
    """The rows of events.csv."""
    names = {
        _Holds.PLACE: scenario.terminal.names,
        _Holds.PLACE_OR_EMPTY: scenario.terminal.names,
        _Holds.WORK: scenario.work.names,
        _Holds.LIST: scenario.work.list_names,
    }

    def cell(holds: _Holds, number: float) -> str | float:
        if holds not in names:
            return number
        return names[holds][int(number)] if number >= 0 else ""

    for time, number, target, value in scenario.events.tolist():
        kind = EventKind(number)
        yield [time, kind.name.lower(), *map(cell, _TARGET_AND_VALUE[kind], (target, value))]
