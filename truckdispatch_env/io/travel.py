"""Travel times: from a matrix or from-to rows, of seconds or distances, or from coordinates."""

from __future__ import annotations

import dataclasses
import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from truckdispatch_env.errors import did_you_mean
from truckdispatch_env.io.columns import TRAVEL
from truckdispatch_env.io.document import Document
from truckdispatch_env.io.locations import ELSEWHERE, Locations, note_assumed
from truckdispatch_env.io.tabular.faults import FileError, Findings, some_of, unreadable
from truckdispatch_env.io.tabular.grids import CellGrid
from truckdispatch_env.io.tabular.headings import HeadingRow, refuse_rivals
from truckdispatch_env.io.tabular.names import text_of
from truckdispatch_env.io.tabular.numbers import NumberReader
from truckdispatch_env.io.tabular.table import Table, cut_columns, read_table
from truckdispatch_env.io.tabular.units import LENGTH, TIME, contradict, split_unit
from truckdispatch_env.scenario.limits import MAX_LOCATIONS, MAX_SECONDS
from truckdispatch_env.scenario.tables import NONE

Where = TypeVar("Where", int, str)

_MATRIX = dataclasses.replace(TRAVEL, max_rows=2 * MAX_LOCATIONS)
_FROM_TO_CELLS = 4
_GAPS_NAMED = 1_000
_STRANGERS_TRIED = 100
_DIGIT = re.compile(r"[0-9]")


class Travel(NamedTuple):
    seconds: NDArray[np.float64]
    """From each location to each. A trip whose fault is reported is 0."""
    speed: float | None
    """The metres a second at which they were worked out, if they were."""


def travel_from_coordinates(locations: Locations, speed: float, metric: str) -> Travel:
    terminal, table = locations.terminal, locations.table
    if "x" not in table or "y" not in table:
        mend = "add them in metres, or add a travel table"
        raise unreadable(table.grid.label, f"travel from a speed needs the columns x and y; {mend}")
    gaps = []
    for column, metres in (("x", terminal.x), ("y", terminal.y)):
        for row in np.flatnonzero(np.isnan(metres)).tolist():
            table.fault(row, column, "is missing, and there is no travel table; give it in metres")
        metres = np.where(np.isfinite(metres), metres, 0.0).clip(-1e9, 1e9)
        gaps.append(abs(metres[:, None] - metres))
    return Travel((np.hypot(*gaps) if metric == "straight" else gaps[0] + gaps[1]) / speed, speed)


def read_travel(
    grids: Sequence[CellGrid], locations: Locations, document: Document, findings: Findings
) -> Travel:
    """Read a matrix or from-to rows, whichever the table is."""
    count, mapping = len(locations.terminal.names), document.mapping("travel")
    matrices = list(_matrix_headers(grids, locations))
    if count > _FROM_TO_CELLS:
        refuse_rivals([header for named, header in matrices if named == count], TRAVEL)
    named, header = max(matrices, key=lambda found: found[0], default=(0, None))
    # With few locations, a from-to row such as `QC1, 7E, 12` can name them all.
    if header is None or named < count or count <= _FROM_TO_CELLS:
        try:
            table = read_table(grids, TRAVEL, mapping, findings)
        except FileError as error:
            if header is None or (2 * named <= count and _holds_a_number(header, locations)):
                first = error.faults[0]
                message = f"{first.message}; a matrix needs the locations' names as its headings"
                raise unreadable(first.file, message, first.row) from None
        else:
            note_assumed(table)
            return _Trips(table, locations, document).from_rows()
    return _Trips(
        _matrix_table(header, locations, document, findings), locations, document
    ).from_matrix()


def _matrix_headers(
    grids: Sequence[CellGrid], locations: Locations
) -> Iterator[tuple[int, HeadingRow]]:
    """The rows that could head a matrix, each with how many locations it names."""
    for grid in grids:
        for row, cells in grid.head():
            named = {locations.place_or_none(locations.table.text(cell)) for cell in cells}
            count = len(named - {NONE, ELSEWHERE})
            if count > 1:
                yield count, HeadingRow(grid, row, cells, {})
            if count == len(locations.terminal.names):
                break


def _holds_a_number(header: HeadingRow, locations: Locations) -> bool:
    """Whether it is a from-to row, rather than the headings of a matrix from quay to blocks."""
    texts = (text for text in map(text_of, header.cells) if text not in locations.names)
    return any(_DIGIT.match(text) for text in texts)


def _matrix_table(
    header: HeadingRow, locations: Locations, document: Document, findings: Findings
) -> Table:
    """The row names as `from`, and each other column under its position."""
    below = [cells for row, cells in header.grid.head() if row > header.row]
    # The row names stand first or last.
    filled = [at for at in range(len(header.cells)) if locations.table.text(header.cells[at])]
    first, last = filled[0], filled[-1]
    edges = [at for at in (first - 1, first, last, last + 1) if 0 <= at < len(header.cells)]

    def names_in(at: int) -> int:
        texts = {locations.table.text(cells[at]) for cells in below if at < len(cells)}
        return sum(text in locations.names for text in texts)

    label = max(edges, key=names_in)
    if below and not names_in(label):
        raise unreadable(header.grid.label, "no column names the locations that the rows are from")
    positions = {str(at): at for at in filled if at != label}
    mapping = document.mapping("travel")
    table = cut_columns(header, {"from": label} | positions, _MATRIX, mapping, findings)
    table.headings |= {name: table.text(header.cells[at]) for name, at in positions.items()}
    return table


