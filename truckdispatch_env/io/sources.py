"""Finding the file or sheet that holds each table."""

from __future__ import annotations

import os
import re
from collections.abc import Iterable, Mapping
from itertools import product
from pathlib import Path
from typing import TYPE_CHECKING

from truckdispatch_env.errors import did_you_mean
from truckdispatch_env.io.tabular.decoding import decode, read_bytes
from truckdispatch_env.io.tabular.faults import Findings, some_of, unreadable
from truckdispatch_env.io.tabular.grids import CellGrid, text_grids
from truckdispatch_env.io.tabular.names import fold, keyword
from truckdispatch_env.io.tabular.records import record_grids
from truckdispatch_env.io.tabular.schema import TableMapping, TableSchema

if TYPE_CHECKING:
    from truckdispatch_env.io.tabular.workbook import Workbook

_ALWAYS_ZIPPED = (".xlsx", ".xlsm", ".ods")
WORKBOOK_SUFFIXES = (*_ALWAYS_ZIPPED, ".xls")
_WORKBOOK_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_JSON_SUFFIXES = (".json", ".jsonl")
_JSON_START = re.compile(r'\s*+(\[\s*+)?\{\s*+"')
_USUAL_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm")
_RARER_SUFFIXES = (".ods", ".xls", *_JSON_SUFFIXES)
_IF_MISSING = {
    "travel": ", or give x, y and a speed",
    "locations": ", or let `truckdispatch init WORK_FILE --out DIR` draft it from the work's names",
}


def files_in(folder: Path) -> list[str]:
    try:
        return sorted(path.name for path in folder.iterdir())
    except OSError:
        return []


def table_file(folder: Path, schema: TableSchema) -> Path | None:
    """The file that is named after the table. Our own name, as a CSV, goes first."""
    files = [Path(name) for name in files_in(folder)]
    for suffixes in (_USUAL_SUFFIXES, _RARER_SUFFIXES):
        for name, suffix in product((schema.name, *schema.aliases), suffixes):
            found = [
                folder / file
                for file in files
                if file.suffix.lower() == suffix and keyword(file.stem) == keyword(name)
            ]
            if found:
                own = folder / f"{name}{suffix}"
                return own if own in found else found[0]
    return None


def named_sheet(sheets: Mapping[str, CellGrid], names: Iterable[str]) -> CellGrid | None:
    by_keyword = {keyword(name): grid for name, grid in sheets.items()}
    return next(filter(None, (by_keyword.get(keyword(name)) for name in names)), None)


class Sources:
    """The files of one scenario. Each workbook is opened once."""

    def __init__(self, folder: Path, findings: Findings) -> None:
        self.folder = folder
        self.findings = findings
        self.workbook: Path | None = None
        """Holds the tables that name no file of their own."""
        self.paths: list[Path] = []
        """Every file that was read."""
        self._books: dict[Path, Workbook] = {}

    def resolve(self, name: str) -> Path:
        """A path from scenario.toml. One that works on Windows works here too."""
        path = self.folder / os.path.expanduser(name.replace("\\", "/").replace("\0", ""))
        if os.path.exists(path):
            return path
        neighbours = files_in(path.parent)
        alike = [other for other in neighbours if fold(other) == fold(path.name)]
        if len(alike) != 1:
            raise unreadable(name, f"there is no such file{did_you_mean(path.name, neighbours)}")
        return path.parent / alike[0]

    def open_workbook(self, path: Path, data: bytes | None = None) -> Workbook:
        from truckdispatch_env.io.tabular.workbook import Workbook  # CSVs start faster

        if path not in self._books:
            self.paths.append(path)
            self._books[path] = Workbook(path.name, data or read_bytes(path, path.name))
        return self._books[path]

    def find(self, schema: TableSchema, mapping: TableMapping, *, needed: bool) -> list[CellGrid]:
        """The grids of which one holds the table. None, if it is absent and not needed."""
        needed = needed or bool(mapping.file or mapping.sheet)
        if mapping.file:
            return self.grids(self.resolve(mapping.file), schema, mapping)
        if self.workbook:
            sheets = self.open_workbook(self.workbook).sheets
            if needed or named_sheet(sheets, (schema.name, *schema.aliases)):
                return _sheets(self.workbook, sheets, schema, mapping)
        elif path := table_file(self.folder, schema):
            return self.grids(path, schema, mapping)
        elif needed:
            other = _IF_MISSING.get(schema.name, "")
            mend = f'add it, or name yours in scenario.toml: [{schema.name}] file = "..."{other}'
            raise unreadable(f"{schema.name}.csv", f"is missing from {self.folder}; {mend}")
        return []

    def grids(self, path: Path, schema: TableSchema, mapping: TableMapping) -> list[CellGrid]:
        """The grids of one file. Its content tells its kind: many an .xls is really text."""
        data = b"" if path in self._books else read_bytes(path, path.name)
        suffix = path.suffix.lower()
        if data.startswith(_WORKBOOK_MARKS) or suffix in _ALWAYS_ZIPPED or path in self._books:
            return _sheets(path, self.open_workbook(path, data).sheets, schema, mapping)
        self.paths.append(path)
        text = decode(data, mapping.encoding)
        if text.code_page:
            self.findings.notes.append(f"{path.name}: read as {text.code_page}")
        if suffix in _JSON_SUFFIXES or _JSON_START.match(text.content):
            return _sheets(path, record_grids(path.name, text), schema, mapping)
        return text_grids(path.name, text)


def _sheets(
    path: Path, sheets: Mapping[str, CellGrid], schema: TableSchema, mapping: TableMapping
) -> list[CellGrid]:
    if mapping.sheet is not None and mapping.sheet in sheets:
        return [sheets[mapping.sheet]]
    names = [mapping.sheet] if mapping.sheet else [schema.name, *schema.aliases]
    if grid := named_sheet(sheets, names):
        return [grid]
    if mapping.sheet or not sheets:
        hint, known = did_you_mean(names[0], sheets), some_of(list(map(repr, sheets)))
        raise unreadable(path.name, f"has no sheet {names[0]!r}{hint}; it has {known or 'none'}")
    return list(sheets.values())
