"""The look that all charts share."""

from __future__ import annotations

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import matplotlib.style
from matplotlib.figure import Figure
from matplotlib.rcsetup import cycler

from truckdispatch_env.view.frames.colours import (
    BLUE,
    FAINT,
    GREEN,
    INK,
    MUTED,
    ORANGE,
    PINK,
    SKY,
    VERMILION,
)

SERIES = (BLUE, ORANGE, GREEN, VERMILION, PINK, SKY, INK)
MARKERS = "osD^vPX<>*"

_POINTS_PER_INCH = 72
_SETTINGS: dict[Any, Any] = {
    "text.parse_math": False,  # a name such as $x$ is text
    "svg.fonttype": "none",
    "font.size": 12,
    "font.sans-serif": ["DejaVu Sans", "Helvetica", "Arial"],
    "text.color": INK,
    "axes.prop_cycle": cycler(color=SERIES),
    "axes.edgecolor": MUTED,
    "axes.labelcolor": MUTED,
    "axes.titlelocation": "left",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "xtick.color": MUTED,
    "ytick.color": MUTED,
    "grid.color": FAINT,
    "legend.frameon": False,
}


@contextmanager
def chart(width: float, height: float) -> Iterator[Figure]:
    """A figure, sized in points, to be drawn and saved within the block.

    It needs no display, and neither reads nor changes the user's Matplotlib settings.
    """
    with matplotlib.style.context(["default", _SETTINGS]), warnings.catch_warnings():
        # An SVG keeps its text, so the reader's fonts draw what Matplotlib's cannot.
        warnings.filterwarnings("ignore", "Glyph .* missing from|Matplotlib currently does not")
        size = (width / _POINTS_PER_INCH, height / _POINTS_PER_INCH)
        yield Figure(figsize=size, layout="constrained")
