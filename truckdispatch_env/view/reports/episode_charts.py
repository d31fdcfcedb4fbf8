"""A report's charts. All run from time 0 to `end`, so that two agents' can be compared."""

from __future__ import annotations

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import PathPatch
from matplotlib.path import Path
from matplotlib.ticker import MaxNLocator
from numpy.typing import NDArray

from truckdispatch_env.observation.heuristics import HEURISTICS
from truckdispatch_env.scenario.tables import NONE
from truckdispatch_env.view.frames.colours import BLUE, GREEN, INK, ORANGE
from truckdispatch_env.view.frames.legend import CRANE_KEYS, Key
from truckdispatch_env.view.frames.statuses import CraneStatus
from truckdispatch_env.view.reports.analysis import Analysis
from truckdispatch_env.view.reports.pages import is_narrow
from truckdispatch_env.wording import shorten

BALANCE_KEYS = {
    "supply": Key("supply", BLUE),
    "demand": Key("demand (dashed)", INK),
    "shortfall": Key("shortfall (filled)", "#efb98f"),
}
CHOICE_KEYS = {
    **dict(enumerate(map(Key, HEURISTICS, (BLUE, ORANGE, GREEN)))),
    NONE: Key("a QC, not a heuristic", "#c3c9cf"),
}
_PERIODS = 30
_AXIS_HEIGHT, _ROW_HEIGHT, _THINNEST_ROW, _ROOMY_ROWS = 52, 24, 14, 16


def gantt_height(quay_cranes: int) -> float:
    return _AXIS_HEIGHT + max(
        _ROW_HEIGHT * min(quay_cranes, _ROOMY_ROWS), _THINNEST_ROW * quay_cranes
    )


def draw_gantt(analysis: Analysis, end: float, figure: Figure) -> None:
    axes, unit = _time_axes(figure, end)
    terminal = analysis.result.scenario.terminal
    cranes = terminal.quay_cranes
    layers = [
        (analysis.spells[analysis.spells["status"] == each], each, 0.8) for each in CRANE_KEYS
    ]
    for spells, status, height in [*layers, (analysis.repairs, CraneStatus.BREAKDOWN, 0.25)]:
        if len(spells):
            rows = np.searchsorted(cranes, spells["place"])
            bars = _bars(spells["start"] / unit, spells["end"] / unit, rows, height)
            colour = CRANE_KEYS[status].colour
            axes.add_artist(PathPatch(bars, facecolor=colour, linewidth=0, snap=False))
    length = 10 if is_narrow(figure) else 16
    axes.set_yticks(range(len(cranes)), [shorten(terminal.names[each], length) for each in cranes])
    axes.set_ylim(len(cranes) - 0.5, -0.5)
    axes.tick_params(axis="y", length=0)
    axes.spines["left"].set_visible(False)
    axes.grid(axis="x")


def draw_balance(analysis: Analysis, end: float, most_trucks: float, figure: Figure) -> None:
    axes, unit = _time_axes(figure, end)
    balance, time = analysis.balance, analysis.balance["time"] / unit
    supply, demand, shortfall = (key.colour for key in BALANCE_KEYS.values())
    axes.fill_between(time, balance["shortfall"], color=shortfall, linewidth=0)
    axes.plot(time, balance["supply"], color=supply, linewidth=1.5)
    axes.plot(time, balance["demand"], color=demand, linewidth=1.5, linestyle="--")
    _count_axis(axes, "Trucks", most_trucks)


def count_choices(analysis: Analysis, end: float) -> NDArray[np.int64]:
    """Dispatches by choice, in the order of CHOICE_KEYS, and by period."""
    times, choices = analysis.dispatches["time"], analysis.dispatches["heuristic"]
    return np.array(
        [np.histogram(times[choices == each], _PERIODS, (0, end))[0] for each in CHOICE_KEYS]
    )


def draw_choices(analysis: Analysis, end: float, most_dispatches: float, figure: Figure) -> None:
    axes, unit = _time_axes(figure, end)
    counts, period = count_choices(analysis, end), end / unit / _PERIODS
    middles = (np.arange(_PERIODS) + 0.5) * period
    below = counts.cumsum(axis=0) - counts
    for key, heights, bottoms in zip(CHOICE_KEYS.values(), counts, below, strict=True):
        has = heights > 0
        axes.bar(middles[has], heights[has], period * 0.86, bottoms[has], color=key.colour)
    seconds = end / _PERIODS
    length = f"{seconds / 60:,.0f} min" if seconds >= 600 else f"{seconds:.3g} s"
    _count_axis(axes, f"Dispatches in {length}", most_dispatches)


def _time_axes(figure: Figure, end: float) -> tuple[Axes, float]:
    """The axes, and the seconds in their unit of time."""
    unit, name = (3600, "hours") if end >= 3 * 3600 else (60, "minutes")
    axes = figure.subplots()
    axes.set(xlim=(0, end / unit), xlabel=f"Time ({name})")
    return axes, unit


def _count_axis(axes: Axes, label: str, most: float) -> None:
    axes.set(ylim=(0, max(most, 1) * 1.05), ylabel=label)
    axes.yaxis.set_major_locator(MaxNLocator(5, integer=True, steps=[1, 2, 5, 10]))
    axes.grid(axis="y")


def _bars(left: NDArray, right: NDArray, rows: NDArray, height: float) -> Path:
    """Thousands of bars as one path, which keeps the page small and quick."""
    top, bottom = rows - height / 2, rows + height / 2
    corners = np.array([[left, top], [right, top], [right, bottom], [left, bottom]])
    return Path.make_compound_path_from_polys(corners.transpose(2, 0, 1))
