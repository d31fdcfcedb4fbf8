"""Each work instruction's cranes, from any shape of the work table."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from truckdispatch_env.errors import InputError, did_you_mean
from truckdispatch_env.io.jobs import (
    QUAY_COLUMNS,
    YARD_COLUMNS,
    Job,
    job_of,
    lists_jobs,
    read_jobs,
)
from truckdispatch_env.io.locations import ELSEWHERE, Places
from truckdispatch_env.io.tabular.faults import name_rows, unreadable
from truckdispatch_env.io.tabular.grids import Cell
from truckdispatch_env.io.tabular.names import fold
from truckdispatch_env.io.tabular.numbers import NOTHING
from truckdispatch_env.io.tabular.table import Table
from truckdispatch_env.scenario.tables import NONE, Kind

_LANDSIDE = re.compile(r"(rail|train|gate)(?![a-z])|[tr]-[a-z0-9]{3}")
"""The start of a name, or of a position on a road truck or a train, such as `T-AB123`."""
_EMPTY = -3
"""Beside the kinds of place: a cell that names none."""

_OTHER_COLUMNS: dict[str, Mapping[int, Sequence[str]]] = {
    "quay_crane": dict(QUAY_COLUMNS.items()),
    "yard_block": dict(YARD_COLUMNS.items()),
    "source": dict.fromkeys(Job, ("from_position",))
    | {Job.LOAD: YARD_COLUMNS[Job.LOAD], Job.DISCHARGE: QUAY_COLUMNS[Job.DISCHARGE]},
    "destination": dict.fromkeys(Job, ("to_position",))
    | {Job.LOAD: QUAY_COLUMNS[Job.LOAD], Job.DISCHARGE: YARD_COLUMNS[Job.DISCHARGE]},
    "second_source": {},
}
"""For a column and a kind of move, where else the crane may stand."""


class Routes(NamedTuple):
    """A crane whose fault is reported is NONE."""

    source: NDArray[np.int32]
    second_source: NDArray[np.int32]
    destination: NDArray[np.int32]
    quay_crane: NDArray[np.int32]

    def take(self, rows: NDArray[np.intp]) -> Routes:
        return Routes(*(cranes[rows] for cranes in self))


def quay_moves(table: Table, places: Places, *, skip: bool) -> Table:
    """The rows that touch a quay crane, with their cranes by name.

    The others are a fault, unless skipped.
    """
    if len(table) and not np.isin(places.terminal.kinds, (Kind.QUAY, NONE)).any():
        rows = f"all {len(table):,} rows were skipped" if skip else "no row is a quay move"
        mend = (
            "give each QC the kind quay, in the locations table or with [locations.patterns.kind]"
        )
        raise unreadable(table.grid.label, f"{rows}, as the locations have no quay crane; {mend}")
    jobs = read_jobs(table)
    ends = ("quay_crane", "yard_block") if lists_jobs(table) else ("source", "destination")
    table.columns |= {end: _named(table, end, jobs, places) for end in (*ends, "second_source")}
    is_other = _other_jobs(table, jobs) if lists_jobs(table) else _other_routes(table, jobs, places)
    if not is_other.any():
        return table
    others = np.flatnonzero(is_other).tolist()
    rows = name_rows([table.rows[row] for row in others])
    count = f"{len(others):,} rows are" if len(others) > 1 else "1 row is"
    if is_other.all():
        mend = "check the job types and the kinds of the locations"
        raise unreadable(table.grid.label, f"all {count} no quay move, to or from a QC; {mend}")
    if skip:
        table.warn(f"{count} no quay move: skipped {rows}")
    else:
        mend = "remove such rows, or set skip_non_quay = true under [work] in scenario.toml"
        column = "job_type" if lists_jobs(table) else "destination"
        table.fault(others[0], column, f"{count} no quay move, to or from a QC ({rows}); {mend}")
    return table.take(np.flatnonzero(~is_other).tolist())


def _named(table: Table, column: str, jobs: NDArray[np.int8], places: Places) -> Sequence[Cell]:
    """The column, with a location for each cell that names none, if its row shows one.

    That is the block of a position, or what another column says. Failing that, the first cell that
    is filled stays, to be refused.
    """
    cells = table.cells(column)
    unknown = {cell for cell in set(cells) if table.text(cell) not in places.names}
    others = {job: [c for c in _OTHER_COLUMNS[column].get(job, ()) if c in table] for job in Job}
    if not any(others.values()):
        unknown = {cell for cell in unknown if places.block_at(table.text(cell))}
    if not unknown:
        return cells

    @cache
    def location_in(cell: Cell) -> Cell | None:
        return cell if table.text(cell) in places.names else places.block_at(table.text(cell))

    named, counts = list(cells), Counter[str]()
    examples: dict[str, tuple[str, str]] = {}
    for row, job in enumerate(jobs.tolist()):
        if cells[row] not in unknown:
            continue
        given = [(column, cells[row]), *((name, table.columns[name][row]) for name in others[job])]
        for name, cell in given:
            if (location := location_in(cell)) is not None:
                named[row] = location
                counts[name] += 1
                examples.setdefault(name, (table.text(cell), table.text(location)))
                break
        else:
            named[row] = next((cell for _, cell in given if table.text(cell)), "")
    for name, count in counts.items():
        heading, (cell, location) = table.headings.get(name, name), examples[name]
        how = f", as {location!r} from {cell!r}" * (cell != location)
        table.note(f"{column} is worked out from {heading!r} in {count:,} of the rows{how}")
    return named


def _other_jobs(table: Table, jobs: NDArray[np.int8]) -> NDArray[np.bool_]:
    no_crane = table.map_cells("quay_crane", lambda cell: fold(table.text(cell)) in NOTHING)
    return (jobs == Job.OTHER) | ((jobs == Job.UNKNOWN) & np.array(no_crane, bool))


def _other_routes(table: Table, jobs: NDArray[np.int8], places: Places) -> NDArray[np.bool_]:
    def kind_in(cell: Cell) -> int:
        if (name := table.text(cell)) in places.names:
            return places.kinds_at([places.place_or_none(name)])[0]
        return (
            _EMPTY if fold(name) in NOTHING else ELSEWHERE if _LANDSIDE.match(fold(name)) else NONE
        )

    ends = np.array([table.map_cells(end, kind_in) for end in ("source", "destination")], np.int8)
    # An unknown name may be a misspelt QC, so only a job type can say that its row is no quay move.
    is_landside = np.isin(ends, (Kind.YARD, ELSEWHERE))
    # A gate move has a crane at one end only.
    is_landside |= (ends == _EMPTY) & (jobs > Job.OTHER) & is_landside[::-1]
    is_landside |= (ends == _EMPTY) & (jobs == Job.UNKNOWN)
    is_quay_move = (ends == Kind.QUAY).any(axis=0) & (ends == Kind.YARD).any(axis=0)
    return is_landside.all(axis=0) | ((jobs == Job.OTHER) & ~is_quay_move)


def read_routes(table: Table, places: Places) -> Routes:
    """The cranes of a table that `quay_moves` gave."""
    second = _cranes(table, "second_source", places, Kind.YARD, optional=True)
    if not lists_jobs(table):
        source, destination = (_cranes(table, end, places) for end in ("source", "destination"))
        is_load = places.kinds_at(destination) == Kind.QUAY
        is_discharge = places.kinds_at(source) == Kind.QUAY
        quay_crane = np.select([is_load, is_discharge], [destination, source], NONE)
        return Routes(source, second, destination, quay_crane)
    jobs = np.array(table.look_up("job_type", _job_type, NONE))
    table.excuse(np.flatnonzero(jobs == NONE).tolist(), "yard_block")
    quay_crane = _cranes(table, "quay_crane", places, Kind.QUAY)
    block = _cranes(table, "yard_block", places, Kind.YARD)
    is_load = jobs != Job.DISCHARGE
    source, destination = np.where(is_load, block, quay_crane), np.where(is_load, quay_crane, block)
    table.excuse(np.flatnonzero((source < 0) | (destination < 0)).tolist(), "source", "destination")
    return Routes(source, second, destination, quay_crane)


def _job_type(text: str) -> int:
    if job_of(text) > Job.OTHER:
        hint = did_you_mean(text, ["load", "discharge"])
        mend = "write load, discharge or other, or map it under [work.values.job_type]"
        raise InputError(f"{text!r} is no job type{hint}; {mend}")
    return job_of(text)


def _cranes(
    table: Table, column: str, places: Places, kind: Kind | None = None, *, optional: bool = False
) -> NDArray[np.int32]:
    def find(name: str) -> int:
        # A location that is really called `none` goes before the word.
        if optional and name not in places.terminal.index and fold(name) in NOTHING:
            return NONE
        if not name:
            raise InputError("the crane is missing; name one from the locations")
        try:
            place = places.find(name)
        except InputError as error:
            if name in places.names:
                raise
            message = str(error).replace("location", "crane", 1)
            raise InputError(f"{message}; mend the name, or add it to the locations") from None
        if kind is not None and places.terminal.kinds[place] not in (kind, NONE):
            raise InputError(f"{name!r} is not a {kind.name.lower()} crane")
        return place

    cranes = np.array(table.look_up(column, find, NONE), np.int32)
    # The fault of a location of unknown kind is in the locations table.
    unsure = (cranes != NONE) & (places.kinds_at(cranes) == NONE)
    table.excuse(np.flatnonzero(unsure).tolist(), column)
    return np.where(unsure, NONE, cranes)
