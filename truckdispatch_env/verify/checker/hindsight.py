"""Plans made with hindsight, which may wait, leave trucks unused and reorder yard queues."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from truckdispatch_env.errors import InputError
from truckdispatch_env.scenario.model import Scenario
from truckdispatch_env.scenario.noise import Noise, draw_noise
from truckdispatch_env.scenario.tables import NONE
from truckdispatch_env.verify.checker.findings import Findings, Times, is_before, is_same
from truckdispatch_env.verify.checker.quay import Quay
from truckdispatch_env.verify.checker.visits import (
    SOURCE,
    Visits,
    crane_free_at,
    grouped,
    previous_of,
    read_visits,
)
from truckdispatch_env.verify.objective import objective, turnarounds


def check_schedule(scenario: Scenario, seed: int, operations: NDArray[Any]) -> list[str]:
    """What makes this plan for a static scenario impossible, in plain words. Empty if nothing."""
    found = Findings(scenario)
    visits = _read_static(scenario, operations, found)
    if visits is None:
        return found.violations
    noise = draw_noise(scenario, seed)

    free, seconds = _trips(scenario, visits, noise)
    found.flag(
        is_before(visits.arrive, free + seconds),
        lambda row: (
            f"{visits.describe(row, found)} arrives at {visits.arrive[row]:g}, but truck "
            f"{visits.truck[row]} cannot be there before {free[row] + seconds[row]:g}"
        ),
    )
    needed = visits.operation_seconds(scenario, noise)
    found.flag(
        ~is_same(visits.end, visits.start + needed),
        lambda row: f"{visits.describe(row, found)} does not take its {needed[row]:g} s",
    )
    queue = grouped(visits.crane, visits.start.argsort())
    found.flag(
        is_before(visits.start, crane_free_at(scenario, visits.crane, queue, visits.end)),
        lambda row: f"{visits.describe(row, found)} starts when no crane there is free",
    )
    order = grouped(scenario.quay_crane, scenario.work.lists.argsort(kind="stable"))
    Quay(scenario, order, scenario.quay_crane[order], visits, found)
    return found.violations


def schedule_figures(scenario: Scenario, seed: int, operations: NDArray[Any]) -> dict[str, float]:
    """The figures of a plan that `check_schedule` accepts. Waiting is not travel."""
    found = Findings(scenario)
    visits = _read_static(scenario, operations, found)
    if visits is None:
        raise InputError(f"the schedule has no figures: {found.violations[0]}")
    _, seconds = _trips(scenario, visits, draw_noise(scenario, seed))
    finish, served_at = np.zeros(len(scenario.terminal.names)), visits.end[visits.at_quay]
    np.maximum.at(finish, visits.crane[visits.at_quay], served_at)
    vessels = turnarounds(scenario, scenario.release, served_at)
    return figures_of(scenario, finish.sum(), seconds[visits.first].sum(), seconds.sum(), vessels)


def figures_of(
    scenario: Scenario, makespan: float, empty: float, total: float, vessels: Times
) -> dict[str, float]:
    return {
        "objective": float(objective(scenario, makespan, empty, vessels)),
        "total_qc_makespan": float(makespan),
        "empty_travel": float(empty),
        "total_travel": float(total),
    }


def _read_static(scenario: Scenario, operations: NDArray[Any], found: Findings) -> Visits | None:
    if not scenario.is_static:
        raise InputError(f"{scenario.name} has events or late lists, so it has no fixed plan")
    return read_visits(scenario, operations, found)


def _trips(scenario: Scenario, visits: Visits, noise: Noise) -> tuple[Times, Times]:
    """For each visit, when its truck is free to set out for it, and the seconds of the trip."""
    trucks = visits.truck[visits.first]
    job_before = previous_of(trucks, visits.start[visits.first].argsort())
    before = np.arange(len(visits.work)) - 1
    before[visits.first] = np.where(job_before == NONE, NONE, visits.last[job_before])
    origin = np.where(before == NONE, scenario.starts[visits.truck], visits.crane[before])

    factors = noise.trip_factors[visits.work, SOURCE]
    loaded, loaded_factors = visits.loaded_trips(noise)
    factors[loaded] = loaded_factors
    free = np.where(before == NONE, 0.0, visits.end[before])
    return free, scenario.terminal.travel[origin, visits.crane] * factors
