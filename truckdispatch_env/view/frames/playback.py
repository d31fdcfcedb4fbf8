"""A finished episode, played again by the simulator from its dispatches. No rule is copied here."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from truckdispatch_env.errors import InputError
from truckdispatch_env.observation.heuristics import HEURISTICS, heuristic_picks
from truckdispatch_env.policies.company import answer_by_company
from truckdispatch_env.scenario.tables import NONE
from truckdispatch_env.sim._numba.agenda import next_time
from truckdispatch_env.sim._numba.compiler import compiled, internal
from truckdispatch_env.sim.build import build_state
from truckdispatch_env.sim.engine import fire_earliest
from truckdispatch_env.sim.events import await_next_event
from truckdispatch_env.sim.holding import hold, may_hold
from truckdispatch_env.sim.objective import pass_time
from truckdispatch_env.sim.state import State
from truckdispatch_env.sim.trucks import dispatch
from truckdispatch_env.view.frames.statuses import (
    CRANE_STATUS,
    TRUCK_STATUS,
    Statuses,
    StatusReader,
    Table,
    see_crane,
    see_truck,
)

if TYPE_CHECKING:
    from truckdispatch_env.experiments.result import Result

_AGENT, _COMPANY, _RESHARING_COMPANY = range(3)
_METHODS = {None: _AGENT, "company": _COMPANY, "company-reshare": _RESHARING_COMPANY}
_MISMATCH = "the result's dispatches are not those of its scenario and seed"


class Playback(StatusReader):
    """It can stop at any time, and logs every change."""

    _LOG_ROWS = 20_000  # more than one instant can fill

    def __init__(self, result: Result) -> None:
        super().__init__(build_state(result.scenario, result.seed))
        self._dispatches, self._method = result.history.dispatches, _METHODS[result.history.method]
        self.agreements = np.zeros(len(HEURISTICS), np.int64)
        """For each heuristic, the dispatches so far in which it would have picked the same QC."""
        _begin(self.sim)
        self._last = self.look()
        self._logs = [Statuses(self._last.cranes.copy(), self._last.trucks.copy())]

    def run_until(self, time: float) -> None:
        """Play all that happens up to and at `time`, or to the episode's end."""
        is_there = False
        while not is_there:
            log = Statuses(
                np.empty(self._LOG_ROWS, CRANE_STATUS), np.empty(self._LOG_ROWS, TRUCK_STATUS)
            )
            tables = (self._dispatches, self.agreements, self.relocations, *self._last, *log)
            is_there, cranes, trucks = _run(self.sim, float(time), self._method, *tables)
            self._logs.append(Statuses(log.cranes[:cranes].copy(), log.trucks[:trucks].copy()))

    def changes(self) -> Statuses:
        """Every change so far, by number and then by time."""
        tables = (np.concatenate(pieces) for pieces in zip(*self._logs, strict=True))
        return Statuses(*(rows[rows["number"].argsort(kind="stable")] for rows in tables))


@compiled
def _begin(sim: State) -> None:
    await_next_event(sim)


@compiled
def _run(
    sim: State,
    until: float,
    method: int,
    dispatches: Table,
    agreements: Table,
    relocations: Table,
    cranes: Table,
    trucks: Table,
    crane_log: Table,
    truck_log: Table,
) -> tuple[bool, int, int]:
    """Whether it got there before a log was full, and the rows of each log."""
    clock, crane_rows, truck_rows = sim.clock, 0, 0
    while crane_rows + len(cranes) <= len(crane_log) and truck_rows + len(trucks) <= len(truck_log):
        _finish_instant(sim, method, dispatches, agreements)
        for number in range(len(cranes)):
            if see_crane(sim, number, relocations, cranes[number]):
                crane_log[crane_rows] = cranes[number]
                crane_rows += 1
        for number in range(len(trucks)):
            if see_truck(sim, number, trucks[number]):
                truck_log[truck_rows] = trucks[number]
                truck_rows += 1
        if clock.now >= until or not clock.work_to_finish:
            return True, crane_rows, truck_rows
        pass_time(sim, min(until, _next_change(sim)))
    return False, crane_rows, truck_rows


@internal
def _next_change(sim: State) -> float:
    """The next timer, or a repair that ends without one."""
    time, now = next_time(sim), sim.clock.now
    for number in range(len(sim.places)):
        if now < sim.places[number].down_until < time:
            time = sim.places[number].down_until
    for number in range(len(sim.trucks)):
        if now < sim.trucks[number].down_until < time:
            time = sim.trucks[number].down_until
    return time


@internal
def _finish_instant(sim: State, method: int, dispatches: Table, agreements: Table) -> None:
    """The simulator's `advance`, but it stops when the clock would move, and not at a request."""
    clock = sim.clock
    if clock.dispatches < len(dispatches) and dispatches[clock.dispatches].time < clock.now:
        raise InputError(_MISMATCH)
    while clock.work_to_finish:
        if clock.requester != NONE:
            _answer(sim, method, dispatches, agreements)
        elif next_time(sim) > clock.now:
            return
        else:
            fire_earliest(sim)


@internal
def _answer(sim: State, method: int, dispatches: Table, agreements: Table) -> None:
    """Do as the agent did. If a request left no dispatch, the company parked or an agent held."""
    clock, quay_number = sim.clock, _recorded_quay(sim, dispatches)
    if quay_number != NONE:
        for heuristic, pick in enumerate(heuristic_picks(sim)):
            agreements[heuristic] += pick == quay_number
    if method != _AGENT:
        if answer_by_company(sim, method == _RESHARING_COMPANY) != quay_number:
            raise InputError(_MISMATCH)
    elif quay_number != NONE:
        dispatch(sim, clock.requester, quay_number, dispatches[clock.dispatches].heuristic)
    elif may_hold(sim):
        hold(sim, clock.requester)
    else:
        raise InputError(_MISMATCH)
    clock.requester = NONE


@internal
def _recorded_quay(sim: State, dispatches: Table) -> int:
    """The QC whose next WI the requesting truck was given, or NONE."""
    clock = sim.clock
    if clock.dispatches >= len(dispatches):
        return NONE
    entry = dispatches[clock.dispatches]
    quay_number = sim.places[entry.quay_crane].quay
    is_this_request = entry.truck == clock.requester and entry.time == clock.now
    return (
        quay_number if is_this_request and sim.quays[quay_number].next_work == entry.work else NONE
    )
