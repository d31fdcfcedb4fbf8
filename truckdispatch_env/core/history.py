"""What a finished episode leaves behind: its figures, and the record of what happened."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from truckdispatch_env.core.state import State
from truckdispatch_env.scenario.tables import NONE

OPERATION = np.dtype(
    [(name, "i4") for name in ("work", "leg", "truck", "crane")]
    + [(name, "f8") for name in ("arrive", "start", "end")]
)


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
    makespan = float(sim.accounts["makespan"].sum())
    empty, rules = float(sim.clock.empty_travel), sim.rules
    return {
        "objective": float(rules.makespan_weight * makespan + rules.travel_weight * empty),
        "total_qc_makespan": makespan,
        "empty_travel": empty,
        "total_travel": empty + float(sim.clock.loaded_travel),
        "qc_working_time": float(sim.accounts["working_time"].sum()),
    }


def read_history(sim: State) -> History:
    """Everything that has happened so far. An operation is there once it has ended."""
    work, leg = np.nonzero(sim.operations["crane"] != NONE)
    order = sim.operations["start"][work, leg].argsort(kind="stable")
    operations = np.empty(len(order), OPERATION)
    operations["work"], operations["leg"] = work[order], leg[order]
    for name in ("truck", "crane", "arrive", "start", "end"):
        operations[name] = sim.operations[name][operations["work"], operations["leg"]]

    return History(
        operations=operations,
        dispatches=sim.dispatches[: sim.clock.dispatches].copy(),
        events=sim.events[: sim.clock.next_event].copy(),
        released_at=sim.lists["released_at"][sim.work["work_list"]],
    )
