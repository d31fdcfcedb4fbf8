"""The rules beyond the paper, on schedules worked out by hand."""

import pytest

from tests.sim.random_episodes import random_scenario
from tests.sim.small_terminal import AlwaysHolds, InOrder, play, repeated, rows_of, small_scenario

LATE_FIRST_LOAD = {"a1": "ZA", "a2": "YA"}
"""With a truck each, a1 reaches A at 100 and a2 at 80."""
TWO_LOADS, THREE_LOADS = repeated("a", 2, "YA"), repeated("a", 3, "YA")
ONLY_VESSELS = {"makespan_weight": 0, "travel_weight": 0, "vessel_weight": 1}


def served_by(crane, result):
    """`(id, start, end)`, by start."""
    return [(name, *times) for name, _, at, _, *times in rows_of(result) if at == crane]


def test_each_vessels_turnaround_counts_by_its_priority():
    routes = {"a1": "YA"} | repeated("b", 2, "ZB")
    scenario = small_scenario(
        routes, vessels="VWW", trucks=3, vessel_weight=2, vessel_priorities={"W": 3}
    )
    # A ends at 180 and B at 280. Each truck drives 20 s empty.
    assert play(scenario).objective == (180 + 280) + 0.1 * 60 + 2 * (180 + 3 * 280)


def test_a_vessel_is_done_when_its_last_qc_is_and_does_not_wait_for_the_yard():
    # A ends at 180. B ends at 130 and 230, and the last drop-off at 290.
    routes = {"a1": "YA"} | repeated("b", 2, "BZ")
    assert play(small_scenario(routes, trucks=3, **ONLY_VESSELS)).objective == 230


def test_a_turnaround_runs_on_while_a_vessel_waits_for_its_next_list():
    # a1 ends at 180. a2 sets out from A at 1,000, and takes 10 + 50 + 10 + 100.
    result = play(small_scenario(TWO_LOADS, releases={"a2": 1000}, **ONLY_VESSELS))
    assert (result.objective, result.total_qc_makespan) == (1170, 180 + 170)


def test_a_turnaround_starts_when_an_interrupt_really_releases_the_list():
    interrupt = 50, "interrupt", "A", "a2"
    scenario = small_scenario(
        TWO_LOADS, interrupt, releases={"a2": 1000}, vessels="VW", **ONLY_VESSELS
    )
    assert play(scenario).objective == 180 + (350 - 50)


def test_a_wi_keeps_its_vessel_when_it_is_handed_over():
    scenario = small_scenario(
        THREE_LOADS, (10, "handover", "A", "B"), vessels="VVW", **ONLY_VESSELS
    )
    result = play(scenario, InOrder())
    assert served_by("B", result) == [("a3", 440, 540)]
    assert result.objective == 350 + 540


def test_a_qc_serves_a_wi_ahead_of_its_turn_only_within_the_window():
    strict, loose = (
        play(small_scenario(LATE_FIRST_LOAD, trucks=2, order_window=k)) for k in (1, 2)
    )
    assert served_by("A", strict) == [("a1", 100, 200), ("a2", 200, 300)]
    assert served_by("A", loose) == [("a2", 80, 180), ("a1", 180, 280)]


@pytest.mark.parametrize(
    ("routes", "releases"),
    [({"a1": "ZA", "a2": "AY"}, {}), (LATE_FIRST_LOAD, {"a2": 0})],
    ids=["another kind", "another list"],
)
def test_a_wi_passes_none_of_another_kind_or_list(routes, releases):
    result = play(small_scenario(routes, releases=releases, trucks=2, order_window=9))
    assert served_by("A", result) == [("a1", 100, 200), ("a2", 200, 300)]


@pytest.mark.parametrize(
    ("window", "rest"),
    [(2, [("a1", 1080, 1180), ("a3", 1180, 1280)]), (3, [("a3", 180, 280), ("a1", 1080, 1180)])],
)
def test_places_in_the_window_count_the_wis_already_served(window, rest):
    routes, breakdown = LATE_FIRST_LOAD | {"a3": "YA"}, (0, "crane_breakdown", "Z", 1000)
    result = play(small_scenario(routes, breakdown, trucks=3, order_window=window))
    assert served_by("A", result) == [("a2", 80, 180), *rest]


def test_a_free_qc_takes_the_earliest_wi_and_not_the_truck_that_came_first():
    # a3 is there from 50 and a2 from 100.
    routes = {"a1": "YA", "a2": "ZA", "a3": "YA"}
    result = play(small_scenario(routes, means=(100, 100, 10, 50), trucks=3, order_window=3))
    assert served_by("A", result) == [("a1", 40, 140), ("a2", 140, 240), ("a3", 240, 340)]


