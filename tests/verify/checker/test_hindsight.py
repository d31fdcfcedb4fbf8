import numpy as np
import pytest

import truckdispatch_env as td
from tests.sim.small_terminal import PLACES, repeated, small_scenario
from truckdispatch_env.sim.records import OPERATION
from truckdispatch_env.verify.checker import check_schedule, schedule_figures

SCENARIO = small_scenario(repeated("a", 2, "YA"), trucks=3)
# Truck 1 is unused, truck 2 dawdles, and Y serves the later arrival first.
PLAN = [
    (0, 0, 2, "Y", 25, 30, 80),
    (1, 0, 0, "Y", 20, 80, 130),
    (0, 2, 2, "A", 95, 100, 200),
    (1, 2, 0, "A", 140, 210, 310),
]


def table(rows):
    return np.array([(*row[:3], PLACES.index(row[3]), *row[4:]) for row in rows], OPERATION)


def test_a_plan_may_wait_leave_trucks_unused_and_reorder_a_yard_queue():
    assert check_schedule(SCENARIO, 0, table(PLAN)) == []
    assert check_schedule(SCENARIO, 0, table(PLAN[::-1])) == []
    assert schedule_figures(SCENARIO, 0, table(PLAN)) == {
        "objective": 310 + 0.1 * 40,
        "total_qc_makespan": 310,
        "empty_travel": 20 + 20,
        "total_travel": 40 + 10 + 10,
    }


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({0: (0, 0, 2, "Y", 19, 30, 80)}, "truck 2 cannot be there before 20"),
        ({2: (0, 2, 2, "A", 89, 100, 200)}, "truck 2 cannot be there before 90"),
        ({3: (1, 2, 0, "A", 140, 210, 309)}, "WI a2 at A does not take its 100 s"),
        ({1: (1, 0, 0, "Y", 20, 79, 129)}, "WI a2 at Y starts when no crane there is free"),
        ({2: (0, 2, 2, "A", 95, 310, 410)}, "WI a2 at A is served before WI a1"),
        ({3: (1, 2, 0, "B", 200, 210, 310)}, "WI a2 at B belongs at A"),
        (
            {1: (1, 0, 2, "Y", 80, 80, 130), 3: (1, 2, 2, "A", 140, 210, 310)},
            "truck 2 cannot be there before 210",
        ),
    ],
)
def test_an_impossible_plan_is_refused_for_its_one_fault(changes, words):
    rows = [changes.get(number, row) for number, row in enumerate(PLAN)]
    (violation,) = check_schedule(SCENARIO, 0, table(rows))
    assert words in violation


def test_a_plan_may_use_the_order_window_and_all_of_a_blocks_cranes():
    plan = table(
        [
            (0, 0, 0, "Y", 20, 20, 70),
            (1, 0, 1, "Y", 20, 20, 70),
            (1, 2, 1, "A", 80, 80, 180),
            (0, 2, 0, "A", 80, 180, 280),
        ]
    )
    rules = {"order_window": 2, "cranes": 2, "vessels": "VW", "vessel_weight": 2, "trucks": 2}
    scenario = small_scenario(repeated("a", 2, "YA"), **rules)
    assert check_schedule(scenario, 0, plan) == []
    assert schedule_figures(scenario, 0, plan)["objective"] == 280 + 0.1 * 40 + 2 * (280 + 180)
    for name, words in {"order_window": "may not pass", "cranes": "no crane there"}.items():
        strict = small_scenario(repeated("a", 2, "YA"), **rules | {name: 1})
        (violation,) = check_schedule(strict, 0, plan)
        assert words in violation


def test_either_order_of_two_sources_is_allowed_only_with_reorder_sources():
    listed = [(0, 0, 0, "Y", 20, 20, 70), (0, 1, 0, "Z", 90, 90, 140)]
    swapped = [(0, 1, 0, "Z", 20, 20, 70), (0, 0, 0, "Y", 90, 90, 140)]
    plans = [table([*sources, (0, 2, 0, "A", 170, 170, 270)]) for sources in (listed, swapped)]
    fixed, free = (small_scenario({"a1": "YZA"}, reorder_sources=on) for on in (False, True))
    assert [check_schedule(free, 0, plan) for plan in plans] == [[], []]
    assert [schedule_figures(free, 0, plan)["total_travel"] for plan in plans] == [70, 50]
    assert [len(check_schedule(fixed, 0, plan)) for plan in plans] == [0, 1]


@pytest.mark.parametrize("reorder_sources", [False, True])
def test_a_played_episode_is_a_plan_with_the_same_figures(reorder_sources):
    result = td.simulate("6-75:25-10-1:1", "h3", 5, trucks=12, reorder_sources=reorder_sources)
    plan = result.scenario, result.seed, result.history.operations
    assert check_schedule(*plan) == []
    for name, value in schedule_figures(*plan).items():
        assert value == pytest.approx(getattr(result, name), rel=1e-12)


def test_an_incomplete_plan_has_no_figures():
    with pytest.raises(td.InputError, match="WI a2 has 0 operations for its destination"):
        schedule_figures(SCENARIO, 0, table(PLAN[:3]))


def test_a_scenario_whose_plan_changes_is_refused():
    scenario = small_scenario(repeated("a", 2, "YA"), releases={"a2": 10}, trucks=3)
    with pytest.raises(td.InputError, match="events or late lists"):
        check_schedule(scenario, 0, table(PLAN))
