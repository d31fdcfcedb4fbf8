"""Finding a table's row of headings, below any titles, and which column each heading is."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import chain, product

from truckdispatch_env.errors import did_you_mean
from truckdispatch_env.io.tabular.decoding import UNDECODED
from truckdispatch_env.io.tabular.faults import FileError, FileFault, some_of, unreadable
from truckdispatch_env.io.tabular.grids import Cell, CellGrid
from truckdispatch_env.io.tabular.names import fold, keyword, text_of
from truckdispatch_env.io.tabular.schema import TableMapping, TableSchema
from truckdispatch_env.io.tabular.units import split_unit

_GROUP_ROWS = 2
"""Rows of group names, which may look like headings, above the real ones."""
_FILLER = re.compile(r"(?<=..)(id|no|nr|nbr|num|number|name|code)$")
"""What ends a heading and adds nothing: `Block No.` is `Block`."""

Positions = dict[str, list[int]]
"""For each of our columns that is there, the cells that name it: one, if all is well."""
Stems = dict[str, dict[int, str]]
"""For each of our columns, each heading's keyword without a unit that the column could have."""


@dataclass(frozen=True)
class HeadingRow:
    grid: CellGrid
    row: int
    cells: Sequence[Cell]
    positions: Positions = field(default_factory=dict)
    shape: tuple[str, ...] = ()
    missing: Sequence[str] = ()
    guessed: Collection[str] = ()
    """The columns that the table can do without, and whose headings may mean something else."""
    is_plain: bool = False
    """Whether it is complete by our own names, their aliases and the mapping."""

    @property
    def rank(self) -> tuple[bool, bool, int, int]:
        certain = len(self.positions) - len(self.guessed)
        return self.is_plain, not self.missing, certain, 0 if certain else len(self.cells)

    def heading(self, position: int) -> str:
        return text_of(self.cells[position])


def likeliest_heading_row(
    grids: Sequence[CellGrid], schema: TableSchema, mapping: TableMapping
) -> HeadingRow:
    """The row that comes nearest to heading the table. It may lack columns."""
    candidates = [header for grid in grids for header in _candidates(grid, schema, mapping)]
    if not candidates:
        next(grids[0].rows(), None)  # may know a better reason
        raise unreadable(grids[0].label, f"is empty; it needs the headings {_shapes(schema)}")
    best = max(candidates, key=lambda candidate: candidate.rank)
    if not best.missing:
        refuse_rivals([other for other in candidates if other.rank[:2] == best.rank[:2]], schema)
    return best


def find_heading_row(
    grids: Sequence[CellGrid], schema: TableSchema, mapping: TableMapping
) -> HeadingRow:
    """The row that heads the table. Raises a FileError if columns are missing or unclear."""
    header = likeliest_heading_row(grids, schema, mapping)
    if faults := list(_faults(header, schema, mapping)):
        raise FileError([FileFault(header.grid.label, header.row, None, text) for text in faults])
    return header


def refuse_rivals(headers: Sequence[HeadingRow], schema: TableSchema) -> None:
    sheets = list(dict.fromkeys(header.grid.label for header in headers))
    if len(sheets) > 1:
        mend = f'name one in scenario.toml: [{schema.name}] sheet = "..."'
        message = f"this or {some_of(sheets[1:])} could be the {schema.name} table; {mend}"
        raise unreadable(sheets[0], message)


def _candidates(grid: CellGrid, schema: TableSchema, mapping: TableMapping) -> Iterator[HeadingRow]:
    plain_at = None
    for count, (row, cells) in enumerate(grid.head()):
        if plain_at is not None and count > plain_at + _GROUP_ROWS:
            return
        header = _read_headings(grid, row, cells, schema, mapping)
        if header.is_plain and plain_at is None:
            plain_at = count
        yield header


def _read_headings(
    grid: CellGrid, row: int, cells: Sequence[Cell], schema: TableSchema, mapping: TableMapping
) -> HeadingRow:
    texts = {position: text for position, cell in enumerate(cells) if (text := text_of(cell))}
    stems = _stems(texts, schema)
    named = _named_positions(texts, stems, schema, mapping)
    absent = {name: it for name, it in stems.items() if name not in {*named, *mapping.columns}}
    guesses = _guessed_positions(absent, set(chain(*named.values())), schema)
    shapes = schema.shapes + schema.lesser_shapes
    shape, missing = _nearest_shape(schema.shapes or shapes, named, schema, mapping)
    is_plain = bool(schema.shapes) and not missing
    for found in (named, named | guesses):
        if missing:
            shape, missing = _nearest_shape(shapes, found, schema, mapping)

    incidental = {name for name, column in schema.columns.items() if column.is_incidental}
    incidental |= set(chain(*schema.shapes)) - set(schema.in_any_shape)
    positions = named | {n: at for n, at in guesses.items() if n in incidental or not is_plain}
    guessed = (incidental | guesses.keys()) - {*shape, *mapping.columns}
    positions = {n: at for n, at in positions.items() if n not in guessed or len(at) == 1}
    guessed &= positions.keys()
    return HeadingRow(grid, row, cells, positions, shape, missing, guessed, is_plain)


