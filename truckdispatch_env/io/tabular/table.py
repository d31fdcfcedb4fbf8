"""A table of the user's, by our column names. It knows where in the file each cell stood."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from difflib import get_close_matches
from operator import itemgetter
from typing import TypeVar

from truckdispatch_env.errors import InputError
from truckdispatch_env.io.tabular.decoding import UNDECODED
from truckdispatch_env.io.tabular.faults import Findings, some_of, unreadable
from truckdispatch_env.io.tabular.grids import Cell, CellGrid, Row, ValuelessCell
from truckdispatch_env.io.tabular.headings import HeadingRow, find_heading_row
from truckdispatch_env.io.tabular.names import fold, keyword, text_of
from truckdispatch_env.io.tabular.patterns import translator
from truckdispatch_env.io.tabular.schema import TableMapping, TableSchema
from truckdispatch_env.io.tabular.units import contradict

Value = TypeVar("Value")

_TOTALS = frozenset({"total", "totals", "grandtotal", "sum"})
_RULES = "-=_*. \N{EN DASH}\N{EM DASH}"


@dataclass
class Table:
    schema: TableSchema
    mapping: TableMapping
    grid: CellGrid
    findings: Findings
    rows: Sequence[int]
    """For each of its rows, the number that an editor shows."""
    headings: dict[str, str]
    columns: dict[str, Sequence[Cell]]
    shape: tuple[str, ...] = ()
    guessed: Collection[str] = ()
    """The columns that it can do without, and whose headings may mean something else."""
    is_plain: bool = True
    """Whether it is complete by our own names, their aliases and the mapping."""
    other_columns: dict[str, list[Cell]] = field(default_factory=dict)
    """The first cells under each heading that is none of ours."""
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

    def map_cells(self, column: str, change: Callable[[Cell], Value]) -> list[Value]:
        """Apply a function that finds no faults, once to each distinct cell."""
        cells = self.cells(column)
        return list(map({cell: change(cell) for cell in dict.fromkeys(cells)}.__getitem__, cells))

    def convert(self, column: str, parse: Callable[[Cell], Value], instead: Value) -> list[Value]:
        """Parse each distinct cell once. One that raises an InputError is a fault."""
        cells = self.cells(column)
        values, messages = dict.fromkeys(cells, instead), {}
        for cell in values:
            try:
                if isinstance(cell, ValuelessCell):
                    raise InputError(cell.fault)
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

    def on_trial(self) -> Table:
        """A copy on which to try a reading. What that finds goes no further."""
        return dataclasses.replace(self, findings=Findings(), faulty=set(), whole=None)

    def ignore(self, column: str, reason: str) -> None:
        """Drop a guessed column whose cells show that it is something else."""
        del self.columns[column]
        self.warn(f"the column {self.headings[column]!r} is ignored, as {reason}")

    def note(self, message: str) -> None:
        if (text := f"{self.grid.label}: {message}") not in self.findings.notes:
            self.findings.notes.append(text)

    def warn(self, message: str) -> None:
        self.findings.warnings.append(f"{self.grid.label}: {message}")

    def fault(self, index: int | None, column: str, message: str) -> None:
        """Report a cell's fault, or with no index a column's, unless it has one already."""
        row = None if index is None else self.rows[index]
        if (row, column) not in self.faulty:
            if column:
                self.faulty.add((row, column))
            heading = self.headings.get(column, None if index is None else column)
            self.findings.add_fault(self.grid.label, row, heading, message)

    def is_faulty(self, index: int, column: str) -> bool:
        return (self.rows[index], column) in self.faulty

    def excuse(self, indices: Iterable[int], *columns: str) -> None:
        """Keep quiet about cells that can only be wrong through a fault that is known."""
        self.faulty.update((self.rows[index], column) for index in indices for column in columns)


def read_table(
    grids: Sequence[CellGrid], schema: TableSchema, mapping: TableMapping, findings: Findings
) -> Table:
    """Find the table in one of the grids, and give its cells in our columns and our values.

    Raises:
        FileError: If there is no such table. Faults of single cells go to `findings`.
    """
    header = find_heading_row(grids, schema, mapping)
    positions = {name: found[0] for name, found in header.positions.items()}
    table = _without_total(
        _without_units(cut_columns(header, positions, schema, mapping, findings))
    )
    for name, column in schema.columns.items():
        if name in mapping.patterns and name not in table and column.told_by:
            table.columns[name] = _translated(table, name, column.told_by)
        elif name in mapping.defaults or (
            name in table and name in {*mapping.values, *mapping.patterns}
        ):
            table.columns[name] = _translated(table, name)
    below = [cells for row, cells in header.grid.head() if row > header.row]
    for at in sorted(set(range(len(header.cells))) - set(positions.values())):
        if heading := header.heading(at):
            table.other_columns[heading] = [cells[at] for cells in below if at < len(cells)]
    _remark_on_others(table)
    return table


def cut_columns(
    header: HeadingRow,
    positions: dict[str, int],
    schema: TableSchema,
    mapping: TableMapping,
    findings: Findings,
) -> Table:
    """The table below a header, with the cells at `positions` as its columns."""
    pick = itemgetter(*positions.values(), 0)  # the extra cell makes it a tuple in any case
    rows, records = [], []
    for number, cells in _body(header, schema, findings):
        rows.append(number)
        records.append(pick(cells))
    columns: dict[str, Sequence[Cell]] = {
        name: list(map(itemgetter(at), records)) for at, name in enumerate(positions)
    }
    headings = {name: header.heading(position) for name, position in positions.items()}
    table = Table(schema, mapping, header.grid, findings, rows, headings, columns)
    table.shape, table.guessed, table.is_plain = header.shape, header.guessed, header.is_plain
    if header.grid.doubt:
        _refuse_undecoded(table)
    return table


def _body(header: HeadingRow, schema: TableSchema, findings: Findings) -> Iterator[Row]:
    label, width, count = header.grid.label, len(header.cells), 0
    for number, cells in header.grid.rows():
        # A report that was printed in pages repeats its headings.
        if number <= header.row or cells == header.cells:
            continue
        if len(cells) < width:
            cells = [*cells, *[""] * (width - len(cells))]
        elif len(cells) > width and any(map(text_of, cells[width:])):
            mend = f'put "quotes" around any cell that holds a {header.grid.delimiter!r}'
            findings.add_fault(
                label, number, None, f"{len(cells)} cells under {width} headings; {mend}"
            )
        if (count := count + 1) > schema.max_rows:
            limit = f"the limit of {schema.max_rows:,} rows for {schema.name}"
            raise unreadable(label, f"has more than {limit}")
        yield number, cells


def _refuse_undecoded(table: Table) -> None:
    for name, cells in list(table.columns.items()):
        for number, cell in zip(table.rows, cells, strict=True):
            if UNDECODED in str(cell):
                if name not in table.guessed:
                    raise unreadable(table.grid.label, f"{cell!r}: {table.grid.doubt}", number)
                table.ignore(name, table.grid.doubt)
                break


def _without_units(table: Table) -> Table:
    """Take a row of units below the headings for what it says."""
    if not len(table):
        return table
    firsts = {name: fold(text_of(cells[0])).strip("()[]") for name, cells in table.columns.items()}
    units = {name: table.schema.columns[name].units for name in firsts}
    stated = {name: text for name, text in firsts.items() if text in units[name]}
    others = [text for name, text in firsts.items() if name not in {*stated, *table.guessed}]
    if not (stated or "-" in others) or any(text not in ("", "-") for text in others):
        return table
    for name, unit in stated.items():
        if contradict(unit, mapped := table.mapping.units.get(name, "").lower(), units[name]):
            section = f"[{table.schema.name}.units]"
            table.fault(0, name, f"this says {unit}, but {section} says {mapped}; remove one")
    table.mapping = table.mapping.model_copy(update={"units": stated | table.mapping.units})
    return dataclasses.replace(table.take(range(1, len(table))), whole=None)


def _without_total(table: Table) -> Table:
    """Leave out a last row that holds the word Total and no name."""
    if not len(table):
        return table
    lasts = {name: text_of(cells[-1]).strip(_RULES) for name, cells in table.columns.items()}
    names = [name for name, text in lasts.items() if text and not table.schema.columns[name].units]
    names = [name for name in names if name not in table.guessed]
    if len(names) > 1 or not _TOTALS.intersection(map(keyword, lasts.values())):
        return table
    table.note(f"ignored the totals in row {table.rows[-1]}")
    return dataclasses.replace(table.take(range(len(table) - 1)), whole=None)


def _translated(table: Table, column: str, told_by: str = "") -> list[Cell]:
    """The column in our values. One that is told by another is empty where nothing fits."""
    mapping = table.mapping
    default = mapping.defaults.get(column, "")
    values = ({"": default} if column in mapping.defaults else {}) | mapping.values.get(column, {})
    patterns = mapping.patterns.get(column, {})
    if told_by:
        patterns = patterns | {"*": patterns.get("*", default)}
    return table.map_cells(told_by or column, translator(values, patterns))


def _remark_on_others(table: Table) -> None:
    """Name the columns that are ignored, and warn of one that looks like a misspelling."""
    schema, others = table.schema, list(table.other_columns)
    if others:
        table.note(f"ignored the columns {some_of(list(map(repr, others)))}")
    absent = {
        heading: name
        for name, column in schema.columns.items()
        if not (name in table or name in table.mapping.columns or column.is_incidental)
        for heading in schema.headings[name]
    }
    for text in others:
        for near in get_close_matches(keyword(text), absent, n=1, cutoff=0.8):
            mend = f"if it is {absent[near]}, rename it or map it under [{schema.name}.columns]"
            table.warn(f"the column {text!r} is ignored; {mend}")
