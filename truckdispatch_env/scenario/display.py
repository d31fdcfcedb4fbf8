"""A scenario in a notebook: a small table, and its work as a pandas frame."""

from __future__ import annotations

from html import escape
from typing import TYPE_CHECKING

import numpy as np

from truckdispatch_env.errors import import_pandas
from truckdispatch_env.scenario.tables import STOPS

if TYPE_CHECKING:
    import pandas

    from truckdispatch_env.scenario.model import Scenario

_VESSELS_SHOWN = 8


def as_html(scenario: Scenario) -> str:
    terminal, work, settings = scenario.terminal, scenario.work, scenario.settings
    loads, vessels = int(scenario.is_load.sum()), list(work.vessel_names)
    if len(vessels) > _VESSELS_SHOWN:
        vessels[_VESSELS_SHOWN:] = [f"and {len(vessels) - _VESSELS_SHOWN:,} more"]
    rows = {
        "quay cranes": len(terminal.quay_cranes),
        "yard blocks": len(terminal.yard_cranes),
        "trucks": settings.trucks,
        "loads": f"{loads:,}",
        "discharges": f"{len(work) - loads:,}",
        "vessels": ", ".join(vessels),
        "last release": f"{scenario.release.max():,.0f} s",
        "events": f"{len(scenario.events):,}",
        **settings.model_dump(exclude_defaults=True, exclude={"trucks", "start"}),
    }
    body = "".join(
        f"<tr><th>{escape(name)}</th><td>{escape(str(value))}</td></tr>"
        for name, value in rows.items()
    )
    return f"<table><caption>{escape(str(scenario.name))}</caption>{body}</table>"


def work_frame(scenario: Scenario) -> pandas.DataFrame:
    work = scenario.work
    # The index NONE takes the last of these.
    places = np.array([*scenario.terminal.names, None], object)
    lists = np.array([*work.list_names, None], object)
    columns = {
        "id": work.names,
        **{stop: places[getattr(work, stop)] for stop in STOPS},
        "quay_crane": places[scenario.quay_crane],
        "is_load": scenario.is_load,
        "vessel": np.array(work.vessel_names, object)[work.vessels],
        "list": lists[work.lists],
        "release": scenario.release,
        "teu": work.teu,
        "weight": work.weight,
    }
    return import_pandas().DataFrame(columns, copy=True)
