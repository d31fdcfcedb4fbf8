"""From tables as users give them, with names, to those that a scenario keeps, with row numbers."""

from __future__ import annotations

import dataclasses
import reprlib
from collections.abc import Iterator, Mapping
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from truckdispatch_env.errors import InputError, did_you_mean
from truckdispatch_env.scenario.cells import Cell, Column, holds_rows
from truckdispatch_env.scenario.settings import Settings
from truckdispatch_env.scenario.tables import NONE, STOPS, Kind, Terminal, Work
from truckdispatch_env.scenario.validation import Fault, ScenarioError

Table = TypeVar("Table", Terminal, Work)

_AS_IN_FILES = ("name", "kind", "spread", "id", "list", "release", "vessel")
"""Columns that a file names in the singular."""
_DERIVED = ("quay_crane", "is_load")
"""What `Scenario.to_frame` adds to the work."""
_MOST_HINTS = 50


def as_table(kind: type[Table], given: Any) -> Table:
    """A Terminal or a Work, from itself, a dict of its arguments or a frame."""
    if isinstance(given, kind):
        return given
    what = kind.__name__.lower()
    if not (isinstance(given, Mapping) or hasattr(given, "columns")):
        raise InputError(
            f"{what} must be a {kind.__name__}, a dict of its columns or a frame, "
            f"not {reprlib.repr(given)}"
        )
    fields = {field.name: field for field in dataclasses.fields(kind)}
    columns = {}
    for key in getattr(given, "columns", given):
        name = f"{key}s" if key in _AS_IN_FILES else key
        if name in columns:
            raise InputError(f"{what} has the column {name!r} twice")
        if name in fields:
            columns[name] = given[key]
        elif key not in _DERIVED:
            raise InputError(
                f"{what} has an unknown column {key!r}{did_you_mean(str(key), fields)}"
            )
    for name, field in fields.items():
        if field.default is dataclasses.MISSING and name not in columns:
            raise InputError(f"{what} needs the column {name!r}")
    return kind(**columns)


def as_settings(given: Any) -> Settings:
    if isinstance(given, Settings):
        return given
    if not isinstance(given, Mapping):
        raise InputError(f"settings must be a Settings or a dict, not {reprlib.repr(given)}")
    return Settings.parse(given)


def resolve_names(terminal: Terminal, work: Work) -> Work:
    """The work with row numbers for its places, and with its lists numbered."""
    if named := [stop for stop in STOPS if not holds_rows(getattr(work, stop))]:
        work = dataclasses.replace(work, **_places(terminal, work, named))
    if not work.list_names and (len(work.releases) or not holds_rows(work.lists)):
        work = dataclasses.replace(work, **_lists(terminal, work))
    return work


def _places(terminal: Terminal, work: Work, stops: list[str]) -> dict[str, Any]:
    columns: dict[str, list[Cell]] = {stop: getattr(work, stop).tolist() for stop in stops}
    distinct = {cell for cells in columns.values() for cell in cells}
    has_text = any(isinstance(cell, str) for cell in distinct)
    if not has_text and _are_row_numbers(terminal, columns):
        return {stop: Column("work", stop, columns[stop]).whole_numbers(NONE) for stop in stops}

    index: dict[Cell, int] = {
        cell: terminal.index[str(cell)] for cell in distinct if str(cell) in terminal.index
    }
    index[None] = NONE
    if not distinct <= index.keys():
        raise ScenarioError(list(_unknown_places(terminal, columns, index, has_text)))
    return {stop: np.array([index[cell] for cell in columns[stop]], np.int32) for stop in stops}


def _are_row_numbers(terminal: Terminal, columns: dict[str, list[Cell]]) -> bool:
    """Whether whole numbers are rows of the terminal. They are only if they cannot be its names."""
    # A frame reads the name 07 as 7.
    names = {name.strip().lstrip("0") or "0" for name in terminal.names}
    numbers = {cell for cells in columns.values() for cell in cells} - {None, NONE}
    is_name = [str(number) in names for number in numbers]
    if not any(is_name):
        return True
    beside_rows = not {"source", "destination"} <= columns.keys()
    looks_like_rows = beside_rows or NONE in columns.get("second_source", ())
    if looks_like_rows and all(is_name):
        raise InputError(
            "work: the places could be the locations' names or their row numbers; give names as "
            "text with None for an empty cell, and row numbers as an int32 array"
        )
    return looks_like_rows


def _unknown_places(
    terminal: Terminal, columns: dict[str, list[Cell]], index: dict[Cell, int], has_text: bool
) -> Iterator[Fault]:
    hints: dict[Cell, str] = {}
    note = "" if has_text else "; row numbers must be an int32 array where names are numbers"
    for stop, cells in columns.items():
        for row, cell in enumerate(cells):
            if cell not in index:
                if cell not in hints and len(hints) < _MOST_HINTS:
                    hints[cell] = did_you_mean(str(cell), terminal.names)
                message = f"unknown location {str(cell)!r}{hints.get(cell, '')}{note}"
                yield Fault("work", row, stop, message)


def _lists(terminal: Terminal, work: Work) -> dict[str, Any]:
    """As in files, a list is a QC's rows of one name, and rows with none go by their release."""
    is_named = not holds_rows(work.lists) or (work.lists != NONE).any()
    names = Column("work", "list", work.lists).texts() if is_named else ("",) * len(work)
    given = work.releases if len(work.releases) else np.full(len(work), np.nan)
    if not any(names) and not np.nan_to_num(given).any():
        return {"lists": (), "releases": ()}

    is_load = np.isin(work.destination, np.flatnonzero(terminal.kinds == Kind.QUAY))
    cranes = np.where(is_load, work.destination, work.source).tolist()
    keys = [
        (crane, name or f"release {release!r}".removesuffix(".0"))
        for crane, name, release in zip(cranes, names, np.nan_to_num(given).tolist(), strict=True)
    ]
    in_order = sorted(dict.fromkeys(keys), key=lambda key: key[0])
    numbers = {key: number for number, key in enumerate(in_order)}
    lists = np.array([numbers[key] for key in keys], np.int32)
    list_names = tuple(name for _, name in in_order)
    releases = _list_releases(lists, list_names, given)
    return {"lists": lists, "list_names": list_names, "releases": releases}


def _list_releases(
    lists: NDArray[np.int32], names: tuple[str, ...], given: NDArray[np.float64]
) -> NDArray[np.float64]:
    """Each list's release, which any of its rows may give."""
    first_rows: dict[int, int] = {}
    releases, faults = np.zeros(len(names)), []
    for row in np.flatnonzero(~np.isnan(given)).tolist():
        first = first_rows.setdefault(lists[row], row)
        releases[lists[row]] = given[first]
        if given[row] != given[first]:
            message = f"list {names[lists[row]]!r} has another release in row {first}"
            faults.append(Fault("work", row, "release", f"{message}; give a list one release"))
    if faults:
        raise ScenarioError(faults)
    return releases
