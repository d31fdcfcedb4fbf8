"""Rows of cells, before anything is known about their headings."""

from __future__ import annotations

import csv
import datetime
import io
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import islice, tee
from typing import TypeAlias

from truckdispatch_env.io.tabular.decoding import DecodedText
from truckdispatch_env.io.tabular.faults import FileError, unreadable

Cell: TypeAlias = str | float | datetime.date | datetime.time | datetime.timedelta
"""Text, or what a workbook holds as a number or a time."""
Row: TypeAlias = tuple[int, Sequence[Cell]]
"""The row's number in an editor, and its cells."""

MAX_CELLS = 30_000_000
UNCALCULATED = "#FORMULA"

_DELIMITERS = ",;\t|"
_HEAD_ROWS = 60
_OPEN_QUOTE = 'a quotation mark (") opens a cell here, and nothing closes it; remove or close it'


class ValuelessCell(str):
    """What a sheet has in place of a value: an error such as `#N/A`, or `UNCALCULATED`."""

    @property
    def fault(self) -> str:
        if self == UNCALCULATED:
            mend = "open the workbook in a spreadsheet program, and save it"
            return f"the cell holds a formula with no stored value; {mend}"
        return f"the cell holds the error {str(self)!r}; mend its formula, or empty it"


@dataclass(frozen=True)
class CellGrid:
    """A sheet, or a text file as one delimiter splits it."""

    label: str
    rows: Callable[[], Iterator[Row]]
    """The rows that are not empty."""
    delimiter: str = ""
    doubt: str = ""

    def head(self) -> Iterator[Row]:
        """The rows among which the headings must be."""
        try:
            yield from islice(self.rows(), _HEAD_ROWS)
        except FileError:
            # With the wrong delimiter, quotes seem broken. With the right one, the body says so.
            if not self.delimiter:
                raise


def text_grids(label: str, text: DecodedText) -> list[CellGrid]:
    """Each way to split the text. The headings will tell which is right."""
    delimiters = [mark for mark in _DELIMITERS if mark in text.content] or [","]
    content = text.content.encode(errors="replace")  # a StringIO would take four times the memory
    return [
        CellGrid(label, partial(_split, label, content, mark), mark, text.doubt)
        for mark in delimiters
    ]


def _split(label: str, content: bytes, delimiter: str) -> Iterator[Row]:
    lines, same_lines = tee(io.TextIOWrapper(io.BytesIO(content), "utf-8", newline=""))
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    number = 1
    try:
        for cells in reader:
            first_line = next(same_lines)
            if reader.line_num > number:
                # Either a cell holds a line break, or a stray quote has swallowed rows.
                record = [first_line, *islice(same_lines, reader.line_num - number)]
                next(csv.reader(record, reader.dialect, strict=True))
            if "".join(cells).strip(" \t\0\x1a\xa0\u3000"):
                yield number, cells
            number = reader.line_num + 1
    except csv.Error as error:
        message = _OPEN_QUOTE if reader.line_num > number else f"cannot be read as CSV: {error}"
        raise unreadable(label, message, number) from error
