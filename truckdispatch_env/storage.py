"""Writing files: atomically, and with users' text kept as text."""

from __future__ import annotations

import csv
import io
import json
import os
import uuid
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from truckdispatch_env.errors import InputError

# A spreadsheet runs a cell that starts with one of these. The apostrophe is the escape itself.
_NEEDS_ESCAPE = ("=", "+", "-", "@", "\t", "\r", "'")


def write_bytes(path: Path, content: bytes) -> None:
    """Replace `path` in one step, so that a reader or a crash never meets half a file."""
    draft = path.parent / f".{uuid.uuid4().hex}.tmp"
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            with draft.open("wb") as file:
                file.write(content)
                file.flush()
                os.fsync(file.fileno())
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from error


def write_text(path: Path, text: str) -> None:
    write_bytes(path, text.encode())


def write_json(path: Path, document: Any) -> None:
    write_text(path, json.dumps(document, indent=1, allow_nan=False) + "\n")


def write_csv(path: Path, header: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    """Write a table. None and NaN become empty cells, and numbers keep every digit."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(map(_cell, header))
    writer.writerows(map(_cell, row) for row in rows)
    write_text(path, text.getvalue())


def unescape_cell(text: str) -> str:
    """Undo the apostrophe that `write_csv` puts before text such as `=1+1`."""
    return text[1:] if text.startswith("'") and text[1:].startswith(_NEEDS_ESCAPE) else text


def _cell(value: Any) -> str:
    if isinstance(value, str):
        return f"'{value}" if value.startswith(_NEEDS_ESCAPE) else value
    if value is None or value != value:
        return ""
    return str(value).removesuffix(".0")
