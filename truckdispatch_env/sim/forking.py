"""A copy of the present that holds only what a dispatcher knows, and new futures for it."""

from __future__ import annotations

import math

import numpy as np

from truckdispatch_env.scenario.noise import OPERATION, TRIP, noise_key, variation
from truckdispatch_env.scenario.tables import NONE, EventKind
from truckdispatch_env.sim._numba.agenda import reset_timers, set_timer
from truckdispatch_env.sim._numba.compiler import compiled, internal
from truckdispatch_env.sim.durations import listed_leg
from truckdispatch_env.sim.objective import clear_accrued
from truckdispatch_env.sim.records import ARRIVAL, ENDING, NEVER, ListStage, Stage
from truckdispatch_env.sim.state import State
from truckdispatch_env.sim.timers import set_crane_timer
from truckdispatch_env.sim.trucks import request_work
from truckdispatch_env.sim.vessels import sum_priorities

GUESSED_STOP_SECONDS = 450.0
"""How much longer a stopped crane or truck is taken to stand. Nobody knows the real time."""
OVERDUE_SHARE = 0.25
"""Of its mean, about what is left of a trip or an operation that should be over by now."""


def without_future(sim: State) -> State:
    """A copy with no draws, no events to come and no unreleased lists. It cannot be played on."""
    copy = sim.copy_without_history()
    _forget(copy)
    return copy


def with_new_future(known: State, seed: int) -> State:
    """A copy of a State `without_future` that can be played on, with durations from `seed`."""
    copy = known.copy_without_history()
    _draw_future(copy, noise_key(seed))
    return copy


@compiled
def _forget(sim: State) -> None:
    clock = sim.clock
    _forget_events(sim)
    clock.noise_key, clock.next_event, sim.env.advance = 0, len(sim.events), 0.0
    clear_accrued(sim)
    reset_timers(sim)
    for list_number in range(len(sim.lists)):
        if sim.lists[list_number].stage == ListStage.PLANNED:
            _forget_list(sim, list_number)
    for vessel in sim.vessels:
        vessel.unfinished, vessel.turnaround = vessel.released, 0.0
    sum_priorities(sim)
    for place in sim.places:
        place.slow_until, place.down_until = 0.0, _guess_restart(sim, place.down_until)
    for truck in sim.trucks:
        truck.down_until = _guess_restart(sim, truck.down_until)
        truck.trip_seconds = truck.detour_seconds = truck.stalled_remaining = 0.0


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
        work, sim.listings[work_number].work_list = sim.work[work_number], NONE
        work_number = work.following
        work.yard = work.second_source = work.following = work.vessel = NONE
        work.is_load = False
    sim.clock.work_to_finish -= work_list.length
    work_list.quay, work_list.first_work, work_list.length = NONE, NONE, 0


@internal
def _guess_restart(sim: State, down_until: float) -> float:
    return sim.clock.now + GUESSED_STOP_SECONDS if sim.clock.now < down_until else 0.0


@compiled
def _draw_future(sim: State, key: np.uint64) -> None:
    sim.clock.noise_key = key
    for crane_number in range(len(sim.cranes)):
        _restart_crane(sim, crane_number)
    for truck_number in range(len(sim.trucks)):
        _restart_truck(sim, truck_number)


@internal
def _restart_crane(sim: State, crane_number: int) -> None:
    crane, now = sim.cranes[crane_number], sim.clock.now
    place, customer = sim.places[crane.place], crane.serving
    if customer != NONE:
        noise = 0.0
        if customer < len(sim.trucks):
            work, leg = sim.trucks[customer].work, listed_leg(sim, customer)
            noise = variation(sim.clock.noise_key, work, leg, OPERATION)
        left = _time_left(place.mean_seconds, place.spread, now - crane.serving_since, noise)
        set_crane_timer(sim, crane_number, max(now, place.down_until) + left)
    elif place.down_until:
        set_crane_timer(sim, crane_number, place.down_until)


@internal
def _restart_truck(sim: State, truck_number: int) -> None:
    truck, now = sim.trucks[truck_number], sim.clock.now
    if truck.stage == Stage.REQUESTING and truck_number != sim.clock.requester:
        request_work(sim, truck_number)
    elif truck.stage == Stage.DRIVING or truck.stage == Stage.STALLED:
        noise = variation(sim.clock.noise_key, truck.work, truck.leg, TRIP)
        nominal, driven = sim.travel[truck.place, truck.target], now - truck.reported_at
        left = _time_left(nominal, sim.rules.travel_spread, driven, noise)
        truck.trip_seconds = driven + left
        if truck.stage == Stage.DRIVING:
            set_timer(sim, truck_number, now + left, ARRIVAL, truck.dispatch)
        else:
            truck.stalled_remaining = left
            set_timer(sim, truck_number, truck.down_until, ENDING, 0)


@internal
def _time_left(mean: float, spread: float, elapsed: float, noise: float) -> float:
    """What is left of a duration, drawn given that it is longer than `elapsed`."""
    if elapsed >= mean * (1.0 + spread):
        return OVERDUE_SHARE * mean * (1.0 + spread * noise)
    if elapsed > mean * (1.0 - spread):
        noise = _noise_above(_share_above((elapsed / mean - 1.0) / spread) * _share_above(noise))
    return max(0.0, mean * (1.0 + spread * noise) - elapsed)


@internal
def _share_above(noise: float) -> float:
    """Of the triangular draws from -1 to 1."""
    return 0.5 * (1.0 - noise) ** 2.0 if noise > 0 else 1.0 - 0.5 * (1.0 + noise) ** 2.0


@internal
def _noise_above(share: float) -> float:
    """The inverse of `_share_above`."""
    return 1.0 - math.sqrt(2.0 * share) if share < 0.5 else math.sqrt(2.0 - 2.0 * share) - 1.0
