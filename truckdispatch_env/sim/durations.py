"""Real durations. Only the events of an episode read these; no feature does."""

from __future__ import annotations

from truckdispatch_env.scenario.noise import OPERATION, TRIP, variation
from truckdispatch_env.scenario.tables import NONE
from truckdispatch_env.sim._numba.compiler import inlined
from truckdispatch_env.sim.records import LAST, SECOND
from truckdispatch_env.sim.state import State

inlined(variation)


@inlined
def listed_leg(sim: State, truck_number: int) -> int:
    """Whether a truck's present stop is its WI's source, second source or destination."""
    truck = sim.trucks[truck_number]
    return SECOND - truck.leg if truck.swapped and truck.leg != LAST else truck.leg


@inlined
def draw_trip(sim: State, truck_number: int) -> float:
    truck, now = sim.trucks[truck_number], sim.clock.now
    noise = variation(sim.clock.noise_key, truck.work, truck.leg, TRIP)
    seconds = sim.travel[truck.place, truck.target] * (1.0 + sim.rules.travel_spread * noise)
    if now < sim.places[truck.place].slow_until or now < sim.places[truck.target].slow_until:
        seconds *= sim.rules.slowdown_factor
    return seconds


@inlined
def draw_operation(sim: State, truck_number: int) -> float:
    truck, leg = sim.trucks[truck_number], listed_leg(sim, truck_number)
    crane = sim.places[truck.target]
    noise = variation(sim.clock.noise_key, truck.work, leg, OPERATION)
    seconds = crane.mean_seconds * (1.0 + crane.spread * noise)
    if len(sim.reshuffles) and crane.quay == NONE and leg != SECOND:
        seconds += sim.reshuffles[truck.work]
    return seconds
