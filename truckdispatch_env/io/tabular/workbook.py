"""The sheets of an .xlsx, .xls or .ods file."""

from __future__ import annotations

import io
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any
from xml.etree import ElementTree

from python_calamine import CalamineWorkbook, PasswordError, SheetTypeEnum

from truckdispatch_env.io.tabular import sheet_xml
from truckdispatch_env.io.tabular.decoding import check_bytes
from truckdispatch_env.io.tabular.faults import FileError, unreadable
from truckdispatch_env.io.tabular.grids import Cell, CellGrid, Row, ValuelessCell

_ODS_CONTENT = "content.xml"


class Workbook:
    """Reads a sheet when its rows are first asked for."""

    def __init__(self, label: str, data: bytes) -> None:
        self._label = label
        self._cells: dict[str, list[list[Any]]] = {}
        self._parts: dict[str, str] = {}
        with self._refusing_damage():
            if data.startswith(b"PK"):
                data = self._open_archive(data)
            self._book = CalamineWorkbook.from_filelike(io.BytesIO(data))
            sheets = self._book.sheets_metadata
        self.sheets = {
            sheet.name: CellGrid(f"{label}[{sheet.name}]", partial(self._rows, sheet.name))
            for sheet in sheets
            if sheet.typ == SheetTypeEnum.WorkSheet
        }

    @contextmanager
    def _refusing_damage(self) -> Iterator[None]:
        try:
            yield
        except (FileError, KeyboardInterrupt, SystemExit):
            raise
        except PasswordError as error:
            raise unreadable(self._label, "has a password; save it without one") from error
        except BaseException as error:  # a panic in calamine's Rust is no Exception
            message = f"is no readable workbook ({error}); save it again as .xlsx or CSV"
            raise unreadable(self._label, message) from error

    def _open_archive(self, data: bytes) -> bytes:
        self._archive = zipfile.ZipFile(io.BytesIO(data))
        check_bytes(self._label, sum(part.file_size for part in self._archive.infolist()))
        if self._archive.testzip() is not None:
            raise zipfile.BadZipFile("a checksum is wrong")
        if _ODS_CONTENT not in self._archive.namelist():
            self._parts = self._sheet_parts()
            return data
        xml = self._archive.read(_ODS_CONTENT)
        return self._with_part(_ODS_CONTENT, sheet_xml.prepare_ods(self._label, xml))

    def _sheet_parts(self) -> dict[str, str]:
        """Where in an .xlsx each sheet's XML is."""
        links = ElementTree.fromstring(self._archive.read("xl/_rels/workbook.xml.rels"))
        targets = {link.attrib["Id"]: link.attrib["Target"] for link in links}
        book = ElementTree.fromstring(self._archive.read("xl/workbook.xml"))
        return {
            sheet.attrib["name"]: "xl/" + targets[link].removeprefix("/").removeprefix("xl/")
            for sheet in book.iterfind(".//{*}sheet")
            for attribute, link in sheet.items()
            if attribute.endswith("}id")
        }

    def _with_part(self, part: str, xml: bytes) -> bytes:
        data = io.BytesIO()
        with zipfile.ZipFile(data, "w") as archive:
            for name in dict.fromkeys(self._archive.namelist()):
                archive.writestr(name, xml if name == part else self._archive.read(name))
        return data.getvalue()

    def _rows(self, name: str) -> Iterator[Row]:
        if name not in self._cells:
            with self._refusing_damage():
                self._cells[name] = self._read(name)
        for number, cells in enumerate(self._cells[name], 1):
            if any(not isinstance(cell, str) or cell.strip() for cell in cells):
                yield number, cells

    def _read(self, name: str) -> list[list[Any]]:
        book, is_plain = self._book, False
        if self._parts:
            xml = self._archive.read(self._parts[name])
            prepared = sheet_xml.prepare_xlsx(self.sheets[name].label, xml)
            is_plain = prepared == xml and b't="b"' not in xml
            if prepared != xml:
                data = self._with_part(self._parts[name], prepared)
                book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        sheet = book.get_sheet_by_name(name)
        sheet_xml.check_area(self.sheets[name].label, *(at + 1 for at in sheet.end or (0, 0)))
        rows: list[list[Any]] = sheet.to_python(skip_empty_area=False)
        return rows if is_plain else [list(map(_cell, cells)) for cells in rows]


def _cell(cell: Cell) -> Cell:
    if isinstance(cell, str) and cell.startswith(sheet_xml.NO_VALUE):
        return ValuelessCell(cell.removeprefix(sheet_xml.NO_VALUE))
    return str(cell) if isinstance(cell, bool) else cell  # True would pass for the number 1
