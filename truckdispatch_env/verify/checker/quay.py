"""The QCs' orders of work: whom a QC may serve, and whom it takes when it has a choice."""

from __future__ import annotations

import numpy as np

from truckdispatch_env.scenario.model import Scenario
from truckdispatch_env.verify.checker.findings import Findings, Indices, Times, is_before
from truckdispatch_env.verify.checker.periods import paired
from truckdispatch_env.verify.checker.visits import Visits
from truckdispatch_env.verify.order_window import earliest_places


class Quay:
    """Making one checks that each WI is served by its QC, and passes none that it may not.

    Its arrays go by place: `work` has the orders of work end to end, and `crane`, their QCs, rises.
    """

    def __init__(
        self, scenario: Scenario, work: Indices, crane: Indices, visits: Visits, found: Findings
    ) -> None:
        self._visits, self._found = visits, found
        self.work, self.rows = work, visits.at_quay[work]
        self.arrive, self._start = visits.arrive[self.rows], visits.start[self.rows]
        found.flag(
            visits.crane[self.rows] != crane,
            lambda place: f"{self._describe(place)} belongs at {found.place(crane[place])}",
        )
        first = crane.searchsorted(crane)
        self._earliest = earliest = np.maximum(earliest_places(scenario, work), first)
        end = visits.end[self.rows]
        all_done_at = np.maximum.accumulate(paired(crane, end)).imag
        self.allowed_from: Times = np.where(earliest > first, all_done_at[earliest - 1], 0.0)
        """When the last of the WIs that it may not pass was finished."""

        def describe(place: int) -> str:
            passed = first[place] + end[first[place] : earliest[place]].argmax()
            return (
                f"{self._describe(place)} is served before {found.work(work[passed])}, "
                "which it may not pass"
            )

        found.flag(is_before(self._start, self.allowed_from), describe)

    def check_choices(self, carried_by: Indices) -> Times:
        """A free QC takes the earliest WI that it may serve and whose truck is there.

        Gives, for each place, since when the QC had that WI or another one to start on.
        """
        ready = np.maximum(self.arrive, self.allowed_from)
        wanted_from, rightful = ready.copy(), np.arange(len(ready))
        reach = np.arange(len(ready)) - self._earliest
        for distance in range(1, reach.max() + 1):
            later = np.flatnonzero(reach >= distance)
            earlier = later - distance
            is_passed = self._start[later] < self._start[earlier]
            taken, left = np.where(is_passed, (later, earlier), (earlier, later))
            np.minimum.at(wanted_from, taken, ready[left])
            is_wrong = self._goes_first(left, taken, carried_by)
            is_wrong &= ready[left] <= self._start[taken]
            rightful[taken[is_wrong]] = left[is_wrong]
        self._found.flag(
            rightful != np.arange(len(ready)),
            lambda place: (
                f"{self._describe(place)} is served when it is the turn of "
                f"{self._found.work(self.work[rightful[place]])}"
            ),
        )
        return wanted_from

    def _goes_first(self, place: Indices, taken: Indices, carried_by: Indices) -> Indices:
        """Trucks that waited go by place. Then come the instant's arrivals, in dispatch order."""
        now, count = self._start[taken], len(self.work)
        one, other = (
            np.where(self.arrive[each] < now, each, count + carried_by[self.work[each]])
            for each in (place, taken)
        )
        return one < other

    def _describe(self, place: int) -> str:
        return self._visits.describe(self.rows[place], self._found)
