"""A QC's next WI as the requesting truck sees it, by the paper's estimates, which ignore queues."""

from __future__ import annotations

from typing import NamedTuple

from truckdispatch_env.scenario.tables import NONE
from truckdispatch_env.sim._numba.compiler import either, inlined
from truckdispatch_env.sim.routes import stops_from, travel_for
from truckdispatch_env.sim.state import State


class PlainEstimate(NamedTuple):
    """Times are in seconds."""

    block: int
    is_load: bool
    empty_travel: float
    loaded_travel: float
    runs_dry_in: float
    slack: float
    yard_wait: float


@inlined
def plain_estimate(sim: State, quay_number: int) -> PlainEstimate:
    quay, origin = sim.quays[quay_number], sim.trucks[sim.clock.requester].place
    first, second, last = stops_from(sim, origin, quay_number)
    empty, loaded = travel_for(sim, origin, quay_number)
    runs_dry_in = _runs_dry_at(sim, quay_number) - sim.clock.now
    is_load = last == quay.place
    block = either(is_load, first, last)
    yard = sim.places[block]
    to_yard = either(is_load, empty, max(empty, runs_dry_in) + quay.mean_seconds + loaded)
    to_quay = either(is_load, empty + yard.mean_seconds + loaded, empty)
    if second != NONE:
        to_quay += sim.places[second].mean_seconds
    backlog = (yard.present + yard.inbound) * yard.mean_seconds / yard.cranes
    slack, yard_wait = runs_dry_in - to_quay, max(0.0, backlog - to_yard)
    return PlainEstimate(block, is_load, empty, loaded, runs_dry_in, slack, yard_wait)


@inlined
def _runs_dry_at(sim: State, quay_number: int) -> float:
    """When a QC should be through the WIs before its next, by their trucks' estimates."""
    quay, time = sim.quays[quay_number], sim.clock.now
    crane, truck_number = sim.cranes[quay.place], quay.line_front
    is_serving = crane.serving != NONE
    time = either(is_serving, max(time, crane.serving_since + quay.mean_seconds), time)
    while truck_number != NONE:
        done = max(time, sim.arrivals[truck_number]) + quay.mean_seconds
        time = either(truck_number != crane.serving, done, time)
        truck_number = sim.line[truck_number]
    return time
