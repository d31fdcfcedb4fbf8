"""The checks that every scenario passes before it reaches compiled code, which checks nothing."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from truckdispatch_env.errors import InputError, did_you_mean
from truckdispatch_env.scenario.limits import (
    MAX_CRANES,
    MAX_SECONDS,
    MAX_VESSELS,
    MIN_OPERATION_SECONDS,
    check_size,
)
from truckdispatch_env.scenario.settings import Settings
from truckdispatch_env.scenario.tables import NONE, EventKind, Kind, Terminal, Work

TRUCK_EVENTS = (EventKind.REDIRECT, EventKind.TRUCK_BREAKDOWN)
_MAX_METRES = 1e8
_FAULTS_SHOWN = 50
_QUAY, _YARD, _PARKING = (kind.value for kind in Kind)
_A_TIME = f"a time from 0 to {MAX_SECONDS:,.0f} s"
_A_MEAN = f"a mean time from {MIN_OPERATION_SECONDS} to {MAX_SECONDS:,.0f} s"


@dataclass(frozen=True)
class Fault:
    """One thing that is wrong. `row` is an index into the table, or None for all of it."""

    table: str
    row: int | None
    column: str
    message: str

    def __str__(self) -> str:
        row = "" if self.row is None else f"[{self.row}]"
        return f"{self.table}{row}, {self.column}: {self.message}"


class ScenarioError(InputError):
    """A scenario has faults. All of them are in `faults`."""

    def __init__(self, faults: Sequence[Fault]) -> None:
        super().__init__(faults)
        self.faults = list(faults)

    def __str__(self) -> str:
        lines = [str(fault) for fault in self.faults[:_FAULTS_SHOWN]]
        if len(self.faults) > _FAULTS_SHOWN:
            lines.append(f"and {len(self.faults) - _FAULTS_SHOWN:,} more faults")
        return "\n".join(lines)


def validate(terminal: Terminal, work: Work, settings: Settings, events: NDArray[np.void]) -> None:
    """Raise a ScenarioError that lists every fault."""
    check_size(
        quay_cranes=len(terminal.quay_cranes),
        locations=len(terminal.names),
        work=len(work),
        events=len(events),
    )
    faults = [
        *_location_faults(terminal),
        *_travel_faults(terminal),
        *_work_faults(terminal, work),
        *_list_faults(terminal, work),
        *_vessel_faults(work),
        *settings_faults(settings, terminal.names, work.vessel_names),
        *_event_faults(terminal, work, settings, events),
    ]
    if faults:
        raise ScenarioError(faults)


def _rows(
    wrong: NDArray[np.bool_], table: str, column: str, message: str | Callable[[int], str]
) -> Iterator[Fault]:
    for row in wrong.nonzero()[0].tolist():
        yield Fault(table, row, column, message if isinstance(message, str) else message(row))


def _name_faults(names: Sequence[str], table: str, column: str) -> Iterator[Fault]:
    seen = set()
    for row, name in enumerate(names):
        if not isinstance(name, str) or not name.strip():
            yield Fault(table, row, column, f"the {column} must be some text")
        elif name in seen:
            yield Fault(table, row, column, f"{name!r} is repeated; give each row its own {column}")
        else:
            seen.add(name)


def _but(number: float) -> str:
    if np.isnan(number):
        return "but it is missing"
    return f"not the negative {number:g}" if number < 0 else f"not {number:g}"


def _is_time(values: NDArray[np.float64]) -> NDArray[np.bool_]:
    return (values >= 0) & (values <= MAX_SECONDS)


def _kinds_at(terminal: Terminal, places: NDArray[np.int32]) -> NDArray[np.int32]:
    """Each place's kind, or NONE where the index is no location."""
    return np.concatenate(([NONE], terminal.kinds, [NONE])).take(places + 1, mode="clip")


def _location_faults(terminal: Terminal) -> Iterator[Fault]:
    kinds, means, spreads = terminal.kinds, terminal.mean_seconds, terminal.spreads
    is_crane = (kinds == _QUAY) | (kinds == _YARD)
    yield from _name_faults(terminal.names, "locations", "name")
    yield from _rows(
        ~is_crane & (kinds != _PARKING), "locations", "kind", "must be quay, yard or parking"
    )
    yield from _rows(
        is_crane & ~((means >= MIN_OPERATION_SECONDS) & (means <= MAX_SECONDS)),
        "locations",
        "mean_seconds",
        lambda row: f"crane {terminal.names[row]!r} needs {_A_MEAN}, {_but(means[row])}",
    )
    yield from _rows(
        is_crane & ~((spreads >= 0) & (spreads < 1)),
        "locations",
        "spread",
        lambda row: f"must be a share of the mean, from 0 to below 1, {_but(spreads[row])}",
    )
    yield from _rows(terminal.cranes < 1, "locations", "cranes", "must be 1 or more")
    yield from _rows(
        (terminal.cranes > 1) & (kinds != _YARD),
        "locations",
        "cranes",
        "only a yard block can have several cranes; give each quay crane a row of its own",
    )
    if terminal.cranes.sum() > MAX_CRANES:
        yield Fault("locations", None, "cranes", f"the limit is {MAX_CRANES:,} cranes in all")
    for column, metres in (("x", terminal.x), ("y", terminal.y)):
        yield from _rows(abs(metres) > _MAX_METRES, "locations", column, "is too far away")


