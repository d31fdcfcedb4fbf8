"""The trucks of a played episode: where each set out from, when, and how long it drove."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from truckdispatch_env.scenario.model import Scenario
from truckdispatch_env.scenario.noise import Noise
from truckdispatch_env.scenario.tables import NONE
from truckdispatch_env.verify.checker.conditions import Conditions
from truckdispatch_env.verify.checker.findings import (
    Findings,
    Indices,
    Times,
    is_before,
    is_same,
    just_before,
    rounding,
)
from truckdispatch_env.verify.checker.visits import SOURCE, Visits, previous_of


class Fleet:
    def __init__(
        self,
        scenario: Scenario,
        dispatches: NDArray[Any],
        visits: Visits,
        conditions: Conditions,
        found: Findings,
    ) -> None:
        self._scenario, self._dispatches, self._visits = scenario, dispatches, visits
        self._conditions, self._found = conditions, found
        self._truck, self._work = (dispatches[name].astype(np.intp) for name in ("truck", "work"))
        self._time = dispatches["time"].copy()
        self.before = previous_of(self._truck, np.arange(len(dispatches)))
        """For each dispatch, the same truck's previous one, or NONE."""
        self.last_dispatch = np.full(scenario.settings.trucks, NONE)
        np.maximum.at(self.last_dispatch, self._truck, np.arange(len(dispatches)))
        self._redirects = np.flatnonzero(dispatches["redirected"])
        is_kept = np.ones(len(dispatches), bool)
        is_kept[self.before[self._redirects]] = False
        self.carried_by = np.empty(len(scenario.work), np.intp)
        """For each WI, the dispatch that no redirect undid."""
        self.carried_by[self._work[is_kept]] = np.flatnonzero(is_kept)

    def free_after(self, dispatch: Indices) -> Times:
        """When these dispatches' WIs ended. 0 for NONE."""
        ends = self._visits.end[self._visits.last[self._work[dispatch]]]
        return np.where(dispatch == NONE, 0.0, ends)

    def check_dispatches(self) -> None:
        """A truck is dispatched when it is free, from where it stands."""
        visits, found, dispatches = self._visits, self._found, self._dispatches
        found.flag(
            self._truck[self.carried_by] != visits.truck[visits.first],
            lambda work: f"{found.work(work)} is carried by another truck than was dispatched",
        )
        last, is_first = visits.last[self._work[self.before]], self.before == NONE
        place = np.where(is_first, self._scenario.starts[self._truck], visits.crane[last])
        asks = ~dispatches["redirected"]
        found.flag(
            asks & is_before(self._time, self.free_after(self.before)),
            lambda row: f"{self.describe(row)} while it still has work",
        )
        found.flag(
            self._conditions.broken_trucks.covers(self._truck, self._time),
            lambda row: f"{self.describe(row)} while it is broken",
        )
        found.flag(
            asks & ((dispatches["origin"] != place) | (dispatches["detour_seconds"] != 0)),
            lambda row: f"{self.describe(row)} from elsewhere than {found.place(place[row])}",
        )

    def check_empty_trips(self, noise: Noise) -> float:
        """Gives the seconds of empty travel, the abandoned trips included."""
        visits, found, dispatches = self._visits, self._found, self._dispatches
        kept, redirects = self.carried_by, self._redirects
        abandoned = self.before[redirects]
        stops, until = self._first_stops(), np.empty(len(dispatches))
        until[kept], until[abandoned] = visits.arrive[visits.first], self._time[redirects]
        origin, detour = dispatches["origin"], dispatches["detour_seconds"]
        driven = self._driven(self._truck, self._time, until)
        # For each row of stops, two of trips: a redirect may come before or after a slowdown of
        # its instant.
        time, conditions = self._time, self._conditions
        instants = np.where(dispatches["redirected"], just_before(time), time), time
        trips = np.array(
            [
                conditions.slowdown(origin, stop, time, instant)
                * conditions.nominal_seconds(origin, stop, time)
                for stop in stops
                for instant in instants
            ]
        )
        trips = trips * noise.trip_factors[self._work, SOURCE] + detour
        self._check_arrivals(visits.first, driven[kept], trips[:, kept])

        back, on = abs(driven - detour)[abandoned], (trips - driven)[:, abandoned]
        taken, error = detour[redirects], rounding(self._time[redirects])
        turns_back = (origin[redirects] == origin[abandoned]) & (abs(taken - back) <= error)
        targets = np.repeat(stops, len(instants), axis=0)[:, abandoned]
        drives_on = (origin[redirects] == targets) & (abs(taken - on) <= error)
        is_nearer = taken <= np.minimum(back, on) + error
        found.flag(
            ~((turns_back | drives_on) & is_nearer).any(axis=0),
            lambda row: f"{self.describe(redirects[row])} but not by its trip's nearer end",
        )
        return float(driven.sum())

    def check_loaded_trips(self, noise: Noise) -> float:
        """Gives the seconds of loaded travel."""
        visits = self._visits
        rows, factors = visits.loaded_trips(noise)
        truck, free = visits.truck[rows], visits.end[rows - 1]
        # An operation ends, and so the next trip begins, before the events of its instant.
        ends, before = (visits.crane[rows - 1], visits.crane[rows]), just_before(free)
        trips = self._conditions.nominal_seconds(*ends, before) * factors
        trips *= self._conditions.slowdown(*ends, free, before)
        driven = self._driven(truck, free, visits.arrive[rows])
        self._check_arrivals(rows, driven, trips[None])
        return float(driven.sum())

    def _first_stops(self) -> list[Indices]:
        """For each dispatch, the crane that the driver makes for.

        Where both orders of two sources are as long, an abandoned trip leaves no trace of which it
        was. So there is a second row with the other one.
        """
        scenario, visits, dispatches = self._scenario, self._visits, self._dispatches
        quay, source = dispatches["quay_crane"], scenario.work.source[self._work]
        stop = np.where(scenario.is_load[self._work], source, quay)
        if not scenario.settings.reorder_sources:
            return [stop]
        second = scenario.work.second_source[self._work]
        second = np.where(second == NONE, stop, second)

        def by_way_of(one: Indices, other: Indices) -> Times:
            legs = (dispatches["origin"], one), (one, other), (other, quay)
            return np.sum([self._conditions.nominal_seconds(*leg, self._time) for leg in legs], 0)

        listed, swapped = by_way_of(stop, second), by_way_of(second, stop)
        is_tie, other = is_same(listed, swapped), np.where(swapped < listed, stop, second)
        stop = np.where(swapped < listed, second, stop)
        kept, made_for = self.carried_by, visits.crane[visits.first]
        self._found.flag(
            (stop[kept] != made_for) & ~is_tie[kept],
            lambda work: f"{self._found.work(work)} takes its sources in the longer order",
        )
        stop[kept] = other[kept] = made_for
        return [stop, np.where(is_tie, other, stop)]

    def _driven(self, truck: Indices, start: Times, end: Times) -> Times:
        return end - start - self._conditions.broken_trucks.between(truck, start, end)

    def _check_arrivals(self, rows: Indices, driven: Times, needed: Times) -> None:
        visits, found = self._visits, self._found
        arrive = visits.arrive[rows]
        found.flag(
            ~(abs(driven - needed) <= rounding(arrive)).any(axis=0),
            lambda row: (
                f"{visits.describe(rows[row], found)} arrives after {driven[row]:g} s of driving, "
                f"but the trip takes {needed[-1, row]:g} s"
            ),
        )
        found.flag(
            self._conditions.broken_trucks.covers(visits.truck[rows], arrive),
            lambda row: f"{visits.describe(rows[row], found)} arrives on a broken truck",
        )

    def describe(self, row: int) -> str:
        work = self._found.work(self._work[row])
        return f"truck {self._truck[row]} is given {work} at {self._time[row]:g}"
