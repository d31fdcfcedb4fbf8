"""What every crane and truck is doing: in a State now, or all through a finished episode.

An episode is played again by the core itself, from its decisions, so no rule is copied here.
This is the view's only compiled file, since Numba's cache watches just the core and this one.
"""

from __future__ import annotations

import math
from enum import IntEnum
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from truckdispatch_env.envs.stepping import start
from truckdispatch_env.errors import InputError
from truckdispatch_env.observation.heuristics import HEURISTICS, heuristic_picks
from truckdispatch_env.scenario.tables import NONE, EventKind
from truckdispatch_env.sim._numba.agenda import due_time, next_time
from truckdispatch_env.sim._numba.compiler import compiled, internal
from truckdispatch_env.sim.build import build_state
from truckdispatch_env.sim.engine import fire_earliest
from truckdispatch_env.sim.fields import COUNT, FLAG, INDEX, NUMBER, SECONDS, record
from truckdispatch_env.sim.objective import pass_time
from truckdispatch_env.sim.records import FIRST, NEVER, Stage
from truckdispatch_env.sim.state import State
from truckdispatch_env.sim.supply import refresh_supply
from truckdispatch_env.sim.trucks import dispatch, park

if TYPE_CHECKING:
    from truckdispatch_env.experiments.result import Result

Table = NDArray[Any]


class CraneStatus(IntEnum):
    """An idle QC's status is what keeps the truck of its first WI away."""

    FREE = 0
    WORKING = 1
    NO_TRUCK = 2
    TRUCK_ON_ROAD = 3
    TRUCK_IN_YARD = 4
    BREAKDOWN = 5  # of the crane, of the truck that it waits for, or of that truck's yard crane
    RELOCATING = 6


class TruckStatus(IntEnum):
    EMPTY = 0
    LOADED = 1
    BROKEN = 2
    PARKED = 3


# Each is a row about the place or truck `number`. An `x` is in metres along the quay.
CRANE = record(
    time=SECONDS, x=NUMBER, number=INDEX, status=INDEX, present=COUNT, is_serving=FLAG, is_idle=FLAG
)
# A standing truck has no `target`. A driving one does `detour` seconds more to reach `place`,
# and has `left` of the `seconds` from there to its target.
TRUCK = record(
    time=SECONDS,
    place_x=NUMBER,
    target_x=NUMBER,
    detour=SECONDS,
    left=SECONDS,
    seconds=SECONDS,
    number=INDEX,
    status=INDEX,
    place=INDEX,
    target=INDEX,
    dispatch=INDEX,
    is_queued=FLAG,
)


class Statuses(NamedTuple):
    cranes: Table
    trucks: Table


class StatusReader:
    """Reads one State, at a cost that does not grow as the episode goes on."""

    def __init__(self, sim: State) -> None:
        self.sim = sim
        self.relocations = np.flatnonzero(sim.events["kind"] == EventKind.RELOCATE.value)

    def look(self) -> Statuses:
        """A row for each place and each truck."""
        seen = Statuses(
            np.zeros(len(self.sim.places), CRANE), np.zeros(len(self.sim.trucks), TRUCK)
        )
        _look(self.sim, self.relocations, *seen)
        return seen


class Playback(StatusReader):
    """A finished episode, played again. It can stop at any time, and logs every change."""

    _LOG_ROWS = 20_000  # more than one instant can fill

    def __init__(self, result: Result) -> None:
        super().__init__(build_state(result.scenario, result.seed))
        self._decisions = result.history.dispatches
        self.agreements = np.zeros(len(HEURISTICS), np.int64)
        """For each heuristic, the decisions so far in which it would have picked the same QC."""
        start(self.sim)
        self._last = self.look()
        self._logs = [Statuses(self._last.cranes.copy(), self._last.trucks.copy())]

    def run_until(self, time: float) -> None:
        """Play all that happens up to and at `time`, or to the episode's end."""
        is_there = False
        while not is_there:
            log = Statuses(np.empty(self._LOG_ROWS, CRANE), np.empty(self._LOG_ROWS, TRUCK))
            tables = (self._decisions, self.agreements, self.relocations, *self._last, *log)
            is_there, cranes, trucks = _run(self.sim, float(time), *tables)
            self._logs.append(Statuses(log.cranes[:cranes].copy(), log.trucks[:trucks].copy()))

    def changes(self) -> Statuses:
        """Every change so far, by number and then by time."""
        tables = (np.concatenate(pieces) for pieces in zip(*self._logs, strict=True))
        return Statuses(*(rows[rows["number"].argsort(kind="stable")] for rows in tables))


@compiled
def _look(sim: State, relocations: Table, cranes: Table, trucks: Table) -> None:
    for number in range(len(cranes)):
        _see_crane(sim, number, relocations, cranes[number])
    for number in range(len(trucks)):
        _see_truck(sim, number, trucks[number])


