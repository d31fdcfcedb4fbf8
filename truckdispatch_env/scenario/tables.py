"""The tables of a scenario: locations, work and events. Rows refer to each other by index."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property, lru_cache
from math import inf
from numbers import Real
from typing import Any, TypeGuard

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from truckdispatch_env.errors import InputError
from truckdispatch_env.scenario.cells import Column, holds_rows
from truckdispatch_env.scenario.limits import check_size

NONE = -1
"""An index that points nowhere."""
DEFAULT_SPREAD = 0.3
ONLY_VESSEL = "vessel"
"""The name of the vessel in a scenario that names none."""
STOPS = ("source", "second_source", "destination")


class Kind(IntEnum):
    QUAY = 0
    YARD = 1
    PARKING = 2


class EventKind(IntEnum):
    """What can happen to a plan. Each comment gives the event's target; then its value."""

    RELOCATE = 0  # a QC; its new x in metres
    RELEASE = 1  # a list; none. Made from `Work.releases`, never scripted
    HANDOVER = 2  # the QC that gives (NONE: the busiest); the QC that takes (NaN: the nearest free)
    INTERRUPT = 3  # a QC; the list of that QC to do first
    POSTPONE = 4  # a QC; how many of its next WIs go last
    ADVANCE = 5  # a QC; how many of its last WIs go next
    REDIRECT = 6  # a truck; the QC that it is sent to (NaN: the nearest other candidate)
    OUTSIDE_TRUCK = 7  # a yard crane; seconds of service
    SLOWDOWN = 8  # a location; seconds that it lasts
    RESHUFFLE = 9  # a WI; seconds added to its first yard operation
    CRANE_BREAKDOWN = 10  # a crane; seconds until it is repaired
    TRUCK_BREAKDOWN = 11  # a truck; seconds until it is repaired


EVENT = np.dtype([("time", "f8"), ("kind", "i4"), ("target", "i4"), ("value", "f8")])


def event_table(rows: Iterable[tuple[float, int, int, float]] = ()) -> NDArray[np.void]:
    """Events from `(time, kind, target, value)` rows."""
    return np.array(list(rows), dtype=EVENT)


def is_frozen(values: object) -> TypeGuard[NDArray[Any]]:
    if not isinstance(values, np.ndarray):
        return False
    flags = values.flags
    return flags.owndata and flags.c_contiguous and not flags.writeable


def freeze(array: NDArray[Any]) -> NDArray[Any]:
    """Make an array read-only, without a copy."""
    array.setflags(write=False)
    return array


def frozen(values: ArrayLike, dtype: DTypeLike) -> NDArray[Any]:
    """A read-only array, so that what was validated cannot change afterwards.

    One that is frozen already is shared: many envs then keep one travel matrix in the cache.
    """
    if is_frozen(values) and values.dtype == dtype:
        return values
    return freeze(np.array(values, dtype=dtype, order="C"))


@lru_cache(maxsize=32)
def filled(length: int, value: float, dtype: type) -> NDArray[Any]:
    """A read-only column of one value, which scenarios share."""
    array: NDArray[Any] = np.empty(length, dtype)
    array.fill(value)
    return freeze(array)


_OMITTED: Any = None
_KIND_WORDS = {kind.name.lower(): kind.value for kind in Kind}


class _Columns:
    """Puts a table's columns into the form in which they are kept."""

    def __init__(self, table: object, name: str) -> None:
        self.values, self._name = vars(table), name

    def __getitem__(self, name: str) -> Column:
        return Column(self._name, name, self.values[name])

    def keep(self, name: str, dtype: type, length: int, default: float) -> None:
        """`default` stands for an empty cell, and for all of a column that is left out."""
        values = self.values[name]
        if values is not _OMITTED and not (type(values) is np.ndarray and values.dtype == dtype):
            column = self[name]
            values = column.whole_numbers(default) if dtype is np.int32 else column.numbers(default)
        if values is _OMITTED or not values.size:
            self.values[name] = filled(length, default, dtype)
        else:
            self._set(name, frozen(values, dtype), length)

    def keep_references(self, name: str, length: int) -> None:
        """Names wait here for the Scenario, which knows the terminal."""
        values = self[name].references()
        self._set(name, frozen(values, values.dtype), length)

    def _set(self, name: str, values: NDArray[Any], length: int) -> None:
        if values.shape != (length,):
            raise self[name].fault(
                None, f"has shape {values.shape}, where {length} values are needed"
            )
        self.values[name] = values


