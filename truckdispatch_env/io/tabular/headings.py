"""Finding a table's row of headings, below any titles, and which column each heading is."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import chain

from truckdispatch_env.errors import did_you_mean
from truckdispatch_env.io.columns import Schema
from truckdispatch_env.io.document import TableMapping
from truckdispatch_env.io.tabular.decoding import UNDECODED
from truckdispatch_env.io.tabular.faults import FileError, FileFault, some_of, unreadable
from truckdispatch_env.io.tabular.grids import Cell, Grid
from truckdispatch_env.io.tabular.names import fold, keyword, text_of

_GROUP_ROWS = 2
"""Rows of group names, which may look like headings, above the real ones."""


@dataclass(frozen=True)
class Header:
    grid: Grid
    row: int
    cells: Sequence[Cell]
    positions: dict[str, list[int]]
    """For each of our columns that is there, the cells that name it: one, if all is well."""
    missing: Sequence[str] = ()

    @property
    def rank(self) -> tuple[bool, int, int]:
        return not self.missing, len(self.positions), 0 if self.positions else len(self.cells)

    def heading(self, position: int) -> str:
        return text_of(self.cells[position])


def find_header(grids: Sequence[Grid], schema: Schema, mapping: TableMapping) -> Header:
    candidates = [header for grid in grids for header in _candidates(grid, schema, mapping)]
    if not candidates:
        next(grids[0].rows(), None)  # may know a better reason
        raise unreadable(grids[0].label, f"is empty; it needs the headings {_shapes(schema)}")
    refuse_rivals([header for header in candidates if not header.missing], schema)
    header = max(candidates, key=lambda candidate: candidate.rank)
    if faults := list(_faults(header, schema, mapping)):
        raise FileError([FileFault(header.grid.label, header.row, None, text) for text in faults])
    return header


def refuse_rivals(headers: Sequence[Header], schema: Schema) -> None:
    sheets = list(dict.fromkeys(header.grid.label for header in headers))
    if len(sheets) > 1:
        mend = f'name one in scenario.toml: [{schema.name}] sheet = "..."'
        message = f"this or {some_of(sheets[1:])} could be the {schema.name} table; {mend}"
        raise unreadable(sheets[0], message)


def _candidates(grid: Grid, schema: Schema, mapping: TableMapping) -> Iterator[Header]:
    mapped = [name for name in schema.columns if mapping.columns.get(name)]
    complete_at = None
    for count, (row, cells) in enumerate(grid.head()):
        if complete_at is not None and count > complete_at + _GROUP_ROWS:
            return
        positions = _positions([text_of(cell) for cell in cells], schema, mapping)
        present = positions.keys() | mapping.defaults.keys()
        shape = _nearest_shape(schema, present, set(mapped))
        unused = set(chain(*schema.shapes)) - {*shape, *schema.in_any_shape}
        missing = [name for name in mapped if name not in positions]
        missing += [name for name in shape if name not in present and name not in missing]
        if not missing and complete_at is None:
            complete_at = count
        used = {name: found for name, found in positions.items() if name not in unused}
        yield Header(grid, row, cells, used, missing)


def _nearest_shape(schema: Schema, present: set[str], mapped: set[str]) -> tuple[str, ...]:
    """The most complete shape. Of two, the one that the user has mapped more of."""

    def fit(shape: tuple[str, ...]) -> tuple[float, int]:
        own = set(shape) - set(schema.in_any_shape)
        return len(present & set(shape)) / len(shape), len(mapped & own)

    return max(schema.shapes, key=fit)


def _positions(texts: list[str], schema: Schema, mapping: TableMapping) -> dict[str, list[int]]:
    """The user's mapping goes first, then our own name for a column, then its aliases."""
    free = {position: text for position, text in enumerate(texts) if text}
    positions = {}
    for name, theirs in mapping.columns.items():
        found = [at for at, text in free.items() if fold(text) == fold(theirs)]
        found = found or [at for at, text in free.items() if keyword(text) == keyword(theirs) != ""]
        if found and name in schema.columns:
            positions[name] = found
    taken = {position for found in positions.values() for position in found}
    keywords = {at: keyword(text) for at, text in free.items() if at not in taken}
    for name, column in schema.columns.items():
        if name in mapping.columns:
            continue
        own, *aliases = schema.headings[name]
        found = [at for at, word in keywords.items() if word == own]
        if not found:
            stems = {at: keyword(column.split_unit(free[at])[0]) for at in keywords}
            found = [at for at, stem in stems.items() if stem == own]
            found = found or [at for at in stems if keywords[at] in aliases or stems[at] in aliases]
        if found and not (column.is_incidental and len(found) > 1):
            positions[name] = found
    return positions


def _faults(header: Header, schema: Schema, mapping: TableMapping) -> Iterator[str]:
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
            mend = f'name yours in scenario.toml: [{schema.name}.columns] {name} = "..."'
            seen = some_of(list(map(repr, headings)))
            yield f"no column {wanted!r}{did_you_mean(wanted, others)} among {seen}; {mend}"
    for name, found in header.positions.items():
        if len(found) > 1 and not header.missing:
            rivals = " and ".join(f"{header.heading(at)!r} (number {at + 1})" for at in found[:3])
            mend = f"rename one, or choose in scenario.toml under [{schema.name}.columns]"
            yield f"the columns {rivals} could each be {name}; {mend}"


def _shapes(schema: Schema) -> str:
    return " or ".join(f"({', '.join(shape)})" for shape in schema.shapes)
