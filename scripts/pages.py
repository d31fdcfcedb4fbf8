"""Keeps the measured tables in the docs up to date. Each stands between two named comments."""

from __future__ import annotations

import argparse
import re
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from truckdispatch_env.authoring import say, write_bytes

ROOT = Path(__file__).parent.parent


def markdown_table(header: Sequence[str], rows: Sequence[Sequence[str]]) -> str:
    """Figures stand at the right of their column, and words at the left."""
    columns = zip(*rows, strict=True)
    is_text = [all(cell.lstrip("`")[:1].isalpha() for cell in column) for column in columns]
    rule = ["---" if text or not column else "---:" for column, text in enumerate(is_text)]
    return "\n".join(f"| {' | '.join(line)} |" for line in (header, rule, *rows))


def put_text(page: str, name: str, text: str) -> None:
    path = ROOT / page
    block = re.compile(rf"(<!-- {name} -->\n).*?(<!-- /{name} -->)", re.DOTALL)
    content, found = block.subn(
        lambda match: f"{match[1]}{text}\n{match[2]}", path.read_text("utf-8")
    )
    if found != 1:
        raise LookupError(f"{page} needs one block called {name}")
    write_bytes(path, content.encode())
    say(f"Wrote {name} in {page}")


def put_table(page: str, name: str, header: Sequence[str], rows: Sequence[Sequence[str]]) -> None:
    put_text(page, name, markdown_table(header, rows))


def new_chart(x_label: str, y_label: str) -> Any:
    from matplotlib.figure import Figure

    axes = Figure(figsize=(7, 4), layout="constrained").subplots()
    axes.set(xlabel=x_label, ylabel=y_label)
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(alpha=0.25)
    return axes


def put_chart(name: str, axes: Any) -> None:
    axes.figure.savefig(ROOT / "docs" / "images" / f"{name}.png", dpi=110)


def run_parts(description: str | None, parts: Sequence[Callable[[], None]]) -> None:
    """Run the parts that the command line names, or all of them."""
    by_name = {part.__name__: part for part in parts}
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("parts", nargs="*", metavar="PART", help=", ".join(by_name))
    names = parser.parse_args().parts or list(by_name)
    if unknown := set(names) - by_name.keys():
        parser.error(f"no part {min(unknown)!r}: there are {', '.join(by_name)}")
    for name in names:
        by_name[name]()
