"""What every crane and truck of a State is doing now."""

from __future__ import annotations

import math
from enum import IntEnum
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from truckdispatch_env.scenario.tables import NONE, EventKind
from truckdispatch_env.sim._numba.agenda import due_time
from truckdispatch_env.sim._numba.compiler import compiled, internal
from truckdispatch_env.sim.fields import COUNT, FLAG, INDEX, NUMBER, SECONDS, record
from truckdispatch_env.sim.records import FIRST, NEVER, Stage
from truckdispatch_env.sim.state import State
from truckdispatch_env.sim.work_order import first_work, may_pass

Table = NDArray[Any]


class CraneStatus(IntEnum):
    """An idle QC's status is what keeps away the truck that it waits for."""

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
    HELD = 4


# Each is a row about the place or truck `number`. An `x` is in metres along the quay.
# Of the trucks `present` at a place, `served` are under one of its cranes.
CRANE_STATUS = record(
    time=SECONDS, x=NUMBER, number=INDEX, status=INDEX, present=COUNT, served=COUNT, is_idle=FLAG
)
# A standing truck has no `target`. A driving one does `detour` seconds more to reach `place`,
# and has `left` of the `seconds` from there to its target.
TRUCK_STATUS = record(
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
            np.zeros(len(self.sim.places), CRANE_STATUS),
            np.zeros(len(self.sim.trucks), TRUCK_STATUS),
        )
        _look(self.sim, self.relocations, *seen)
        return seen


@compiled
def _look(sim: State, relocations: Table, cranes: Table, trucks: Table) -> None:
    for number in range(len(cranes)):
        see_crane(sim, number, relocations, cranes[number])
    for number in range(len(trucks)):
        see_truck(sim, number, trucks[number])


@internal
def see_crane(sim: State, number: int, relocations: Table, row: Any) -> bool:
    """Bring a row up to date, and say whether it shows a change."""
    place, now = sim.places[number], sim.clock.now
    x, served = sim.positions[number].x, _count_served(sim, number)
    is_idle = place.quay != NONE and served == 0 and sim.accounts[place.quay].released > 0
    if now < place.down_until:
        x, stops_at = _on_the_rail(sim, number, relocations)
        status = CraneStatus.RELOCATING if stops_at == place.down_until else CraneStatus.BREAKDOWN
    elif is_idle:
        status = _idle_cause(sim, place.quay)
    else:
        status = CraneStatus.WORKING if served else CraneStatus.FREE
    before = row.status, row.present, row.served, row.is_idle
    row.time, row.number, row.x = now, number, x
    row.status, row.present = status.value, place.present
    row.served, row.is_idle = served, is_idle
    return before != (row.status, row.present, row.served, row.is_idle)


@internal
def _count_served(sim: State, place_number: int) -> int:
    served, crane_number = 0, place_number
    while crane_number != NONE:
        served += sim.cranes[crane_number].serving != NONE
        crane_number = sim.cranes[crane_number].next_in_block
    return served


@internal
def _idle_cause(sim: State, quay_number: int) -> CraneStatus:
    """Of the WIs that the order window lets a QC serve, the one that is furthest along decides."""
    furthest, cause = 0, CraneStatus.NO_TRUCK
    first = work_number = first_work(sim, quay_number)
    while work_number != NONE and may_pass(sim, work_number, first):
        if sim.work[work_number].truck != NONE:
            progress, obstacle = _approach(sim, sim.work[work_number].truck)
            if progress > furthest:
                furthest, cause = progress, obstacle
        work_number = sim.work[work_number].following
    return cause


@internal
def _approach(sim: State, truck_number: int) -> tuple[int, CraneStatus]:
    """How far a truck has come on its way to its QC, as a rank from 1, and what keeps it."""
    truck = sim.trucks[truck_number]
    if truck.stage == Stage.DRIVING:
        is_last_trip = truck.target == sim.quays[truck.quay].place
        return 4 if is_last_trip else 2, CraneStatus.TRUCK_ON_ROAD
    if truck.stage == Stage.STALLED or sim.clock.now < sim.places[truck.place].down_until:
        return 1, CraneStatus.BREAKDOWN
    return 3, CraneStatus.TRUCK_IN_YARD


@internal
def _on_the_rail(sim: State, number: int, relocations: Table) -> tuple[float, float]:
    """Where a crane is, and when its last move ends. The simulator has it there from the start."""
    x, stops_at = sim.positions[number].planned_x, -NEVER
    for event_number in relocations:
        move = sim.events[event_number]
        if move.target == number and not math.isnan(move.start):
            metres_left = max(0.0, move.end - sim.clock.now) * sim.rules.gantry_speed
            x, stops_at = move.value - math.copysign(metres_left, move.value - x), move.end
    return x, stops_at


@internal
def see_truck(sim: State, number: int, row: Any) -> bool:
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
    elif truck.stage == Stage.REQUESTING:
        status = TruckStatus.HELD if truck.holds else TruckStatus.EMPTY
    elif truck.stage == Stage.PARKED:
        status = TruckStatus.PARKED
    before = row.status, row.place, row.target, row.dispatch, row.is_queued
    row.time, row.number, row.status, row.dispatch = now, number, status.value, truck.dispatch
    row.place, row.place_x = truck.place, sim.positions[truck.place].x
    row.target, row.target_x = target, sim.positions[truck.target].x
    row.is_queued = truck.stage == Stage.AT_CRANE
    row.seconds = truck.trip_seconds - truck.detour_seconds
    row.left, row.detour = min(left, row.seconds), max(0.0, left - row.seconds)
    return before != (row.status, row.place, row.target, row.dispatch, row.is_queued)