def test_a_wi_that_was_passed_is_not_postponed():
    # a1 loses its truck at 5, and a2 passes it. So the tail at 120 is a3 and a4.
    routes = repeated("a", 4, "AY") | {"b1": "ZB"}
    events = (5, "redirect", 0, "B"), (120, "postpone", "A", 1)
    scenario = small_scenario(routes, *events, trucks=2, start=("P", "A"), order_window=2)
    assert [name for name, *_ in served_by("A", play(scenario, InOrder()))] == [
        "a2",
        "a1",
        "a4",
        "a3",
    ]


@pytest.mark.parametrize(
    ("events", "times"),
    [
        ([], [(20, 70), (20, 70), (70, 120)]),
        ([(30, "crane_breakdown", "Y", 100)], [(20, 170), (20, 170), (170, 220)]),
        ([(10, "outside_truck", "Y", 40)], [(20, 70), (50, 100), (70, 120)]),
    ],
    ids=["undisturbed", "a breakdown stops both", "an outside truck takes one"],
)
def test_a_block_with_two_cranes_serves_two_at_once_from_one_queue(events, times):
    result = play(small_scenario(THREE_LOADS, *events, trucks=3, cranes=2))
    assert served_by("Y", result) == [
        (name, *each) for name, each in zip(THREE_LOADS, times, strict=True)
    ]


def test_a_held_truck_stays_where_it_is_and_asks_again_after_hold_seconds():
    result = play(small_scenario(TWO_LOADS, trucks=2, hold_seconds=45), InOrder((0, 1), (45, 1)))
    assert rows_of(result)[-2:] == [("a2", 1, "Y", 110, 110, 160), ("a2", 1, "A", 170, 180, 280)]
    assert (result.holds, result.empty_travel) == (2, 40)


@pytest.mark.parametrize(
    ("events", "releases", "time"),
    [
        ([], {"a3": 10}, 60),
        ([(10, "truck_breakdown", 1, 20)], {}, 60),
        ([(10, "truck_breakdown", 1, 100)], {}, 110),
    ],
    ids=["new work", "a short repair", "a long repair"],
)
def test_a_held_truck_asks_once_its_hold_and_its_repair_are_over(events, releases, time):
    agent = InOrder((0, 1))
    play(small_scenario(THREE_LOADS, *events, releases=releases, trucks=2), agent)
    assert agent.asked[:3] == [(0, 0, False), (0, 1, True), (time, 1, True)]


def test_no_hold_is_allowed_while_every_busy_truck_waits_behind_a_wi_without_one():
    # Truck 1 stands at A with a2 from time 0. Truck 0 leaves a1 for b1, which ends at 190.
    routes, agent = repeated("a", 2, "AY") | {"b1": "ZB"}, InOrder()
    play(small_scenario(routes, (5, "redirect", 0, "B"), trucks=2, start=("P", "A")), agent)
    assert agent.asked == [(0, 0, False), (0, 1, True), (190, 0, False)]


def test_an_agent_that_always_holds_works_with_one_truck_at_a_time():
    # Truck 1 is held at 0, 60 and 120. Truck 0 cannot be, so h1 sends it at 0 and at 180.
    result = play(small_scenario(TWO_LOADS, trucks=2), AlwaysHolds())
    assert served_by("A", result) == [("a1", 80, 180), ("a2", 250, 350)]
    assert (result.holds, result.fallbacks) == (3, 2)


def test_an_agent_that_always_holds_ends_under_every_disruption():
    for seed in range(8):
        result = play(random_scenario(seed), AlwaysHolds())
        assert result.fallbacks == len(result.scenario.work)


def test_company_reshare_gives_the_trucks_of_a_qc_that_ran_out_to_the_others():
    # Truck 0 is B's, and is done at 180. Truck 1 then takes 170 s for each further load of A.
    scenario = small_scenario(repeated("a", 4, "YA") | {"b1": "ZB"}, trucks=2)
    fixed, reshared = (
        served_by("A", play(scenario, name)) for name in ("company", "company-reshare")
    )
    assert [end for *_, end in fixed] == [180, 350, 520, 690]
    # Truck 0 reaches Y at 210 with a2, waits behind a3 until 240, and is at A at 300.
    assert [end for *_, end in reshared] == [180, 400, 500, 600]
