"""The record of events against the scenario's script, and the QCs' moves along the rail."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from truckdispatch_env.scenario.model import Scenario
from truckdispatch_env.scenario.tables import NONE, EventKind
from truckdispatch_env.verify.checker.conditions import Conditions, of_kind, took_effect
from truckdispatch_env.verify.checker.findings import Findings, is_before, is_same, just_before

_WAITING_KINDS = (EventKind.RELOCATE, EventKind.OUTSIDE_TRUCK)
_CLEARANCE = 1.0
"""Metres short of a QC in its way at which a mover stops."""


def describe_event(event: Any) -> str:
    return f"the {EventKind(event['kind']).name.lower()} at {event['time']:g}"


def _script_of(scenario: Scenario) -> NDArray[Any]:
    """The scenario's events, in the order of their turn."""
    script = scenario.events
    return script[np.lexsort((script["kind"] != EventKind.RELOCATE.value, script["time"]))]


def check_record(scenario: Scenario, events: NDArray[Any], finish: float, found: Findings) -> None:
    """Every event up to `finish` had its turn as scripted, and no other did."""
    script = _script_of(scenario)
    events = events[events["kind"] != EventKind.RELEASE.value]
    due = np.count_nonzero(script["time"] < finish)
    if not due <= len(events) <= len(script):
        found.add(f"{len(events)} events had their turn, but {due} were due")
        return
    script = script[: len(events)]
    is_open = np.isnan(script["value"]) | (script["kind"] == EventKind.RELOCATE.value)
    found.flag(
        (events["time"] != script["time"])
        | (events["kind"] != script["kind"])
        | np.where(
            script["target"] == NONE,
            ~np.isin(events["target"], scenario.terminal.quay_cranes),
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


def check_rail(
    scenario: Scenario, events: NDArray[Any], conditions: Conditions, found: Findings
) -> None:
    """A QC moves at the gantry's speed, to where it was sent unless another is in the way."""
    terminal, moves = scenario.terminal, of_kind(events, EventKind.RELOCATE)
    ordered = of_kind(_script_of(scenario), EventKind.RELOCATE)["value"]
    x, arrived = terminal.x.copy(), np.zeros(len(terminal.names))
    along = terminal.quay_cranes[x[terminal.quay_cranes].argsort()]
    for row in moves["start"].argsort(kind="stable")[: len(conditions.moves)]:
        crane, to, start, end = (moves[row][name] for name in ("target", "value", "start", "end"))
        mover = f"{found.place(crane)}, in {describe_event(moves[row])},"
        seconds = abs(to - x[crane]) / scenario.settings.gantry_speed
        if not is_same(end, start + seconds):
            found.add(f"{mover} does not take the {seconds:g} s that the move needs")
        if is_before(start, arrived[crane]) or conditions.broken_cranes.covers(crane, start):
            found.add(f"{mover} sets out while it is broken or moving")
        # Moves that start at one instant may do so in any order.
        before, after = (conditions.x_at(along, time) for time in (just_before(start), start))
        if not (np.diff(after) > 0).all():
            found.add(f"{mover} reaches or passes another QC")
            return
        others = np.append(before[along != crane], after[along != crane])
        in_the_way = others[(others - to) * (others - ordered[row]) <= 0]
        if to != ordered[row] and is_before(_CLEARANCE, abs(in_the_way - to).min(initial=np.inf)):
            found.add(f"{mover} stops at x = {to:g} with no QC in its way")
        x[crane], arrived[crane] = to, end
