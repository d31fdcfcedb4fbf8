import dataclasses
import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import truckdispatch_env as td
from tests.sim.random_episodes import with_random_rules
from tests.verify.bounds.terminals import odd_terminal, plain_terminal
from tests.verify.exact.exhaustive import exhaustive_optimum
from truckdispatch_env.scenario.tables import EventKind
from truckdispatch_env.verify.bounds import least_figures, lower_bound
from truckdispatch_env.verify.bounds.simplex import row_prices

AGENTS = ("company", "h1", "h2", "h3", "random")
SCRIPTED = [kind for kind in EventKind if kind != EventKind.RELEASE]
SEEDS = st.integers(0, 2**32)
LOAD, DISCHARGE = ("Y0", "Q0"), ("Q0", "Y0")


def least_makespan(scenario):
    return least_figures(scenario, 0)[0]


def assert_below_every_agent(scenario, seed):
    makespan, empty_travel, turnarounds = least_figures(scenario, seed)
    for agent in AGENTS:
        result = td.simulate(scenario, agent, seed)
        assert 0 < makespan <= result.total_qc_makespan
        assert 0 <= empty_travel <= result.empty_travel
        assert scenario.priorities @ turnarounds <= scenario.priorities @ result.vessels.turnaround


@settings(max_examples=80)
@given(SEEDS, st.sampled_from([2, 6, 30]))
def test_no_agent_beats_the_bound_in_any_setting(seed, most_trucks):
    assert_below_every_agent(odd_terminal(seed, most_trucks=most_trucks), seed)


@pytest.mark.parametrize(
    "kinds",
    [[], *([kind] for kind in SCRIPTED), SCRIPTED],
    ids=["late lists", *(kind.name for kind in SCRIPTED), "all"],
)
@settings(max_examples=20)
@given(SEEDS, st.sampled_from([2, 6, 30]))
def test_no_agent_beats_the_bound_under_events(kinds, seed, most_trucks):
    assert_below_every_agent(odd_terminal(seed, most_trucks=most_trucks, kinds=kinds), seed)


@settings(max_examples=100)
@given(
    SEEDS, st.sampled_from([2, 6, 30]), st.sampled_from([None, [], [EventKind.HANDOVER], SCRIPTED])
)
def test_no_agent_beats_the_bound_under_the_rules_beyond_the_paper(seed, most_trucks, kinds):
    scenario = odd_terminal(seed, most_trucks=most_trucks, kinds=kinds)
    assert_below_every_agent(with_random_rules(scenario, seed), seed)


@pytest.mark.parametrize("name", ["20-2000:1000-50-3:2", "10-300:100-10-1:1+live"])
@pytest.mark.parametrize("trucks", [1, 30, 80])
def test_no_agent_beats_the_bound_on_the_papers_instances(name, trucks):
    assert_below_every_agent(td.simulate(name, trucks=trucks).scenario, 0)


@settings(max_examples=80)
@given(SEEDS)
def test_the_bound_is_never_above_the_optimum(seed):
    scenario = with_random_rules(odd_terminal(seed, most_work=4, most_trucks=2), seed)
    assert lower_bound(scenario, seed) <= exhaustive_optimum(scenario, seed)


def test_a_crane_waits_for_its_first_truck():
    assert least_makespan(plain_terminal([LOAD] * 5)) == pytest.approx(60 + 50 + 60 + 5 * 100)


def test_a_slow_yard_crane_sets_the_pace():
    scenario = plain_terminal([LOAD] * 5, yard=[300])
    assert least_makespan(scenario) == pytest.approx(60 + 5 * 300 + 60 + 100)


def test_two_cranes_in_a_block_halve_its_share_of_the_bound():
    scenario = plain_terminal([LOAD] * 6, quay=[10], yard=[300])
    terminal = dataclasses.replace(scenario.terminal, cranes=[1, 2, 1])
    doubled = dataclasses.replace(scenario, terminal=terminal)
    assert least_makespan(doubled) == pytest.approx(60 + 3 * 300 + 60 + 10)


@pytest.mark.parametrize(("window", "makespan"), [(1, 420 + 400), (2, 420 + 300), (4, 170 + 400)])
def test_a_wider_window_lets_more_work_pass_a_late_load(window, makespan):
    # The first load can be at the QC at 420, and the other three from 170.
    moves = [("Y3", "Q0"), *((f"Y{block}", "Q0") for block in range(3))]
    scenario = plain_terminal(moves, yard=[50, 50, 50, 300], order_window=window)
    assert least_makespan(scenario) == pytest.approx(makespan)


