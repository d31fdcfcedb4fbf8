"""What a move history shows by itself: the fleet, and each QC's and each vessel's pace."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from truckdispatch_env.io.logged_times import PAUSE_SECONDS, LoggedTimes
from truckdispatch_env.scenario.tables import NONE, Work

_TRUCK_BREAK_SECONDS = 2 * PAUSE_SECONDS
"""A truck may queue for half an hour, but after an hour without a move it was off duty."""
_TIED_SHARE = 0.9


class History(NamedTuple):
    """Past moves, as work that can be played again."""

    work: Work
    truck: NDArray[np.intp]
    """A number for each move's truck, or NONE."""
    times: LoggedTimes

    def previous_moves(self) -> NDArray[np.intp]:
        """For each move, the one that its truck did before it, or NONE."""
        rows = np.lexsort((self.times.completed, self.truck))
        same = (np.diff(self.truck[rows]) == 0) & (self.truck[rows[1:]] != NONE)
        previous = np.full(len(rows), NONE)
        previous[rows[1:][same]] = rows[:-1][same]
        return previous

    def fleet(self) -> int | None:
        """The trucks on duty at once, which a tenth of the moves exceed. None if none is named."""
        named = self.truck != NONE
        if not named.any():
            return None
        completed, previous = self.times.completed, self.previous_moves()
        goes_on = (previous != NONE) & (completed - completed[previous] <= _TRUCK_BREAK_SECONDS)
        begun = np.where(goes_on, completed[previous], np.fmin(self.times.fetched, completed - 1))
        moments = completed[named] - 0.5
        on_duty = np.sort(begun[named]).searchsorted(moments)
        on_duty -= np.sort(completed[named]).searchsorted(moments)
        # The moves that name no truck needed one too.
        return max(1, round(np.quantile(on_duty, 0.9, method="higher") / named.mean()))

    def loaded_trucks(self) -> float | None:
        """How many moves were under way on average. None without the times of fetching."""
        seconds = np.minimum(self.times.completed - self.times.fetched, PAUSE_SECONDS)
        busy = np.minimum(np.diff(np.sort(self.times.completed)), PAUSE_SECONDS).sum()
        if np.isnan(seconds).all() or not busy:
            return None
        return float(np.nanmean(seconds) * len(seconds) / busy)

    def blind_spots(self) -> list[str]:
        """What these times cannot show, each with the reason."""
        times, previous = self.times, self.previous_moves()
        overlaps = int(((previous != NONE) & (times.fetched < times.completed[previous])).sum())
        spots = {
            "the fleet and the empty trips, as no truck is named": (self.truck == NONE).all(),
            "a crane's time apart from the waits and trips before it, as no fetch has a time": (
                not self.has_fetch_times()
            ),
            "times finer than a minute, but as an average of many moves": self.is_in_minutes(),
            f"moves that overlap another of their truck ({overlaps:,}), as the model carries one "
            "at a time": overlaps,
            "gate and yard work, breakdowns, and the two directions of a trip": True,
        }
        return [spot for spot, applies in spots.items() if applies]

    def has_fetch_times(self) -> bool:
        return not np.isnan(self.times.fetched).all()

    def is_in_minutes(self) -> bool:
        return not (self.times.completed % 60).any()

    def has_tied_trucks(self, quay_crane: NDArray[np.int32]) -> bool:
        """Whether each truck kept to one of several QCs, as under the company's method."""
        previous = self.previous_moves()
        stays = (quay_crane == quay_crane[previous])[previous != NONE]
        return len(set(quay_crane.tolist())) > 1 and stays.sum() > _TIED_SHARE * (len(stays) + 10)
