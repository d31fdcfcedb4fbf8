"""Writing files: atomically, and with users' text kept as text."""

from __future__ import annotations

import json
import os
import re
import uuid
from collections.abc import Iterable, Sequence
from itertools import chain
from pathlib import Path
from typing import Any

from truckdispatch_env.errors import InputError

# A spreadsheet runs a cell that starts with = + - or @, also after white space. The apostrophe
# is the escape itself.
_NEEDS_ESCAPE = re.compile(r"[=+\-@\s']")
# The csv module of Python 3.11 would leave a lone \r bare, and so split the row.
_NEEDS_QUOTES = re.compile(r'[",;\t\r\n]')


def write_bytes(path: Path, content: bytes) -> None:
    """Replace a file in one step, so that a reader or a crash never meets half of it.

    Args:
        path: The file. Its folder is made if need be.
        content: All that the file is to hold.

    Raises:
        InputError: The file cannot be written.
    """
    draft = path.parent / f".{uuid.uuid4().hex}.tmp"
    try:
        if path.exists() and not path.is_file():
            raise InputError(f"cannot write {path}: it is a folder or a device, not a file")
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


def remove_file(path: Path) -> None:
    try:
        path.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from error


def write_text(path: Path, text: str) -> None:
    write_bytes(path, text.encode())


def write_json(path: Path, document: Any) -> None:
    write_text(path, json.dumps(document, indent=1, allow_nan=False) + "\n")


def write_csv(path: Path, header: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    """Write a table. None and NaN become empty cells, and numbers keep every digit."""
    lines = (",".join(map(_cell, row)) + "\n" for row in chain([header], rows))
    write_text(path, "".join(lines))


def unescape_cell(text: str) -> str:
    """Undo the apostrophe that `write_csv` puts before text such as `=1+1`."""
    return text[1:] if text.startswith("'") and _NEEDS_ESCAPE.match(text, 1) else text


def _cell(value: Any) -> str:
    if isinstance(value, str):
        text = f"'{value}" if _NEEDS_ESCAPE.match(value) else value
        return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text
    if value is None or value != value:
        return ""
    return str(value).removesuffix(".0")
