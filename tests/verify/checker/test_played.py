"""The checker refuses an episode whose record, figures or rules were tampered with."""

import dataclasses

import numpy as np
import pytest

import truckdispatch_env as td
from tests.sim.random_episodes import play_random_actions, random_scenario
from tests.sim.small_terminal import play, repeated, small_scenario
from tests.verify.checker.tampering import assert_refused, changed, with_history
from truckdispatch_env.scenario.tables import EventKind
from truckdispatch_env.verify.checker import check_result

TWO_LOADS = repeated("a", 2, "YA")
FIGURES = ["objective", "total_qc_makespan", "empty_travel", "total_travel", "qc_working_time"]


@pytest.fixture
def two_trucks():
    """Rows: a1 at Y 20-70, a2 at Y 70-120 (there since 20), a1 at A 80-180, a2 at A 180-280."""
    return play(small_scenario(TWO_LOADS, trucks=2))


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ([0, 1, 2], "WI a2 has 0 operations for its destination, not 1"),
        ([0, 0, 1, 2, 3], "WI a1 has 2 operations for its source, not 1"),
        ([], "WI a1 has 0 operations for its source"),
    ],
)
def test_each_stop_must_be_made_exactly_once(two_trucks, rows, words):
    assert_refused(with_history(two_trucks, operations=two_trucks.history.operations[rows]), words)


@pytest.mark.parametrize(
    ("row", "values", "words"),
    [
        (0, {"work": 2}, "unknown work 2"),
        (0, {"truck": -1}, "unknown truck -1"),
        (0, {"end": np.nan}, "lacks a time"),
        (0, {"crane": 3}, "WI a1 at Z belongs at Y"),
        (3, {"crane": 1}, "WI a2 at B belongs at A"),
        (2, {"truck": 1}, "WI a1 at A is on another truck"),
        (2, {"arrive": 60}, "WI a1 at A arrives before its earlier stop has ended"),
        (2, {"arrive": 79}, "WI a1 at A arrives after 9 s of driving, but the trip takes 10 s"),
        (1, {"arrive": 21}, "WI a2 at Y arrives after 21 s of driving, but the trip takes 20 s"),
        (0, {"start": 19}, "WI a1 at Y starts before its truck arrives"),
        (3, {"end": 279}, "WI a2 at A does not take its 100 s"),
        (3, {"start": 170, "end": 270}, "WI a2 at A starts when no crane there is free"),
        (3, {"start": 190, "end": 290}, "WI a2 at A could start at 180, but the crane stands idle"),
        ([0, 1], {"start": [70, 20], "end": [80, 70]}, "a2 at Y is served before WI a1 at Y"),
        (
            [2, 3],
            {"start": [230, 130], "end": [330, 230]},
            "a2 at A is served before WI a1, which it may not pass",
        ),
    ],
)
def test_a_wrong_operation_is_named(two_trucks, row, values, words):
    assert_refused(changed(two_trucks, "operations", row, **values), words)


@pytest.mark.parametrize(
    ("row", "values", "words"),
    [
        ([0, 1], {"work": [1, 0]}, "WI a2 is dispatched when it is not the next released WI of A"),
        (1, {"truck": 0}, "truck 0 is given WI a2 at 0 while it still has work"),
        (1, {"truck": 0}, "WI a2 is carried by another truck than was dispatched"),
        (1, {"origin": 3}, "truck 1 is given WI a2 at 0 from elsewhere than P"),
        (1, {"time": 5}, "truck 1 is given WI a2 at 5 after it stood idle while there was work"),
        (0, {"time": 5}, "dispatch 1 is earlier than the one before it"),
        (1, {"redirected": True}, "1 requests are answered, for 2 WIs"),
    ],
)
def test_a_wrong_dispatch_is_named(two_trucks, row, values, words):
    assert_refused(changed(two_trucks, "dispatches", row, **values), words)


@pytest.mark.parametrize("name", FIGURES)
def test_each_figure_must_follow_from_the_schedule(two_trucks, name):
    wrong = dataclasses.replace(two_trucks, **{name: getattr(two_trucks, name) - 0.01})
    (violation,) = check_result(wrong)
    assert violation.startswith(f"{name} is ")


def test_another_seeds_noise_is_refused_in_a_few_lines():
    violations = check_result(dataclasses.replace(td.simulate("6-51:49-10-1:1", "h1", 1), seed=2))
    assert 0 < len(violations) < 15
    assert "more like it)" in "\n".join(violations)


