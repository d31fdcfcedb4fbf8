"""When each truck should reach and leave its cranes, by mean times and with the queues.

The forecast runs in passes: the blocks serve who is there and who is on the way, the QCs serve
their lines, and then the discharges that this frees reach their blocks. It reads no draw.

In the yard, a pass lists what it has to serve, and works through that one list. A loop for each
block would end at a point that the processor cannot guess, and take longer.
"""

from __future__ import annotations

from typing import Any

from truckdispatch_env.observation.block_queues import (
    after_start,
    expect_at_block,
    expect_nobody,
    nobody,
)
from truckdispatch_env.observation.notes import restarts_at, take_notes
from truckdispatch_env.scenario.tables import NONE
from truckdispatch_env.sim._numba.columns import append_if
from truckdispatch_env.sim._numba.compiler import either, inlined, internal, separate
from truckdispatch_env.sim._numba.prefetching import fetch_ahead
from truckdispatch_env.sim.cranes import behind
from truckdispatch_env.sim.state import State


@separate
def forecast(sim: State) -> None:
    """Bring the tables of forecasts up to date for the present request."""
    totals = sim.forecast
    if totals.made_for == sim.clock.requests:
        return
    if not totals.round_trip:
        _measure_terminal(sim)
    totals.made_for, totals.empty_ahead, totals.held_ahead = sim.clock.requests, 0.0, 0.0
    totals.yard_wait_ahead = totals.quay_wait_ahead = 0.0
    take_notes(sim)
    _follow_trips(sim)
    _serve_present(sim)
    _serve_expected(sim, False)
    _serve_lines(sim)
    _serve_expected(sim, True)


@internal
def _measure_terminal(sim: State) -> None:
    """From the ground plan alone, so that it tells nothing of the work to come."""
    seconds, quay_seconds = 0.0, 0.0
    for quay in sim.quays:
        quay_seconds += quay.mean_seconds / len(sim.quays)
        for block in sim.blocks:
            seconds += sim.planned_travel[quay.place, block] + sim.places[block].mean_seconds
            seconds += sim.planned_travel[block, quay.place]
    sim.forecast.quay_seconds = quay_seconds
    sim.forecast.round_trip = quay_seconds + seconds / (len(sim.quays) * len(sim.blocks))
    for block in sim.blocks:
        sim.block_forecasts[block].pace = sim.places[block].mean_seconds / sim.places[block].cranes


@inlined
def _follow_trips(sim: State) -> None:
    listed, now = 0, sim.clock.now
    for truck_number in range(len(sim.trucks)):
        expected = sim.truck_forecasts[truck_number]
        # This holds for a truck outside its QC's line. The later passes put it right for others.
        expected.at_yard = expected.at_quay = arrival = max(now, expected.due)
        expected.free_at = arrival + expected.quay_seconds
        sim.forecast.empty_ahead += either(expected.is_deadheading, arrival - now, 0.0)
        listed = append_if(expected.block != NONE, sim.listed, listed, truck_number)
    expect_nobody(sim)
    for position in range(listed):
        truck_number = sim.listed[position]
        expect_at_block(sim, truck_number, sim.truck_forecasts[truck_number].block)


@inlined
def _serve_present(sim: State) -> None:
    listed = 0
    for place_number in sim.blocks:
        place, block = sim.places[place_number], sim.block_forecasts[place_number]
        block.ready = sim.clock.now - (place.mean_seconds - block.pace)
        is_busy = (place.present > 0) | (sim.clock.now < place.down_until)
        listed = append_if(is_busy, sim.listed, listed, place_number)
    for position in range(listed):
        _serve_busy_block(sim, sim.listed[position])


