"""The terminal's own figures of an episode, as docs/figures.md defines them.

They are worked out from the history when first read, so they hold for a solver's plan too.
"""

from __future__ import annotations

from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from truckdispatch_env.experiments.distances import applied_events, empty_metres
from truckdispatch_env.scenario.model import Scenario
from truckdispatch_env.scenario.tables import EventKind, Kind
from truckdispatch_env.sim.history import History

TERMINAL_FIGURES = (
    "last_finish",
    "total_vessel_time",
    "moves_per_hour",
    "truck_utilisation",
    "truck_waiting",
    "empty_km",
    "fallbacks",
    "holds",
)
"""Those that are one number. `empty_km` may be None."""

HOUR = 3600.0

Numbers = NDArray[np.float64]


class TerminalFigures:
    """The part of a Result that answers a terminal's questions. Times are seconds."""

    scenario: Scenario
    history: History
    total_travel: float

    @cached_property
    def last_finish(self) -> float:
        """When the last move was complete: the end of the last operation, at any crane."""
        return float(self.history.operations["end"].max())

    @cached_property
    def total_vessel_time(self) -> float:
        """The sum of the vessels' turnarounds, whatever their priorities."""
        release, finish = self._vessel_stays
        return float((finish - release)[np.isfinite(release)].sum())

    @property
    def moves_per_hour(self) -> float:
        """The whole terminal's WIs an hour, from the first release to the last finish."""
        return len(self.scenario.work) * HOUR / self._duration

    @cached_property
    def truck_utilisation(self) -> float:
        """The share of the fleet's time, from 0 to 1, in which it drove or was served."""
        operations = self.history.operations
        busy = self.total_travel + float((operations["end"] - operations["start"]).sum())
        return min(1.0, busy / (self.scenario.settings.trucks * self._duration))

    @cached_property
    def truck_waiting(self) -> float:
        """The time that trucks stood at cranes before they were served, over all trucks."""
        operations = self.history.operations
        return float((operations["start"] - operations["arrive"]).sum())

    @cached_property
    def empty_km(self) -> float | None:
        """Kilometres driven without a load, or None if the terminal's distances are not known."""
        metres = empty_metres(self.scenario, self.history)
        return None if metres is None else metres / 1000

    @property
    def fallbacks(self) -> int:
        """The decisions in which h1 stood in, since the agent's answer was not allowed."""
        return self.history.fallbacks

    @property
    def holds(self) -> int:
        """The requests that the agent answered by leaving the truck standing."""
        return self.history.holds

    @cached_property
    def vessels(self) -> np.recarray:
        """One row for each vessel that has work.

        The columns are `vessel, priority, moves, release, finish, turnaround, moves_per_hour`.
        """
        work, (release, finish) = self.scenario.work, self._vessel_stays
        moves = np.bincount(work.vessels, minlength=len(release))
        table = table_of(
            vessel=np.array(work.vessel_names, object),
            priority=self.scenario.priorities,
            moves=moves,
            release=release,
            finish=finish,
            turnaround=finish - release,
            moves_per_hour=_per_hour(moves, finish - release),
        )
        return table[moves > 0].view(np.recarray)

    @cached_property
    def quay_cranes(self) -> np.recarray:
        """One row for each QC, with zeros for one that never had work.

        The columns are `quay_crane, moves, finish, makespan, working_time, idle_time,
        moves_per_hour`.
        """
        terminal, served = self.scenario.terminal, self._quay_operations
        quays, places, cranes = terminal.quay_cranes, len(terminal.names), served["crane"]
        moves = np.bincount(cranes, minlength=places)[quays]
        working = np.bincount(cranes, served["end"] - served["start"], places)[quays]
        finish = np.zeros(places)
        np.maximum.at(finish, cranes, served["end"])
        holders, begins, ends = self._times_in_hand()
        makespan = np.array([_covered(begins[holders == q], ends[holders == q]) for q in quays])
        return table_of(
            quay_crane=np.array(terminal.names, object)[quays],
            moves=moves,
            finish=finish[quays],
            makespan=makespan,
            working_time=working,
            idle_time=(makespan - working).clip(min=0),
            moves_per_hour=_per_hour(moves, makespan),
        )

    @property
    def _duration(self) -> float:
        return self.last_finish - float(self.history.released_at.min())

    @cached_property
    def _quay_operations(self) -> NDArray[Any]:
        operations = self.history.operations
        return operations.compress(self.scenario.terminal.kinds[operations["crane"]] == Kind.QUAY)

    @cached_property
    def _vessel_stays(self) -> tuple[Numbers, Numbers]:
        """For each vessel, its earliest release and the end of its last QC operation."""
        work, served = self.scenario.work, self._quay_operations
        release, finish = np.full(len(work.vessel_names), np.inf), np.zeros(len(work.vessel_names))
        np.minimum.at(release, work.vessels, self.history.released_at)
        np.maximum.at(finish, work.vessels[served["work"]], served["end"])
        return release, finish

    def _times_in_hand(self) -> tuple[NDArray[np.int32], Numbers, Numbers]:
        """Which QC had released, unfinished work from when until when.

        Each WI is traced back from the QC that served it. Only a free QC takes work over, so all
        that it holds after a handover, and that was released by then, came with that handover.
        """
        served = self._quay_operations
        released = self.history.released_at[served["work"]]
        holder, until, spans = served["crane"].copy(), served["end"].copy(), []
        handovers = applied_events(self.history, EventKind.HANDOVER)
        for time, giver, taker in handovers[["start", "target", "value"]][::-1].tolist():
            given = (holder == taker) & (released <= time) & (served["end"] > time)
            spans.append((holder[given], np.full(given.sum(), time), until[given]))
            holder[given], until[given] = giver, time
        holders, begins, ends = map(
            np.concatenate, zip((holder, released, until), *spans, strict=True)
        )
        return holders, begins, ends


def table_of(**columns: ArrayLike) -> np.recarray:
    """A table whose columns are read by name, as attributes too."""
    arrays = {name: np.asarray(column) for name, column in columns.items()}
    dtype = [(name, array.dtype) for name, array in arrays.items()]
    return np.rec.fromarrays(list(arrays.values()), dtype)


def _per_hour(moves: NDArray[np.intp], seconds: Numbers) -> Numbers:
    return np.divide(moves * HOUR, seconds, out=np.zeros(len(moves)), where=moves > 0)


def _covered(begins: Numbers, ends: Numbers) -> float:
    """The time that lies within at least one of these spans."""
    begins, ends = np.sort(begins), np.sort(ends)
    gaps = (begins[1:] - ends[:-1]).clip(min=0)
    return float(ends[-1] - begins[0] - gaps.sum()) if len(begins) else 0.0