def test_a_wi_cannot_be_dispatched_before_its_list_is_released():
    early, late = (small_scenario(TWO_LOADS, releases={"a2": time}) for time in (100, 500))
    assert_refused(dataclasses.replace(play(early), scenario=late), "not the next released WI")


def test_the_sources_must_be_taken_in_the_order_that_the_settings_give():
    listed, swapped = (small_scenario({"a1": "YZA"}, reorder_sources=on) for on in (False, True))
    assert_refused(dataclasses.replace(play(listed), scenario=swapped), "in the longer order")
    assert_refused(dataclasses.replace(play(swapped), scenario=listed), "before its earlier stop")


@pytest.mark.parametrize(
    ("event", "words"),
    [
        ((10, "postpone", "A", 1), "not the next released WI"),
        ((10, "advance", "A", 1), "not the next released WI"),
        ((10, "interrupt", "A", "a4"), "not the next released WI"),
        ((10, "handover", "A", "B"), "the handover at 10 is passed over, but could apply"),
        ((10, "relocate", "A", 100), "not the next released WI"),
        ((10, "outside_truck", "Y", 60), "WI a1 at Y starts when no crane there is free"),
        ((10, "slowdown", "Y", 100), "but the trip takes 15 s"),
        ((10, "reshuffle", "a1", 40), "WI a1 at Y must be reshuffled"),
        ((10, "crane_breakdown", "Y", 30), "WI a1 at Y is served while the crane is broken"),
        ((10, "truck_breakdown", 0, 30), "WI a1 at Y arrives on a broken truck"),
        ((355, "redirect", 0, "B"), "the redirect at 355 is passed over, but could apply"),
    ],
)
def test_an_episode_that_ignores_an_event_is_refused(event, words):
    routes, releases = repeated("a", 4, "YA") | {"b1": "ZB"}, {"a4": 100, "b1": 352}
    undisturbed = play(small_scenario(routes, releases=releases))
    scenario = small_scenario(routes, event, releases=releases)
    ignored = dataclasses.replace(undisturbed, scenario=scenario)
    assert_refused(ignored, "0 events had their turn, but 1 were due")

    entry = undisturbed.history.events[:1].copy()
    entry[["time", "kind", "target", "value"]] = scenario.events
    entry["start"] = entry["end"] = np.nan
    assert_refused(with_history(ignored, events=entry), words)


@pytest.mark.parametrize(
    ("values", "words"),
    [
        ({"end": 270}, "does not take the 100 s that the move needs"),
        ({"start": 150, "end": 250}, "moves a QC that has work to do"),
        ({"start": 190, "end": 290}, "starts later than it could"),
        ({"value": 250, "end": 430}, "reaches or passes another QC"),
        ({"value": 50, "end": 230}, "stops at x = 50 with no QC in its way"),
        ({"time": 90}, "is not recorded as it was scripted"),
    ],
)
def test_a_wrong_move_along_the_rail_is_named(values, words):
    result = play(small_scenario(TWO_LOADS, (100, "relocate", "A", 100), releases={"a2": 500}))
    is_move = result.history.events["kind"] == EventKind.RELOCATE
    assert_refused(changed(result, "events", is_move, **values), words)


def test_a_handover_to_a_busy_qc_is_refused():
    result = play(small_scenario(repeated("a", 4, "YA") | {"b1": "ZB"}, (10, "handover", "A", "B")))
    assert_refused(changed(result, "events", -1, start=10, end=10), "a QC that is not free")


def test_a_redirected_truck_cannot_take_a_short_cut():
    result = play(small_scenario({"a1": "YA", "b1": "ZB"}, (5, "redirect", 0, "B")))
    assert_refused(changed(result, "dispatches", 1, detour_seconds=0), "its trip's nearer end")
    assert_refused(changed(result, "events", -1, start=np.nan), "the redirect at 5 is passed over")


@pytest.mark.parametrize(
    ("table", "names"),
    [
        ("operations", ["work", "leg", "truck", "crane", "arrive", "start", "end"]),
        (
            "dispatches",
            ["time", "truck", "work", "quay_crane", "origin", "detour_seconds", "holds"],
        ),
    ],
)
def test_no_single_entry_of_a_disrupted_episode_can_be_changed_unnoticed(table, names):
    rng = np.random.default_rng(0)
    for seed in range(40):
        result, _ = play_random_actions(random_scenario(seed), seed, "TruckDispatchFull-v0")
        rows = getattr(result.history, table)
        for name in names:
            row = rng.integers(len(rows))
            wrong = changed(result, table, row, **{name: rows[name][row] + rng.choice([-1, 1])})
            assert check_result(wrong), (seed, name, row)
