"""The makespan of QCs that never wait for a truck that could have come."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from truckdispatch_env.scenario.tables import NONE, EventKind
from truckdispatch_env.verify.bounds.relaxation import Indices, Relaxation, Seconds, events_of
from truckdispatch_env.verify.order_window import earliest_places


class Line(NamedTuple):
    """A QC's WIs, in the planned order."""

    work: Indices
    waits_for: Indices
    """How many of the first WIs must be finished before this one starts."""
    ready: Seconds
    """When its truck can be there, and the trucks of those WIs too."""
    seconds: Seconds

    def least_finish(self, places: Indices) -> float:
        """When the WIs at these places, which rise, can all be done."""
        needed = np.union1d(np.arange(self.waits_for[places[-1]]), places)
        needed = needed[self.ready[needed].argsort()]
        return _queue(self.ready[needed], self.seconds[needed])[-1]


class Alone(NamedTuple):
    """The QCs that keep their own work, numbered from 0, each with the terminal to itself."""

    makespan: float
    finish: Seconds
    """By QC. Each second that it really ends later adds a second to its makespan."""
    quay: Indices
    """By WI; NONE for one that may change hands."""
    due: Seconds
    """By WI: the latest end of its QC operation that still allows that finish."""
    lines: list[Line]
    """By QC."""


def run_alone(work: Relaxation, at_quay: Seconds) -> Alone:
    quay, due = np.full(len(at_quay), NONE), np.zeros(len(at_quay))
    makespan, finish, lines = 0.0, [], []
    for number, (crane, rows) in enumerate(_lists(work, ~work.is_pooled)):
        line = _line_up(work, crane, rows, at_quay)
        # No order keeps a crane open for less time than first come, first served.
        order = line.ready.argsort(kind="stable")
        ends = _queue(line.ready[order], line.seconds[order])
        next_release = np.minimum.accumulate(work.release[rows[order]][::-1])[::-1]
        closed = next_release[0] + np.maximum(next_release[1:] - ends[:-1], 0).sum()
        makespan += ends[-1] - closed
        finish.append(ends[-1])
        lines.append(line)
        quay[rows] = number
        first_behind = line.waits_for.searchsorted(np.arange(len(rows)), side="right")
        due[rows] = ends[-1] - (line.seconds.sum() - line.seconds.cumsum()[first_behind - 1])
    return Alone(makespan, np.array(finish), quay, due, lines)


def _line_up(work: Relaxation, crane: int, rows: Indices, at_quay: Seconds) -> Line:
    waits_for = earliest_places(work.scenario, rows) * (not work.is_reordered[crane])
    all_there = np.append(0.0, np.maximum.accumulate(at_quay[rows]))
    ready = np.maximum(at_quay[rows], all_there[waits_for])
    return Line(rows, waits_for, ready, work.quay_seconds[rows])


def least_pooled_makespan(work: Relaxation, at_quay: Seconds) -> float:
    """The total makespan of the QCs that may hand work to each other.

    A QC's makespan is split in two. The share `quickest mean / its mean` pays for the pool's work
    at the quickest pace, wherever it is done. The rest is paid on the QC's own work, less what
    it gives away: at most its backlog, for one QC in each handover.
    """
    is_pooled = work.is_pooled[work.scenario.quay_crane]
    if not is_pooled.any():
        return 0.0
    means = work.scenario.terminal.mean_seconds
    handovers = events_of(work.scenario, EventKind.HANDOVER)
    first_truck = at_quay[is_pooled].min()
    shared, own, given = work.quay_seconds[is_pooled].sum(), 0.0, np.zeros(len(handovers))
    for crane, rows in _lists(work, work.is_pooled):
        share = means[work.is_pooled].min() / means[crane]
        release, seconds = work.release[rows], work.planned_quay_seconds[rows]
        shared += share * max(0.0, first_truck - release[0])
        own += (1 - share) * seconds.sum()
        clear_at = np.append(0.0, _queue(release, seconds))
        backlog = clear_at[release.searchsorted(handovers["time"], "right")] - handovers["time"]
        may_give = (handovers["target"] == NONE) | (handovers["target"] == crane)
        given = np.maximum(given, (1 - share) * backlog * may_give)
    return shared + max(0.0, own - given.sum())


def _lists(work: Relaxation, is_wanted: NDArray[np.bool_]) -> Iterator[tuple[int, Indices]]:
    """Each wanted QC that has work, and its WIs in the order of their release."""
    cranes = work.scenario.quay_crane
    order = np.lexsort((work.scenario.work.lists, work.release, cranes))
    for rows in np.split(order, np.flatnonzero(np.diff(cranes[order])) + 1):
        if is_wanted[cranes[rows[0]]]:
            yield cranes[rows[0]], rows


def _queue(ready: Seconds, seconds: Seconds) -> Seconds:
    """The ends of operations that one crane does in order, each as soon as it is ready."""
    worked = seconds.cumsum()
    return worked + np.maximum.accumulate(ready - (worked - seconds))
