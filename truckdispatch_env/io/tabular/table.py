"""A table of the user's, by our column names. It knows where in the file each cell stood."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from difflib import get_close_matches
from operator import itemgetter
from typing import TypeVar

from truckdispatch_env.errors import InputError
from truckdispatch_env.io.columns import Schema
from truckdispatch_env.io.document import TableMapping
from truckdispatch_env.io.tabular.decoding import UNDECODED
from truckdispatch_env.io.tabular.faults import FaultLog, some_of, unreadable
from truckdispatch_env.io.tabular.grids import Cell, Grid, Row
from truckdispatch_env.io.tabular.headings import Header, find_header
from truckdispatch_env.io.tabular.names import fold, keyword, text_of

Value = TypeVar("Value")

_TOTALS = frozenset({"total", "totals", "grandtotal", "sum"})
_RULES = "-=_*. \N{EN DASH}\N{EM DASH}"


@dataclass
class Table:
    schema: Schema
    mapping: TableMapping
    grid: Grid
    report: FaultLog
    rows: Sequence[int]
    """For each of its rows, the number that an editor shows."""
    headings: dict[str, str]
    columns: dict[str, Sequence[Cell]]
    faulty: set[tuple[int | None, str]] = field(default_factory=set)
    """The row numbers and columns of the cells whose fault is known. Each gets one message."""
    whole: Table | None = None
    """The table that this is a part of."""
    decimal: str | None = None
    """Its decimal mark, once that has been looked for. Empty if the cells do not tell."""

    def __len__(self) -> int:
        return len(self.rows)

    def __contains__(self, column: str) -> bool:
        return column in self.columns

    def cells(self, column: str) -> Sequence[Cell]:
        return self.columns[column] if column in self else [""] * len(self)

    def text(self, cell: Cell) -> str:
        return text_of(cell, self.mapping.exact_names)

    def texts(self, column: str) -> list[str]:
        return self.look_up(column, str, "")

    def look_up(self, column: str, find: Callable[[str], Value], instead: Value) -> list[Value]:
        return self.convert(column, lambda cell: find(self.text(cell)), instead)

    def convert(self, column: str, parse: Callable[[Cell], Value], instead: Value) -> list[Value]:
        """Parse each distinct cell once. One that raises an InputError is a fault."""
        cells = self.cells(column)
        values, messages = dict.fromkeys(cells, instead), {}
        for cell in values:
            try:
                values[cell] = parse(cell)
            except InputError as error:
                messages[cell] = str(error)
        if messages:
            for index, cell in enumerate(cells):
                if cell in messages:
                    self.fault(index, column, messages[cell])
        return list(map(values.__getitem__, cells))

    def take(self, indices: Sequence[int]) -> Table:
        """These rows, in this order."""
        columns: dict[str, Sequence[Cell]] = {
            name: [cells[at] for at in indices] for name, cells in self.columns.items()
        }
        rows = [self.rows[at] for at in indices]
        whole = self if self.whole is None else self.whole
        return dataclasses.replace(self, rows=rows, columns=columns, whole=whole)

    def is_incidental(self, column: str) -> bool:
        """Whether only a heading, which may mean something else, says that this is the column."""
        known = self.schema.columns.get(column)
        return known is not None and known.is_incidental and column not in self.mapping.columns

    def ignore(self, column: str, reason: str) -> None:
        del self.columns[column]
        ignored = f"the column {self.headings.pop(column)!r} is ignored"
        self.report.warnings.append(f"{self.grid.label}: {ignored}, as {reason}")

    def fault(self, index: int | None, column: str, message: str) -> None:
        if index is None:
            self.report.add(self.grid.label, None, self.headings.get(column), message)
        elif not self.is_faulty(index, column):
            self.excuse([index], column)
            heading = self.headings.get(column, column)
            self.report.add(self.grid.label, self.rows[index], heading, message)

    def is_faulty(self, index: int, column: str) -> bool:
        return (self.rows[index], column) in self.faulty

    def excuse(self, indices: Iterable[int], *columns: str) -> None:
        """Keep quiet about cells that can only be wrong through a fault that is known."""
        self.faulty.update((self.rows[index], column) for index in indices for column in columns)


def read_table(
    grids: Sequence[Grid], schema: Schema, mapping: TableMapping, report: FaultLog
) -> Table:
    header = find_header(grids, schema, mapping)
    positions = {name: found[0] for name, found in header.positions.items()}
    table = _without_total(_without_units(cut_columns(header, positions, schema, mapping, report)))
    for name in schema.columns:
        if name in mapping.defaults or (name in mapping.values and name in table):
            table.columns[name] = _translated(table, name)
    _remark_on_others(header, table)
    return table


def cut_columns(
    header: Header,
    positions: dict[str, int],
    schema: Schema,
    mapping: TableMapping,
    report: FaultLog,
) -> Table:
    """The table below a header, with the cells at `positions` as its columns."""
    pick = itemgetter(*positions.values(), 0)  # the extra cell makes it a tuple in any case
    rows, records = [], []
    for number, cells in _body(header, schema, report):
        rows.append(number)
        records.append(pick(cells))
    columns: dict[str, Sequence[Cell]] = {
        name: list(map(itemgetter(at), records)) for at, name in enumerate(positions)
    }
    headings = {name: header.heading(position) for name, position in positions.items()}
    table = Table(schema, mapping, header.grid, report, rows, headings, columns)
    if header.grid.doubt:
        _refuse_undecoded(table)
    return table


def _body(header: Header, schema: Schema, report: FaultLog) -> Iterator[Row]:
    label, width, count = header.grid.label, len(header.cells), 0
    for number, cells in header.grid.rows():
        # A report that was printed in pages repeats its headings.
        if number <= header.row or cells == header.cells:
            continue
        if len(cells) < width:
            cells = [*cells, *[""] * (width - len(cells))]
        elif len(cells) > width and any(map(text_of, cells[width:])):
            mend = f'put "quotes" around any cell that holds a {header.grid.delimiter!r}'
            report.add(label, number, None, f"{len(cells)} cells under {width} headings; {mend}")
        if (count := count + 1) > schema.max_rows:
            limit = f"the limit of {schema.max_rows:,} rows for {schema.name}"
            raise unreadable(label, f"has more than {limit}")
        yield number, cells


def _refuse_undecoded(table: Table) -> None:
    for name, cells in list(table.columns.items()):
        for number, cell in zip(table.rows, cells, strict=True):
            if UNDECODED in str(cell):
                if not table.is_incidental(name):
                    raise unreadable(table.grid.label, f"{cell!r}: {table.grid.doubt}", number)
                table.ignore(name, table.grid.doubt)
                break


def _without_units(table: Table) -> Table:
    """Take a row of units below the headings for what it says."""
    if not len(table):
        return table
    firsts = {name: fold(text_of(cells[0])).strip("()[]") for name, cells in table.columns.items()}
    stated = {name: text for name, text in firsts.items() if text not in ("", "-")}
    are_units = all(text in table.schema.columns[name].units for name, text in stated.items())
    if not (are_units and any(firsts.values())):
        return table
    table.mapping = table.mapping.model_copy(update={"units": stated | table.mapping.units})
    return dataclasses.replace(table.take(range(1, len(table))), whole=None)


def _without_total(table: Table) -> Table:
    """Leave out a last row that holds the word Total and no name."""
    if not len(table):
        return table
    lasts = {name: text_of(cells[-1]).strip(_RULES) for name, cells in table.columns.items()}
    names = [name for name, text in lasts.items() if text and not table.schema.columns[name].units]
    names = [name for name in names if not table.is_incidental(name)]
    if len(names) > 1 or not _TOTALS.intersection(map(keyword, lasts.values())):
        return table
    table.report.notes.append(f"{table.grid.label}: ignored the totals in row {table.rows[-1]}")
    return dataclasses.replace(table.take(range(len(table) - 1)), whole=None)


def _translated(table: Table, column: str) -> list[Cell]:
    ours = {fold(theirs): our for theirs, our in table.mapping.values.get(column, {}).items()}
    if column in table.mapping.defaults:
        ours.setdefault("", table.mapping.defaults[column])
    return table.convert(column, lambda cell: ours.get(fold(text_of(cell)), cell), "")


def _remark_on_others(header: Header, table: Table) -> None:
    """Name the columns that are ignored, and warn of one that looks like a misspelling."""
    label, schema = header.grid.label, table.schema
    others = [text for text in map(text_of, header.cells) if text]
    others = [text for text in others if text not in table.headings.values()]
    if others:
        table.report.notes.append(
            f"{label}: ignored the columns {some_of(list(map(repr, others)))}"
        )
    absent = {
        heading: name
        for name in schema.columns.keys() - table.columns.keys() - table.mapping.columns.keys()
        for heading in schema.headings[name]
    }
    for text in others:
        for near in get_close_matches(keyword(text), absent, n=1, cutoff=0.8):
            mend = f"if it is {absent[near]}, rename it or map it under [{schema.name}.columns]"
            table.report.warnings.append(f"{label}: the column {text!r} is ignored; {mend}")