@internal
def _see_crane(sim: State, number: int, relocations: Table, row: Any) -> bool:
    """Bring a row up to date, and say whether it shows a change."""
    crane, now = sim.places[number], sim.clock.now
    x, is_serving = sim.positions[number].x, sim.cranes[number].serving != NONE
    is_idle = crane.quay != NONE and not is_serving and sim.accounts[crane.quay].released > 0
    if now < crane.down_until:
        x, stops_at = _on_the_rail(sim, number, relocations)
        status = CraneStatus.RELOCATING if stops_at == crane.down_until else CraneStatus.BREAKDOWN
    elif is_idle:
        status = _idle_cause(sim, crane.quay)
    else:
        status = CraneStatus.WORKING if is_serving else CraneStatus.FREE
    before = row.status, row.present, row.is_serving, row.is_idle
    row.time, row.number, row.x = now, number, x
    row.status, row.present = status.value, crane.present
    row.is_serving, row.is_idle = is_serving, is_idle
    return before != (row.status, row.present, row.is_serving, row.is_idle)


@internal
def _idle_cause(sim: State, quay_number: int) -> CraneStatus:
    truck_number = sim.quays[quay_number].line_front
    if truck_number == NONE:
        return CraneStatus.NO_TRUCK
    truck = sim.trucks[truck_number]
    if truck.stage == Stage.DRIVING:
        return CraneStatus.TRUCK_ON_ROAD
    if truck.stage == Stage.STALLED or sim.clock.now < sim.places[truck.place].down_until:
        return CraneStatus.BREAKDOWN
    return CraneStatus.TRUCK_IN_YARD


@internal
def _on_the_rail(sim: State, number: int, relocations: Table) -> tuple[float, float]:
    """Where a crane is, and when its last move ends. The core has it there from the start."""
    x, stops_at = sim.positions[number].planned_x, -NEVER
    for event_number in relocations:
        move = sim.events[event_number]
        if move.target == number and not math.isnan(move.start):
            metres_left = max(0.0, move.end - sim.clock.now) * sim.rules.gantry_speed
            x, stops_at = move.value - math.copysign(metres_left, move.value - x), move.end
    return x, stops_at


@internal
def _see_truck(sim: State, number: int, row: Any) -> bool:
    """Bring a row up to date, and say whether it shows a change."""
    truck, now = sim.trucks[number], sim.clock.now
    status = TruckStatus.EMPTY if truck.leg == FIRST else TruckStatus.LOADED
    target, left = NONE, 0.0
    if truck.stage == Stage.DRIVING:
        target, left = truck.target, due_time(sim, number) - now
    elif truck.stage == Stage.STALLED:
        target, left = truck.target, truck.stalled_remaining
    if now < truck.down_until:
        status = TruckStatus.BROKEN
    elif truck.work == NONE:
        status = TruckStatus.PARKED
    before = row.status, row.place, row.target, row.dispatch, row.is_queued
    row.time, row.number, row.status, row.dispatch = now, number, status.value, truck.dispatch
    row.place, row.place_x = truck.place, sim.positions[truck.place].x
    row.target, row.target_x = target, sim.positions[truck.target].x
    row.is_queued = truck.stage == Stage.AT_CRANE
    row.seconds = truck.trip_seconds - truck.detour_seconds
    row.left, row.detour = min(left, row.seconds), max(0.0, left - row.seconds)
    return before != (row.status, row.place, row.target, row.dispatch, row.is_queued)


@compiled
def _run(
    sim: State,
    until: float,
    decisions: Table,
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
        _finish_instant(sim, decisions, agreements)
        for number in range(len(cranes)):
            if _see_crane(sim, number, relocations, cranes[number]):
                crane_log[crane_rows] = cranes[number]
                crane_rows += 1
        for number in range(len(trucks)):
            if _see_truck(sim, number, trucks[number]):
                truck_log[truck_rows] = trucks[number]
                truck_rows += 1
        if clock.now >= until or not clock.work_to_finish:
            refresh_supply(sim)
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
def _finish_instant(sim: State, decisions: Table, agreements: Table) -> None:
    """The core's `advance`, but it stops when the clock would move, and not at a decision."""
    clock = sim.clock
    if clock.dispatches < len(decisions) and decisions[clock.dispatches].time < clock.now:
        raise InputError("the result's decisions are not those of its scenario and seed")
    while clock.work_to_finish:
        if clock.requester != NONE:
            _answer(sim, decisions, agreements)
        elif next_time(sim) > clock.now:
            return
        else:
            fire_earliest(sim)


@internal
def _answer(sim: State, decisions: Table, agreements: Table) -> None:
    """Do as the agent did. A request that left no dispatch is one where the company parked."""
    clock, quay_number = sim.clock, NONE
    if clock.dispatches < len(decisions):
        decision = decisions[clock.dispatches]
        if decision.truck == clock.requester and decision.time == clock.now:
            quay_number = sim.places[decision.quay_crane].quay
    if quay_number == NONE or sim.quays[quay_number].next_work != decision.work:
        park(sim, clock.requester)
    else:
        refresh_supply(sim)
        for heuristic, pick in enumerate(heuristic_picks(sim)):
            agreements[heuristic] += pick == quay_number
        dispatch(sim, clock.requester, quay_number, decision.heuristic)
    clock.requester = NONE
