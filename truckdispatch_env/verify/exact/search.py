"""Running CP-SAT: first a search that can prove an optimum, then one that only improves."""

from __future__ import annotations

import math
import time
from concurrent.futures import ThreadPoolExecutor, wait
from graphlib import CycleError
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from ortools.sat.python import cp_model

from truckdispatch_env.progress import say
from truckdispatch_env.scenario.model import Scenario
from truckdispatch_env.verify.checker import schedule_figures
from truckdispatch_env.verify.exact.model import StaticModel
from truckdispatch_env.verify.exact.sequences import Durations, plan_of, timetable

_MOST_TICKS = 1e9
_PROVABLE_WORK = 16
"""Up to this many WIs, all the time goes to the proof. Beyond it, a share that falls quickly."""
_SECONDS_BETWEEN_LINES = 5.0
_SECONDS_BETWEEN_LOOKS = 0.1


class Found(NamedTuple):
    schedules: list[NDArray[Any]]
    """In real seconds."""
    bound: float
    is_proven: bool = False
    """Whether the last schedule is optimal for the rounded durations."""


def search(
    scenario: Scenario, seed: int, start: NDArray[Any], deadline: float, workers: int
) -> Found:
    """Improve on the operations `start` until `deadline`, a time of `time.monotonic`."""
    real = Durations.draw(scenario, seed)
    horizon = _horizon(real, schedule_figures(scenario, seed, start)["objective"])
    ticks_per_second = 10.0 ** math.floor(math.log10(_MOST_TICKS / horizon))
    # Durations are rounded down, so the model's optimum is at or below the real one.
    rounded = real.in_ticks(ticks_per_second)
    try:
        static = StaticModel(rounded, math.ceil(horizon * ticks_per_second), deadline)
    except TimeoutError:
        return Found([], 0.0)

    plan, bound = plan_of(scenario, start), 0.0
    schedules, progress = [], _Progress(ticks_per_second)
    proof_share = min(1.0, (_PROVABLE_WORK / len(scenario.work)) ** 2)
    for share, improves_only in ((proof_share, False), (1.0, True)):
        if time.monotonic() >= deadline:
            break
        static.hint(timetable(plan, rounded))
        solver = _solver(share * max(0.0, deadline - time.monotonic()), workers, improves_only)
        status = _solve_interruptibly(solver, static.model, progress)
        if status == cp_model.UNKNOWN:
            continue
        if status not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
            raise RuntimeError(f"CP-SAT calls the model {solver.status_name(status)}")
        # A hair less, for the rounding of floating point.
        bound = max(bound, solver.best_objective_bound / ticks_per_second * (1 - 1e-9))
        plan = static.read_plan(solver)
        try:
            schedules.append(timetable(plan, real))
        except CycleError:  # possible only among operations shorter than a tick
            break
        if status == cp_model.OPTIMAL:
            return Found(schedules, bound, is_proven=True)
    return Found(schedules, bound)


def _solve_interruptibly(
    solver: cp_model.CpSolver, model: cp_model.CpModel, progress: _Progress
) -> cp_model.CpSolverStatus:
    """CP-SAT's own handler would swallow Ctrl-C, and leave Python with none afterwards.

    So the search runs in a thread of its own, while this one stays free to be interrupted.
    """
    solver.parameters.catch_sigint_signal = False
    with ThreadPoolExecutor(1) as thread:
        solving = thread.submit(solver.solve, model, progress)
        try:
            while not solving.done():
                wait([solving], _SECONDS_BETWEEN_LOOKS)
        finally:
            while not solving.done():  # a search that has yet to begin misses the first call
                solver.stop_search()
                wait([solving], _SECONDS_BETWEEN_LOOKS)
    return solving.result()


def _solver(seconds: float, workers: int, improves_only: bool) -> cp_model.CpSolver:
    solver = cp_model.CpSolver()
    parameters = solver.parameters
    parameters.max_time_in_seconds, parameters.num_workers = seconds, workers
    parameters.absolute_gap_limit = 0
    # The tours' linear relaxation is weak, and probing their many arcs takes long for little.
    parameters.linearization_level = parameters.cp_model_probing_level = 0
    parameters.symmetry_level = 0
    parameters.use_sat_inprocessing = False
    parameters.use_dynamic_precedence_in_disjunctive = True
    # With a literal for each pair in a yard queue, a proof never creeps along tick by tick.
    parameters.use_strong_propagation_in_disjunctive = not improves_only
    parameters.use_lns_only = parameters.interleave_search = improves_only
    return solver


def _horizon(durations: Durations, start_objective: float) -> float:
    """Seconds within which the start, and some optimal plan, are over."""
    scenario, travel = durations.scenario, durations.scenario.terminal.travel
    operations, factors = durations.operation_seconds, durations.trip_factors
    longest_trips = travel.max(axis=0)[durations.cranes].max(axis=1) * factors.sum(axis=1)
    one_at_a_time = operations.sum() + longest_trips.sum()
    if not scenario.settings.makespan_weight:
        return one_at_a_time
    # No QC of a better plan ends after the start's objective. Then only drop-offs are left.
    work, discharges = scenario.work, ~scenario.is_load
    drop_offs = travel[work.source, work.destination] * factors[:, -1] + operations[:, -1]
    quay_end = start_objective / scenario.settings.makespan_weight
    return min(one_at_a_time, quay_end + np.sum(drop_offs, where=discharges))


class _Progress(cp_model.CpSolverSolutionCallback):
    def __init__(self, ticks_per_second: float) -> None:
        super().__init__()
        self._ticks_per_second = ticks_per_second
        self._began = self._last_line = time.monotonic()

    def on_solution_callback(self) -> None:
        now = time.monotonic()
        if now - self._last_line >= _SECONDS_BETWEEN_LINES:
            objective = self.objective_value / self._ticks_per_second
            say(f"Solving: objective {objective:,.0f} after {now - self._began:.0f} s")
            self._last_line = now