def with_vessels(scenario, vessels, **settings):
    work = dataclasses.replace(scenario.work, vessels=vessels, vessel_names=("V", "W"))
    weights = {"makespan_weight": 0, "travel_weight": 0, "vessel_weight": 2}
    return dataclasses.replace(scenario, work=work).with_settings(**weights, **settings)


def test_a_vessel_waits_for_its_slowest_crane_and_for_the_work_before_its_own():
    moves = [DISCHARGE] * 3 + [("Q1", "Y0")] * 2
    scenario = plain_terminal(moves, quay=[100, 70], yard=[1])
    scenario = with_vessels(scenario, [0, 1, 1, 0, 0], vessel_priorities={"W": 3})
    assert lower_bound(scenario, 0) == pytest.approx(2 * ((60 + 2 * 70) + 3 * (60 + 3 * 100)))


def test_vessels_that_share_a_block_cannot_both_have_it_first():
    scenario = plain_terminal([LOAD] * 2 + [("Y0", "Q1")] * 5, quay=[100, 100], yard=[300])
    bound = lower_bound(with_vessels(scenario, [0] * 2 + [1] * 5), 0)
    assert bound == pytest.approx(2 * ((220 + 2 * 300) + (220 + 7 * 300)))


def test_cranes_that_share_a_block_are_served_shortest_list_first():
    scenario = plain_terminal([LOAD] * 2 + [("Y0", "Q1")] * 5, quay=[100, 100], yard=[300])
    assert least_makespan(scenario) == pytest.approx((220 + 2 * 300) + (220 + 7 * 300))


def test_drop_offs_hold_up_the_quay_once_every_truck_is_in_the_yard():
    scenario = plain_terminal([DISCHARGE] * 20, quay=[10], yard=[300], travel=0, trucks=2)
    # The last WI gets its truck when the 18th has been dropped off.
    assert 16 * 300 < least_makespan(scenario) <= 10 + 18 * 300 + 10


def test_one_truck_makes_every_round_trip_itself():
    makespan, empty_travel, _ = least_figures(plain_terminal([LOAD] * 10, trucks=1), 0)
    assert makespan == pytest.approx(10 * (60 + 50 + 60 + 100))
    assert empty_travel == pytest.approx(10 * 60)


def test_a_fleet_that_feeds_four_cranes_of_five_delays_one_by_a_whole_list():
    moves = [(f"Y{crane}", f"Q{crane}") for crane in range(5) for _ in range(100)]
    scenario = plain_terminal(moves, quay=[100] * 5, yard=[80] * 5, trucks=12)
    # A round trip is 300 s, so a crane takes 3 trucks. The fifth list then runs from 10,000 s.
    assert least_makespan(scenario) == pytest.approx(4 * 10_000 + 20_000, rel=0.04)


def test_only_as_many_trips_are_short_as_there_are_trucks_nearby():
    scenario = plain_terminal([DISCHARGE] * 3 + [("Y1", "Q0")], yard=[50, 50], trucks=1)
    # One discharge can follow the load at no travel. The other three WIs need a trip.
    assert least_figures(scenario, 0)[1] == pytest.approx(3 * 60, rel=0.01)


def test_a_crane_has_no_makespan_while_it_waits_for_a_list():
    lists = {"lists": [0, 1], "list_names": ("a", "b"), "releases": [0, 5000]}
    assert least_makespan(plain_terminal([LOAD] * 2, lists=lists)) == pytest.approx(2 * 270)


def test_a_handover_that_comes_after_the_work_is_done_costs_the_bound_no_working_time():
    events = [(9000, EventKind.HANDOVER, 0, 1)]
    scenario = plain_terminal([DISCHARGE] * 20, quay=[100, 10], events=events)
    assert 2000 <= least_makespan(scenario) <= 2060


def test_a_handover_to_a_quick_crane_can_beat_the_planned_working_time():
    events = [(1, EventKind.HANDOVER, 0, 1)]
    scenario = plain_terminal(
        [DISCHARGE] * 40, quay=[100, 1], yard=[1], travel=0, trucks=4, events=events
    )
    result = td.simulate(scenario, "company")
    assert result.lower_bound <= result.objective < 40 * 100


def test_the_simplex_finds_the_prices_of_a_diet_problem():
    prices = row_prices(
        np.array([2.0, 3.0]), np.array([[1.0, 1.0], [1.0, 3.0]]), np.array([4.0, 6.0])
    )
    assert prices == pytest.approx([1.5, 0.5])


def test_the_bound_needs_no_solver():
    code = (
        "import sys; sys.modules['ortools'] = None; import truckdispatch_env as td;"
        "assert td.simulate('2-6:6-4-1:1').lower_bound > 0"
    )
    subprocess.run([sys.executable, "-c", code], check=True)
