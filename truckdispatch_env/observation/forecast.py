"""When each truck should reach and leave its cranes, by mean times and with the queues.

The forecast runs in passes: the blocks serve who is there and who is on the way, the QCs serve
their lines, and then the discharges that this frees reach their blocks. It reads no draw.
"""

from __future__ import annotations

from typing import Any

from truckdispatch_env.scenario.tables import NONE
from truckdispatch_env.sim._numba.compiler import inlined, internal, separate
from truckdispatch_env.sim.cranes import behind
from truckdispatch_env.sim.forking import GUESSED_STOP_SECONDS
from truckdispatch_env.sim.records import FIRST, Stage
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
    for place_number in range(len(sim.places)):
        if sim.yard_numbers[place_number] != NONE:
            _serve_present(sim, place_number)
    for truck_number in range(len(sim.trucks)):
        _reach_next_stop(sim, truck_number)
    _serve_expected(sim, False)
    for quay_number in range(len(sim.quays)):
        _serve_line(sim, quay_number)
    _serve_expected(sim, True)


@internal
def _measure_terminal(sim: State) -> None:
    """From the ground plan alone, so that it tells nothing of the work to come."""
    seconds, quay_seconds, trips = 0.0, 0.0, 0
    for quay in sim.quays:
        quay_seconds += quay.mean_seconds / len(sim.quays)
        for block in range(len(sim.places)):
            if sim.yard_numbers[block] != NONE:
                seconds += sim.planned_travel[quay.place, block] + sim.places[block].mean_seconds
                seconds += sim.planned_travel[block, quay.place]
                trips += 1
    sim.forecast.quay_seconds = quay_seconds
    sim.forecast.round_trip = quay_seconds + seconds / trips


@inlined
def restarts_at(sim: State, down_until: float) -> float:
    """Now, or a guess for something that has stopped."""
    return sim.clock.now + GUESSED_STOP_SECONDS * (sim.clock.now < down_until)


@inlined
def _time_left(sim: State, crane: Any, mean_seconds: float) -> float:
    return max(0.0, crane.serving_since + mean_seconds - sim.clock.now)


@inlined
def after_start(sim: State, place_number: int, ready: float, start: float) -> float:
    """When a block is ready again, having started on a truck.

    Several cranes count as one that is as many times as fast, and can save up a start for each.
    """
    pace = sim.block_forecasts[place_number].pace
    return max(ready + pace, start + 2 * pace - sim.places[place_number].mean_seconds)


@inlined
def _serve_present(sim: State, place_number: int) -> None:
    place, block = sim.places[place_number], sim.block_forecasts[place_number]
    mean, begins = place.mean_seconds, restarts_at(sim, place.down_until)
    block.pace, block.first_expected = mean / place.cranes, NONE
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
def _leave_yard(sim: State, customer: int, time: float) -> None:
    """A truck is done at the block that it is at or bound for. Outside trucks are passed over."""
    if customer >= len(sim.trucks):
        return
    truck, expected = sim.trucks[customer], sim.truck_forecasts[customer]
    if truck.last_stop == sim.quays[truck.quay].place:
        block = truck.target
        if truck.leg == FIRST and truck.second_stop != NONE:
            time += sim.travel[block, truck.second_stop]
            block = truck.second_stop
            time += sim.places[block].mean_seconds
        expected.at_quay = time = time + sim.travel[block, truck.last_stop]
        time += sim.quays[truck.quay].mean_seconds
    expected.free_at = time


@inlined
def _reach_next_stop(sim: State, truck_number: int) -> None:
    truck, expected = sim.trucks[truck_number], sim.truck_forecasts[truck_number]
    now, arrival = sim.clock.now, restarts_at(sim, truck.down_until)
    if truck.work == NONE:
        expected.free_at, expected.free_place = max(arrival, truck.held_until), truck.place
        sim.forecast.held_ahead += max(0.0, truck.held_until - now)
        return
    expected.free_place = truck.last_stop
    is_there = truck.stage == Stage.AT_CRANE
    road = max(0.0, truck.reported_at + sim.travel[truck.place, truck.target] - now)
    arrival = now if is_there else arrival + road
    sim.forecast.empty_ahead += road * (truck.leg == FIRST and not is_there)
    if truck.target == sim.quays[truck.quay].place:
        # What holds for a truck outside its QC's line, which `_serve_line` does not reach.
        expected.at_quay = arrival
        expected.free_at = arrival + sim.quays[truck.quay].mean_seconds
    elif not is_there:
        _expect_at_block(sim, truck_number, truck.target, arrival)


@inlined
def _expect_at_block(sim: State, truck_number: int, place_number: int, arrival: float) -> None:
    """Link a truck into those on their way to a block, by arrival."""
    block, expected = sim.block_forecasts[place_number], sim.truck_forecasts[truck_number]
    before, after = NONE, block.first_expected
    while after != NONE and sim.truck_forecasts[after].at_yard <= arrival:
        before, after = after, sim.truck_forecasts[after].next_at_block
    expected.at_yard, expected.next_at_block = arrival, after
    if before == NONE:
        block.first_expected = truck_number
    else:
        sim.truck_forecasts[before].next_at_block = truck_number


@internal
def _serve_expected(sim: State, is_last_pass: bool) -> None:
    """The loads go first, since the quay waits for them. The discharges are all there last."""
    for place_number in range(len(sim.places)):
        if sim.yard_numbers[place_number] == NONE:
            continue
        block, mean = sim.block_forecasts[place_number], sim.places[place_number].mean_seconds
        ready, truck_number = block.ready, block.first_expected
        while truck_number != NONE:
            expected = sim.truck_forecasts[truck_number]
            start = max(ready, expected.at_yard)
            expected.block_ready_after = ready = after_start(sim, place_number, ready, start)
            if is_last_pass:
                sim.forecast.yard_wait_ahead += start - expected.at_yard
                if expected.free_place == place_number:
                    expected.free_at = start + mean
            elif expected.free_place != place_number:
                _leave_yard(sim, truck_number, start + mean)
            truck_number = expected.next_at_block


@inlined
def _serve_line(sim: State, quay_number: int) -> None:
    quay = sim.quays[quay_number]
    crane, truck_number = sim.cranes[quay.place], quay.line_front
    time = restarts_at(sim, sim.places[quay.place].down_until)
    if crane.serving != NONE:
        time += _time_left(sim, crane, quay.mean_seconds)
        _leave_quay(sim, crane.serving, time)
    while truck_number != NONE:
        if truck_number != crane.serving:
            arrival = sim.truck_forecasts[truck_number].at_quay
            sim.forecast.quay_wait_ahead += max(0.0, time - arrival)
            time = max(time, arrival) + quay.mean_seconds
            _leave_quay(sim, truck_number, time)
        truck_number = sim.line[truck_number]
    sim.needed_at[quay_number] = time


@inlined
def _leave_quay(sim: State, truck_number: int, time: float) -> None:
    truck = sim.trucks[truck_number]
    sim.truck_forecasts[truck_number].free_at = time
    if truck.leg == FIRST and truck.target == sim.quays[truck.quay].place:
        arrival = time + sim.travel[truck.target, truck.last_stop]
        _expect_at_block(sim, truck_number, truck.last_stop, arrival)