class StaysFrozen:
    """A copy's arrays, or a worker's, are read-only too. Others would be compiled for anew."""

    def __setstate__(self, attributes: dict[str, Any]) -> None:
        for name, value in attributes.items():
            vars(self)[name] = (
                frozen(value, value.dtype) if isinstance(value, np.ndarray) else value
            )


@dataclass(frozen=True, eq=False)
class Terminal(StaysFrozen):
    """The locations, and the nominal travel between them.

    Each column is a list, an array or a frame's column, with None or NaN for an empty cell.

    Raises:
        InputError: A column cannot be read. `Scenario` checks the values themselves.
    """

    names: tuple[str, ...]
    kinds: NDArray[np.int32]
    """Given as "quay", "yard" or "parking"."""
    mean_seconds: NDArray[np.float64]
    """A crane's mean operation time. NaN for a parking place."""
    travel: NDArray[np.float64] = _OMITTED
    """Seconds from each location (row) to each (column): a matrix, or a frame labelled with the
    names. Left out, it is the right-angled distance between `x` and `y`, at `speed`."""
    spreads: NDArray[np.float64] = _OMITTED
    """An operation takes up to this share more or less than the mean."""
    x: NDArray[np.float64] = _OMITTED
    """Metres along the quay, or NaN."""
    y: NDArray[np.float64] = _OMITTED
    cranes: NDArray[np.int32] = _OMITTED
    """How many trucks a yard block serves at once. 1 for every other location."""
    speed: float | None = None
    """The trucks' metres a second, where the travel times were worked out from distances."""

    def __post_init__(self) -> None:
        columns = _Columns(self, "locations")
        columns.values["names"] = columns["names"].texts()
        count = len(self.names)
        if not holds_rows(self.kinds):
            columns.values["kinds"] = columns["kinds"].codes(_KIND_WORDS)
        columns.keep("kinds", np.int32, count, NONE)
        columns.keep("cranes", np.int32, count, 1)
        if not is_frozen(self.spreads):  # an array of floats may have empty cells too
            columns.values["spreads"] = columns["spreads"].numbers(DEFAULT_SPREAD)
        columns.keep("spreads", np.float64, count, DEFAULT_SPREAD)
        for name in ("mean_seconds", "x", "y"):
            columns.keep(name, np.float64, count, np.nan)
        if self.speed is not None and not (isinstance(self.speed, Real) and 0 < self.speed < inf):
            raise InputError(f"speed must be metres a second, above 0, not {self.speed!r}")
        columns.values["travel"] = frozen(self._read_travel(columns["travel"]), np.float64)

    def _read_travel(self, travel: Column) -> NDArray[np.float64]:
        count, given = len(self.names), self.travel
        if isinstance(given, np.ndarray) and given.dtype == float and given.shape == (count, count):
            return given
        check_size(locations=count)
        if given is not _OMITTED:
            return travel.matrix(self.names)
        if self.speed is None:
            raise InputError("a terminal needs travel, or else x, y and speed")
        for name in ("x", "y"):
            for row in np.flatnonzero(~np.isfinite(getattr(self, name))):
                message = "is missing, and there is no travel; give it in metres"
                raise travel._replace(name=name).fault(row, message)
        return self._metres() / self.speed

    def _metres(self) -> NDArray[np.float64]:
        return abs(self.x[:, None] - self.x) + abs(self.y[:, None] - self.y)

    @cached_property
    def index(self) -> dict[str, int]:
        return {name: place for place, name in enumerate(self.names)}

    @cached_property
    def quay_cranes(self) -> NDArray[np.intp]:
        """The QCs' locations, in the order that breaks ties and numbers direct actions."""
        return (self.kinds == Kind.QUAY.value).nonzero()[0]

    @cached_property
    def yard_cranes(self) -> NDArray[np.intp]:
        return np.flatnonzero(self.kinds == Kind.YARD.value)

    @cached_property
    def has_coordinates(self) -> bool:
        return bool(np.isfinite(self.x).all() and np.isfinite(self.y).all())

    @cached_property
    def has_rail(self) -> bool:
        """Whether QCs can relocate: that takes coordinates, and a different x for each QC."""
        return self.has_coordinates and len(set(self.x[self.quay_cranes])) == len(self.quay_cranes)

    @cached_property
    def seconds_per_metre(self) -> float:
        """The trucks' pace that the travel times imply, over right-angled distances."""
        metres = self._metres().sum()
        return float(self.travel.sum() / metres) if metres > 0 else 0.0


