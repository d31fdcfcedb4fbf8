"""The objective, as the checker, the bound and the exact model all state it."""

from __future__ import annotations

from operator import mul
from typing import Any

import numpy as np
from numpy.typing import NDArray

from truckdispatch_env.scenario.model import Scenario


def objective(scenario: Scenario, makespan: Any, empty_travel: Any, turnarounds: Any) -> Any:
    """Of seconds, or of a solver's expressions. `turnarounds` has one for each vessel."""
    settings, priorities = scenario.settings, scenario.priorities.tolist()
    vessel_time = sum(map(mul, turnarounds, priorities))
    return (
        settings.makespan_weight * makespan
        + settings.travel_weight * empty_travel
        + settings.vessel_weight * vessel_time
    )


def turnarounds(
    scenario: Scenario, released_at: NDArray[np.float64], served_at: NDArray[np.float64]
) -> NDArray[np.float64]:
    """For each vessel, from its WIs' first release to their last QC operation's end."""
    work = scenario.work
    first, last = np.full(len(work.vessel_names), np.inf), np.zeros(len(work.vessel_names))
    np.minimum.at(first, work.vessels, released_at)
    np.maximum.at(last, work.vessels, served_at)
    return np.maximum(last - first, 0)  # a vessel may have no work
