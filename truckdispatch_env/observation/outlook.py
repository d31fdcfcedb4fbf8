"""What would follow if the requesting truck took a QC's next WI, by the forecast."""

from __future__ import annotations

from typing import NamedTuple

from truckdispatch_env.observation.forecast import after_start
from truckdispatch_env.scenario.tables import NONE
from truckdispatch_env.sim._numba.compiler import inlined
from truckdispatch_env.sim.routes import loaded_travel, stops_from
from truckdispatch_env.sim.state import State


class Outlook(NamedTuple):
    """Times are in seconds from now."""

    source: int
    destination: int
    block: int
    """The first yard block that the truck visits."""
    is_load: bool
    empty_travel: float
    loaded_travel: float
    needed_in: float
    """Until the QC can start on this WI."""
    early_by: float
    """How long the truck would wait at the QC or, if negative, the QC for the truck."""
    queue_wait: float
    """How long it would wait at the block."""
    delay_to_others: float
    """How much longer the trucks that reach the block after it would wait, in sum."""
    free_in: float


@inlined
def outlook(sim: State, quay_number: int) -> Outlook:
    """The forecast must be up to date, and the QC a candidate."""
    quay, now, origin = sim.quays[quay_number], sim.clock.now, sim.trucks[sim.clock.requester].place
    first, second, last = stops_from(sim, origin, quay_number)
    empty, loaded = sim.travel[origin, first], loaded_travel(sim, first, second, last)
    needed_in, is_load = sim.needed_at[quay_number] - now, last == quay.place
    block = first if is_load else last
    to_block = empty if is_load else max(empty, needed_in) + quay.mean_seconds + loaded
    wait, delay = _visit_block(sim, block, now + to_block)
    free_in, to_quay = to_block + wait + sim.places[block].mean_seconds, empty
    if is_load:
        to_quay = free_in + loaded + (sim.places[second].mean_seconds if second != NONE else 0.0)
        free_in = max(to_quay, needed_in) + quay.mean_seconds
    return Outlook(
        source=first,
        destination=last,
        block=block,
        is_load=is_load,
        empty_travel=empty,
        loaded_travel=loaded,
        needed_in=needed_in,
        early_by=needed_in - to_quay,
        queue_wait=wait,
        delay_to_others=delay,
        free_in=free_in,
    )


@inlined
def _visit_block(sim: State, place_number: int, arrival: float) -> tuple[float, float]:
    """A further truck's wait at a block, and the delay that it causes to those behind it."""
    block = sim.block_forecasts[place_number]
    ready, other = block.ready, block.first_expected
    while other != NONE and sim.truck_forecasts[other].at_yard <= arrival:
        expected = sim.truck_forecasts[other]
        ready, other = expected.block_ready_after, expected.next_at_block
    start, delay = max(ready, arrival), 0.0
    delayed = after_start(sim, place_number, ready, start)
    while other != NONE and delayed > sim.truck_forecasts[other].at_yard:
        expected = sim.truck_forecasts[other]
        delay += delayed - max(ready, expected.at_yard)
        delayed = after_start(sim, place_number, delayed, delayed)
        ready, other = expected.block_ready_after, expected.next_at_block
    return start - arrival, delay
