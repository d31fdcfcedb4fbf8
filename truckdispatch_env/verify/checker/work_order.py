"""Replaying the releases, plan changes and dispatches, to learn each QC's order of work."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import pairwise, zip_longest
from math import isnan
from typing import Any

import numpy as np
from numpy.typing import NDArray

from truckdispatch_env.scenario.model import Scenario
from truckdispatch_env.scenario.tables import EventKind
from truckdispatch_env.sim.history import History
from truckdispatch_env.verify.checker.conditions import Conditions, of_kind, took_effect
from truckdispatch_env.verify.checker.events import Event, describe_event, listed
from truckdispatch_env.verify.checker.findings import Findings, Indices, is_before
from truckdispatch_env.verify.checker.visits import Visits, grouped
from truckdispatch_env.verify.order_window import list_of

_LATE_MOVES, _RELOCATIONS, _RELEASES, _OTHER_EVENTS = range(4)
"""The order at one instant. A move that had to wait starts as an operation or a repair ends."""


class BrokenOrderError(Exception):
    """The record cannot be replayed beyond this point."""


@dataclass
class WorkOrder:
    """One QC's order of work."""

    head: list[int] = field(default_factory=list)
    """Up to the last WI that has a truck, or has been served."""
    gaps: set[int] = field(default_factory=set)
    """The WIs of the head that a redirect has left without a truck."""
    tail: list[int] = field(default_factory=list)
    is_due_to_move: bool = False
    waiting: list[int] = field(default_factory=list)
    """The lists that wait for the move to start."""

    def take(self, count: int) -> list[int]:
        """The next WIs to be dispatched, as far as there are so many."""
        refilled = sorted(self.gaps, key=self.head.index)[:count]
        fresh = self.tail[: count - len(refilled)]
        self.gaps.difference_update(refilled)
        self.head += fresh
        del self.tail[: len(fresh)]
        return refilled + fresh

    def give_back(self, work: int) -> None:
        self.gaps.add(work)
        while self.head and self.head[-1] in self.gaps:
            self.gaps.remove(self.head[-1])
            self.tail.insert(0, self.head.pop())


def _rows_by(owner: Indices) -> dict[int, Indices]:
    rows = grouped(owner, np.arange(len(owner)))
    edges = [0, *(np.flatnonzero(np.diff(owner[rows])) + 1).tolist(), len(rows)]
    return {int(owner[rows[first]]): rows[first:stop] for first, stop in pairwise(edges)}


