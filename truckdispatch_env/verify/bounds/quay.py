"""The makespan of QCs that never wait for a truck that could have come."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from truckdispatch_env.scenario.tables import NONE, EventKind
from truckdispatch_env.verify.bounds.relaxation import Indices, Relaxation, Seconds, events_of


class Alone(NamedTuple):
    """The QCs that keep their own work, numbered from 0, each with the terminal to itself."""

    makespan: float
    finish: Seconds
    """By QC. Each second that it really ends later adds a second to its makespan."""
    quay: Indices
    """By WI; NONE for one that may change hands."""
    due: Seconds
    """By WI: the latest end of its QC operation that still allows that finish."""


def run_alone(work: Relaxation, at_quay: Seconds) -> Alone:
    quay, due = np.full(len(at_quay), NONE), np.zeros(len(at_quay))
    makespan, finish = 0.0, []
    for number, (crane, rows) in enumerate(_lists(work, ~work.is_pooled)):
        if work.is_reordered[crane]:
            # No order keeps a crane open for less time than first come, first served.
            rows = rows[at_quay[rows].argsort(kind="stable")]
        seconds = work.quay_seconds[rows]
        ends = _queue(at_quay[rows], seconds)
        next_release = np.minimum.accumulate(work.release[rows][::-1])[::-1]
        closed = next_release[0] + np.maximum(next_release[1:] - ends[:-1], 0).sum()
        makespan += ends[-1] - closed
        finish.append(ends[-1])
        quay[rows] = number
        due[rows] = ends[-1] - (0 if work.is_reordered[crane] else seconds.sum() - seconds.cumsum())
    return Alone(makespan, np.array(finish), quay, due)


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
