"""Replaying the releases, plan changes and dispatches, to learn each QC's order of work."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, field
from math import isnan
from typing import Any

import numpy as np
from numpy.typing import NDArray

from truckdispatch_env.scenario.model import Scenario
from truckdispatch_env.scenario.tables import EventKind
from truckdispatch_env.sim.history import History
from truckdispatch_env.verify.checker.conditions import Conditions, took_effect
from truckdispatch_env.verify.checker.events import describe_event
from truckdispatch_env.verify.checker.findings import Findings, Indices, is_before
from truckdispatch_env.verify.checker.visits import Visits
from truckdispatch_env.verify.order_window import list_of

_LATE_MOVES, _RELOCATIONS, _RELEASES, _OTHER_EVENTS = range(4)
"""The order at one instant. A move that had to wait starts as an operation or a repair ends."""


def _turn_of(event: Any) -> int:
    return _RELOCATIONS if event["kind"] == EventKind.RELOCATE.value else _OTHER_EVENTS


class BrokenOrderError(Exception):
    """The record cannot be replayed beyond this point."""


@dataclass
class WorkOrder:
    """One QC's order of work."""

    head: list[int] = field(default_factory=list)
    """Up to the last WI that has a truck, or has been served."""
    gaps: set[int] = field(default_factory=set)
    """The WIs of the head that a redirect has left without a truck."""
    tail: deque[int] = field(default_factory=deque)
    is_due_to_move: bool = False
    held: list[int] = field(default_factory=list)
    """The lists that wait for the move to start."""

    def take(self) -> int | None:
        if self.gaps:
            work = min(self.gaps, key=self.head.index)
            self.gaps.remove(work)
            return work
        if not self.tail:
            return None
        self.head.append(self.tail.popleft())
        return self.head[-1]

    def give_back(self, work: int) -> None:
        self.gaps.add(work)
        while self.head and self.head[-1] in self.gaps:
            self.gaps.remove(self.head[-1])
            self.tail.appendleft(self.head.pop())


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
        self.plans = {crane: WorkOrder() for crane in scenario.terminal.quay_cranes.tolist()}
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
        self._times = history.dispatches["time"]
        self._dispatches = history.dispatches[
            ["truck", "work", "quay_crane", "redirected"]
        ].tolist()
        self._done = 0
        self._jobs: dict[int, tuple[int, int]] = {}
        self._list_of = list_of(scenario)
        order = self._list_of.argsort(kind="stable")
        numbers, firsts = np.unique(self._list_of[order], return_index=True)
        self._rows = dict(zip(numbers.tolist(), np.split(order, firsts[1:]), strict=True))
        self._now = 0.0
        self._run(history.events)

    def orders_of_work(self) -> tuple[Indices, Indices]:
        """The WIs, QC by QC and each in its place, and their QCs."""
        heads = [np.array(plan.head, np.intp) for plan in self.plans.values()]
        return np.concatenate(heads), np.repeat(list(self.plans), list(map(len, heads)))

    def _run(self, events: NDArray[Any]) -> None:
        changes = {
            EventKind.RELOCATE: self._order_move,
            EventKind.HANDOVER: self._hand_over,
            EventKind.INTERRUPT: self._interrupt,
            EventKind.POSTPONE: self._reorder,
            EventKind.ADVANCE: self._reorder,
            EventKind.REDIRECT: self._redirect,
        }
        steps: list[tuple[float, int, Callable[[Any], None], Any]] = [
            (move["start"], _LATE_MOVES, self._start_move, move)
            for move in self._conditions.moves
            if move["start"] > move["time"]
        ]
        steps += [
            (event["time"], _turn_of(event), changes[event["kind"]], event)
            for event in events[np.isin(events["kind"], list(changes))]
        ]
        steps += [
            (self._scenario.release[rows[0]], _RELEASES, self._release, number)
            for number, rows in self._rows.items()
        ]
        for time, _, step, subject in sorted(steps, key=lambda step: step[:2]):
            self._dispatch_until(int(self._times.searchsorted(time)))
            self._now = time
            step(subject)
        self._dispatch_until(len(self._times))

    def _dispatch_until(self, stop: int, *, is_redirect: bool = False) -> None:
        for truck, work, crane, redirected in self._dispatches[self._done : stop]:
            if redirected != is_redirect:
                raise BrokenOrderError(f"truck {truck}'s redirects do not match the events")
            if crane not in self.plans or self.plans[crane].take() != work:
                raise BrokenOrderError(
                    f"{self._found.work(work)} is dispatched when it is not the next released WI "
                    f"of {self._found.place(crane)}"
                )
            self._jobs[truck] = crane, work
        self._done = max(self._done, stop)

    def _plan_of(self, number: int) -> WorkOrder:
        return self.plans[self._scenario.quay_crane[self._rows[number][0]]]

    def _release(self, number: int) -> None:
        rows, plan = self._rows[number], self._plan_of(number)
        if np.isnan(self.released_at[rows[0]]):
            self.released_at[rows] = self.assigned_at[rows] = self._now
            if plan.is_due_to_move:
                plan.held.append(number)
            else:
                self._open(number)

    def _open(self, number: int) -> None:
        self.opened_at[self._rows[number]] = self._now
        self._plan_of(number).tail.extend(self._rows[number].tolist())

    def _done_at(self, crane: int) -> float:
        """When a QC has served its head. The last to be served is within a window of the end."""
        last = self.plans[crane].head[-self._scenario.settings.order_window :]
        return max((self._served_at[work] for work in last), default=0.0)

    def _has_work(self, crane: int) -> bool:
        return bool(self.plans[crane].tail) or self._done_at(crane) > self._now

    def _order_move(self, event: Any) -> None:
        self.plans[event["target"]].is_due_to_move = True
        if event["start"] == self._now:
            self._start_move(event)

    def _start_move(self, event: Any) -> None:
        crane, plan = event["target"], self.plans[event["target"]]
        if self._has_work(crane):
            raise BrokenOrderError(f"{describe_event(event)} moves a QC that has work to do")
        ready = max(event["time"], self._done_at(crane))
        stopped = self._conditions.stopped_cranes.between(crane, ready, self._now)
        if is_before(ready + stopped, self._now):
            raise BrokenOrderError(f"{describe_event(event)} starts later than it could")
        for number in plan.held:
            self._open(number)
        plan.is_due_to_move, plan.held = False, []

    def _named_by(self, event: Any) -> list[int]:
        """The QCs that an event's value allows: all of them if it is empty."""
        value = float(event["value"])
        return [crane for crane in self.plans if value == crane or isnan(value)]

    def _hand_over(self, event: Any) -> None:
        giver, taker, stopped = event["target"], event["value"], self._conditions.stopped_cranes
        tail = self.plans[giver].tail
        idle = [crane for crane in self._named_by(event) if not self._has_work(crane)]
        if not took_effect(event):
            is_free = (stopped.end_of(crane, self._now) == self._now for crane in idle)
            if len(tail) > 1 and any(is_free):
                raise BrokenOrderError(f"{describe_event(event)} is passed over, but could apply")
            return
        if taker not in idle or stopped.covers(taker, self._now):
            raise BrokenOrderError(f"{describe_event(event)} gives work to a QC that is not free")
        for _ in range(len(tail) // 2):
            work = tail.pop()
            self.plans[taker].tail.appendleft(work)
            self.given_away.append((giver, self.assigned_at[work], self._now))
            self.assigned_at[work] = self._now

    def _interrupt(self, event: Any) -> None:
        number, plan = int(event["value"]), self.plans[event["target"]]
        self._release(number)
        if number in plan.held:
            plan.held.remove(number)
            self._open(number)
        plan.tail = deque(sorted(plan.tail, key=lambda work: self._list_of[work] != number))

    def _reorder(self, event: Any) -> None:
        tail, count = self.plans[event["target"]].tail, int(event["value"])
        if count < len(tail):
            tail.rotate(count if event["kind"] == EventKind.ADVANCE else -count)

    def _redirect(self, event: Any) -> None:
        truck, is_left = event["target"], self._done < len(self._times)
        if not took_effect(event):
            if self._could_redirect(truck, self._named_by(event)):
                raise BrokenOrderError(f"{describe_event(event)} is passed over, but could apply")
            return
        if not is_left or truck not in self._jobs or self._times[self._done] != event["time"]:
            raise BrokenOrderError(f"{describe_event(event)} has no dispatch")
        crane, work = self._jobs[truck]
        sent, _, to, _ = self._dispatches[self._done]
        if sent != truck or to != event["value"]:
            raise BrokenOrderError(f"{describe_event(event)} is not carried out as ordered")
        self._dispatch_until(self._done + 1, is_redirect=True)
        self.plans[crane].give_back(work)

    def _could_redirect(self, truck: int, cranes: list[int]) -> bool:
        if truck not in self._jobs:
            return False
        own, work = self._jobs[truck]
        return (
            self._reached_at[work] >= self._now
            and any(self.plans[to].tail or self.plans[to].gaps for to in cranes if to != own)
            and self._conditions.broken_trucks.end_of(truck, self._now) == self._now
        )