class Replay:
    """Raises BrokenOrderError at the first dispatch or event that the plans do not allow."""

    def __init__(
        self,
        scenario: Scenario,
        history: History,
        visits: Visits,
        conditions: Conditions,
        found: Findings,
    ) -> None:
        self.released_at = np.full(len(scenario.work), np.nan)
        self.opened_at = np.full(len(scenario.work), np.nan)
        """For each WI, since when it could be dispatched."""
        self.assigned_at = np.full(len(scenario.work), np.nan)
        """For each WI, since when it has belonged to the QC that served it."""
        self.given_away: list[tuple[int, float, float]] = []
        """A QC, and the period for which it had a WI that it then handed over."""

        self._scenario, self._conditions, self._found = scenario, conditions, found
        self._reached_at = visits.arrive[visits.first]
        self._served_at = visits.end[visits.at_quay]
        dispatches = history.dispatches
        self._times, self._trucks, self._cranes, self._redirected = (
            dispatches[name].copy() for name in ("time", "truck", "quay_crane", "redirected")
        )
        self._work = dispatches["work"].tolist()
        self._rows = _rows_by(list_of(scenario))
        self._plans = {crane: WorkOrder() for crane in scenario.terminal.quay_cranes.tolist()}
        self._pending = {crane: rows.tolist() for crane, rows in _rows_by(self._cranes).items()}
        """For each QC, the dispatches that its plan has yet to follow."""
        self._now, self._done = 0.0, 0
        """The time, and how many dispatches there have been."""
        self._run(history.events)

    def orders_of_work(self) -> tuple[Indices, Indices]:
        """The WIs, QC by QC and each in its place, and their QCs."""
        heads = [np.array(plan.head, np.intp) for plan in self._plans.values()]
        return np.concatenate(heads), np.repeat(list(self._plans), list(map(len, heads)))

    def _run(self, events: NDArray[Any]) -> None:
        changes = {
            EventKind.RELOCATE: (_RELOCATIONS, self._order_move),
            EventKind.HANDOVER: (_OTHER_EVENTS, self._hand_over),
            EventKind.INTERRUPT: (_OTHER_EVENTS, self._interrupt),
            EventKind.POSTPONE: (_OTHER_EVENTS, self._reorder),
            EventKind.ADVANCE: (_OTHER_EVENTS, self._reorder),
            EventKind.REDIRECT: (_OTHER_EVENTS, self._redirect),
        }
        steps: list[tuple[float, int, Callable[[Any], None], Any]] = [
            (move.start, _LATE_MOVES, self._start_move, move)
            for move in listed(self._conditions.moves)
            if move.start > move.time
        ]
        steps += [
            (event.time, *changes[event.kind], event) for event in listed(of_kind(events, *changes))
        ]
        steps += [
            (self._scenario.release[rows[0]], _RELEASES, self._release, number)
            for number, rows in self._rows.items()
        ]
        for self._now, _, step, subject in sorted(steps, key=lambda step: step[:2]):
            self._done = max(self._done, int(self._times.searchsorted(self._now)))
            step(subject)
        self._done = len(self._times)
        for crane in self._pending:
            self._plan(crane)
        redirects = took_effect(of_kind(events, EventKind.REDIRECT)).sum()
        if redirects != self._redirected.sum():
            raise BrokenOrderError("the trucks' redirects do not match the events")

    def _plan(self, crane: int) -> WorkOrder:
        """A QC's order of work, after the dispatches so far."""
        plan, pending = self._plans.get(crane) or WorkOrder(), self._pending.get(crane, [])
        if count := bisect_left(pending, self._done):
            sent, due = [self._work[row] for row in pending[:count]], plan.take(count)
            if sent != due:
                work = next(work for work, right in zip_longest(sent, due) if work != right)
                raise BrokenOrderError(
                    f"{self._found.work(work)} is dispatched when it is not the next released WI "
                    f"of {self._found.place(crane)}"
                )
            del pending[:count]
        return plan

    def _plan_of(self, number: int) -> WorkOrder:
        return self._plan(int(self._scenario.quay_crane[self._rows[number][0]]))

    def _release(self, number: int) -> None:
        rows, plan = self._rows[number], self._plan_of(number)
        if isnan(self.released_at[rows[0]]):
            self.released_at[rows] = self.assigned_at[rows] = self._now
            if plan.is_due_to_move:
                plan.waiting.append(number)
            else:
                self._open(number, plan)

    def _open(self, number: int, plan: WorkOrder) -> None:
        self.opened_at[self._rows[number]] = self._now
        plan.tail += self._rows[number].tolist()

    def _done_at(self, crane: int) -> float:
        """When a QC has served its head. The last to be served is within a window of the end."""
        last = self._plan(crane).head[-self._scenario.settings.order_window :]
        return max((self._served_at[work] for work in last), default=0.0)

    def _has_work(self, crane: int) -> bool:
        return bool(self._plan(crane).tail) or self._done_at(crane) > self._now

    def _order_move(self, event: Event) -> None:
        self._plan(event.target).is_due_to_move = True
        if event.start == self._now:
            self._start_move(event)

    def _start_move(self, event: Event) -> None:
        crane, plan = event.target, self._plan(event.target)
        if self._has_work(crane):
            raise BrokenOrderError(f"{describe_event(event)} moves a QC that has work to do")
        ready = max(event.time, self._done_at(crane))
        stopped = self._conditions.stopped_cranes.between(crane, ready, self._now)
        if is_before(ready + stopped, self._now):
            raise BrokenOrderError(f"{describe_event(event)} starts later than it could")
        for number in plan.waiting:
            self._open(number, plan)
        plan.is_due_to_move, plan.waiting = False, []

    def _named_by(self, event: Event) -> list[int]:
        """The QCs that an event's value allows: all of them if it is empty."""
        return [crane for crane in self._plans if event.value == crane or isnan(event.value)]

    def _hand_over(self, event: Event) -> None:
        giver, stopped = event.target, self._conditions.stopped_cranes
        tail = self._plan(giver).tail
        idle = [crane for crane in self._named_by(event) if not self._has_work(crane)]
        if isnan(event.start):
            is_free = (stopped.end_of(crane, self._now) == self._now for crane in idle)
            if len(tail) > 1 and any(is_free):
                raise BrokenOrderError(f"{describe_event(event)} is passed over, but could apply")
            return
        if event.value not in idle or stopped.covers(event.value, self._now):
            raise BrokenOrderError(f"{describe_event(event)} gives work to a QC that is not free")
        given = [tail.pop() for _ in range(len(tail) // 2)][::-1]
        self._plan(int(event.value)).tail += given
        self.given_away += [(giver, self.assigned_at[work], self._now) for work in given]
        self.assigned_at[given] = self._now

    def _interrupt(self, event: Event) -> None:
        number, plan = int(event.value), self._plan(event.target)
        self._release(number)
        if number in plan.waiting:
            plan.waiting.remove(number)
            self._open(number, plan)
        urgent = set(self._rows[number].tolist())
        plan.tail.sort(key=lambda work: work not in urgent)

    def _reorder(self, event: Event) -> None:
        plan, count = self._plan(event.target), int(event.value)
        if count < len(plan.tail):
            cut = count if event.kind == EventKind.POSTPONE else -count
            plan.tail = plan.tail[cut:] + plan.tail[:cut]

    def _redirect(self, event: Event) -> None:
        own, row = (self._trucks[: self._done] == event.target).nonzero()[0], self._done
        if isnan(event.start):
            if len(own) and self._could_redirect(event, own[-1]):
                raise BrokenOrderError(f"{describe_event(event)} is passed over, but could apply")
            return
        if not len(own) or row == len(self._times) or not self._redirected[row]:
            raise BrokenOrderError(f"{describe_event(event)} has no dispatch")
        answer = self._times[row], self._trucks[row], self._cranes[row]
        if answer != (event.time, event.target, event.value):
            raise BrokenOrderError(f"{describe_event(event)} is not carried out as ordered")
        self._done += 1
        self._plan(int(self._cranes[own[-1]])).give_back(self._work[own[-1]])

    def _could_redirect(self, event: Event, dispatch: int) -> bool:
        own, work = int(self._cranes[dispatch]), self._work[dispatch]
        if self._reached_at[work] < self._now:
            return False
        others = (self._plan(crane) for crane in self._named_by(event) if crane != own)
        is_running = self._conditions.broken_trucks.end_of(event.target, self._now) == self._now
        return is_running and any(plan.tail or plan.gaps for plan in others)
