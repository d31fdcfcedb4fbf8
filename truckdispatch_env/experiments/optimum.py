"""From the best rule's schedule to the best that CP-SAT finds in the time given."""

from __future__ import annotations

import time
from dataclasses import dataclass
from numbers import Real
from typing import Any

from truckdispatch_env.errors import InputError, needing_extra
from truckdispatch_env.experiments.episodes import simulate
from truckdispatch_env.experiments.result import Result
from truckdispatch_env.io.opening import ScenarioLike, open_suite
from truckdispatch_env.scenario.model import Scenario
from truckdispatch_env.scenario.seeds import check_seed
from truckdispatch_env.sim.history import History
from truckdispatch_env.verify.checker import check_schedule, schedule_figures

MAX_WORK = 200
"""The model has a variable for each pair of WIs."""

_RULES = ("company", "h1", "h2", "h3")
_ROUNDING = 1e-6


@dataclass(frozen=True, eq=False)
class Solution(Result):
    """A plan made with hindsight. Nobody dispatched it, so its history has only operations."""

    bound: float
    """No plan and no dispatcher has a lower objective."""
    status: str
    """`optimal` if the plan is proved to be the best, and `feasible` if the time ran out first."""
    start_rule: str
    start_objective: float
    seconds: float

    def summary(self) -> dict[str, Any]:
        own = ("bound", "status", "start_rule", "start_objective", "seconds")
        return super().summary() | {name: getattr(self, name) for name in own}


def solve(
    scenario: ScenarioLike,
    seed: int = 0,
    time_limit: float = 60.0,
    *,
    workers: int = 1,
    **settings: Any,
) -> Solution:
    """Plan the episode that `simulate` plays on this seed, knowing all its real durations.

    The plan keeps to the scenario's order window and its blocks' cranes, and its objective counts
    the vessels. It may let a truck wait for any time, so `hold_seconds` plays no part.

    Args:
        scenario: An instance's name, a folder or a `Scenario`, with all its work there at time 0.
        seed: Fixes the real durations, and a generated instance's work.
        time_limit: Seconds of wall-clock time.
        workers: The solver's threads.
        **settings: These replace the scenario's own, as in `simulate`.

    Returns:
        The best plan found, with a bound on the optimum.

    Raises:
        InputError: The scenario has events, late lists or over 200 WIs, or an argument is wrong.
    """
    began = time.monotonic()
    if isinstance(time_limit, bool) or not (isinstance(time_limit, Real) and time_limit > 0):
        raise InputError(f"the time limit must be seconds above 0, not {time_limit!r}")
    if isinstance(workers, bool) or not (isinstance(workers, int) and 1 <= workers <= 256):
        raise InputError(f"workers must be a whole number from 1 to 256, not {workers!r}")
    seed = check_seed(seed)
    drawn = open_suite(scenario, **settings).draw(seed)
    _refuse_unfit(drawn)
    with needing_extra("exact"):
        import ortools  # noqa: F401 - so that the message names the package, and not a part of it
    from truckdispatch_env.verify.exact.search import search

    start = min((simulate(drawn, rule, seed) for rule in _RULES), key=lambda run: run.objective)
    found = search(drawn, seed, start.history.operations, began + time_limit, workers)
    operations = min(
        [start.history.operations, *found.schedules],
        key=lambda each: schedule_figures(drawn, seed, each)["objective"],
    )
    if violations := check_schedule(drawn, seed, operations):
        raise RuntimeError(f"the solver's schedule is infeasible: {violations[0]}")

    figures = schedule_figures(drawn, seed, operations)
    bound = max(found.bound, start.lower_bound)
    is_optimal = found.is_proven or bound >= figures["objective"] * (1 - _ROUNDING)
    played = start.history
    return Solution(
        drawn,
        "exact",
        seed,
        **figures,
        qc_working_time=start.qc_working_time,
        history=History(operations, played.dispatches[:0], played.events[:0], played.released_at),
        bound=bound,
        status="optimal" if is_optimal else "feasible",
        start_rule=start.agent,
        start_objective=start.objective,
        seconds=time.monotonic() - began,
    )


def _refuse_unfit(scenario: Scenario) -> None:
    instead = "`truckdispatch run` gives a lower bound for any scenario"
    if not scenario.is_static:
        raise InputError(
            f"{scenario.name} has events or lists that are released later, "
            f"and the exact model plans only work that is fixed at time 0: {instead}"
        )
    if len(scenario.work) > MAX_WORK:
        raise InputError(
            f"{scenario.name} has {len(scenario.work):,} work instructions, "
            f"and the exact model takes at most {MAX_WORK}: {instead}"
        )
