"""Finding the file or sheet that holds each table."""

from __future__ import annotations

import os
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING

from truckdispatch_env.errors import did_you_mean
from truckdispatch_env.io.columns import Schema
from truckdispatch_env.io.document import TableMapping
from truckdispatch_env.io.tabular.decoding import decode, read_bytes
from truckdispatch_env.io.tabular.faults import FaultLog, some_of, unreadable
from truckdispatch_env.io.tabular.grids import Grid, text_grids
from truckdispatch_env.io.tabular.names import fold, keyword

if TYPE_CHECKING:
    from truckdispatch_env.io.tabular.workbook import Workbook

WORKBOOK_SUFFIXES = (".xlsx", ".xlsm")
_TABLE_SUFFIXES = (".csv", ".tsv", ".txt", *WORKBOOK_SUFFIXES)
_ZIP, _OLD_OFFICE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


def files_in(folder: Path) -> list[str]:
    try:
        return sorted(path.name for path in folder.iterdir())
    except OSError:
        return []


def table_file(folder: Path, schema: Schema) -> Path | None:
    """The file that is named after the table. Our own name, as a CSV, goes first."""
    files = [Path(name) for name in files_in(folder)]
    for name in (schema.name, *schema.aliases):
        for suffix in _TABLE_SUFFIXES:
            found = [
                folder / file
                for file in files
                if file.suffix.lower() == suffix and keyword(file.stem) == keyword(name)
            ]
            if found:
                return folder / f"{name}{suffix}" if len(found) > 1 else found[0]
    return None


def named_sheet(book: Workbook, names: Iterable[str]) -> Grid | None:
    by_keyword = {keyword(name): grid for name, grid in book.sheets.items()}
    return next(filter(None, (by_keyword.get(keyword(name)) for name in names)), None)


class Sources:
    """The files of one scenario. Each workbook is opened once."""

    def __init__(self, folder: Path, report: FaultLog) -> None:
        self.folder = folder
        self.report = report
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

    def find(self, schema: Schema, mapping: TableMapping, *, needed: bool) -> list[Grid]:
        """The grids of which one holds the table. None, if it is absent and not needed."""
        needed = needed or bool(mapping.file or mapping.sheet)
        if mapping.file:
            return self.grids(self.resolve(mapping.file), schema, mapping)
        if self.workbook:
            book = self.open_workbook(self.workbook)
            if needed or named_sheet(book, (schema.name, *schema.aliases)):
                return _sheets(self.workbook, book, schema, mapping)
        elif path := table_file(self.folder, schema):
            return self.grids(path, schema, mapping)
        elif needed:
            other = ", or give x, y and a speed" if schema.name == "travel" else ""
            mend = f'add it, or name yours in scenario.toml: [{schema.name}] file = "..."{other}'
            raise unreadable(f"{schema.name}.csv", f"is missing from {self.folder}; {mend}")
        return []

    def grids(self, path: Path, schema: Schema, mapping: TableMapping) -> list[Grid]:
        data = b"" if path in self._books else read_bytes(path, path.name)
        if data.startswith(_OLD_OFFICE):
            message = "is an .xls file, or has a password; save it as a plain .xlsx or CSV"
            raise unreadable(path.name, message)
        if data.startswith(_ZIP) or path.suffix.lower() in WORKBOOK_SUFFIXES or path in self._books:
            return _sheets(path, self.open_workbook(path, data), schema, mapping)
        self.paths.append(path)
        text = decode(data, mapping.encoding)
        if text.code_page:
            self.report.notes.append(f"{path.name}: read as {text.code_page}")
        return text_grids(path.name, text)


def _sheets(path: Path, book: Workbook, schema: Schema, mapping: TableMapping) -> list[Grid]:
    if mapping.sheet in book.sheets:
        return [book.sheets[mapping.sheet]]
    names = [mapping.sheet] if mapping.sheet else [schema.name, *schema.aliases]
    if grid := named_sheet(book, names):
        return [grid]
    if mapping.sheet or not book.sheets:
        hint, sheets = did_you_mean(names[0], book.sheets), some_of(list(map(repr, book.sheets)))
        raise unreadable(path.name, f"has no sheet {names[0]!r}{hint}; it has {sheets or 'none'}")
    return list(book.sheets.values())
