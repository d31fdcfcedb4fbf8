import subprocess
import sys

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

import truckdispatch_env as td
from tests.sim.random_episodes import with_random_rules
from tests.sim.small_terminal import small_scenario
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


@settings(max_examples=60)
@given(st.integers(0, 2**32))
def test_the_solver_agrees_with_exhaustive_search_under_the_rules_beyond_the_paper(seed):
    scenario = with_random_rules(odd_terminal(seed, most_work=4, most_trucks=3), seed)
    optimum, solution = exhaustive_optimum(scenario, seed), solve(scenario, seed)
    assert solution.status == "optimal"
    assert solution.objective == pytest.approx(optimum, abs=0.02)
    assert optimum - 0.02 <= solution.bound <= optimum


@pytest.mark.parametrize(
    ("routes", "rules", "objective"),
    [
        ({"a1": "ZA", "a2": "YA"}, {}, 100 + 200),
        ({"a1": "ZA", "a2": "YA"}, {"order_window": 2}, 80 + 200),
        ({"a1": "YA", "b1": "YB"}, {}, 180 + 250),
        ({"a1": "YA", "b1": "YB"}, {"cranes": 2}, 180 + 200),
        # The block serves W's load first, though V's truck is there as early.
        (
            {"a1": "YA", "b1": "YB"},
            {"vessels": "VW", "vessel_weight": 1, "vessel_priorities": {"W": 5}},
            (230 + 200) + (230 + 5 * 200),
        ),
    ],
)
def test_a_plan_uses_the_rules_that_it_is_given(routes, rules, objective):
    solution = solve(small_scenario(routes, trucks=2, travel_weight=0, **rules))
    assert (solution.status, solution.objective) == ("optimal", pytest.approx(objective))


INTERRUPTED = """
import os, signal, threading
from ortools.sat.python.cp_model import CpSolver
import truckdispatch_env as td

signal.signal(signal.SIGINT, signal.default_int_handler)
td.solve("2-2:2-2-1:1")
try:
    signal.raise_signal(signal.SIGINT)
except KeyboardInterrupt:
    print("interrupted afterwards")

def solve(*arguments, solve=CpSolver.solve):
    print("a phase begins")
    threading.Timer(0.3, os.kill, (os.getpid(), signal.SIGINT)).start()
    return solve(*arguments)

CpSolver.solve = solve
try:
    td.solve("6-20:20-10-1:1", time_limit=3600, trucks=5)
except KeyboardInterrupt:
    print("interrupted")
"""


@pytest.mark.skipif(sys.platform == "win32", reason="os.kill sends no Ctrl-C there")
def test_ctrl_c_stops_the_search_and_still_works_after_one():
    run = subprocess.run(
        [sys.executable, "-c", INTERRUPTED], capture_output=True, text=True, check=True, timeout=300
    )
    assert run.stdout.splitlines() == ["interrupted afterwards", "a phase begins", "interrupted"]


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
