"""Tables of text, for a terminal, Markdown or a notebook, and rows as a pandas frame."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Sequence
from html import escape
from typing import TYPE_CHECKING, Any, NamedTuple

from truckdispatch_env.errors import import_pandas

if TYPE_CHECKING:
    import pandas

TERMINAL_COLUMNS = 120
_COLUMN_GAP = 3


class Table(NamedTuple):
    """Cells as they are shown. The first column says what each row is about."""

    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]

    def markdown(self) -> str:
        """The header and the rows, without the title. Names stay text."""
        rule = ["---", *["---:"] * (len(self.header) - 1)]
        lines = [map(plain, self.header), rule, *(map(plain, row) for row in self.rows)]
        return "\n".join(f"| {' | '.join(line)} |" for line in lines)

    def _repr_html_(self) -> str:
        def line(tag: str, cells: Sequence[str]) -> str:
            return f"<tr>{''.join(f'<{tag}>{escape(cell)}</{tag}>' for cell in cells)}</tr>"

        head, body = line("th", self.header), "".join(line("td", row) for row in self.rows)
        caption = f"<caption>{escape(self.title)}</caption>"
        return f"<table>{caption}<thead>{head}</thead><tbody>{body}</tbody></table>"


def fitted(table: Table) -> Iterator[Table]:
    """The table in as many parts as a terminal needs, each with the first column."""
    lines = [table.header, *table.rows]
    widths = [max(map(len, column)) + _COLUMN_GAP for column in zip(*lines, strict=True)]
    parts = [[0]]
    for column in range(1, len(widths)):
        width = sum(widths[each] for each in [*parts[-1], column]) - _COLUMN_GAP
        if width > TERMINAL_COLUMNS and len(parts[-1]) > 1:
            parts.append([0])
        parts[-1].append(column)
    for part in parts:
        header, *rows = ([line[column] for column in part] for line in lines)
        yield Table(table.title if part is parts[0] else "(continued)", header, rows)


def plain(text: str) -> str:
    """Text that Markdown shows as it is. An interval's brackets are no link, and stay."""
    return re.sub(r"([\\`*_|<>&$~#]|\](?=[(\[]))", r"\\\1", " ".join(text.split()))


def as_html(tables: Iterable[Table], notes: Iterable[str]) -> str:
    parts = [table._repr_html_() for table in tables]
    return "".join([*parts, *(f"<p>{escape(note)}</p>" for note in notes)])


def as_frame(header: Sequence[str], rows: Iterable[Sequence[Any]]) -> pandas.DataFrame:
    return import_pandas().DataFrame(list(rows), columns=list(header))
