"""A lower bound on the objective of every dispatcher, and of every plan made with hindsight.

docs/optimality.md gives the argument. It uses NumPy alone, so there is nothing to compile.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from truckdispatch_env.scenario.model import Scenario
from truckdispatch_env.verify.bounds.congestion import least_total_delay
from truckdispatch_env.verify.bounds.empty_travel import (
    earliest_at_source,
    least_empty_travel,
)
from truckdispatch_env.verify.bounds.quay import least_pooled_makespan, run_alone
from truckdispatch_env.verify.bounds.relaxation import ROUNDING, Relaxation, Seconds, relax
from truckdispatch_env.verify.bounds.resources import list_claims
from truckdispatch_env.verify.bounds.vessels import least_turnarounds
from truckdispatch_env.verify.objective import objective


class Figures(NamedTuple):
    """Lower bounds on the objective's parts, in seconds."""

    makespan: float
    empty_travel: float
    turnarounds: Seconds
    """By vessel, and 0 if they have no weight. Only their sum by priority is a bound."""


def lower_bound(scenario: Scenario, seed: int) -> float:
    """No schedule of this episode has a lower objective. The events must all be drawn."""
    return float(objective(scenario, *least_figures(scenario, seed)))


def least_figures(scenario: Scenario, seed: int) -> Figures:
    work = relax(scenario, seed)
    empty = least_empty_travel(work)
    at_source = earliest_at_source(work)
    at_quay = at_source + work.approach

    alone = run_alone(work, at_quay)
    delay = least_total_delay(list_claims(work, empty, at_source, alone), alone.finish)
    makespan = max(
        alone.makespan + delay + least_pooled_makespan(work, at_quay),
        _least_open_time(work, empty.total),
    )
    turnarounds = np.zeros(len(scenario.priorities))
    if scenario.settings.vessel_weight:
        turnarounds = least_turnarounds(work, at_quay, alone, delay)
    # The simulator rounds to its clock, which a late release makes coarse.
    clock_error = 4 * len(at_quay) * np.spacing(at_quay.max() + makespan)
    seconds = np.maximum(np.append(makespan, turnarounds) * (1 - ROUNDING) - clock_error, 0)
    return Figures(float(seconds[0]), empty.total, seconds[1:])


def _least_open_time(work: Relaxation, empty_travel: float) -> float:
    """Some QC's makespan runs whenever a truck or a yard crane works towards a QC operation."""
    truck_seconds = empty_travel + work.approach.sum() + work.quay_seconds.sum()
    pickups, cranes = work.pickups, work.scenario.terminal.cranes
    busiest_block = (np.bincount(pickups.crane, pickups.seconds, len(cranes)) / cranes).max()
    return max(truck_seconds / work.scenario.settings.trucks, busiest_block)
