"""The record of events against the scenario's script, and the QCs' moves along the rail."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from truckdispatch_env.scenario.model import Scenario
from truckdispatch_env.scenario.tables import NONE, EventKind
from truckdispatch_env.verify.checker.conditions import Conditions, is_of_kind, of_kind, took_effect
from truckdispatch_env.verify.checker.findings import Findings, is_before, is_same, just_before

_WAITING_KINDS = (EventKind.RELOCATE, EventKind.OUTSIDE_TRUCK)
_CLEARANCE = 1.0
"""Metres short of a QC in its way at which a mover stops."""


class Event(NamedTuple):
    """A row of the record of events."""

    time: float
    kind: EventKind
    target: int
    value: float
    start: float
    end: float


def listed(events: NDArray[Any]) -> list[Event]:
    return list(map(Event, *(events[name].tolist() for name in Event._fields)))


def describe_event(event: Event) -> str:
    return _describe(event.time, event.kind)


def _describe(time: float, kind: int) -> str:
    return f"the {EventKind(kind).name.lower()} at {time:g}"


def _script_of(scenario: Scenario) -> NDArray[Any]:
    """The scenario's events, in the order of their turn."""
    script = scenario.events
    return script.take(np.lexsort((script["kind"] != EventKind.RELOCATE.value, script["time"])))


def check_record(scenario: Scenario, events: NDArray[Any], finish: float, found: Findings) -> None:
    """Every event up to `finish` had its turn as scripted, and no other did."""
    script = _script_of(scenario)
    events = events.compress(events["kind"] != EventKind.RELEASE.value)
    due = np.count_nonzero(script["time"] < finish)
    if not due <= len(events) <= len(script):
        found.add(f"{len(events)} events had their turn, but {due} were due")
        return
    if not len(events):
        return
    script = script[: len(events)]

    def describe(row: int) -> str:
        return _describe(script["time"][row], script["kind"][row])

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
        lambda row: f"{describe(row)} is not recorded as it was scripted",
    )
    is_prompt = ~is_of_kind(script, *_WAITING_KINDS)
    found.flag(
        took_effect(events)
        & np.where(is_prompt, events["start"] != script["time"], events["start"] < script["time"]),
        lambda row: f"{describe(row)} took effect at {events['start'][row]:g}",
    )


def check_rail(
    scenario: Scenario, events: NDArray[Any], conditions: Conditions, found: Findings
) -> None:
    """A QC moves at the gantry's speed, to where it was sent unless another is in the way."""
    if not len(conditions.moves):
        return
    terminal, orders = scenario.terminal, of_kind(scenario.events, EventKind.RELOCATE)
    starts = of_kind(events, EventKind.RELOCATE)["start"]
    ordered = orders["value"][orders["time"].argsort(kind="stable")][starts.argsort(kind="stable")]
    x, arrived = terminal.x.copy(), np.zeros(len(terminal.names))
    along = terminal.quay_cranes[x[terminal.quay_cranes].argsort()]
    # Moves that start at one instant may do so in any order.
    start = conditions.moves["start"]
    before, after = (conditions.x_at(along, time[:, None]) for time in (just_before(start), start))
    is_broken = conditions.broken_cranes.covers(conditions.moves["target"], start)
    least_room = np.diff(after).min(axis=1, initial=np.inf)
    for row, move in enumerate(listed(conditions.moves)):
        crane, to = move.target, move.value
        mover = f"{found.place(crane)}, in {describe_event(move)},"
        seconds = abs(to - x[crane]) / scenario.settings.gantry_speed
        if not is_same(move.end, move.start + seconds):
            found.add(f"{mover} does not take the {seconds:g} s that the move needs")
        if is_before(move.start, arrived[crane]) or is_broken[row]:
            found.add(f"{mover} sets out while it is broken or moving")
        if least_room[row] <= 0:
            found.add(f"{mover} reaches or passes another QC")
            return
        if to != ordered[row]:
            others = np.append(before[row, along != crane], after[row, along != crane])
            in_the_way = others[(others - to) * (others - ordered[row]) <= 0]
            if is_before(_CLEARANCE, abs(in_the_way - to).min(initial=np.inf)):
                found.add(f"{mover} stops at x = {to:g} with no QC in its way")
        x[crane], arrived[crane] = to, move.end
