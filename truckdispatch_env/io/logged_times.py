"""When a move history says that each container was fetched, and its move completed."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from truckdispatch_env.io.tabular.table import Table
from truckdispatch_env.io.tabular.times import could_be_hours_and_minutes, read_timeline

PAUSE_SECONDS = 1800.0
"""A crane or a truck that does nothing for longer was off duty."""

_LEAD_SECONDS = 600.0
"""Trucks are sent this long before a QC's first move after a pause."""
_COLUMNS = ("fetched", "completed")


class LoggedTimes(NamedTuple):
    """Seconds after the earliest time, for each move."""

    fetched: NDArray[np.float64]
    """At the source, or NaN."""
    completed: NDArray[np.float64]
    at_quay: NDArray[np.float64]
    """The one of the two that was logged at the QC, if it is known."""

    def take(self, rows: NDArray[np.intp]) -> LoggedTimes:
        return LoggedTimes(*(times[rows] for times in self))


def read_logged_times(table: Table, is_load: NDArray[np.bool_]) -> LoggedTimes | None:
    """The times, or None if there are none. A guessed column that holds no times is ignored."""
    if "completed" not in table or not len(table):
        return None
    if "completed" not in table.guessed:
        return _read(table, is_load)
    trial = table.on_trial()
    times = _read(trial, is_load)
    if fault := trial.findings.first_fault():
        table.ignore("completed", f"in row {fault.row or table.rows[0]} {fault.message}")
        return None
    table.findings.notes += trial.findings.notes
    table.findings.warnings += trial.findings.warnings
    return times


def _read(table: Table, is_load: NDArray[np.bool_]) -> LoggedTimes:
    # Nobody keeps a history of the first 24 minutes.
    unit = "h:mm" if could_be_hours_and_minutes(table, _COLUMNS) else ""
    fetched, completed = read_timeline(table, _COLUMNS, unit)
    for row in np.flatnonzero(~np.isfinite(completed)).tolist():
        table.fault(row, "completed", "the time is missing; fill it in, or remove the row")
    known = np.concatenate([fetched, completed])
    known = known[np.isfinite(known)]
    first, last = (known.min(), known.max()) if len(known) else (0.0, 0.0)
    for row in np.flatnonzero((fetched - completed > 12 * 3600) & (last < 24 * 3600)).tolist():
        mend = "give the times their dates, as the history passes midnight"
        table.fault(row, "completed", f"the move ends before it starts; {mend}")
    completed = np.where(np.isfinite(completed), completed, first) - first
    # A fetch that was confirmed late tells nothing.
    fetched = np.where(fetched - first <= completed, fetched - first, np.nan)
    return LoggedTimes(
        fetched, completed, np.where(is_load | np.isnan(fetched), completed, fetched)
    )


def logged_releases(at_quay: NDArray[np.float64], quay_crane: NDArray[np.int32]) -> NDArray:
    """For each move, shortly before its QC began the stretch of work that the move is part of."""
    rows = np.lexsort((at_quay, quay_crane))
    times = at_quay[rows]
    begins = np.append(True, (np.diff(quay_crane[rows]) != 0) | (np.diff(times) > PAUSE_SECONDS))
    releases = np.empty(len(rows))
    releases[rows] = (times[begins] - _LEAD_SECONDS).round()[begins.cumsum() - 1]
    return np.where(releases < _LEAD_SECONDS, 0.0, releases)


def moves_per_hour(times: NDArray[np.float64]) -> float | None:
    """A crane's pace between its first and last move, without its pauses. None for one move."""
    gaps = np.diff(np.sort(times))
    gaps = gaps[gaps <= PAUSE_SECONDS]
    return float(3600 / gaps.mean()) if gaps.any() else None
