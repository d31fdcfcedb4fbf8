"""Every request for work. The record has only those that got a WI; the rest follow by rule."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from truckdispatch_env.scenario.model import Scenario
from truckdispatch_env.scenario.tables import NONE, EventKind
from truckdispatch_env.sim.history import History
from truckdispatch_env.verify.checker.conditions import of_kind, took_effect
from truckdispatch_env.verify.checker.findings import Findings, Indices, Times, is_before
from truckdispatch_env.verify.checker.periods import Periods, paired
from truckdispatch_env.verify.checker.quay import Quay
from truckdispatch_env.verify.checker.trucks import Fleet
from truckdispatch_env.verify.checker.visits import Visits

Moments = NDArray[np.complex128]
"""`paired(time, truck)`, the order of requests. All else at an instant comes before them."""


class Refusals(NamedTuple):
    """Requests that got no WI, though there was one: holds, or the company's parked trucks."""

    time: Times
    truck: Indices
    after: Indices
    """The truck's last dispatch, or NONE."""

    @property
    def moments(self) -> Moments:
        return paired(self.time, self.truck)


class Requests:
    """Making one checks that a truck stands only while it has to, is held, or the company says."""

    def __init__(
        self,
        scenario: Scenario,
        history: History,
        fleet: Fleet,
        opened_at: Times,
        repairs: Periods,
        found: Findings,
    ) -> None:
        self._history, self._fleet, self._repairs, self._found = history, fleet, repairs, found
        self._hold_seconds = scenario.settings.hold_seconds
        self.may_park = history.method == "company"
        dispatches = history.dispatches
        self.moments = paired(
            dispatches["time"], np.where(dispatches["redirected"], NONE, dispatches["truck"])
        )
        """Of each dispatch."""
        self._asks = np.flatnonzero(~dispatches["redirected"])
        self._answered, self._opened = self.moments[self._asks], np.sort(opened_at)
        self.new_lists = np.union1d(self._opened, _times_of(history.events, EventKind.HANDOVER))
        self.changes = np.union1d(self.new_lists, _times_of(history.events, EventKind.REDIRECT))
        """The times at which some QC got work, and so the parked trucks asked again."""
        found.flag(
            self.moments[1:] < self.moments[:-1],
            lambda row: f"{fleet.describe(row + 1)} out of the order of that instant's requests",
        )
        if history.holds and history.method:
            found.add(f"{history.method} never holds, but the record counts {history.holds} holds")
        self.refusals = self._follow_idle_trucks(scenario.settings.trucks)

    def work_left(self, time: Times, truck: Indices) -> Indices:
        """The open WIs without a truck, as this request finds them. A redirect changes nothing."""
        taken = self._answered.searchsorted(paired(time, truck))
        return self._opened.searchsorted(time, side="right") - taken

    def check_holds(self, visits: Visits, quay: Quay) -> None:
        """Some other truck must have a WI, and not be stuck at the quay behind a WI without one."""
        held = self.refusals
        if not len(held.time):
            return

        def so_far(moments: Moments) -> Indices:
            return np.sort(moments).searchsorted(held.moments)

        is_stuck = quay.arrive < quay.allowed_from
        sent = self.moments[self._fleet.carried_by[quay.work]]
        stuck = so_far(np.maximum(paired(quay.arrive, NONE), sent)[is_stuck])
        stuck -= so_far(paired(quay.allowed_from[is_stuck], NONE))
        busy = so_far(self._answered) - so_far(paired(visits.end[visits.last], NONE))
        self._found.flag(
            busy <= stuck,
            lambda row: (
                f"truck {held.truck[row]} is held at {held.time[row]:g}, "
                "when no other truck has a WI that it can go on with"
            ),
        )

    def _follow_idle_trucks(self, trucks: int) -> Refusals:
        """A truck is idle before each dispatch that it asked for, and after its last one."""
        fleet, found, dispatches, asks = (
            self._fleet,
            self._found,
            self._history.dispatches,
            self._asks,
        )
        truck = np.append(dispatches["truck"][asks], np.arange(trucks))
        after = np.append(fleet.before[asks], fleet.last_dispatch)
        until = np.append(dispatches["time"][asks], np.full(trucks, np.inf))
        final_holds = self._history.holds - dispatches["holds"].sum()
        holds = np.append(dispatches["holds"][asks], np.full(trucks, final_holds))
        most = np.full(len(truck), np.inf) if self.may_park else holds
        asked_at, spell, time = self._ask_until(truck, fleet.free_after(after), until, most)
        refused = np.bincount(spell, minlength=len(truck)) * (not self.may_park)

        def describe(row: int) -> str:
            return fleet.describe(asks[row])

        own = slice(len(asks))
        is_idle = refused[own] > holds[own]
        found.flag(is_idle, lambda row: f"{describe(row)} after it stood idle while there was work")
        found.flag(
            refused[own] < holds[own],
            lambda row: f"{describe(row)} after {holds[row]} holds, with time for {refused[row]}",
        )
        found.flag(
            ~is_idle & is_before(until[own], asked_at[own]),
            lambda row: f"{describe(row)} when it does not ask",
        )
        if (unexplained := refused[len(asks) :].sum() - final_holds) > 0:
            found.add("a truck stands idle after its last WI while there is work, and is not held")
        elif unexplained:
            found.add(f"the record counts {-unexplained} holds that no request got")
        return Refusals(time, truck[spell], after[spell])

    def _ask_until(
        self, truck: Indices, time: Times, until: Times, most: Any
    ) -> tuple[Times, Indices, Times]:
        """Let idle trucks ask again and again, until they are dispatched or refused too often.

        Gives each one's last request. Then, for each refusal, whose it is and its time.
        """
        rows, asked_at, refused = np.arange(len(truck)), time.copy(), np.zeros(len(truck), int)
        spells, times, changes = [], [], np.append(self.changes, np.inf)
        while len(rows):
            asked_at[rows] = time = self._repairs.first_free(truck[rows], time)
            goes_on = is_before(time, until[rows]) & (refused[rows] <= most[rows])
            rows, time = rows[goes_on], time[goes_on]
            is_refused = self.work_left(time, truck[rows]) > 0
            refused[rows] += is_refused
            spells.append(rows[is_refused])
            times.append(time[is_refused])
            woken_at = changes[changes.searchsorted(time, side="right")]
            time = np.where(is_refused & (not self.may_park), time + self._hold_seconds, woken_at)
        return asked_at, np.concatenate(spells), np.concatenate(times)


def _times_of(events: NDArray[Any], kind: EventKind) -> Times:
    events = of_kind(events, kind)
    return events["time"][took_effect(events)]
