"""The trucks that are expected at each block, linked in their order of arrival.

A list ends with `nobody`: a spare row of `truck_forecasts`, for a truck that never arrives.
"""

from __future__ import annotations

from truckdispatch_env.sim._numba.compiler import either, inlined
from truckdispatch_env.sim.records import NEVER
from truckdispatch_env.sim.state import State

_USUAL_LENGTH = 2


@inlined
def nobody(sim: State) -> int:
    return len(sim.trucks)


@inlined
def expect_nobody(sim: State) -> None:
    sim.truck_forecasts[nobody(sim)].at_yard = NEVER
    for place_number in sim.blocks:
        sim.block_forecasts[place_number].first_expected = nobody(sim)


@inlined
def expect_at_block(sim: State, truck_number: int, place_number: int) -> None:
    """By its `at_yard`."""
    block, expected = sim.block_forecasts[place_number], sim.truck_forecasts[truck_number]
    before, expected.next_at_block = neighbours(sim, place_number, expected.at_yard)
    sim.truck_forecasts[before].next_at_block = truck_number
    block.first_expected = either(before == nobody(sim), truck_number, block.first_expected)


@inlined
def neighbours(sim: State, place_number: int, arrival: float) -> tuple[int, int]:
    """The trucks that come just before and just after one that arrives then."""
    before, after = nobody(sim), sim.block_forecasts[place_number].first_expected
    for _ in range(_USUAL_LENGTH):  # as the loop below, but without a branch
        other = sim.truck_forecasts[after]
        is_ahead = other.at_yard <= arrival
        before = either(is_ahead, after, before)
        after = either(is_ahead, other.next_at_block, after)
    while sim.truck_forecasts[after].at_yard <= arrival:
        before, after = after, sim.truck_forecasts[after].next_at_block
    return before, after


@inlined
def after_start(sim: State, place_number: int, ready: float, start: float) -> float:
    """When a block is ready again, having started on a truck.

    Several cranes count as one that is as many times as fast, and can save up a start for each.
    """
    pace = sim.block_forecasts[place_number].pace
    return max(ready + pace, start + 2 * pace - sim.places[place_number].mean_seconds)
