"""The sheets of an .xlsx file."""

from __future__ import annotations

import io
import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any
from xml.etree import ElementTree

from python_calamine import CalamineError, CalamineWorkbook

from truckdispatch_env.io.tabular.decoding import check_bytes
from truckdispatch_env.io.tabular.faults import FileError, unreadable
from truckdispatch_env.io.tabular.grids import Grid, Row

_MAX_AREA = 30_000_000
_CELL = rb"""<(?:\w+:)?c\s[^>]*?\br=["']([A-Z]+)([0-9]+)["']"""
_FILLED_CELL = re.compile(_CELL + rb"[^>/]*>")
_ERROR_CELL = re.compile(_CELL + rb'[^>/]*\bt="e"[^>/]*>(?:[^#]{0,2000}>(#[^<]*))?')
_DAMAGE = (
    CalamineError,
    ElementTree.ParseError,
    EOFError,
    KeyError,
    NotImplementedError,
    RuntimeError,
    ValueError,
    zipfile.BadZipFile,
    zlib.error,
)


class Workbook:
    """Reads a sheet when its rows are first asked for."""

    def __init__(self, label: str, data: bytes) -> None:
        self._label = label
        self._cells: dict[str, list[list[Any]]] = {}
        with self._refusing_damage():
            self._archive = zipfile.ZipFile(io.BytesIO(data))
            check_bytes(label, sum(part.file_size for part in self._archive.infolist()))
            if self._archive.testzip() is not None:
                raise zipfile.BadZipFile("a checksum is wrong")
            self._parts = self._sheet_parts()
            self._book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        self.sheets = {
            name: Grid(f"{label}[{name}]", partial(self._rows, name)) for name in self._parts
        }

    @contextmanager
    def _refusing_damage(self) -> Iterator[None]:
        try:
            yield
        except FileError:
            raise
        except _DAMAGE as error:
            message = f"is no readable workbook ({error}); save it again as .xlsx or CSV"
            raise unreadable(self._label, message) from error

    def _sheet_parts(self) -> dict[str, str]:
        """Where in the archive each sheet's XML is."""
        links = ElementTree.fromstring(self._archive.read("xl/_rels/workbook.xml.rels"))
        targets = {link.attrib["Id"]: link.attrib["Target"] for link in links}
        book = ElementTree.fromstring(self._archive.read("xl/workbook.xml"))
        return {
            sheet.attrib["name"]: "xl/" + targets[link].removeprefix("/").removeprefix("xl/")
            for sheet in book.iterfind(".//{*}sheet")
            for attribute, link in sheet.items()
            if attribute.endswith("}id") and "chartsheets/" not in targets[link]
        }

    def _rows(self, name: str) -> Iterator[Row]:
        if name not in self._cells:
            with self._refusing_damage():
                self._cells[name] = self._read(name)
        for number, cells in enumerate(self._cells[name], 1):
            if any(not isinstance(cell, str) or cell.strip() for cell in cells):
                yield number, cells

    def _read(self, name: str) -> list[list[Any]]:
        xml = self._archive.read(self._parts[name])
        self._check_area(name, xml)
        rows: list[list[Any]] = self._book.get_sheet_by_name(name).to_python(skip_empty_area=False)
        if b't="b"' in xml:  # True would pass for the number 1
            rows = [[str(c) if isinstance(c, bool) else c for c in cells] for cells in rows]
        if b't="e"' in xml:  # calamine gives #N/A as an empty cell, which would pass unnoticed
            for letters, number, error in _ERROR_CELL.findall(xml):
                row, column = int(number) - 1, _column_number(letters) - 1
                if row < len(rows) and column < len(rows[row]):
                    rows[row][column] = error.decode() or "#ERROR"
        return rows

    def _check_area(self, name: str, xml: bytes) -> None:
        """Calamine allocates the rectangle around all cells: a stray one can use all memory."""
        columns, last_row = set(), 0
        for cell in _FILLED_CELL.finditer(xml):
            columns.add(cell[1])
            last_row = max(last_row, int(cell[2]))
        last_column = max(columns, key=_column_number, default=b"A")
        if last_row * _column_number(last_column) > _MAX_AREA:
            message = (
                f"its cells reach to row {last_row:,} and column {last_column.decode()}, more "
                f"than the limit of {_MAX_AREA:,} cells; delete what lies outside the table"
            )
            raise unreadable(f"{self._label}[{name}]", message)


def _column_number(letters: bytes) -> int:
    return sum((letter - ord("A") + 1) * 26**power for power, letter in enumerate(letters[::-1]))
