"""The record of events against the scenario's script, and the QCs' moves along the rail."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from truckdispatch_env.evaluation.checker.conditions import Conditions, took_effect
from truckdispatch_env.evaluation.checker.findings import Findings, is_before, is_same
from truckdispatch_env.scenario.model import Scenario
from truckdispatch_env.scenario.tables import NONE, EventKind

_WAITING_KINDS = (EventKind.RELOCATE, EventKind.OUTSIDE_TRUCK)


def describe_event(event: Any) -> str:
    return f"the {EventKind(event['kind']).name.lower()} at {event['time']:g}"


def check_record(scenario: Scenario, events: NDArray[Any], finish: float, found: Findings) -> None:
    """Every event up to `finish` had its turn as scripted, and no other did."""
    script = scenario.events
    script = script[np.lexsort((script["kind"] != EventKind.RELOCATE.value, script["time"]))]
    events = events[events["kind"] != EventKind.RELEASE.value]
    due = np.count_nonzero(script["time"] < finish)
    if not due <= len(events) <= len(script):
        found.add(f"{len(events)} events had their turn, but {due} were due")
        return
    script = script[: len(events)]
    is_open = np.isnan(script["value"]) | (script["kind"] == EventKind.RELOCATE.value)
    places = np.append(scenario.terminal.quay_cranes, NONE)
    found.flag(
        (events["time"] != script["time"])
        | (events["kind"] != script["kind"])
        | np.where(
            script["target"] == NONE,
            ~np.isin(events["target"], places),
            events["target"] != script["target"],
        )
        | (~is_open & (events["value"] != script["value"])),
        lambda row: f"{describe_event(script[row])} is not recorded as it was scripted",
    )
    is_prompt = ~np.isin(script["kind"], _WAITING_KINDS)
    found.flag(
        took_effect(events)
        & np.where(is_prompt, events["start"] != script["time"], events["start"] < script["time"]),
        lambda row: f"{describe_event(script[row])} took effect at {events['start'][row]:g}",
    )


def check_rail(scenario: Scenario, conditions: Conditions, found: Findings) -> None:
    terminal = scenario.terminal
    x, arrived = terminal.x.copy(), np.zeros(len(terminal.names))
    along = terminal.quay_cranes[x[terminal.quay_cranes].argsort()]
    for move in conditions.moves:
        crane, start, end = move["target"], move["start"], move["end"]
        mover = f"{found.place(crane)}, in {describe_event(move)},"
        seconds = abs(move["value"] - x[crane]) / scenario.settings.gantry_speed
        if not is_same(end, start + seconds):
            found.add(f"{mover} does not take the {seconds:g} s that the move needs")
        if is_before(start, arrived[crane]) or conditions.broken_cranes.covers(crane, start):
            found.add(f"{mover} sets out while it is broken or moving")
        x[crane], arrived[crane] = move["value"], end
        if not (np.diff(x[along]) > 0).all():
            found.add(f"{mover} reaches or passes another QC")
            return
