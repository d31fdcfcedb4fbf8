"""Self-contained HTML pages, with Matplotlib's charts inside them as SVG."""

from __future__ import annotations

import io
import re
import zlib
from collections.abc import Callable
from functools import cache, partial
from pathlib import Path
from typing import Any, NamedTuple

import jinja2
import matplotlib
from markupsafe import Markup
from matplotlib.figure import Figure

from truckdispatch_env.storage import write_text
from truckdispatch_env.view.reports.style import chart

FULL_WIDTH, HALF_WIDTH, PHONE_WIDTH = 1100, 540, 340
"""Of a chart, in CSS pixels."""

Draw = Callable[[Figure], None]


class Drawing(NamedTuple):
    svg: Markup
    width: int
    plot: tuple[float, float, float, float]
    """Left, bottom, width and height of the first axes, as shares of the drawing."""


def drawings(draw: Draw, width: int, height: float) -> list[Drawing]:
    """A chart for a laptop and again for a phone, since a shrunken one cannot be read."""
    return [_drawing(draw, each, height) for each in (width, PHONE_WIDTH)]


def is_narrow(figure: Figure) -> bool:
    return width_of(figure) < HALF_WIDTH


def width_of(figure: Figure) -> int:
    return round(figure.get_figwidth() * 72)


def write_page(path: str | Path, template: str, **values: Any) -> None:
    page = _templates().get_template(template).render(values)
    # A name from the command line can hold bytes that are no text.
    write_text(Path(path), page.encode(errors="replace").decode())


def _drawing(draw: Draw, width: int, height: float) -> Drawing:
    buffer = io.StringIO()
    with chart(width, height) as figure:
        matplotlib.rcParams["svg.hashsalt"] = "truck-dispatch"  # else ids are random
        draw(figure)
        figure.savefig(buffer, format="svg")
    svg = buffer.getvalue()
    view_box = re.findall(r'viewBox="[^"]*"', svg)[0]
    body = re.sub(r'<g id="[^"]*"', "<g", svg.partition("</metadata>")[2])
    body = re.sub(
        r"<(g|path|use|clipPath) [^>]*>", partial(_tidied, zlib.crc32(body.encode())), body
    )
    return Drawing(Markup(f"<svg {view_box}>{body}"), width, figure.axes[0].get_position().bounds)


def _tidied(drawing_number: int, tag: re.Match[str]) -> str:
    """A shape without needless digits, and with ids that no other drawing on the page has."""
    text = re.sub(r'( id="|href="#|url\(#)', rf"\1d{drawing_number}", tag[0])
    return re.sub(r"(\.\d\d)\d+", r"\1", " ".join(text.split()))


@cache
def _templates() -> jinja2.Environment:
    templates = jinja2.Environment(
        loader=jinja2.PackageLoader(__package__),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.filters.update(
        whole=lambda number: f"{number:,.0f}",
        percent=lambda share, decimals=2: f"{share:.{decimals}%}",
        counted=lambda count, noun: f"{count:,} {noun}{'s' * (count != 1)}",
    )
    return templates