class _Trips:
    """The travel matrix, as a table fills it."""

    def __init__(self, table: Table, locations: Locations, document: Document) -> None:
        self._table, self._locations, self._document = table, locations, document
        self._names = locations.terminal.names
        self._seconds = np.full((len(self._names),) * 2, np.nan)
        self._speed = document.speed
        self._other_cure = ""
        """The settings that would fill the gaps, as the end of a message."""
        self._strangers: list[tuple[int | None, str, str]] = []
        """The row, column and name of each place that is not in the locations table."""

    def from_rows(self) -> Travel:
        table = self._table
        origins, ends = self._places("from"), self._places("to")
        is_distance = "seconds" not in table
        column = "distance" if is_distance else "seconds"
        values = NumberReader(table, column, is_brief=True).read() / self._divisor(is_distance)
        rows = np.flatnonzero((origins >= 0) & (ends >= 0))
        trips = origins[rows], ends[rows]
        values = self._checked(values[rows], rows, column, trips[0] == trips[1])
        _, firsts, trip = np.unique(
            trips[0] * len(self._names) + trips[1], return_index=True, return_inverse=True
        )
        for at in np.flatnonzero(abs(values - values[firsts[trip]]) > 0).tolist():
            other = table.rows[rows[firsts[trip[at]]]]
            table.fault(rows[at], column, f"row {other} gives this trip another value; keep one")
        given = ~np.isnan(values)
        self._seconds[trips[0][given], trips[1][given]] = values[given]
        self._fill_gaps()
        for row, end, name in self._strangers[:_STRANGERS_TRIED]:
            known, trips_of = (ends, self._seconds.T) if end == "from" else (origins, self._seconds)
            if row is not None and known[row] >= 0:
                self._refuse_misspelt(row, end, name, np.isnan(trips_of[known[row]]).nonzero()[0])
        for at in np.flatnonzero(np.isnan(self._seconds[trips])).tolist():
            self._gap(rows[at], column, trips[0][at], trips[1][at])
        if (gaps := np.argwhere(np.isnan(self._seconds))).size:
            pairs = [f"{self._names[a]!r} to {self._names[b]!r}" for a, b in gaps[:_GAPS_NAMED]]
            missing = f"no trip from {some_of(pairs, len(gaps))}"
            table.fault(None, "", f"{missing}; add a row for each{self._other_cure}")
        return Travel(np.nan_to_num(self._seconds), self._speed)

    def from_matrix(self) -> Travel:
        table, origins = self._table, self._places("from")
        rows_of = self._first_of_each(list(enumerate(origins.tolist())))
        ends = [(name, self._heading_place(name)) for name in table.columns if name != "from"]
        columns_of = self._first_of_each(ends)
        rows = np.array(list(rows_of.values()), np.intp)
        is_distance, unit = self._matrix_unit()
        kind = TRAVEL.columns["distance" if is_distance else "seconds"]
        divisor = self._divisor(is_distance)
        for end, column in columns_of.items():
            values = NumberReader(table, column, kind, unit, is_brief=True).read()[rows] / divisor
            values = self._checked(values, rows, column, origins[rows] == end)
            self._seconds[origins[rows], end] = values
        self._fill_gaps()
        for found, what, seconds in (
            (rows_of, "row", self._seconds),
            (columns_of, "column", self._seconds.T),
        ):
            absent = np.setdiff1d(np.flatnonzero(np.isnan(seconds).any(axis=1)), list(found))
            for row, column, name in self._strangers[:_STRANGERS_TRIED]:
                if (row is None) == (what == "column"):
                    self._refuse_misspelt(row, column, name, absent)
            if absent.size:
                names = some_of([repr(self._names[place]) for place in absent.tolist()])
                table.fault(
                    None, "", f"no {what} for the location {names}; add one{self._other_cure}"
                )
                seconds[absent] = np.nan_to_num(seconds[absent])
        for origin, end in np.argwhere(np.isnan(self._seconds))[:_GAPS_NAMED].tolist():
            self._gap(rows_of[origin], columns_of[end], origin, end)
        return Travel(np.nan_to_num(self._seconds), self._speed)

    def _places(self, column: str) -> NDArray[np.intp]:
        table = self._table
        places = np.array(
            table.look_up(column, lambda n: self._locations.place_or_none(n), NONE), np.intp
        )
        for row in np.flatnonzero(places == NONE).tolist():
            self._strangers.append((row, column, table.text(table.columns[column][row])))
        return places

    def _heading_place(self, column: str) -> int:
        place = self._locations.place_or_none(self._table.headings[column])
        if place == NONE:
            self._strangers.append((None, column, self._table.headings[column]))
        return place

    def _first_of_each(self, pairs: Sequence[tuple[Where, int]]) -> dict[int, Where]:
        """The row, or the column, of each location."""
        found: dict[int, Where] = {}
        for where, place in pairs:
            if place >= 0 and found.setdefault(place, where) != where:
                message = f"{self._names[place]!r} is repeated; keep one"
                if isinstance(where, int):
                    self._table.fault(where, "from", message)
                else:
                    self._table.fault(None, where, message)
        return found

    def _matrix_unit(self) -> tuple[bool, str]:
        """Whether the matrix holds distances, and its unit: as mapped, or as its corner says."""
        table, units = self._table, self._table.mapping.units
        corner, either = table.headings["from"], {**LENGTH, **TIME}
        theirs = split_unit(corner, either)[1]
        for column, known in (("distance", LENGTH), ("seconds", TIME)):
            if column in units:
                unit = units[column].lower()
                is_other_kind = theirs in either and theirs not in known
                if is_other_kind or contradict(theirs, unit, known):
                    message = f"its corner says {theirs}, but [travel.units] says {unit}"
                    raise unreadable(table.grid.label, f"{message}; remove one of them")
                return known is LENGTH, unit
        if theirs in either:
            return theirs in LENGTH, theirs
        if "distance" in f"{table.grid.label.rpartition('[')[2]} {corner}".lower():
            return True, "m"
        if self._document.speed and (table.mapping.file or table.mapping.sheet):
            mend = 'say which under [travel.units]: seconds = "s" or distance = "m"'
            raise unreadable(table.grid.label, f"could hold times or distances; {mend}")
        return False, "s"

    def _divisor(self, is_distance: bool) -> float:
        label, speed = self._table.grid.label, self._document.speed
        if is_distance and not speed:
            mend = "add the trucks' metres a second to scenario.toml, such as speed = 6"
            raise unreadable(label, f"holds distances, and there is no speed; {mend}")
        if speed and not is_distance and not self._document.travel.from_distances:
            self._speed = None
            self._table.warn("is read as times, so speed is not used")
        return speed if speed and is_distance else 1.0

    def _checked(
        self, values: NDArray[np.float64], rows: NDArray[np.intp], column: str, stays: NDArray
    ) -> NDArray[np.float64]:
        """Report the values that no trip can have, and make them 0."""
        beyond = f"a trip takes from 0 to {MAX_SECONDS:,.0f} s, not {{:g}}"
        for wrong, message in (
            ((values < 0) | (values > MAX_SECONDS), beyond),
            (stays & (values > 0), "travel from a place to itself must be 0, not {:g}"),
        ):
            for at in np.flatnonzero(wrong).tolist():
                self._table.fault(rows[at], column, message.format(values[at]))
            values = np.where(wrong, 0.0, values)
        return values

    def _gap(self, row: int, column: str, origin: int, end: int) -> None:
        trip = f"the trip from {self._names[origin]!r} to {self._names[end]!r}"
        self._table.fault(row, column, f"{trip} is missing; fill it in{self._other_cure}")
        self._seconds[origin, end] = 0

    def _fill_gaps(self) -> None:
        """Fill in what goes without saying or was asked for, and find what would fill the rest."""
        table, seconds, section = self._table, self._seconds, self._document.travel
        np.fill_diagonal(seconds, np.nan_to_num(seconds.diagonal()))
        both_ways = np.where(np.isnan(seconds), seconds.T, seconds)
        if section.symmetric:
            seconds[:] = both_ways
        if section.shortest_paths and (gaps := np.isnan(seconds)).any():
            seconds[gaps] = _shortest_paths(seconds)[gaps]
            table.note(f"{gaps.sum():,} trips are the quickest way through the trips given")
        cures = ["symmetric"] * bool(np.isnan(seconds).sum() > np.isnan(both_ways).sum())
        cures += ["shortest_paths"] * bool(np.isnan(both_ways).any() and not section.shortest_paths)
        if cures:
            settings = " and ".join(f"{name} = true" for name in cures)
            self._other_cure = f", or work it out from the others with {settings} under [travel]"
        if names := list(dict.fromkeys(repr(name) for *_, name in self._strangers)):
            table.warn(f"ignored {some_of(names)}, not among the locations")

    def _refuse_misspelt(self, row: int | None, column: str, name: str, lacking: NDArray) -> None:
        """An unknown place is a fault if it is spelled nearly like one that is lacking there."""
        names = (self._names[place] for place in lacking.tolist())
        # K3 beside K2 is a place of its own.
        alike = [other for other in names if _DIGIT.sub("0", other) != _DIGIT.sub("0", name)]
        if hint := did_you_mean(name[:80], alike):
            self._table.fault(row, column, f"unknown location {name!r}{hint}")


def _shortest_paths(seconds: NDArray[np.float64]) -> NDArray[np.float64]:
    """NaN where no way leads."""
    from scipy.sparse.csgraph import csgraph_from_dense, shortest_path

    ways = shortest_path(csgraph_from_dense(np.nan_to_num(seconds, nan=np.inf), np.inf))
    return np.where(np.isfinite(ways), ways, np.nan)