@inlined
def _serve_busy_block(sim: State, place_number: int) -> None:
    place, block = sim.places[place_number], sim.block_forecasts[place_number]
    mean, begins = place.mean_seconds, restarts_at(sim, place.down_until)
    busy, crane_number = 0.0, place_number
    while crane_number != NONE:
        crane = sim.cranes[crane_number]
        if crane.serving != NONE:
            left = _time_left(sim, crane, mean)
            busy += left
            _leave_yard(sim, crane.serving, begins + left)
        crane_number = crane.next_in_block
    ready, customer = begins + busy / place.cranes - (mean - block.pace), place.queue_front
    while customer != NONE:
        start = max(ready, begins)
        if customer < len(sim.trucks):
            sim.forecast.yard_wait_ahead += start - sim.clock.now
        _leave_yard(sim, customer, start + mean)
        ready = after_start(sim, place_number, ready, start)
        customer = behind(sim, place_number, customer)
    block.ready = max(ready, begins) if begins > sim.clock.now else ready


@inlined
def _time_left(sim: State, crane: Any, mean_seconds: float) -> float:
    return max(0.0, crane.serving_since + mean_seconds - sim.clock.now)


@inlined
def _leave_yard(sim: State, customer: int, time: float) -> None:
    """A truck is done at the block that it is at or bound for. Outside trucks are passed over."""
    if customer < len(sim.trucks):
        expected = sim.truck_forecasts[customer]
        expected.at_quay = time + expected.onward
        expected.free_at = expected.at_quay + expected.quay_seconds


@inlined
def _serve_expected(sim: State, is_last_pass: bool) -> None:
    """The loads go first, since the quay waits for them. The discharges are all there last."""
    listed = position = 0
    for place_number in sim.blocks:
        block = sim.block_forecasts[place_number]
        block.ready_later, first = block.ready, block.first_expected
        listed = append_if(first != nobody(sim), sim.listed, listed, first)
    while position < listed:
        following = _serve_at_block(sim, sim.listed[position], is_last_pass)
        listed = append_if(following != nobody(sim), sim.listed, listed, following)
        position += 1


@inlined
def _serve_at_block(sim: State, truck_number: int, is_last_pass: bool) -> int:
    """Return the truck behind it."""
    expected = sim.truck_forecasts[truck_number]
    place_number = either(expected.awaits_discharge, expected.free_place, expected.block)
    block, mean = sim.block_forecasts[place_number], sim.places[place_number].mean_seconds
    start = max(block.ready_later, expected.at_yard)
    block.ready_later = after_start(sim, place_number, block.ready_later, start)
    if is_last_pass:
        expected.block_ready_after = block.ready_later
        sim.forecast.yard_wait_ahead += start - expected.at_yard
        ends_here = expected.free_place == place_number
        expected.free_at = either(ends_here, start + mean, expected.free_at)
    else:
        _leave_yard(sim, truck_number, start + mean)
    return expected.next_at_block


@inlined
def _serve_lines(sim: State) -> None:
    discharges = 0
    for quay_number in range(len(sim.quays)):
        fetch_ahead(sim, 4)
        discharges = _serve_line(sim, quay_number, discharges)
    for position in range(discharges):
        expected = sim.truck_forecasts[sim.discharges[position]]
        expected.at_yard = expected.free_at + expected.onward
        expect_at_block(sim, sim.discharges[position], expected.free_place)


@inlined
def _serve_line(sim: State, quay_number: int, discharges: int) -> int:
    """Return how many `sim.discharges` there are, with those of this line."""
    quay = sim.quays[quay_number]
    crane, truck_number, waiting = sim.cranes[quay.place], quay.line_front, 0.0
    time = restarts_at(sim, sim.places[quay.place].down_until)
    if crane.serving != NONE:
        time += _time_left(sim, crane, quay.mean_seconds)
        discharges = _leave_quay(sim, crane.serving, time, discharges)
    while truck_number != NONE:
        if truck_number != crane.serving:
            arrival = sim.truck_forecasts[truck_number].at_quay
            start = max(time, arrival)
            time, waiting = start + quay.mean_seconds, waiting + (start - arrival)
            discharges = _leave_quay(sim, truck_number, time, discharges)
        truck_number = sim.line[truck_number]
    sim.needed_at[quay_number] = time
    sim.forecast.quay_wait_ahead += waiting
    return discharges


@inlined
def _leave_quay(sim: State, truck_number: int, time: float, discharges: int) -> int:
    expected = sim.truck_forecasts[truck_number]
    expected.free_at = time
    return append_if(expected.awaits_discharge, sim.discharges, discharges, truck_number)
