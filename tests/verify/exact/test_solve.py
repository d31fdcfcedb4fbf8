import sys

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

import truckdispatch_env as td
from tests.verify.bounds.terminals import odd_terminal, plain_terminal
from tests.verify.exact.exhaustive import exhaustive_optimum
from truckdispatch_env.errors import MissingExtraError
from truckdispatch_env.experiments.optimum import solve
from truckdispatch_env.verify.checker import check_schedule

pytest.importorskip("ortools")

RULES = ("company", "h1", "h2", "h3")


@settings(max_examples=60)
@given(st.integers(0, 2**32))
@example(112)  # an objective of almost 0
@example(790)  # a yard queue on which the proof could creep tick by tick
def test_the_solver_agrees_with_exhaustive_search(seed):
    scenario = odd_terminal(seed, most_work=4, most_trucks=3)
    optimum, solution = exhaustive_optimum(scenario, seed), solve(scenario, seed)
    assert solution.status == "optimal"
    assert solution.objective == pytest.approx(optimum, abs=0.01)
    assert optimum - 0.01 <= solution.bound <= optimum


@pytest.mark.parametrize("trucks", [1, 3, 80])
def test_twelve_wis_are_solved_to_optimality_and_no_rule_does_better(trucks):
    solution = solve("2-6:6-4-1:1", 5, trucks=trucks)
    rules = [td.simulate("2-6:6-4-1:1", rule, 5, trucks=trucks).objective for rule in RULES]
    assert solution.status == "optimal"
    assert solution.start_objective == min(rules)
    assert solution.lower_bound <= solution.bound <= solution.objective <= min(rules) + 1e-6
    assert check_schedule(solution.scenario, 5, solution.history.operations) == []


def test_a_plan_may_leave_trucks_unused():
    scenario = plain_terminal([("Y0", "Q0"), ("Q0", "Y0")], trucks=2)
    solution = solve(scenario)
    # The truck that brings the load takes the discharge, where a dispatcher must send the other.
    assert set(solution.schedule.truck) == {0}
    assert solution.objective == pytest.approx(370 + 0.1 * 60)
    assert td.simulate(scenario).objective == pytest.approx(370 + 0.1 * 120)


def test_a_plan_may_serve_a_yard_queue_out_of_turn():
    travel = 60 * (1 - np.eye(4))
    travel[1, 2] = 10  # from Q1 to Y0
    terminal = {"quay": [100, 10], "yard": [300], "travel": travel, "travel_weight": 0}
    moves = [("Y0", "Q0"), ("Q1", "Y0")]
    solution = solve(plain_terminal(moves, trucks=2, start=("Q1", "P"), **terminal))
    # The discharge is at the block first, but only the load has a QC waiting for it.
    at_block = solution.schedule[solution.schedule.crane == "Y0"]
    assert (at_block.arrive.tolist(), at_block.start.tolist()) == ([60, 20], [60, 360])
    assert solution.objective == pytest.approx((60 + 300 + 60 + 100) + 10)


@pytest.mark.parametrize("time_limit", [1e-9, 0.05, 1])
def test_any_time_limit_gives_a_feasible_schedule_and_a_bound(time_limit):
    solution = solve("6-75:25-10-1:1", time_limit=time_limit)
    assert solution.status == "feasible"
    assert 0 < solution.bound < solution.objective <= solution.start_objective + 1e-6
    assert check_schedule(solution.scenario, 0, solution.history.operations) == []


@pytest.mark.parametrize(("seconds", "travel"), [(1e-3, 0), (1e-3, 1e8), (1e8, 1e-3)])
def test_extreme_durations_keep_the_bound_valid(seconds, travel):
    moves = [("Y0", "Q0"), ("Q0", "Y0"), ("Q1", "Y0"), ("Y0", "Q1")]
    scenario = plain_terminal(moves, quay=[seconds] * 2, yard=[1e-3], travel=travel, trucks=2)
    solution, optimum = solve(scenario), exhaustive_optimum(scenario, 0)
    assert solution.bound <= optimum
    assert solution.objective == pytest.approx(optimum, rel=1e-4)


@pytest.mark.parametrize(
    ("scenario", "options", "cause"),
    [
        ("20-1500:1500-30-1:1", {}, "3,000 work instructions"),
        ("6-51:49-10-1:1+live", {}, "has events"),
        ("2-6:6-4-1:1", {"time_limit": 0}, "time limit"),
        ("2-6:6-4-1:1", {"time_limit": float("nan")}, "time limit"),
        ("2-6:6-4-1:1", {"workers": 0}, "workers"),
    ],
)
def test_what_cannot_be_solved_is_refused_with_its_cause(scenario, options, cause):
    with pytest.raises(td.InputError, match=cause):
        solve(scenario, **options)


def test_without_the_extra_the_message_says_what_to_install(monkeypatch):
    monkeypatch.setitem(sys.modules, "ortools", None)
    with pytest.raises(MissingExtraError, match=r"\[exact\]"):
        solve("2-6:6-4-1:1")
