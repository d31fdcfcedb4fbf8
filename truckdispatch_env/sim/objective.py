"""The objective, and the cost that accrues towards it as time passes."""

from __future__ import annotations

from typing import Any

from truckdispatch_env.sim._numba.compiler import inlined
from truckdispatch_env.sim.state import State


@inlined
def objective(rules: Any, makespan: float, empty_travel: float, vessel_time: float) -> float:
    """`vessel_time` is the sum of the turnarounds, each times its vessel's priority."""
    return (
        rules["makespan_weight"] * makespan
        + rules["travel_weight"] * empty_travel
        + rules["vessel_weight"] * vessel_time
    )


@inlined
def pass_time(sim: State, time: float) -> None:
    """Move the clock on. Of a makespan only the idle part is a cost: the work must be done."""
    clock, accrued, seconds = sim.clock, sim.accrued, time - sim.clock.now
    idle_quays = clock.active_quays - clock.operating_quays
    rate = objective(sim.rules, idle_quays, clock.deadheading, clock.vessel_priority)
    accrued.cost += rate * seconds
    accrued.idle_time += idle_quays * seconds
    accrued.empty_travel += clock.deadheading * seconds
    accrued.vessel_time += clock.vessel_priority * seconds
    clock.now = time


@inlined
def clear_accrued(sim: State) -> None:
    accrued = sim.accrued
    accrued.cost = accrued.idle_time = accrued.empty_travel = accrued.vessel_time = 0.0


def read_figures(sim: State) -> dict[str, float]:
    """Of a finished episode, in seconds."""
    accounts, clock, vessels = sim.accounts, sim.clock, sim.vessels
    makespan, empty = float(accounts["makespan"].sum()), float(clock["empty_travel"])
    vessel_time = float(vessels["priority"] @ vessels["turnaround"])
    return {
        "objective": float(objective(sim.rules, makespan, empty, vessel_time)),
        "total_qc_makespan": makespan,
        "empty_travel": empty,
        "total_travel": empty + float(clock["loaded_travel"]),
        "qc_working_time": float(accounts["working_time"].sum()),
    }
