"""A frame as plain text, for the render mode `ansi`."""

from __future__ import annotations

import textwrap

import numpy as np
from rich.cells import cell_len, set_cell_size

from truckdispatch_env.scenario.tables import NONE
from truckdispatch_env.view.frames import captions
from truckdispatch_env.view.frames.legend import CRANE_KEYS, TRUCK_KEYS
from truckdispatch_env.view.frames.scene import Scene
from truckdispatch_env.view.frames.site_map import SiteMap
from truckdispatch_env.view.frames.statuses import CraneStatus, Statuses, TruckStatus
from truckdispatch_env.wording import clock_text, shorten

_COLUMNS, _INDENT, _LONGEST_QUEUE, _LONGEST_NAME = 100, 10, 12, 20
_GLUE = "\0"  # holds a block's words on one line


def text_frame(scene: Scene) -> str:
    scenario, sim, seen = scene.scenario, scene.sim, scene.look()
    names = [shorten(name, _LONGEST_NAME) for name in scenario.terminal.names]
    lines = [
        f"{clock_text(sim.clock.now)}  {shorten(scenario.name, 40)}",
        captions.progress(sim, seen),
        captions.last_dispatch(scenario, sim),
        "",
        *_quay(names, scene, seen),
        "",
        *_yard(names, scene.site_map, seen),
        f"{'roads':{_INDENT}}{_roads(seen)}",
    ]
    return "\n".join(lines) + "\n"


def _quay(names: list[str], scene: Scene, seen: Statuses) -> list[str]:
    """A line for each QC. A vessel's name stands at the first of its QCs."""
    sim, order, vessel_names = (
        scene.sim,
        scene.site_map.quay_order,
        scene.scenario.work.vessel_names,
    )
    vessels = {
        each.first: shorten(vessel_names[each.vessel], _LONGEST_NAME) for each in scene.berths()
    }
    vessel_width = max([_INDENT, *(cell_len(name) + 2 for name in vessels.values())])
    name_width = max(cell_len(names[place]) for place in order)
    lines = []
    for position, place in enumerate(order):
        crane, left = seen.cranes[place], sim.unfinished[sim.places[place].quay]
        lines.append(
            f"{set_cell_size(vessels.get(position, ''), vessel_width)}"
            f"{set_cell_size(names[place], name_width)} {left:5} WIs left  "
            f"{_queue(crane):{_LONGEST_QUEUE + 6}} {'STARVED: ' * int(crane['is_idle'])}"
            f"{CRANE_KEYS[crane['status']].label}"
        )
    return lines


def _queue(crane: np.void) -> str:
    """`#` is a truck being served, and `o` one that waits."""
    served, present = int(crane["served"]), int(crane["present"])
    trucks = ("#" * served + "o" * (present - served))[:_LONGEST_QUEUE]
    return f"[{trucks}{f'+{present - _LONGEST_QUEUE}' if present > _LONGEST_QUEUE else ''}]"


def _yard(names: list[str], site_map: SiteMap, seen: Statuses) -> list[str]:
    blocks = []
    for place in site_map.terminal.yard_cranes:
        crane, cranes = seen.cranes[place], site_map.terminal.cranes[place]
        remark = f" {crane['served']}/{cranes} cranes" if cranes > 1 else ""
        if crane["status"] == CraneStatus.BREAKDOWN:
            remark = " broken"
        blocks.append(f"{names[place]} {_queue(crane)}{remark}".replace(" ", _GLUE))
    lines = textwrap.wrap(
        "  ".join(blocks),
        _COLUMNS,
        initial_indent=f"{'yard':{_INDENT}}",
        subsequent_indent=" " * _INDENT,
        break_on_hyphens=False,
    )
    return [line.replace(_GLUE, " ") for line in lines]


def _roads(seen: Statuses) -> str:
    statuses = seen.trucks["status"][seen.trucks["target"] != NONE]
    shown = (TruckStatus.EMPTY, TruckStatus.LOADED, TruckStatus.BROKEN)
    return ", ".join(f"{(statuses == each).sum()} {TRUCK_KEYS[each].label}" for each in shown)
