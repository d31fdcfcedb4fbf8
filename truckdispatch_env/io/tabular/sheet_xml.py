"""A sheet's XML, made fit for calamine.

Calamine gives an error such as #N/A, and a formula with no stored value, as an empty cell. It fails
on a huge number that is formatted as a time. And it allocates the rectangle around all cells, so
that a stray one can use all memory.
"""

from __future__ import annotations

import re

from truckdispatch_env.io.tabular.faults import unreadable
from truckdispatch_env.io.tabular.grids import MAX_CELLS, UNCALCULATED

NO_VALUE = "\ue000"
"""Starts the text that is put in a cell which has no value."""

_FILLED_CELL = re.compile(rb"""<(?:\w+:)?c\s[^<>]*?\br=["']([A-Z]+)([0-9]+)["'][^<>/]*>""")
_NO_TIME = rb"-|[0-9]{9}|[0-9.]+[eE][+0-9]"
_SUSPECT_CELL = re.compile(
    rb"<(?P<prefix>\w+:|)c(?P<attributes>\s[^<>/]*)>"
    rb"(?=\s*<(?P=prefix)(?:f[\s>/]|v>(?:#|%b)))"
    rb"(?P<content>(?:[^<]*+<(?!/?(?P=prefix)c[\s>]))*+[^<]*+)</(?P=prefix)c>" % _NO_TIME
)
_VALUE = re.compile(rb"<(?:\w+:)?v(?:\s[^<>]*)?(?:/>|>([^<]*))")
_TYPE, _STYLE = (re.compile(rb"""\s%b=["'](\w*)["']""" % name) for name in (b"t", b"s"))

_ODS_TAG = re.compile(rb"<table:(table|table-row|(?:covered-)?table-cell)(?=[\s>/])([^<>]*)>")
_ODS_REPEATS = re.compile(rb'number-(?:rows|columns)-repeated="([0-9]+)"')
_ODS_VALUE = re.compile(rb'\s(?:office|calcext):[a-z-]*value[a-z-]*="[^"]*"')


def check_area(label: str, rows: int, columns: int) -> None:
    if rows * columns > MAX_CELLS:
        letters = ""
        while columns and len(letters) < 10:
            columns, letter = divmod(columns - 1, 26)
            letters = chr(ord("A") + letter) + letters
        message = (
            f"its cells reach to row {rows:,} and column {letters}, more than the limit of "
            f"{MAX_CELLS:,} cells; delete what lies outside the table"
        )
        raise unreadable(label, message)


def prepare_xlsx(label: str, xml: bytes) -> bytes:
    columns, last_row = set(), 0
    for cell in _FILLED_CELL.finditer(xml):
        columns.add(cell[1])
        last_row = max(last_row, int(cell[2]))
    check_area(label, last_row, max(map(_column_number, columns), default=1))
    return _SUSPECT_CELL.sub(_prepare_xlsx_cell, xml)


def _column_number(letters: bytes) -> int:
    digits = enumerate(letters[::-1][:10])
    return sum((letter - ord("A") + 1) * 26**power for power, letter in digits)


def _prepare_xlsx_cell(cell: re.Match[bytes]) -> bytes:
    prefix, attributes = cell["prefix"], cell["attributes"]
    kind = match[1] if (match := _TYPE.search(attributes)) else b"n"
    stored = _VALUE.search(cell["content"])
    value = (stored and stored[1]) or b""
    is_text = kind == b"inlineStr" or (kind == b"str" and stored is not None)
    if kind == b"e" or not (value or is_text):
        attributes = _TYPE.sub(b"", attributes) + b' t="str"'
        value = NO_VALUE.encode() + (value or UNCALCULATED.encode())
    elif kind == b"n" and re.match(_NO_TIME, value) and _STYLE.search(attributes):
        attributes = _STYLE.sub(b"", attributes)
    else:
        return cell[0]
    return b"<%bc%b><%bv>%b</%bv></%bc>" % (prefix, attributes, prefix, value, prefix, prefix)


def prepare_ods(label: str, xml: bytes) -> bytes:
    xml = _ODS_TAG.sub(_prepare_ods_cell, xml)
    row = column = width = 0
    for tag in _ODS_TAG.finditer(xml):
        repeats = int(match[1]) if (match := _ODS_REPEATS.search(tag[2])) else 1
        if tag[1] == b"table":
            row = width = 0
        elif tag[1] == b"table-row":
            row, column = row + repeats, 0
        else:
            column += repeats
            if b"value" in tag[2]:
                width = max(width, column)
                check_area(label, row, width)
    return xml


def _prepare_ods_cell(tag: re.Match[bytes]) -> bytes:
    is_error = b'value-type="error"' in tag[2]
    is_uncalculated = b"table:formula=" in tag[2] and b"value-type=" not in tag[2]
    # A formula that gives an empty text has no type either, but is then shown as a paragraph.
    if not (is_error or (is_uncalculated and tag[2].endswith(b"/"))):
        return tag[0]
    text = NO_VALUE + ("#ERROR" if is_error else UNCALCULATED)
    value = f' office:value-type="string" office:string-value="{text}"'.encode()
    return b"<table:%b%b%b>" % (tag[1], value, _ODS_VALUE.sub(b"", tag[2]))
