"""Keeps the measured tables in the docs up to date. Each stands between two named comments."""

from __future__ import annotations

import re
from collections.abc import Sequence
from pathlib import Path

from truckdispatch_env.experiments.leaderboard.tables import markdown_table
from truckdispatch_env.progress import say
from truckdispatch_env.storage import write_text

ROOT = Path(__file__).parent.parent


def put_text(page: str, name: str, text: str) -> None:
    path = ROOT / page
    block = re.compile(rf"(<!-- {name} -->\n).*?(<!-- /{name} -->)", re.DOTALL)
    content, found = block.subn(
        lambda match: f"{match[1]}{text}\n{match[2]}", path.read_text("utf-8")
    )
    if found != 1:
        raise LookupError(f"{page} needs one block called {name}")
    write_text(path, content)
    say(f"Wrote {name} in {page}")


def put_table(page: str, name: str, header: Sequence[str], rows: Sequence[Sequence[str]]) -> None:
    put_text(page, name, markdown_table(header, rows))
