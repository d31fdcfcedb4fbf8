"""Fitting crane and travel times to a history, which logs when operations ended but not began.

A gap between two completions includes waiting. But an operation ends one crane time after the later
of two things: the crane's previous operation ends, or the truck arrives, a trip after its own
previous operation. Least squares over all operations finds the times that fit this best. Those of
trucks that queued tell the cranes' times, and those of trucks that did not tell the trips.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.optimize import least_squares
from scipy.special import ndtr

from truckdispatch_env.io.history import History
from truckdispatch_env.io.logged_times import PAUSE_SECONDS
from truckdispatch_env.scenario.tables import NONE, Kind, Terminal

_ARRIVAL_DEVIATION = 12.0
"""Seconds by which a trip varies, and so blurs which of the two came later."""
_STOPPAGE_SECONDS = 200.0
"""An operation that is later than this counts for less."""
_LONGEST_STOP = 400.0
"""Of a truck on its way, such as at a second source."""
_CLEARLY_BETTER = 10 * 25.0**2
"""A cost lower by ten times the variance of an operation is no accident."""
_MOST_OPERATIONS = 40_000
_LEAST_SECONDS = 1.0
# How firmly a value is held to its first guess. An operation that is a second off weighs 1.
_HOLD_CRANE, _HOLD_TRIP, _HOLD_KIND, _HOLD_FAST = 2.0, 0.4, 25.0, 1e6
_BUSY_SHARE = 0.9


class HistoryFit(NamedTuple):
    mean_seconds: NDArray[np.float64]
    """For each location. A crane that never had a queue follows the others of its kind."""
    deviations: NDArray[np.float64]
    """The standard deviation of each location's operation time."""
    travel: NDArray[np.float64]
    """A trip that was never driven follows the others between the same kinds of crane."""
    operations: NDArray[np.intp]
    """For each location, the operations in the history."""
    queued: NDArray[np.intp]
    """Those among them that a truck had queued for."""
    trips: NDArray[np.intp]
    """Between each two locations, the trips that were logged, either way."""
    outliers: int
    """The operations that came after a pause."""


class _Operations(NamedTuple):
    """The fetch of each move, and then the put of each."""

    crane: NDArray[np.intp]
    time: NDArray[np.float64]
    is_fetch: NDArray[np.bool_]
    before_at_crane: NDArray[np.intp]
    before_of_truck: NDArray[np.intp]
    """Each is NONE where there is none."""


class _Lateness(NamedTuple):
    """For each operation, its predicted end less its logged one: `offset + terms @ values`.

    The values are the locations' mean times, and then the travel matrix row by row.
    """

    offset: NDArray[np.float64]
    terms: sparse.csr_array


class _Solution(NamedTuple):
    cost: float
    values: NDArray[np.float64]
    errors: NDArray[np.float64]
    """For each operation, its predicted end less its logged one."""
    lead: NDArray[np.float64]
    """By how many seconds its truck should have come before the crane was free."""


def fit_history(guess: Terminal, history: History) -> HistoryFit:
    """The terminal's times as the history shows them, starting from those of `guess`."""
    places, operations = len(guess.names), _operations(guess, history)
    rows, outliers = _usable(operations)
    gaps = _mean_gaps(guess, history)
    first_guess = np.append(np.nan_to_num(np.minimum(guess.mean_seconds, gaps)), guess.travel)
    # Some systems log a fetch when it begins, and others when it ends.
    models = [_lateness(operations, rows, places, share) for share in (0.0, 1.0)]
    driven = np.asarray((models[0][1].terms != 0).sum(axis=0))[places:].reshape(places, places)
    changes, holds = _changes(guess, first_guess, driven + driven.T)
    if not history.has_fetch_times():  # nothing then tells the yard's times from the trips
        holds[[*guess.yard_cranes, -4]] = _HOLD_FAST
    everyone = np.ones(len(rows), bool)
    fits = [_solve(*model, everyone, first_guess, changes, holds) for model in models]
    chosen = int(fits[1].cost < fits[0].cost - _CLEARLY_BETTER)
    fit, crane = fits[chosen], operations.crane[rows]
    for _ in range(2):
        kept = ~_held_up_on_the_way(fit)
        fit = _solve(*models[chosen], kept, first_guess, changes, holds)

    values = fit.values
    counted = (
        kept & (ndtr(fit.lead / _ARRIVAL_DEVIATION) > 0.9) & (abs(fit.errors) < _STOPPAGE_SECONDS)
    )
    counts = np.bincount(crane[counted], minlength=places)
    variances = np.bincount(crane[counted], fit.errors[counted] ** 2, places) / np.maximum(
        counts, 1
    )
    if history.is_in_minutes():
        variances -= 60**2 / 6  # what rounding two times to the minute adds
    means = np.minimum(values[:places], gaps)
    travel = np.maximum(values[places:], _LEAST_SECONDS).reshape(places, places)
    np.fill_diagonal(travel, 0)
    if not history.has_fetch_times() and np.mean((means / gaps)[guess.quay_cranes]) > _BUSY_SHARE:
        travel = (
            guess.travel
        )  # the QCs never waited, so the trucks did, and for how long is unknown
    deviations = np.sqrt(np.maximum(variances, 0))
    means = np.maximum(means, _LEAST_SECONDS)
    return HistoryFit(
        means,
        deviations,
        travel,
        np.bincount(operations.crane, minlength=places),
        counts,
        driven + driven.T,
        outliers,
    )


