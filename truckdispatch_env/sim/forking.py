"""A copy of the present with a future of its own, for agents that plan by simulation."""

from __future__ import annotations

import numpy as np

from truckdispatch_env.scenario.noise import noise_key
from truckdispatch_env.scenario.tables import NONE, EventKind
from truckdispatch_env.sim._numba.compiler import compiled, internal
from truckdispatch_env.sim.durations import draw_operation, draw_trip
from truckdispatch_env.sim.records import NEVER, ListStage, Stage
from truckdispatch_env.sim.state import State
from truckdispatch_env.sim.timers import ARRIVAL, ENDING, reset_timers, set_crane_timer, set_timer
from truckdispatch_env.sim.trucks import request_work

GUESSED_STOP_SECONDS = 450.0
"""How much longer a stopped crane or truck is taken to stand. Nobody knows the real time."""


def imagine(sim: State, seed: int) -> State:
    """Copy what a dispatcher knows, and draw the rest from `seed`.

    The copy has no events to come, and no lists but those that are released.
    """
    copy = sim.copy_without_history()
    _redraw(copy, noise_key(seed))
    return copy


@compiled
def _redraw(sim: State, key: np.uint64) -> None:
    clock = sim.clock
    _forget_events(sim)
    clock.noise_key, clock.cost, clock.next_event = key, 0.0, len(sim.events)
    reset_timers(sim)
    for list_number in range(len(sim.lists)):
        if sim.lists[list_number].stage == ListStage.PLANNED:
            _forget_list(sim, list_number)
    for place_number in range(len(sim.places)):
        _redraw_crane(sim, place_number)
    for truck_number in range(len(sim.trucks)):
        _redraw_truck(sim, truck_number)


@internal
def _forget_events(sim: State) -> None:
    """Blank the events to come, and how long the others take. A QC knows where it is to move."""
    for number in range(len(sim.events)):
        event = sim.events[number]
        if number >= sim.clock.next_event:
            event.time, event.kind, event.target, event.value = NEVER, NONE, NONE, 0.0
        elif event.kind == EventKind.OUTSIDE_TRUCK:
            event.value = sim.places[event.target].mean_seconds
        elif event.kind != EventKind.RELOCATE:
            event.value = event.end = 0.0
            if event.kind == EventKind.RESHUFFLE:
                sim.reshuffles[event.target] = 0.0


@internal
def _forget_list(sim: State, list_number: int) -> None:
    work_list = sim.lists[list_number]
    work_number = work_list.first_work
    for _ in range(work_list.length):
        work = sim.work[work_number]
        work_number = work.following
        work.yard = work.second_source = work.following = work.work_list = NONE
        work.is_load = False
    sim.clock.work_to_finish -= work_list.length
    work_list.quay, work_list.first_work, work_list.length = NONE, NONE, 0


@internal
def _guess_restart(sim: State, down_until: float) -> float:
    return sim.clock.now + GUESSED_STOP_SECONDS if sim.clock.now < down_until else 0.0


@internal
def _redraw_crane(sim: State, place_number: int) -> None:
    crane, now = sim.places[place_number], sim.clock.now
    crane.slow_until, crane.down_until = 0.0, _guess_restart(sim, crane.down_until)
    if crane.serving != NONE:
        is_ours = crane.serving < len(sim.trucks)
        seconds = draw_operation(sim, crane.serving) if is_ours else crane.mean_seconds
        left = max(0.0, crane.serving_since + seconds - now)
        set_crane_timer(sim, place_number, max(now, crane.down_until) + left)
    elif crane.down_until:
        set_crane_timer(sim, place_number, crane.down_until)


@internal
def _redraw_truck(sim: State, truck_number: int) -> None:
    truck, now = sim.trucks[truck_number], sim.clock.now
    truck.down_until, truck.detour_seconds = _guess_restart(sim, truck.down_until), 0.0
    if truck.stage == Stage.REQUESTING:
        request_work(sim, truck_number)
    elif truck.stage == Stage.DRIVING or truck.stage == Stage.STALLED:
        truck.trip_seconds = draw_trip(sim, truck_number)
        left = max(0.0, truck.reported_at + truck.trip_seconds - now)
        if truck.stage == Stage.DRIVING:
            set_timer(sim, truck_number, now + left, ARRIVAL, truck.dispatch)
        else:
            truck.stalled_remaining = left
            set_timer(sim, truck_number, truck.down_until, ENDING, 0)
