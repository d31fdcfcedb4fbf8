"""Late lists, relocations and the coordinator's changes, each worked out by hand."""

import numpy as np
import pytest

from tests.sim.small_terminal import play, repeated, rows_of, small_scenario
from truckdispatch_env.scenario.tables import EventKind


def one_truck_loading(*ids):
    """Y to A, over and over: 20 s to reach Y, then rounds of 50 + 10 + 100 + 10 s."""
    rows = []
    for number, name in enumerate(ids):
        start = 20 + 170 * number
        rows.append((name, 0, "Y", start, start, start + 50))
        rows.append((name, 0, "A", start + 60, start + 60, start + 160))
    return rows


def test_a_late_list_wakes_the_parked_truck_and_the_wait_for_it_is_not_makespan():
    result = play(small_scenario(repeated("a", 2, "YA"), releases={"a2": 500}))
    assert rows_of(result) == [
        *one_truck_loading("a1"),
        ("a2", 0, "Y", 510, 510, 560),
        ("a2", 0, "A", 570, 570, 670),
    ]
    assert result.total_qc_makespan == 180 + 170


def test_lists_join_the_work_in_the_order_of_their_release():
    result = play(small_scenario(repeated("a", 3, "YA"), releases={"a2": 150, "a3": 120}))
    assert rows_of(result) == one_truck_loading("a1", "a3", "a2")


@pytest.mark.parametrize("replaced", [[], [(50, "relocate", "A", 150)]])
def test_a_qc_moves_after_its_present_work_and_its_trips_change(replaced):
    move = (100, "relocate", "A", 100)
    result = play(small_scenario(repeated("a", 2, "YA"), *replaced, move, releases={"a2": 100}))
    # A moves from 180 to 280, and is then 20 s from Y.
    assert rows_of(result) == [
        *one_truck_loading("a1"),
        ("a2", 0, "Y", 200, 200, 250),
        ("a2", 0, "A", 270, 280, 380),
    ]
    assert (result.total_qc_makespan, result.empty_travel, result.total_travel) == (380, 40, 70)


def test_lists_that_wait_for_a_move_open_in_the_order_of_their_release():
    releases = {"a2": 150, "a3": 120}
    scenario = small_scenario(repeated("a", 3, "YA"), (100, "relocate", "A", 0), releases=releases)
    assert rows_of(play(scenario)) == one_truck_loading("a1", "a3", "a2")


def test_a_qc_stops_a_metre_short_of_one_that_has_not_yet_left():
    moves = (10, "relocate", "B", 400), (20, "relocate", "A", 300)
    result = play(small_scenario({"b1": "ZB", "a1": "YA"}, *moves, releases={"a1": 200}))
    # A stops at 199. B leaves at 180 and takes the parked truck along, 50 s from Y.
    assert rows_of(result) == [
        ("b1", 0, "Z", 20, 20, 70),
        ("b1", 0, "B", 80, 80, 180),
        ("a1", 0, "Y", 250, 250, 300),
        ("a1", 0, "A", 329.9, 329.9, 429.9),
    ]


@pytest.mark.parametrize(("giver", "taker"), [("A", "B"), (None, None)])
def test_a_handover_gives_the_later_half_of_the_tail_rounded_down(giver, taker):
    result = play(small_scenario(repeated("a", 4, "YA"), (10, "handover", giver, taker)))
    assert rows_of(result) == [
        *one_truck_loading("a1", "a2", "a3"),
        ("a4", 0, "Y", 530, 530, 580),
        ("a4", 0, "B", 610, 610, 710),
    ]
    assert result.total_qc_makespan == 520 + (710 - 10)


def test_a_broken_qc_is_handed_nothing():
    events = (5, "crane_breakdown", "B", 60), (10, "handover", "A", "B")
    result = play(small_scenario(repeated("a", 4, "YA"), *events))
    assert rows_of(result) == one_truck_loading("a1", "a2", "a3", "a4")


def test_an_interrupting_list_is_released_early_and_goes_before_the_tail():
    event = (10, "interrupt", "A", "a3")
    result = play(small_scenario(repeated("a", 3, "YA"), event, releases={"a3": 900}))
    assert rows_of(result) == one_truck_loading("a1", "a3", "a2")
    assert result.history.released_at.tolist() == [0, 0, 10]


@pytest.mark.parametrize(
    ("kind", "count", "order"),
    [
        ("postpone", 1, "a1 a3 a4 a5 a2"),
        ("postpone", 3, "a1 a5 a2 a3 a4"),
        ("postpone", 4, "a1 a2 a3 a4 a5"),
        ("advance", 1, "a1 a5 a2 a3 a4"),
        ("advance", 3, "a1 a3 a4 a5 a2"),
        ("advance", 9, "a1 a2 a3 a4 a5"),
    ],
)
def test_postponing_and_advancing_reorder_only_the_tail(kind, count, order):
    result = play(small_scenario(repeated("a", 5, "YA"), (10, kind, "A", count)))
    assert rows_of(result) == one_truck_loading(*order.split())


@pytest.mark.parametrize("to", ["B", None])
@pytest.mark.parametrize(("time", "at_z"), [(5, 5 + 5 + 20), (15, 15 + 5 + 20)])
def test_a_redirected_truck_goes_by_the_nearer_end_of_its_trip(time, at_z, to):
    result = play(small_scenario({"a1": "YA", "b1": "ZB"}, (time, "redirect", 0, to)))
    assert rows_of(result) == [
        ("b1", 0, "Z", at_z, at_z, at_z + 50),
        ("b1", 0, "B", at_z + 60, at_z + 60, at_z + 160),
        ("a1", 0, "Y", at_z + 190, at_z + 190, at_z + 240),
        ("a1", 0, "A", at_z + 250, at_z + 250, at_z + 350),
    ]
    assert result.empty_travel == at_z + 30


def test_a_loaded_truck_is_not_redirected():
    result = play(small_scenario({"a1": "YA", "b1": "ZB"}, (75, "redirect", 0, "B")))
    assert rows_of(result)[:2] == one_truck_loading("a1")
    events = result.history.events
    assert np.isnan(events["start"][events["kind"] == EventKind.REDIRECT]).tolist() == [True]


@pytest.mark.parametrize("agent", ["company", "h1", "h2", "h3"])
def test_a_redirected_truck_comes_back_for_the_wi_that_every_other_truck_waits_behind(agent):
    routes = repeated("a", 3, "AY") | {"b1": "ZB"}
    scenario = small_scenario(routes, (10, "redirect", 0, "B"), releases={"b1": 5}, trucks=3)
    assert rows_of(play(scenario, agent)) == [
        ("b1", 0, "Z", 40, 40, 90),
        ("b1", 0, "B", 100, 100, 200),
        ("a1", 0, "A", 220, 220, 320),
        ("a2", 1, "A", 30, 320, 420),
        ("a1", 0, "Y", 330, 330, 380),
        ("a3", 2, "A", 30, 420, 520),
        ("a2", 1, "Y", 430, 430, 480),
        ("a3", 2, "Y", 530, 530, 580),
    ]