def brisk_cycles(terminal: Terminal, history: History) -> NDArray[np.float64]:
    """For each QC, its seconds a move in the quickest quarter of its runs of five, or NaN.

    That is a first guess at its time. It includes any waiting in those runs.
    """
    cycles = np.full(len(terminal.names), np.nan)
    for crane, times in _quay_times(terminal, history).items():
        if len(times) >= 8 and (brisk := np.quantile(times[4:] - times[:-4], 0.25) / 4):
            cycles[crane] = brisk if brisk < PAUSE_SECONDS else np.nan
    return cycles


def _quay_times(terminal: Terminal, history: History) -> dict[int, NDArray[np.float64]]:
    work, times = history.work, history.times.at_quay
    return {
        crane: np.sort(times[(work.source == crane) | (work.destination == crane)])
        for crane in terminal.quay_cranes.tolist()
    }


def _mean_gaps(terminal: Terminal, history: History) -> NDArray[np.float64]:
    """For each QC with enough moves the mean gap between them, which its time cannot exceed."""
    limits = np.full(len(terminal.names), np.inf)
    for crane, times in _quay_times(terminal, history).items():
        gaps = np.diff(times)
        if (gaps := gaps[gaps <= PAUSE_SECONDS]).size >= 8 and gaps.any():
            limits[crane] = gaps.mean()
    return limits


def _operations(terminal: Terminal, history: History) -> _Operations:
    work, moves = history.work, len(history.work)
    crane = np.append(work.source, work.destination).astype(np.intp)
    time = np.append(history.times.fetched, history.times.completed)
    timed = np.flatnonzero(~np.isnan(time))
    # A fetch can begin in the second in which a put ends.
    timed = timed[np.lexsort((timed < moves, time[timed], crane[timed]))]
    # In a block with k cranes, one comes free when the k-th operation before this one ends.
    back = np.arange(len(timed)) - terminal.cranes[crane[timed]]
    has_before = (back >= 0) & (crane[timed[back.clip(0)]] == crane[timed])
    at_crane = np.full(2 * moves, NONE)
    at_crane[timed[has_before]] = timed[back[has_before]]
    previous = history.previous_moves()
    of_truck = np.append(np.where(previous == NONE, NONE, previous + moves), np.arange(moves))
    return _Operations(crane, time, np.arange(2 * moves) < moves, at_crane, of_truck)


def _last_logged(operations: _Operations, rows: NDArray[np.intp]) -> NDArray[np.intp]:
    """The truck's last operation before each of these whose time is known, or NONE."""
    before = operations.before_of_truck[rows]
    is_unlogged = (before != NONE) & np.isnan(operations.time[before])
    return np.where(is_unlogged, operations.before_of_truck[before], before)


