"""JSON records as rows of cells."""

from __future__ import annotations

import json
from collections.abc import Iterator
from functools import partial
from itertools import chain

from truckdispatch_env.io.tabular.decoding import DecodedText
from truckdispatch_env.io.tabular.faults import unreadable
from truckdispatch_env.io.tabular.grids import MAX_CELLS, Cell, CellGrid, Row


def record_grids(label: str, text: DecodedText) -> dict[str, CellGrid]:
    """The lists of records in a JSON text: the whole, one a line, or each under its key.

    A row's number is that of its record, counted from 1.

    Raises:
        FileError: If it is not JSON, or holds no records.
    """
    try:
        try:
            whole = json.loads(text.content, parse_int=str)
        except json.JSONDecodeError as error:
            if error.msg != "Extra data":
                raise
            lines = filter(str.strip, text.content.split("\n"))
            whole = json.loads(f"[{','.join(lines)}]", parse_int=str)
        lists = {
            name: [dict(_fields(record)) for record in records]
            for name, records in _lists(whole)
            if records and all(isinstance(record, dict) for record in records)
        }
    except (ValueError, RecursionError) as error:
        raise unreadable(label, f"is not valid JSON: {error}") from error
    if not lists:
        raise unreadable(label, 'holds no list of records, such as [{"id": 1}, {"id": 2}]')
    labels = {name: f"{label}[{name}]" if name else label for name in lists}
    return {
        name: CellGrid(labels[name], partial(_rows, labels[name], records), doubt=text.doubt)
        for name, records in lists.items()
    }


def _lists(value: object, name: str = "") -> Iterator[tuple[str, list]]:
    if isinstance(value, list):
        yield _text(name), value
    elif isinstance(value, dict):
        for key, inner in value.items():
            yield from _lists(inner, key)


def _fields(record: dict, prefix: str = "") -> Iterator[tuple[str, Cell]]:
    """A record within a record gives headings such as `crane.name`."""
    for key, value in record.items():
        if isinstance(value, dict):
            yield from _fields(value, f"{prefix}{key}.")
        else:
            yield _text(prefix + key), value if isinstance(value, float) else _text(value)


def _text(value: object) -> str:
    """JSON can spell half a letter, which no file can hold."""
    return "" if value is None else str(value).encode(errors="replace").decode()


def _rows(label: str, records: list[dict[str, Cell]]) -> Iterator[Row]:
    headings = list(dict.fromkeys(chain.from_iterable(records)))
    if len(headings) * len(records) > MAX_CELLS:
        size = f"{len(records):,} records with {len(headings):,} different keys"
        raise unreadable(label, f"{size} are more than the limit of {MAX_CELLS:,} cells")
    yield 0, headings
    for number, record in enumerate(records, 1):
        if any(cell != "" for cell in record.values()):
            yield number, [record.get(heading, "") for heading in headings]
