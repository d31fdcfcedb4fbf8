"""What a finished episode leaves behind: the record of what happened."""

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
    """`time, truck, work, quay_crane, origin, heuristic, holds, redirected, detour_seconds`.
    They are in order. `holds` counts the truck's requests since its last dispatch that were held.
    `heuristic` is NONE unless one chose. A redirected truck drives `detour_seconds` to `origin`."""
    events: NDArray[Any]
    """`time, kind, target, value, start, end`, in the order of their turn, releases included.
    `start` and `end` are NaN for one that took no effect, or an outside truck not yet served.
    Targets and values are as applied."""
    released_at: NDArray[np.float64]
    """For each WI, when its list was really released."""
    holds: int = 0
    """Requests answered with a hold, also those after a truck's last dispatch."""
    fallbacks: int = 0
    """Decisions in which h1 stood in, since the agent's answer was not allowed."""
    method: str | None = None
    """`company` or `company-reshare`, if one of them dispatched: they alone park a truck while
    there is work."""


def read_history(sim: State, method: str | None = None) -> History:
    """What has happened so far, as views of the State."""
    clock = sim.clock
    return History(
        operations=sim.operations[: clock["operations"]],
        dispatches=sim.dispatches[: clock["dispatches"]],
        events=sim.events[: clock["next_event"]],
        released_at=sim.lists["released_at"].take(sim.listings["work_list"]),
        holds=int(clock["holds"]),
        fallbacks=int(clock["fallbacks"]),
        method=method,
    )