@dataclass(frozen=True, eq=False)
class Work(StaysFrozen):
    """The work instructions (WIs). A QC does its lists by release time, each in row order.

    Each column is a list, an array or a frame's column, with None or NaN for an empty cell. Places
    are given by name, and a `Scenario` turns them into row numbers of its terminal. Whole numbers
    are row numbers already if they are an int32 array, or if they cannot be the locations' names.

    Raises:
        InputError: A column cannot be read. `Scenario` checks the values themselves.
    """

    source: NDArray[np.int32]
    destination: NDArray[np.int32]
    second_source: NDArray[np.int32] = _OMITTED
    ids: tuple[str, ...] = ()
    """Left out, a WI's id is its row number."""
    teu: NDArray[np.float64] = _OMITTED
    weight: NDArray[np.float64] = _OMITTED
    lists: NDArray[np.int32] = _OMITTED
    """Each WI's list: a name, or an index into `list_names`. Left out, a QC has one list."""
    list_names: tuple[str, ...] = ()
    """Two QCs may use the same name for a list of their own."""
    releases: NDArray[np.float64] = _OMITTED
    """Seconds: one for each WI, or with `list_names` one for each list. Left out, 0."""
    vessels: NDArray[np.int32] = _OMITTED
    """Each WI's vessel: a name, or an index into `vessel_names`. Left out, there is one vessel."""
    vessel_names: tuple[str, ...] = (ONLY_VESSEL,)

    def __post_init__(self) -> None:
        columns = _Columns(self, "work")
        for name in ("ids", "list_names", "vessel_names"):
            columns.values[name] = columns[name].texts()
        columns.values["source"] = columns["source"].references()
        count = len(self.source)
        if self.ids and len(self.ids) != count:
            raise InputError(f"there are {len(self.ids)} ids for {count} work instructions")
        if columns["second_source"].is_omitted:
            empty = filled(count, NONE, np.int32) if holds_rows(self.source) else [None] * count
            columns.values["second_source"] = empty
        for name in STOPS:
            columns.keep_references(name, count)
        for name in ("teu", "weight"):
            columns.keep(name, np.float64, count, np.nan)
        self._keep_lists(columns)
        if not (holds_rows(self.vessels) or columns["vessels"].is_omitted):
            columns.values.update(_number_vessels(columns["vessels"], self.vessel_names))
        columns.keep("vessels", np.int32, count, 0)

    def _keep_lists(self, columns: _Columns) -> None:
        if self.list_names or columns["lists"].is_omitted:
            columns.keep("lists", np.int32, len(self), NONE)
        else:
            columns.keep_references("lists", len(self))
        if self.list_names or columns["releases"].is_omitted:
            columns.keep("releases", np.float64, len(self.list_names), 0.0)
        else:
            columns.keep("releases", np.float64, len(self), np.nan)

    def __len__(self) -> int:
        return len(self.source)

    @cached_property
    def names(self) -> tuple[str, ...]:
        """Each WI's id."""
        return self.ids or tuple(map(str, range(len(self))))


def _number_vessels(column: Column, listed: tuple[str, ...]) -> dict[str, Any]:
    """As in files: the vessels that are listed, then the others by their first row."""
    cells, listed = column.cells(), () if listed == (ONLY_VESSEL,) else listed
    names = [ONLY_VESSEL if cell is None else str(cell) for cell in cells]
    if listed and all(isinstance(cell, int) for cell in cells) and not set(names) <= set(listed):
        return {"vessels": cells}
    numbers = {name: number for number, name in enumerate(dict.fromkeys([*listed, *names]))}
    return {"vessels": [numbers[name] for name in names], "vessel_names": tuple(numbers)}
