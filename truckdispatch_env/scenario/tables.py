"""The tables of a scenario: locations, work and events. Rows refer to each other by index."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from truckdispatch_env.errors import InputError

NONE = -1
"""An index that points nowhere."""
DEFAULT_SPREAD = 0.3
ONLY_VESSEL = "vessel"
"""The name of the vessel in a scenario that names none."""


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


def frozen(values: ArrayLike, dtype: DTypeLike) -> NDArray[Any]:
    """A read-only array, so that what was validated cannot change afterwards.

    One that is frozen already is shared: many envs then keep one travel matrix in the cache.
    """
    if isinstance(values, np.ndarray) and values.dtype == dtype:
        flags = values.flags
        if flags.owndata and flags.c_contiguous and not flags.writeable:
            return values
    array = np.array(values, dtype=dtype, order="C")
    array.setflags(write=False)
    return array


def filled(length: int, value: float, dtype: DTypeLike) -> NDArray[Any]:
    array = np.full(length, value, dtype)
    array.setflags(write=False)
    return array


def _set_column(table: object, name: str, dtype: DTypeLike, length: int, default: float) -> None:
    column = frozen(getattr(table, name), dtype)
    if column.size == 0:
        column = filled(length, default, dtype)
    if column.shape != (length,):
        raise InputError(f"{name} has shape {column.shape}, where {length} values are needed")
    object.__setattr__(table, name, column)


class StaysFrozen:
    """A copy's arrays, or a worker's, are read-only too. Others would be compiled for anew."""

    def __setstate__(self, attributes: dict[str, Any]) -> None:
        for name, value in attributes.items():
            vars(self)[name] = (
                frozen(value, value.dtype) if isinstance(value, np.ndarray) else value
            )


_OMITTED: Any = ()


@dataclass(frozen=True, eq=False)
class Terminal(StaysFrozen):
    """The locations and the nominal travel seconds from each (row) to each (column)."""

    names: tuple[str, ...]
    kinds: NDArray[np.int32]
    mean_seconds: NDArray[np.float64]
    """A crane's mean operation time. NaN for a parking place."""
    travel: NDArray[np.float64]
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
        count = len(self.names)
        object.__setattr__(self, "names", tuple(self.names))
        _set_column(self, "kinds", np.int32, count, NONE)
        _set_column(self, "cranes", np.int32, count, 1)
        _set_column(self, "spreads", np.float64, count, DEFAULT_SPREAD)
        for name in ("mean_seconds", "x", "y"):
            _set_column(self, name, np.float64, count, np.nan)
        object.__setattr__(self, "travel", frozen(self.travel, np.float64))
        if self.travel.shape != (count, count):
            raise InputError(f"travel has shape {self.travel.shape}, for {count} locations")

    @cached_property
    def index(self) -> dict[str, int]:
        return {name: place for place, name in enumerate(self.names)}

    @cached_property
    def quay_cranes(self) -> NDArray[np.intp]:
        """The QCs' locations, in the order that breaks ties and numbers direct actions."""
        return np.flatnonzero(self.kinds == Kind.QUAY.value)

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
        metres = (abs(self.x[:, None] - self.x) + abs(self.y[:, None] - self.y)).sum()
        return float(self.travel.sum() / metres) if metres > 0 else 0.0


@dataclass(frozen=True, eq=False)
class Work(StaysFrozen):
    """The work instructions (WIs). A QC does its lists by release time, each in row order."""

    source: NDArray[np.int32]
    destination: NDArray[np.int32]
    second_source: NDArray[np.int32] = _OMITTED
    ids: tuple[str, ...] = ()
    """Left out, a WI's id is its row number."""
    teu: NDArray[np.float64] = _OMITTED
    weight: NDArray[np.float64] = _OMITTED
    lists: NDArray[np.int32] = _OMITTED
    """Each WI's list, as an index into `list_names`. Left out, each QC has one list at time 0."""
    list_names: tuple[str, ...] = ()
    """Two QCs may use the same name for a list of their own."""
    releases: NDArray[np.float64] = _OMITTED
    """Each list's release time."""
    vessels: NDArray[np.int32] = _OMITTED
    """Each WI's vessel, as an index into `vessel_names`. Left out, all work is one vessel's."""
    vessel_names: tuple[str, ...] = (ONLY_VESSEL,)

    def __post_init__(self) -> None:
        count = len(self.source)
        for name in ("source", "destination", "second_source", "lists"):
            _set_column(self, name, np.int32, count, NONE)
        _set_column(self, "vessels", np.int32, count, 0)
        for name in ("teu", "weight"):
            _set_column(self, name, np.float64, count, np.nan)
        _set_column(self, "releases", np.float64, len(self.list_names), 0.0)
        object.__setattr__(self, "ids", tuple(self.ids))
        object.__setattr__(self, "list_names", tuple(self.list_names))
        object.__setattr__(self, "vessel_names", tuple(self.vessel_names))
        if self.ids and len(self.ids) != count:
            raise InputError(f"there are {len(self.ids)} ids for {count} work instructions")

    def __len__(self) -> int:
        return len(self.source)

    @cached_property
    def names(self) -> tuple[str, ...]:
        """Each WI's id."""
        return self.ids or tuple(map(str, range(len(self))))
