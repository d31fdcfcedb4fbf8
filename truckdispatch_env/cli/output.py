"""What commands print, and where they may write."""

from __future__ import annotations

import json
import os
import sys
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any, TextIO

from truckdispatch_env.errors import InputError
from truckdispatch_env.wording import printable

_OUR_PAGE = b'<meta name="generator" content="truck-dispatch">'
_OUR_SCHEDULE = b"id,truck,crane,arrive,start,end\n"


class PlainStream:
    """Stands in for standard output, so that no name can send commands to the terminal."""

    def __init__(self, stream: TextIO) -> None:
        self.stream = stream

    def write(self, text: str) -> int:
        self.stream.write(printable(text, keep="\n\t"))
        return len(text)

    def isatty(self) -> bool:
        """Libraries would send colours to a terminal."""
        return False

    def __getattr__(self, name: str) -> object:
        return getattr(self.stream, name)


def print_json(document: Any) -> None:
    print(json.dumps(document, indent=1, allow_nan=False))


def print_table(title: str, header: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    """Print cells of text: the first column to the left, the others to the right."""
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False)
    for position, heading in enumerate(header):
        table.add_column(
            Text(printable(heading)), justify="right" if position else "left", no_wrap=True
        )
    for row in rows:
        table.add_row(*map(Text, map(printable, row)))
    # Wide enough for any table: a narrow terminal may wrap a line, but never cuts a figure.
    console = Console(width=1000, file=getattr(sys.stdout, "stream", sys.stdout))
    console.print(Text(printable(title), style="bold"))
    console.print(table)
    console.print()


def check_out_folder(out: Path | None) -> None:
    """Stop before any long work if its results could not be written."""
    if out is not None and os.path.exists(out) and not out.is_dir():
        raise InputError(f"--out needs a folder, but {out} is a file")


def refuse_inputs(out: Path, outputs: Sequence[Path], inputs: Iterable[Path]) -> None:
    """Not even --force replaces a file that the command reads."""
    for path in filter(os.path.exists, inputs):
        if any(map(path.samefile, filter(os.path.exists, outputs))):
            raise InputError(f"--out {out} would overwrite the input {path}: choose another folder")


def refuse_overwrite(*paths: Path | None, force: bool) -> None:
    """Stop before any long work if an output would replace something that cannot be made again."""
    for path in paths:
        if path is not None and not force and os.path.exists(path) and not _is_replaceable(path):
            raise InputError(f"{path} exists: choose another name, or add --force to overwrite it")


def _is_replaceable(path: Path) -> bool:
    """Whether it is empty, or the page or schedule of an earlier run."""
    try:
        if path.is_dir():
            return not any(path.iterdir())
        if not path.is_file():
            return False
        with path.open("rb") as file:
            start = file.read(512)
    except OSError:
        return False
    return not start or _OUR_PAGE in start or start.startswith(_OUR_SCHEDULE)
