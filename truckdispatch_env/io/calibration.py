"""Fitting a terminal's operation and travel times to a log of past moves."""

from __future__ import annotations

import dataclasses
import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from truckdispatch_env.io.history import History
from truckdispatch_env.scenario.limits import MAX_TRUCKS, MIN_OPERATION_SECONDS
from truckdispatch_env.scenario.model import Scenario
from truckdispatch_env.scenario.tables import NONE

MIN_SAMPLES = 3
MAX_SPREAD = 0.95
"""At a spread of 1, an operation could take no time."""

_SPREAD_PER_DEVIATION = math.sqrt(6)
"""A triangular draw between -1 and 1 has a variance of 1/6."""
_SAMPLES_FOR_A_SPREAD = 10
_STOPPAGE_FACTOR = 5.0
"""A time of more than this many medians is a breakdown or a missed scan."""
_BREAK_FACTOR = 2.0
"""An empty trip of more than this many medians includes a wait for work, or a driver's break."""


class Log(NamedTuple):
    """Crane operations, in any order. An unknown WI or truck is NONE; an unknown arrival NaN."""

    work: NDArray[np.intp]
    truck: NDArray[np.intp]
    crane: NDArray[np.intp]
    arrive: NDArray[np.float64]
    start: NDArray[np.float64]
    end: NDArray[np.float64]


@dataclass(frozen=True)
class Calibration:
    """The fitted scenario, and what the fit rests on. Without enough samples a value is kept."""

    scenario: Scenario
    operations: NDArray[np.intp]
    """For each location, the operations that it was fitted to, or 0."""
    trips: NDArray[np.intp]
    """From each location to each, the trips that it was fitted to, or 0."""
    outlying_operations: int
    outlying_trips: int


class _Fit(NamedTuple):
    """The figures of each group of times. `samples` is 0 where there are too few."""

    samples: NDArray[np.intp]
    mean: NDArray[np.float64]
    squares: NDArray[np.float64]
    """The sum of the squared relative deviations from the mean."""
    outliers: int


def calibrate(scenario: Scenario, log: Log, min_samples: int = MIN_SAMPLES) -> Calibration:
    """The scenario with the crane times and trips of a log of operations."""
    terminal, settings, places = scenario.terminal, scenario.settings, len(scenario.terminal.names)
    cranes = _fit(log.crane, log.end - log.start, _STOPPAGE_FACTOR, places, min_samples)
    trips = _fit(*_trips(log, places), places**2, min_samples)

    means = np.maximum(cranes.mean, MIN_OPERATION_SECONDS).round(3)
    spreads = _spread(cranes.squares, np.maximum(cranes.samples - 1, 1))
    travel = np.where(trips.samples > 0, trips.mean.round(3), terminal.travel.ravel())
    terminal = dataclasses.replace(
        terminal,
        mean_seconds=np.where(cranes.samples > 0, means, terminal.mean_seconds),
        spreads=np.where(cranes.samples > 1, spreads, terminal.spreads),
        travel=travel.reshape(places, places),
    )
    if freedom := np.maximum(trips.samples - 1, 0).sum():
        travel_spread = float(_spread(trips.squares.sum(), freedom))
        settings = settings.model_copy(update={"travel_spread": travel_spread})
    return Calibration(
        dataclasses.replace(scenario, terminal=terminal, settings=settings),
        cranes.samples,
        trips.samples.reshape(places, places),
        cranes.outliers,
        trips.outliers,
    )


def calibrate_to_history(
    scenario: Scenario, history: History, min_samples: int = MIN_SAMPLES
) -> Calibration:
    """The scenario with the crane times, trips and fleet that a move history shows.

    A crane with fewer than `min_samples` operations keeps its times and its trips. One at which
    fewer trucks queued, and a trip that was driven less often, change as the others of their kind.
    """
    from truckdispatch_env.io.history_fit import fit_history  # SciPy is slow to import

    terminal, fit = scenario.terminal, fit_history(scenario.terminal, history)
    is_seen, is_fitted = fit.operations >= min_samples, fit.queued >= min_samples
    trips = fit.trips * (fit.trips >= min_samples)
    if not history.has_fetch_times():  # then they are estimates, with waits in them
        is_fitted, trips = is_fitted & False, trips * 0
    spreads = _spread((fit.deviations / fit.mean_seconds) ** 2, np.ones_like(fit.queued))
    terminal = dataclasses.replace(
        terminal,
        mean_seconds=np.where(is_seen, fit.mean_seconds.round(1), terminal.mean_seconds),
        spreads=np.where(
            is_fitted & (fit.queued >= _SAMPLES_FOR_A_SPREAD), spreads, terminal.spreads
        ),
        travel=np.where(
            (is_seen[:, None] & is_seen) | (trips > 0), fit.travel.round(1), terminal.travel
        ),
    )
    trucks = min(history.fleet() or scenario.settings.trucks, MAX_TRUCKS)
    fitted = dataclasses.replace(scenario, terminal=terminal).with_settings(trucks=trucks)
    return Calibration(fitted, fit.queued * is_fitted, trips, fit.outliers, 0)


def _spread(squares: NDArray[np.float64], freedom: NDArray[np.intp]) -> NDArray[np.float64]:
    return np.minimum(_SPREAD_PER_DEVIATION * np.sqrt(squares / freedom), MAX_SPREAD).round(3)


def _trips(log: Log, places: int) -> tuple[NDArray, NDArray, NDArray]:
    """Each trip's pair of places, its seconds, and the medians beyond which it is an outlier.

    A trip lasts from the end of a truck's operation to its arrival at the next crane.
    """
    rows = np.lexsort((log.end, log.start, log.truck))
    left, reached = rows[:-1], rows[1:]
    is_trip = (
        (log.truck[left] == log.truck[reached])
        & (log.truck[left] != NONE)
        & (log.crane[left] != log.crane[reached])
        & ~np.isnan(log.arrive[reached])
    )
    left, reached = left[is_trip], reached[is_trip]
    is_loaded = (log.work[left] == log.work[reached]) & (log.work[left] != NONE)
    return (
        log.crane[left] * places + log.crane[reached],
        log.arrive[reached] - log.end[left],
        np.where(is_loaded, _STOPPAGE_FACTOR, _BREAK_FACTOR),
    )


def _fit(
    group: NDArray[np.intp],
    seconds: NDArray[np.float64],
    factor: float | NDArray[np.float64],
    groups: int,
    min_samples: int,
) -> _Fit:
    # A time of 0 or less comes from scans made together or out of order.
    usual = seconds > 0
    usual &= seconds <= factor * _medians(group[usual], seconds[usual], groups)[group]
    group, seconds = group[usual], seconds[usual]
    count = np.bincount(group, minlength=groups)
    mean = np.bincount(group, seconds, groups) / np.maximum(count, 1)
    squares = np.bincount(group, (seconds / mean[group] - 1) ** 2, groups)
    enough = count >= min_samples
    return _Fit(count * enough, mean, np.where(enough, squares, 0.0), int((~usual).sum()))


def _medians(group: NDArray[np.intp], seconds: NDArray[np.float64], groups: int) -> NDArray:
    """Each group's median. Of two middle values it takes the lower, as outliers are long."""
    order = np.lexsort((seconds, group))
    present, firsts, counts = np.unique(group[order], return_index=True, return_counts=True)
    medians = np.zeros(groups)
    medians[present] = seconds[order][firsts + (counts - 1) // 2]
    return medians