def _nearest_shape(
    shapes: Sequence[tuple[str, ...]], found: Positions, schema: TableSchema, mapping: TableMapping
) -> tuple[tuple[str, ...], list[str]]:
    """The most complete shape, and what is missing. Of two, the one with more of it mapped."""
    mapped = [name for name in schema.columns if mapping.columns.get(name)]
    told = (name for name, column in schema.columns.items() if column.told_by)
    present = {*found, *mapping.defaults, *(name for name in told if name in mapping.patterns)}

    def fit(shape: tuple[str, ...]) -> tuple[float, int]:
        own = set(shape) - set(schema.in_any_shape)
        return len(present & set(shape)) / len(shape), len(own.intersection(mapped))

    shape = max(shapes, key=fit)
    missing = [name for name in mapped if name not in found]
    return shape, missing + [name for name in shape if name not in {*present, *missing}]


def _stems(texts: dict[int, str], schema: TableSchema) -> Stems:
    all_units = {id(column.units or None): column.units for column in schema.columns.values()}
    by_units = {
        key: {at: keyword(split_unit(text, units)[0]) for at, text in texts.items()}
        for key, units in all_units.items()
    }
    return {name: by_units[id(column.units or None)] for name, column in schema.columns.items()}


def _named_positions(
    free: dict[int, str], all_stems: Stems, schema: TableSchema, mapping: TableMapping
) -> Positions:
    """The user's mapping goes first, then our own name for a column, then its aliases."""
    positions = {}
    for name, theirs in mapping.columns.items():
        found = [at for at, text in free.items() if fold(text) == fold(theirs)]
        found = found or [at for at, text in free.items() if keyword(text) == keyword(theirs) != ""]
        if found and name in schema.columns:
            positions[name] = found
    # A heading that lends its cells to a pattern is still the column that it is called.
    taken = set(chain(*(found for n, found in positions.items() if n not in mapping.patterns)))
    keywords = {at: keyword(text) for at, text in free.items() if at not in taken}
    for name in schema.columns:
        if name in mapping.columns:
            continue
        own, *aliases = schema.headings[name]
        found = [at for at, word in keywords.items() if word == own]
        if not found:
            stems = {at: all_stems[name][at] for at in keywords}
            found = [at for at, stem in stems.items() if stem == own]
            found = found or [at for at in stems if keywords[at] in aliases or stems[at] in aliases]
        if found:
            positions[name] = found
    return positions


def _guessed_positions(stems: Stems, taken: set[int], schema: TableSchema) -> Positions:
    """For each column the likeliest heading that is not taken: as it is, or without filler."""
    positions: Positions = {}
    for is_exact, name in product((True, False), stems):
        words = schema.headings[name] + schema.guesses[name]
        free = {at: stem for at, stem in stems[name].items() if at not in taken}
        free = free if is_exact else {at: _without_filler(stem) for at, stem in free.items()}
        fitting = [(words.index(word), at) for at, word in free.items() if word in words]
        if fitting and name not in positions:
            positions[name] = [min(fitting)[1]]
            taken.update(positions[name])
    return positions


@lru_cache(maxsize=4096)
def _without_filler(stem: str) -> str:
    return _FILLER.sub("", stem)


def _faults(header: HeadingRow, schema: TableSchema, mapping: TableMapping) -> Iterator[str]:
    headings = [text for text in map(text_of, header.cells) if text]
    if header.missing and header.grid.doubt and UNDECODED in "".join(headings):
        yield header.grid.doubt
    elif not header.positions and not mapping.columns:
        mend = f"rename yours, or map them in scenario.toml under [{schema.name}.columns]"
        yield f"no row has the headings {_shapes(schema)}; {mend}"
    else:
        taken = {header.heading(at) for found in header.positions.values() for at in found}
        others = [heading for heading in headings if heading not in taken]
        for name in header.missing:
            wanted = mapping.columns.get(name) or name
            verb = "correct it" if name in mapping.columns else "name yours"
            mend = f'{verb} in scenario.toml: [{schema.name}.columns] {name} = "..."'
            seen = some_of(list(map(repr, headings)))
            yield f"no column {wanted!r}{did_you_mean(wanted, others)} among {seen}; {mend}"
    for name, found in header.positions.items():
        if len(found) > 1 and not header.missing:
            rivals = " and ".join(f"{header.heading(at)!r} (number {at + 1})" for at in found[:3])
            choose = f", or choose in scenario.toml under [{schema.name}.columns]"
            mend = "rename one" + choose * (name not in mapping.columns)
            yield f"the columns {rivals} could each be {name}; {mend}"


def _shapes(schema: TableSchema) -> str:
    return " or ".join(
        f"({', '.join(shape)})" for shape in schema.shapes or schema.lesser_shapes[:2]
    )
