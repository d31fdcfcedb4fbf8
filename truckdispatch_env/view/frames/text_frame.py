"""A frame as plain text, for the render mode `ansi`."""

from __future__ import annotations

import textwrap

import numpy as np
from rich.cells import cell_len, set_cell_size

from truckdispatch_env.scenario.model import Scenario
from truckdispatch_env.scenario.tables import NONE
from truckdispatch_env.view.frames import captions
from truckdispatch_env.view.frames.legend import CRANE_KEYS, TRUCK_KEYS
from truckdispatch_env.view.frames.playback import CraneStatus, Statuses, StatusReader, TruckStatus
from truckdispatch_env.view.frames.site_map import SiteMap
from truckdispatch_env.view.reports.style import clock_text, shorten

_COLUMNS, _LONGEST_QUEUE, _LONGEST_NAME = 100, 12, 20
_GLUE = "\0"  # holds a block's words on one line


def text_frame(scenario: Scenario, site_map: SiteMap, reader: StatusReader) -> str:
    sim, seen = reader.sim, reader.look()
    names = [shorten(name, _LONGEST_NAME) for name in scenario.terminal.names]
    lines = [
        f"{clock_text(sim.clock.now)}  {shorten(scenario.name, 40)}",
        captions.progress(sim, seen),
        captions.last_decision(scenario, sim),
        "",
    ]
    name_width = max(cell_len(names[place]) for place in site_map.quay_order)
    for vessel, cranes in enumerate(site_map.vessels, 1):
        for place in cranes:
            crane, left = seen.cranes[place], sim.unfinished[sim.places[place].quay]
            lines.append(
                f"{f'vessel {vessel}' if place == cranes[0] else '':10}"
                f"{set_cell_size(names[place], name_width)} {left:5} WIs left  "
                f"{_queue(crane):{_LONGEST_QUEUE + 6}} {'STARVED: ' * int(crane['is_idle'])}"
                f"{CRANE_KEYS[crane['status']].label}"
            )
    lines += ["", *_yard(names, site_map, seen), f"{'roads':10}{_roads(seen)}"]
    return "\n".join(lines) + "\n"


def _queue(crane: np.void) -> str:
    """`#` is the truck being served, and `o` one that waits."""
    served, present = int(crane["is_serving"]), int(crane["present"])
    trucks = "#" * served + "o" * (min(present, _LONGEST_QUEUE) - served)
    return f"[{trucks}{f'+{present - _LONGEST_QUEUE}' if present > _LONGEST_QUEUE else ''}]"


def _yard(names: list[str], site_map: SiteMap, seen: Statuses) -> list[str]:
    blocks = []
    for place in site_map.terminal.yard_cranes:
        crane = seen.cranes[place]
        remark = " broken" if crane["status"] == CraneStatus.BREAKDOWN else ""
        blocks.append(f"{names[place]} {_queue(crane)}{remark}".replace(" ", _GLUE))
    lines = textwrap.wrap(
        "  ".join(blocks),
        _COLUMNS,
        initial_indent=f"{'yard':10}",
        subsequent_indent=" " * 10,
        break_on_hyphens=False,
    )
    return [line.replace(_GLUE, " ") for line in lines]


def _roads(seen: Statuses) -> str:
    statuses = seen.trucks["status"][seen.trucks["target"] != NONE]
    shown = (TruckStatus.EMPTY, TruckStatus.LOADED, TruckStatus.BROKEN)
    return ", ".join(f"{(statuses == each).sum()} {TRUCK_KEYS[each].label}" for each in shown)