def _travel_faults(terminal: Terminal) -> Iterator[Fault]:
    names, travel = terminal.names, terminal.travel
    is_time = _is_time(travel)
    if not is_time.all():
        for row, column in np.argwhere(~is_time)[:10_000].tolist():
            trip = f"the trip from {names[row]!r} to {names[column]!r}"
            message = f"{trip} needs {_A_TIME}, {_but(travel[row, column])}"
            yield Fault("travel", row, names[column], message)
    for row in (travel.diagonal() > 0).nonzero()[0].tolist():
        yield Fault("travel", row, names[row], "travel from a place to itself must be 0")


def _work_faults(terminal: Terminal, work: Work) -> Iterator[Fault]:
    if not len(work):
        yield Fault("work", None, "id", "there are no work instructions")
    yield from _name_faults(work.ids, "work", "id")
    source = _kinds_at(terminal, work.source)
    destination = _kinds_at(terminal, work.destination)
    are_cranes = np.ones(len(work), bool)
    for column, kinds in (("source", source), ("destination", destination)):
        is_crane = (kinds == _QUAY) | (kinds == _YARD)
        are_cranes &= is_crane
        yield from _rows(~is_crane, "work", column, "must be a quay crane or a yard crane")
    yield from _rows(
        are_cranes & (source == destination),
        "work",
        "destination",
        "exactly one of source and destination must be a quay crane",
    )
    has_second = work.second_source != NONE
    yield from _rows(
        has_second & (_kinds_at(terminal, work.second_source) != _YARD),
        "work",
        "second_source",
        "must be a yard crane",
    )
    yield from _rows(
        has_second & (source == _QUAY),
        "work",
        "second_source",
        "only a load (yard to quay) can have a second source",
    )
    for column, values in (("teu", work.teu), ("weight", work.weight)):
        yield from _rows((values < 0) | np.isinf(values), "work", column, "must be 0 or more")


def _list_owners(terminal: Terminal, work: Work) -> tuple[NDArray[np.int32], NDArray[np.int32]]:
    """The QC of each WI, and the QC of each list's first WI."""
    is_load = _kinds_at(terminal, work.destination) == _QUAY
    quay_crane = np.where(is_load, work.destination, work.source)
    lists, first_rows = np.unique(work.lists, return_index=True)
    known = (lists >= 0) & (lists < len(work.list_names))
    owners = np.full(len(work.list_names), NONE, np.int32)
    owners[lists[known]] = quay_crane[first_rows[known]]
    return quay_crane, owners


def _list_faults(terminal: Terminal, work: Work) -> Iterator[Fault]:
    if not work.list_names:
        yield from _rows(work.lists != NONE, "work", "list", "no lists are named")
        return
    unknown = (work.lists < 0) | (work.lists >= len(work.list_names))
    if unknown.any():
        yield from _rows(unknown, "work", "list", "is not one of the lists")
        return
    quay_crane, owners = _list_owners(terminal, work)
    yield from _rows(quay_crane != owners[work.lists], "work", "list", "is another QC's list")
    yield from _rows(~_is_time(work.releases)[work.lists], "work", "release", f"must be {_A_TIME}")
    for number, name in _misnamed_lists(work, owners):
        yield Fault("work", None, "list", f"list {number}, {name!r}, needs a name of its own")
    for unused in (np.bincount(work.lists, minlength=len(owners)) == 0).nonzero()[0]:
        yield Fault("work", None, "list", f"list {work.list_names[unused]!r} has no work")


def _misnamed_lists(work: Work, owners: NDArray[np.int32]) -> Iterator[tuple[int, str]]:
    """Files and events know a list by its QC and its name."""
    seen = set()
    for number, (owner, name) in enumerate(zip(owners.tolist(), work.list_names, strict=True)):
        if not isinstance(name, str) or not name.strip() or (owner >= 0 and (owner, name) in seen):
            yield number, name
        seen.add((owner, name))


def _vessel_faults(work: Work) -> Iterator[Fault]:
    names = work.vessel_names
    if len(names) > MAX_VESSELS:
        yield Fault("work", None, "vessel", f"the limit is {MAX_VESSELS:,} vessels")
    for fault in _name_faults(names, "work", "vessel"):
        yield Fault("work", None, "vessel", fault.message)
    unknown = (work.vessels < 0) | (work.vessels >= len(names))
    yield from _rows(unknown, "work", "vessel", "is not one of the vessels")


