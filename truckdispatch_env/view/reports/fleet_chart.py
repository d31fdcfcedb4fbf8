"""A fleet study's chart: the sweep over fleet sizes, and the grid of answers."""

from __future__ import annotations

from io import BytesIO
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap

from truckdispatch_env.experiments.fleet.study import FleetStudy
from truckdispatch_env.experiments.fleet.tables import grid_text, target_text
from truckdispatch_env.storage import write_bytes
from truckdispatch_env.view.frames.colours import INK, SKY
from truckdispatch_env.view.reports.style import SERIES, chart
from truckdispatch_env.wording import shorten

_LINE_STYLES = ("-", "--", ":", "-.")


def write_fleet_chart(path: Path, study: FleetStudy) -> None:
    """The format follows the file's suffix."""
    document, picture = study.document, BytesIO()
    with chart(1080, 400) as figure:
        names = f"{shorten(document['scenario'], 30)}, {shorten(document['agent'], 24)}"
        figure.suptitle(f"{names}: the smallest fleet {target_text(document)}", fontweight="bold")
        utilisation, moves, grid = figure.subplots(1, 3)
        _draw_sweeps(utilisation, study, "utilisation", "QC utilisation (%)")
        _draw_sweeps(moves, study, "moves_per_hour", "Moves an hour for each QC")
        utilisation.set_ylim(0, 102)
        utilisation.legend(loc="lower right")
        _draw_grid(grid, study)
        figure.savefig(picture, format=path.suffix.removeprefix("."), dpi=110)
    write_bytes(path, picture.getvalue())


def _draw_sweeps(axes: Axes, study: FleetStudy, figure: str, title: str) -> None:
    """A line and a 95% band for each instance, in one colour for each size of terminal."""
    sweeps = study.sweeps()
    sizes = sorted({sweep["quay_cranes"] for sweep in sweeps})
    labelled, answers = set(), []
    for sweep in sweeps:
        cranes, rank = sweep["quay_cranes"], sizes.index(sweep["quay_cranes"])
        colour, style = SERIES[rank % len(SERIES)], _LINE_STYLES[rank % len(_LINE_STYLES)]
        trucks = [fleet["trucks"] / cranes for fleet in sweep["fleets"]]
        value, low, high = (
            np.array([fleet[figure][part] for fleet in sweep["fleets"]], float)
            for part in ("value", "low", "high")
        )
        label = None if cranes in labelled else f"{cranes} QC{'s' * (cranes > 1)}"
        labelled.add(cranes)
        axes.plot(trucks, value, style, color=colour, linewidth=1.3, label=label)
        axes.fill_between(trucks, low, high, color=colour, alpha=0.12, linewidth=0)
        if enough := sweep["smallest_fleet"]:
            answers.append((enough["trucks"] / cranes, enough[figure]["value"]))
    if answers:
        axes.plot(*zip(*answers, strict=True), "o", color=INK, markersize=5, label="smallest fleet")
    # The sweep runs on to a truck for every WI, which would squeeze the rise into the margin.
    axes.set_xlim(0, min(axes.get_xlim()[1], max([12, *(1.5 * trucks for trucks, _ in answers)])))
    axes.set_ylim(bottom=0)
    axes.set(title=title, xlabel="Trucks for each QC")
    axes.grid()


def _draw_grid(axes: Axes, study: FleetStudy) -> None:
    travels, speeds = study.document["travel"], study.document["crane_speed"]
    trucks = np.array([[study.trucks_per_quay_crane(t, s) for s in speeds] for t in travels], float)
    shades = LinearSegmentedColormap.from_list("trucks", ["white", SKY])
    axes.imshow(trucks, cmap=shades, vmin=0, origin="lower", aspect="auto")
    size = min(12, 48 / max(trucks.shape))
    for row, column in np.ndindex(trucks.shape):
        text = grid_text(study, travels[row], speeds[column]).replace(" (", "\n(")
        axes.text(column, row, text, ha="center", va="center", fontsize=size)
    axes.set_xticks(range(len(speeds)), [f"x{speed:g}" for speed in speeds])
    axes.set_yticks(range(len(travels)), [f"x{travel:g}" for travel in travels])
    axes.set(title="Trucks a QC (* the yard is the limit)", xlabel="Crane speed")
    axes.set_ylabel("Travel time")
