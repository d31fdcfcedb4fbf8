"""What commands print, and where they may write."""

from __future__ import annotations

import json
import os
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from truckdispatch_env.errors import InputError


def print_json(document: Any) -> None:
    print(json.dumps(document, indent=1, allow_nan=False))


def print_table(title: str, header: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    """Print text cells as they are: the first column to the left, the others to the right."""
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False)
    for position, heading in enumerate(header):
        table.add_column(Text(heading), justify="right" if position else "left", no_wrap=True)
    for row in rows:
        table.add_row(*map(Text, row))
    # Wide enough for any table: a narrow terminal may wrap a line, but never cuts a figure.
    console = Console(width=1000)
    console.print(Text(title, style="bold"))
    console.print(table)
    console.print()


def refuse_overwrite(*paths: Path | None, force: bool) -> None:
    """Stop before any long work if an output exists. An empty folder does not count."""
    for path in paths:
        if path is None or force or not os.path.exists(path):
            continue
        if not path.is_dir() or any(path.iterdir()):
            raise InputError(f"{path} exists: choose another name, or add --force to overwrite it")