def settings_faults(
    settings: Settings, places: Sequence[str], vessels: Sequence[str]
) -> Iterator[Fault]:
    """Where the settings name a vessel or a place that is not there."""
    for name in sorted(settings.vessel_priorities.keys() - set(vessels)):
        hint = did_you_mean(name, map(str, vessels))
        yield Fault("settings", None, "vessel_priorities", f"unknown vessel {name!r}{hint}")
    starts = [settings.start] if isinstance(settings.start, str) else settings.start
    if not isinstance(settings.start, str) and len(starts) != settings.trucks:
        message = f"{len(starts)} places for {settings.trucks} trucks; give one, or one a truck"
        yield Fault("settings", None, "start", message)
    known = set(places)
    for name in dict.fromkeys(starts):
        if name not in known:
            hint = did_you_mean(name, map(str, places))
            yield Fault("settings", None, "start", f"unknown location {name!r}{hint}")


def _event_faults(
    terminal: Terminal, work: Work, settings: Settings, events: NDArray[np.void]
) -> Iterator[Fault]:
    if not len(events):
        return
    kind, target, value = events["kind"], events["target"], events["value"]
    place = _kinds_at(terminal, target)
    is_whole = (value == np.floor(value)) & (value >= 0) & (value < 2**30)
    number = np.where(is_whole, value, NONE).astype(np.int32)
    owners = np.append(_list_owners(terminal, work)[1], NONE)

    a_quay_crane = place == _QUAY, "a quay crane"
    a_truck = (target >= 0) & (target < settings.trucks), f"a truck, 0 to {settings.trucks - 1}"
    a_count = number > 0, "a number of work instructions, 1 or more"
    seconds = _is_time(value) & (value > 0), f"seconds, above 0 and up to {MAX_SECONDS:,.0f}"
    repair = seconds[0], f"the repair time in {seconds[1]}: a repair must come"
    receiver = np.isnan(value) | (_kinds_at(terminal, number) == _QUAY), "a quay crane, or empty"
    needs = {
        EventKind.RELOCATE: (a_quay_crane, (abs(value) <= _MAX_METRES, "an x in metres")),
        EventKind.HANDOVER: (
            ((place == _QUAY) | (target == NONE), "a quay crane, or empty"),
            (receiver[0] & (value != target), "another quay crane, or empty"),
        ),
        EventKind.INTERRUPT: (
            a_quay_crane,
            (owners[np.minimum(number, len(owners) - 1)] == target, "a list of that quay crane"),
        ),
        EventKind.POSTPONE: (a_quay_crane, a_count),
        EventKind.ADVANCE: (a_quay_crane, a_count),
        EventKind.REDIRECT: (a_truck, receiver),
        EventKind.OUTSIDE_TRUCK: ((place == _YARD, "a yard crane"), seconds),
        EventKind.SLOWDOWN: ((place != NONE, "a location"), seconds),
        EventKind.RESHUFFLE: (((target >= 0) & (target < len(work)), "a WI"), seconds),
        EventKind.CRANE_BREAKDOWN: (((place == _QUAY) | (place == _YARD), "a crane"), repair),
        EventKind.TRUCK_BREAKDOWN: (a_truck, repair),
    }
    time = events["time"]
    yield from _rows(
        ~_is_time(time), "events", "time", lambda row: f"must be {_A_TIME}, {_but(time[row])}"
    )
    yield from _rows(~np.isin(kind, list(needs)), "events", "kind", "is not a kind of event")
    for event_kind, columns in needs.items():
        is_kind = kind == event_kind.value
        for column, (is_right, what) in zip(("target", "value"), columns, strict=True):
            message = f"{event_kind.name.lower()} needs {what}"
            yield from _rows(is_kind & ~is_right, "events", column, message)
    moves = (kind == EventKind.RELOCATE.value) & (place == _QUAY) & np.isfinite(value)
    yield from _rail_faults(terminal, events, moves)


def _rail_faults(
    terminal: Terminal, events: NDArray[np.void], moves: NDArray[np.bool_]
) -> Iterator[Fault]:
    if not terminal.has_rail:
        message = "relocate needs x and y for every location, and a different x for each QC"
        yield from _rows(moves, "events", "kind", message)
        return
    x, quay_cranes = terminal.x.copy(), terminal.quay_cranes
    for row in sorted(moves.nonzero()[0].tolist(), key=events["time"].__getitem__):
        crane, to = events["target"][row], events["value"][row]
        in_the_way = (x[quay_cranes] - x[crane]) * (x[quay_cranes] - to) <= 0
        passed = quay_cranes[in_the_way & (quay_cranes != crane)]
        if len(passed):
            mover, other = terminal.names[crane], terminal.names[passed[0]]
            message = f"{mover!r} cannot reach or pass {other!r}, which is at x = {x[passed[0]]:g}"
            yield Fault("events", row, "value", message)
        else:
            x[crane] = to
