"""Carrying out a dispatcher's decision: a QC's number, or HOLD."""

from __future__ import annotations

from truckdispatch_env.observation.heuristics import H1, heuristic_picks
from truckdispatch_env.scenario.tables import NONE
from truckdispatch_env.sim._numba.compiler import compiled, inlined
from truckdispatch_env.sim.engine import advance
from truckdispatch_env.sim.holding import hold, may_hold
from truckdispatch_env.sim.objective import clear_accrued
from truckdispatch_env.sim.records import HOLD
from truckdispatch_env.sim.state import State
from truckdispatch_env.sim.trucks import dispatch
from truckdispatch_env.sim.work_order import is_candidate


@inlined
def is_allowed(sim: State, decision: int) -> bool:
    if decision == HOLD:
        return may_hold(sim)
    return 0 <= decision < len(sim.quays) and is_candidate(sim, decision)


@inlined
def carry_out(sim: State, decision: int, heuristic: int) -> bool:
    """Answer the requesting truck. Return whether h1 had to stand in.

    `heuristic` is the one that made the decision, for the history, or NONE.
    """
    clock, falls_back = sim.clock, not is_allowed(sim, decision)
    if falls_back:
        decision, heuristic = heuristic_picks(sim)[H1], H1
        clock.fallbacks += 1
    if decision == HOLD:
        hold(sim, clock.requester)
    else:
        dispatch(sim, clock.requester, decision, heuristic)
    return falls_back


@inlined
def play_decision(sim: State, decision: int, heuristic: int) -> bool:
    """Carry it out, and run on to the next request. `sim.accrued` then says what that cost."""
    if sim.clock.requests > 1:  # the first step also pays for the time before it
        clear_accrued(sim)
    fell_back = carry_out(sim, decision, heuristic)
    advance(sim)
    return fell_back


@compiled
def answer(sim: State, decision: int) -> float:
    """`play_decision` for Python. Return the cost."""
    play_decision(sim, decision, NONE)
    return sim.accrued.cost
