"""A scenario in a few figures, by which its owner can tell whether it was read as meant."""

from __future__ import annotations

from collections import Counter
from typing import Any

import numpy as np

from truckdispatch_env.scenario.model import Scenario
from truckdispatch_env.scenario.tables import NONE, EventKind

_DAY = 86_400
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


def doubts(scenario: Scenario) -> list[str]:
    """What no terminal has, and so is probably a misread unit, date or column."""
    terminal, work = scenario.terminal, scenario.work
    cranes = np.append(terminal.quay_cranes, terminal.yard_cranes)
    means, last = terminal.mean_seconds[cranes], scenario.events["time"].max(initial=0)
    quickest, slowest = (terminal.names[cranes[at]] for at in (means.argmin(), means.argmax()))
    start, end = np.unravel_index(terminal.travel.argmax(), terminal.travel.shape)
    trip = f"the longest trip, from {terminal.names[start]!r} to {terminal.names[end]!r}, takes"
    longest, last = terminal.travel.max(), max(last, scenario.release.max())
    teu, weight = (np.nan_to_num(column).max() for column in (work.teu, work.weight))
    speed = terminal.speed or 5.0
    crane_unit = "check the unit of its times: 08:02 is mm:ss unless the unit is h:mm"
    trip_unit = "check the units of the distances and times"
    found = (
        (means.min() < 10, f"crane {quickest!r} takes {_spoken(means.min())}; {crane_unit}"),
        (means.max() > 900, f"crane {slowest!r} takes {_spoken(means.max())}; check its unit"),
        (not 5 <= longest <= 3600, f"{trip} {_spoken(longest)}; {trip_unit}"),
        (not 1 <= speed <= 14, f"trucks drive {speed:g} m/s; speed is in metres a second"),
        (last > 14 * _DAY, f"the shift lasts {_spoken(last)}; check the dates, and their order"),
        (teu > 4, f"a truck carries {teu:g} TEU; map lengths in feet under [work.values.teu]"),
        (weight > 100, f"a truck carries {weight:,.0f} t; check the unit of the weights"),
    )
    return [message for is_doubtful, message in found if is_doubtful]


def _spoken(seconds: float) -> str:
    for size, unit in ((_DAY, "days"), (3600, "hours"), (60, "minutes")):
        if seconds >= 2 * size:
            return f"{seconds / size:,.0f} {unit}"
    return f"{seconds:.3g} s"
