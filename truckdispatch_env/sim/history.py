"""What a finished episode leaves behind: its figures, and the record of what happened."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from truckdispatch_env.sim.state import State


@dataclass(frozen=True, eq=False)
class History:
    """Tables whose indices are the scenario's: WIs by row, cranes and origins by location."""

    operations: NDArray[Any]
    """`work, leg, truck, crane, arrive, start, end`, by start. Legs 0, 1 and 2 are the source,
    the second source and the destination."""
    dispatches: NDArray[Any]
    """`time, truck, work, quay_crane, origin, heuristic, redirected, detour_seconds`, in order.
    `heuristic` is NONE unless one chose. A redirected truck drives `detour_seconds` to `origin`."""
    events: NDArray[Any]
    """`time, kind, target, value, start, end`, in the order of their turn, releases included.
    `start` and `end` are NaN for one that took no effect, or an outside truck not yet served.
    Targets and values are as applied."""
    released_at: NDArray[np.float64]
    """For each WI, when its list was really released."""


def read_figures(sim: State) -> dict[str, float]:
    accounts, clock, rules = sim.accounts, sim.clock, sim.rules
    makespan, empty = float(accounts["makespan"].sum()), float(clock["empty_travel"])
    return {
        "objective": float(rules["makespan_weight"] * makespan + rules["travel_weight"] * empty),
        "total_qc_makespan": makespan,
        "empty_travel": empty,
        "total_travel": empty + float(clock["loaded_travel"]),
        "qc_working_time": float(accounts["working_time"].sum()),
    }


def read_history(sim: State) -> History:
    """What has happened so far, as views of the State."""
    return History(
        operations=sim.operations[: sim.clock.operations],
        dispatches=sim.dispatches[: sim.clock.dispatches],
        events=sim.events[: sim.clock.next_event],
        released_at=sim.lists["released_at"].take(sim.work["work_list"]),
    )
