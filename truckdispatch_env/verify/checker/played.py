"""Played episodes, in which nothing waits without a cause: every time follows from the rules."""

from __future__ import annotations

import math
from functools import lru_cache
from typing import TYPE_CHECKING, Any, Protocol

import numpy as np
from numpy.typing import NDArray

from truckdispatch_env.scenario.model import Scenario
from truckdispatch_env.scenario.noise import draw_noise
from truckdispatch_env.verify.checker.company import check_teams
from truckdispatch_env.verify.checker.conditions import Conditions
from truckdispatch_env.verify.checker.cranes import (
    check_service,
    reshuffle_seconds,
)
from truckdispatch_env.verify.checker.events import check_rail, check_record
from truckdispatch_env.verify.checker.findings import Findings, rounding
from truckdispatch_env.verify.checker.hindsight import figures_of
from truckdispatch_env.verify.checker.periods import Periods
from truckdispatch_env.verify.checker.quay import Quay
from truckdispatch_env.verify.checker.requests import Requests
from truckdispatch_env.verify.checker.trucks import Fleet
from truckdispatch_env.verify.checker.visits import Visits, check_indices, read_visits
from truckdispatch_env.verify.checker.work_order import BrokenOrderError, Replay
from truckdispatch_env.verify.objective import turnarounds

if TYPE_CHECKING:
    from truckdispatch_env.sim.history import History

_noise_of = lru_cache(maxsize=1)(draw_noise)
"""A leaderboard checks one agent after another on the same episode."""


class Played(Protocol):
    """What the checker reads of a Result, beside its figures."""

    @property
    def scenario(self) -> Scenario: ...

    @property
    def seed(self) -> int: ...

    @property
    def history(self) -> History: ...


def check_result(result: Played) -> list[str]:
    """The rules that an episode broke, and its figures that its schedule does not bear out.

    Each is a sentence in plain words. The list is empty when all is well.
    """
    scenario, history = result.scenario, result.history
    found = Findings(scenario)
    visits = read_visits(scenario, history.operations, found)
    if visits is None:
        return found.violations
    _check_dispatch_table(scenario, history.dispatches, found)
    check_record(scenario, history.events, visits.end.max(), found)
    if found.violations:
        return found.violations

    conditions = Conditions(scenario, history.events)
    check_rail(scenario, history.events, conditions, found)
    try:
        replay = Replay(scenario, history, visits, conditions, found)
    except BrokenOrderError as error:
        return [*found.violations, str(error)]
    found.flag(
        replay.released_at != history.released_at,
        lambda work: f"{found.work(work)} is not released when the record says",
    )

    noise = _noise_of(scenario, result.seed)
    fleet = Fleet(scenario, history.dispatches, visits, conditions, found)
    fleet.check_dispatches()
    quay = Quay(scenario, *replay.orders_of_work(), visits, found)
    requests = Requests(scenario, history, fleet, replay.opened_at, conditions.broken_trucks, found)
    if requests.may_park:
        check_teams(history.dispatches, fleet, requests, found)
    else:
        requests.check_holds(visits, quay)
    empty, loaded = fleet.check_empty_trips(noise), fleet.check_loaded_trips(noise)

    seconds = visits.operation_seconds(scenario, noise)
    seconds += reshuffle_seconds(scenario, history.events, visits, found)
    check_service(
        scenario, visits, seconds, quay, fleet.carried_by, history.events, conditions, found
    )

    vessels = turnarounds(scenario, replay.released_at, visits.end[visits.at_quay])
    figures = figures_of(scenario, _total_makespan(visits, replay), empty, empty + loaded, vessels)
    figures["qc_working_time"] = (visits.end - visits.start)[visits.at_quay].sum()
    # Travel is a sum of differences between times, each of them rounded.
    allowed = rounding(visits.end.sum()) * max(1, scenario.settings.travel_weight)
    for name, due in figures.items():
        if not math.isclose(getattr(result, name), due, abs_tol=allowed):
            found.add(f"{name} is {getattr(result, name):.12g}, but the schedule gives {due:.12g}")
    return found.violations


def _check_dispatch_table(scenario: Scenario, dispatches: NDArray[Any], found: Findings) -> None:
    places = len(scenario.terminal.names)
    for name, count in (
        ("work", len(scenario.work)),
        ("truck", scenario.settings.trucks),
        ("quay_crane", places),
        ("origin", places),
    ):
        check_indices(dispatches, "dispatch", name, count, found)
    is_in_order = dispatches["time"] >= np.append(0.0, dispatches["time"][:-1])
    found.flag(~is_in_order, lambda row: f"dispatch {row} is earlier than the one before it")
    requests = np.count_nonzero(~dispatches["redirected"])
    if requests != len(scenario.work):
        found.add(f"{requests} requests are answered, for {len(scenario.work)} WIs")


def _total_makespan(visits: Visits, replay: Replay) -> float:
    """The time for which each QC has released work that it has not finished, summed."""
    served = visits.crane[visits.at_quay], replay.assigned_at, visits.end[visits.at_quay]
    return Periods(*map(np.append, served, np.reshape(replay.given_away, (-1, 3)).T)).total
