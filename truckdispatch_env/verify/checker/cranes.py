"""The cranes of a played episode: whom each served next, how soon and for how long."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from truckdispatch_env.scenario.model import Scenario
from truckdispatch_env.scenario.tables import NONE, EventKind
from truckdispatch_env.verify.checker.conditions import Conditions, of_kind, took_effect
from truckdispatch_env.verify.checker.findings import (
    Findings,
    Indices,
    Times,
    is_before,
    is_same,
)
from truckdispatch_env.verify.checker.periods import paired
from truckdispatch_env.verify.checker.quay import Quay
from truckdispatch_env.verify.checker.visits import Visits, crane_free_at, grouped


def reshuffle_seconds(
    scenario: Scenario, events: NDArray[Any], visits: Visits, found: Findings
) -> Times:
    """For each visit, the seconds that reshuffles added to it."""
    reshuffles = of_kind(events, EventKind.RESHUFFLE)
    work, time, applied = reshuffles["target"], reshuffles["time"], took_effect(reshuffles)
    first = visits.first[work]
    rows = np.where(scenario.is_load[work], first + visits.leg[first], visits.last[work])
    found.flag(
        np.where(applied, time > visits.start[rows], time < visits.start[rows]),
        lambda row: (
            f"{visits.describe(rows[row], found)} must be reshuffled if it has not begun by "
            f"{time[row]:g}, and only then"
        ),
    )
    return np.bincount(rows, reshuffles["value"] * applied, len(visits.work)).astype(float)


def check_service(
    scenario: Scenario,
    visits: Visits,
    seconds: Times,
    quay: Quay,
    carried_by: Indices,
    events: NDArray[Any],
    conditions: Conditions,
    found: Findings,
) -> None:
    """Each crane serves the truck whose turn it is, as soon as it can and for the due time."""
    outside = of_kind(events, EventKind.OUTSIDE_TRUCK)
    finish, own = visits.end.max(), len(visits.work)
    crane = np.append(visits.crane, outside["target"])
    arrive = np.append(visits.arrive, outside["time"])
    seconds = np.append(seconds, outside["value"])
    # An outside truck that was not served when the terminal's own work ended has no times.
    is_served = np.append(np.ones(own, bool), took_effect(outside))
    start = np.where(is_served, np.append(visits.start, outside["start"]), finish)
    end = np.where(is_served, np.append(visits.end, outside["end"]), finish)

    # At one instant, outside trucks join a queue first, then the others in the order of dispatch.
    turn, tie = arrive.copy(), np.append(carried_by[visits.work], np.full(len(outside), NONE))
    turn[quay.rows] = start[quay.rows]
    queue = grouped(crane, paired(turn, tie).argsort(kind="stable"))
    free_at, wanted_from = crane_free_at(scenario, crane, queue, end), arrive.copy()
    wanted_from[quay.rows] = quay.check_choices(carried_by)
    ready = np.maximum(wanted_from, free_at)

    def describe(row: int) -> str:
        if row < own:
            return visits.describe(row, found)
        return f"the outside truck that reaches {found.place(crane[row])} at {arrive[row]:g}"

    stopped = conditions.stopped_cranes
    ahead, behind = queue[:-1], queue[1:]
    # With several cranes, an outside truck may have begun, and yet have no times.
    found.flag(
        (crane[ahead] == crane[behind]) & is_served[ahead] & is_before(start[behind], start[ahead]),
        lambda row: f"{describe(behind[row])} is served before {describe(ahead[row])}, ahead of it",
    )
    found.flag(
        is_served & is_before(start, free_at),
        lambda row: f"{describe(row)} starts when no crane there is free",
    )
    may_start = ready + stopped.between(crane, ready, start)
    found.flag(
        is_before(np.where(is_served, may_start, may_start + seconds), start),
        lambda row: f"{describe(row)} could start at {ready[row]:g}, but the crane stands idle",
    )
    found.flag(
        is_served & (stopped.covers(crane, start) | stopped.covers(crane, end)),
        lambda row: f"{describe(row)} is served while the crane is broken or moving",
    )
    found.flag(
        is_served & ~is_same(end, start + seconds + stopped.between(crane, start, end)),
        lambda row: f"{describe(row)} does not take its {seconds[row]:g} s",
    )
