"""A scenario in a few figures, by which its owner can tell whether it was read as meant."""

from __future__ import annotations

from collections import Counter
from typing import Any

import numpy as np

from truckdispatch_env.scenario.model import Scenario
from truckdispatch_env.scenario.tables import NONE, EventKind

_RULES = ("vessel_weight", "order_window", "hold_seconds")


def summarise(scenario: Scenario) -> dict[str, Any]:
    """Counts, and times in seconds, ready for JSON."""
    terminal, work, places = scenario.terminal, scenario.work, len(scenario.terminal.names)
    loads = np.bincount(scenario.quay_crane[scenario.is_load], minlength=places)
    discharges = np.bincount(scenario.quay_crane[~scenario.is_load], minlength=places)
    by_vessel = np.bincount(work.vessels, minlength=len(work.vessel_names))
    events = Counter(scenario.events["kind"].tolist())
    return {
        "name": scenario.name,
        "quay_cranes": len(terminal.quay_cranes),
        "yard_cranes": len(terminal.yard_cranes),
        "cranes_in_yard": int(terminal.cranes[terminal.yard_cranes].sum()),
        "trucks": scenario.settings.trucks,
        "speed": terminal.speed,
        **{name: getattr(scenario.settings, name) for name in _RULES},
        "work_instructions": len(work),
        "loads": int(loads.sum()),
        "discharges": int(discharges.sum()),
        "second_sources": int((work.second_source != NONE).sum()),
        "lists": len(work.list_names) or int(np.count_nonzero(loads + discharges)),
        "last_release": float(scenario.release.max()),
        "mean_trip": float(terminal.travel.sum() / (places * (places - 1))),
        "longest_trip": float(terminal.travel.max()),
        "events": {kind.name.lower(): events[kind] for kind in EventKind if events[kind]},
        "vessels": [
            {"name": name, "work_instructions": int(count), "priority": float(priority)}
            for name, count, priority in zip(
                work.vessel_names, by_vessel, scenario.priorities, strict=True
            )
        ],
        "by_quay_crane": [
            {
                "name": terminal.names[crane],
                "loads": int(loads[crane]),
                "discharges": int(discharges[crane]),
                "mean_seconds": float(terminal.mean_seconds[crane]),
            }
            for crane in terminal.quay_cranes
        ],
    }