def _usable(operations: _Operations) -> tuple[NDArray[np.intp], int]:
    """The operations that can be predicted, and how many more came after a pause."""
    time, rows = operations.time, np.flatnonzero(~np.isnan(operations.time))
    left = _last_logged(operations, rows)
    is_known = (left != NONE) & (time[left] <= time[rows])
    rows, left = rows[is_known], left[is_known]
    before = operations.before_at_crane[rows]
    ready = np.maximum(time[left], np.where(before == NONE, -np.inf, time[before]))
    is_usual = time[rows] - ready <= PAUSE_SECONDS
    rows = rows[is_usual]
    return rows[:: len(rows) // _MOST_OPERATIONS + 1], int((~is_usual).sum())


def _lateness(
    operations: _Operations, rows: NDArray[np.intp], places: int, share_after_fetch: float
) -> tuple[_Lateness, _Lateness]:
    """The lateness if the crane held each operation up, and that if the truck did.

    `share_after_fetch` is how much of a fetch is still to do at its logged time.
    """
    crane, time = operations.crane, operations.time

    def terms(columns: NDArray[np.intp], factors: NDArray) -> sparse.csr_array:
        entries = factors.astype(float), (np.arange(len(rows)), columns)
        return sparse.csr_array(entries, shape=(len(rows), places + places**2))

    def rest_of(at: NDArray[np.intp]) -> sparse.csr_array:
        return terms(crane[at], share_after_fetch * operations.is_fetch[at])

    def trip(start: NDArray[np.intp], end: NDArray[np.intp]) -> sparse.csr_array:
        return terms(places + crane[start] * places + crane[end], crane[start] != crane[end])

    own = terms(crane[rows], np.ones(len(rows))) - rest_of(rows)
    before, left = operations.before_at_crane[rows], _last_logged(operations, rows)
    via = operations.before_of_truck[rows]
    drive = trip(left, via) + terms(crane[via], via != left) + trip(via, rows)
    crane_offset = np.where(before == NONE, -1e6, time[before] - time[rows])
    return (
        _Lateness(crane_offset, rest_of(before) + own),
        _Lateness(time[left] - time[rows], rest_of(left) + drive + own),
    )


def _changes(
    terminal: Terminal, first_guess: NDArray[np.float64], trips: NDArray[np.intp]
) -> tuple[sparse.csr_array, NDArray[np.float64]]:
    """How each unknown changes the values, and how firmly it is held to 0.

    Each crane has one unknown, and each two places with trips between them. Five more scale all
    values of a kind, so that what is seldom seen follows what is like it.
    """
    places, is_yard = len(terminal.names), (terminal.kinds != Kind.QUAY).astype(np.intp)
    one, other = np.nonzero(np.triu(trips))
    pairs = places + np.arange(len(one))
    kinds = np.append(is_yard, 2 + is_yard[:, None] + is_yard)
    values = [np.arange(places), places + one * places + other, places + other * places + one]
    unknowns = [np.arange(places), pairs, pairs]
    factors = np.append(np.ones(places + 2 * len(one)), first_guess)
    at = np.concatenate([*values, np.arange(len(kinds))])
    by = np.concatenate([*unknowns, places + len(one) + kinds])
    holds = np.repeat([_HOLD_CRANE, _HOLD_TRIP, _HOLD_KIND], [places, len(one), 5])
    return sparse.csr_array((factors, (at, by)), shape=(len(kinds), len(holds))), holds


def _solve(
    by_crane: _Lateness,
    by_truck: _Lateness,
    kept: NDArray[np.bool_],
    first_guess: NDArray[np.float64],
    changes: sparse.csr_array,
    holds: NDArray[np.float64],
) -> _Solution:
    """The values that best fit the operations that are kept."""
    starts = [each.offset + each.terms @ first_guess for each in (by_crane, by_truck)]
    slopes = [each.terms @ changes for each in (by_crane, by_truck)]

    def predict(unknowns: NDArray) -> tuple[NDArray, NDArray]:
        """The mean of the later of the two, where the truck's arrival is normal; and the lead."""
        crane, truck = (at + slope @ unknowns for at, slope in zip(starts, slopes, strict=True))
        lead = (crane - truck) / _ARRIVAL_DEVIATION
        blur = _ARRIVAL_DEVIATION * np.exp(-(lead**2) / 2) / math.sqrt(2 * math.pi)
        return truck + (crane - truck) * ndtr(lead) + blur, crane - truck

    def jacobian(unknowns: NDArray) -> sparse.csr_array:
        queued = ndtr(predict(unknowns)[1] / _ARRIVAL_DEVIATION)
        by_either = zip(slopes, (queued, 1 - queued), strict=True)
        errors = sum(slope.multiply((share * kept)[:, None]) for slope, share in by_either)
        return sparse.vstack([errors, sparse.diags_array(holds)], format="csr")

    best = least_squares(
        lambda unknowns: np.append(predict(unknowns)[0] * kept, holds * unknowns),
        np.zeros(len(holds)),
        jacobian,
        loss="huber",
        f_scale=_STOPPAGE_SECONDS,
        x_scale="jac",
        ftol=1e-5,
        max_nfev=60,
    )
    return _Solution(best.cost, first_guess + changes @ best.x, *predict(best.x))


def _held_up_on_the_way(fit: _Solution) -> NDArray[np.bool_]:
    """The operations that ended far too late, though their trucks should just have been there.

    Such a truck made a stop that is not logged, and its lateness is not the crane's.
    """
    is_queued = fit.lead > 0
    deviation = 1.48 * np.median(abs(fit.errors[is_queued])) if is_queued.any() else np.inf
    return is_queued & (fit.lead < _LONGEST_STOP) & (-fit.errors > 3 * max(deviation, 5))
