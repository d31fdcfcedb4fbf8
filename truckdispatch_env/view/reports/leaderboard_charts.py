"""A leaderboard's charts, from the entries of the agents that finished, the best first."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from matplotlib.transforms import Bbox
from numpy.typing import NDArray

from truckdispatch_env.experiments.leaderboard.standings import gap_key
from truckdispatch_env.experiments.leaderboard.tables import marked_name
from truckdispatch_env.view.frames.colours import FAINT, INK, MUTED
from truckdispatch_env.view.reports.pages import is_narrow, width_of
from truckdispatch_env.view.reports.style import MARKERS, SERIES
from truckdispatch_env.wording import shorten

Agents = Sequence[dict[str, Any]]

_GAIN, _LOSS = "#8fbfe0", "#efb98f"
_ROW_HEIGHT = 26
_CELL_WIDTH = 34
"""The least that holds a number."""


def ranking_height(agents: Agents) -> float:
    return 56 + _ROW_HEIGHT * len(agents)


def draw_ranking(agents: Agents, baseline: str, figure: Figure) -> None:
    axes = figure.subplots()
    axes.use_sticky_edges = False
    axes.axvline(0, color=MUTED, linewidth=1)
    for row, agent in enumerate(agents):
        gap = agent[gap_key(baseline)]
        if gap is None:
            continue
        axes.barh(row, gap["value"], 0.6, color=_GAIN if gap["value"] > 0 else _LOSS)
        if gap["low"] is not None:
            axes.plot([gap["low"], gap["high"]], [row, row], "|-", color=INK, markersize=11)
        axes.plot(gap["value"], row, "o", color=INK, markersize=4)
    axes.set_yticks(range(len(agents)), _names(agents, 12 if is_narrow(figure) else 20))
    axes.set(ylim=(len(agents) - 0.5, -0.5), xlabel=f"Gap over {baseline} (%)")
    axes.tick_params(axis="y", length=0)
    axes.spines["left"].set_visible(False)
    axes.grid()


def heat_map_height(instances: Sequence[str]) -> float:
    return 150 + _ROW_HEIGHT * len(instances)


def draw_heat_map(agents: Agents, instances: Sequence[str], figure: Figure) -> None:
    gaps = np.array(
        [
            [_value(agent["by_instance"][name]["gap_over_h1"]) for agent in agents]
            for name in instances
        ]
    )
    # Scaled to the gains, which a far worse agent would otherwise wash out.
    known = np.nan_to_num(gaps)
    limit = max(known.max() if known.max() > 1 else -known.min(), 1.0)
    colours, scale = (
        colormaps["RdBu"].resampled(41).with_extremes(bad=FAINT),
        Normalize(-limit, limit),
    )
    narrow = is_narrow(figure)
    axes, key = figure.subplots(2, height_ratios=[heat_map_height(instances), 14])
    cells = axes.pcolormesh(gaps, cmap=colours, norm=scale, edgecolors="white", linewidth=1)
    cell_width = (width_of(figure) - (150 if narrow else 200)) / len(agents)
    for (row, column), gap in np.ndenumerate(gaps):
        if cell_width >= _CELL_WIDTH / 2 and not math.isnan(gap):
            label = f"{gap:+.1f}" if cell_width >= 1.3 * _CELL_WIDTH else f"{round(gap)}"
            ink = "white" if abs(gap) > 0.6 * limit else INK
            size = 12 if cell_width >= _CELL_WIDTH else 10
            axes.text(
                column + 0.5, row + 0.5, label, color=ink, size=size, ha="center", va="center"
            )

    names = _names(agents, 12 if narrow else 16)
    is_tight = max(map(len, names)) * 8 > cell_width
    axes.set_xticks(np.arange(len(agents)) + 0.5, names, rotation=90 * is_tight)
    axes.set_yticks(
        np.arange(len(instances)) + 0.5,
        [shorten(name, 24) for name in instances],
        size=10 if narrow else 12,
    )
    axes.invert_yaxis()
    axes.tick_params(length=0, labeltop=True, labelbottom=False)
    axes.spines[:].set_visible(False)
    bar = figure.colorbar(
        cells,
        cax=key,
        orientation="horizontal",
        extend="min" if known.min() < -limit else "neither",
    )
    bar.set_label("Gap over h1 (%)")
    bar.outline.set_visible(False)
    for steps in key.collections:
        steps.set_edgecolor("face")  # or a browser shows seams between them


def draw_trade_off(agents: Agents, travel: str, figure: Figure) -> None:
    """Makespan against the figure `travel`."""
    axes = figure.subplots()
    points = np.array([(agent[travel], agent["total_qc_makespan"]) for agent in agents]) / 3600
    for number, point in enumerate(points):
        marker, colour = MARKERS[number % len(MARKERS)], SERIES[number % len(SERIES)]
        axes.plot(*point, marker, color=colour, markersize=9, markeredgecolor="white")
    axes.set(
        xlabel=f"{travel.replace('_', ' ').capitalize()} (hours an episode)",
        ylabel="Total QC makespan (hours an episode)",
    )
    axes.xaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
    axes.margins(0.18)
    axes.grid()
    figure.draw_without_rendering()
    _label_points(axes, points, _names(agents, 16))


def _label_points(axes: Axes, points: NDArray[np.float64], names: Sequence[str]) -> None:
    """Put each name in the nearest free spot, with a line to its point if that is not beside it."""
    pixels = axes.transData.transform(points)
    taken = [Bbox.from_bounds(x - 6, y - 6, 12, 12) for x, y in pixels]
    offsets = [(side * 9, 0) for side in (1, -1)]
    offsets += [(side * 20, up * 15 * n) for n in range(1, 9) for up in (1, -1) for side in (1, -1)]
    for point, name in zip(points, names, strict=True):
        label = axes.annotate(name, point, (0, 0), textcoords="offset points", va="center")
        label.set_in_layout(False)
        for offset in [*offsets, offsets[0]]:
            label.set(position=offset, ha="left" if offset[0] > 0 else "right")
            box = label.get_window_extent()
            is_inside = all(axes.bbox.contains(*corner) for corner in box.corners())
            if is_inside and not box.count_overlaps(taken):
                break
        taken.append(box)
        if offset[1]:
            line = {"arrowstyle": "-", "color": MUTED, "linewidth": 0.6, "shrinkB": 5}
            axes.annotate("", point, offset, textcoords="offset points", arrowprops=line)


def _names(agents: Agents, length: int) -> list[str]:
    return [marked_name(agent, shorten(agent["name"], length)) for agent in agents]


def _value(gap: dict[str, Any] | None) -> float:
    return math.nan if gap is None else gap["value"]
