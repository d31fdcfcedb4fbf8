"""The checker refuses an episode that breaks a rule beyond the paper, or leaves a truck idle."""

import dataclasses

import pytest

import truckdispatch_env as td
from tests.sim.small_terminal import AlwaysHolds, InOrder, play, repeated, small_scenario
from tests.verify.checker.tampering import assert_refused, changed, with_history
from truckdispatch_env.verify.checker import check_result

LATE_FIRST_LOAD = {"a1": "ZA", "a2": "YA"}
THREE_LOADS = repeated("a", 3, "YA")


def judged_by(routes, played, judged, *events, agent="h1", **settings):
    """An episode that was played by some rules, as if it had been played by others."""
    result = play(small_scenario(routes, *events, **settings | played), agent)
    return dataclasses.replace(
        result, scenario=small_scenario(routes, *events, **settings | judged)
    )


def with_a_last_hold(result, since):
    """As if the last dispatch, at `since`, and all that followed had waited for a hold."""
    operations = result.history.operations.copy()
    for name in ("arrive", "start", "end"):
        operations[name] += 60 * (operations[name] > since)
    result = changed(result, "dispatches", -1, time=since + 60, holds=1)
    return with_history(result, operations=operations, holds=1)


@pytest.mark.parametrize(
    "judged", [{"vessel_weight": 2}, {"vessel_priorities": {"W": 2}}, {"vessels": "WVV"}]
)
def test_the_objective_must_count_each_vessels_turnaround(judged):
    result = judged_by(THREE_LOADS, {}, judged, vessels="VVW", vessel_weight=1)
    (violation,) = check_result(result)
    assert violation.startswith("objective is ")


@pytest.mark.parametrize("judged", [{"order_window": 1}, {"releases": {"a2": 0}}])
def test_a_wi_cannot_pass_one_outside_its_window_or_its_list(judged):
    result = judged_by(LATE_FIRST_LOAD, {}, judged, order_window=2, trucks=2)
    assert check_result(result) == ["WI a2 at A is served before WI a1, which it may not pass"]


def test_a_discharge_cannot_pass_a_load():
    result = play(small_scenario({"a1": "ZA", "a2": "AY"}, order_window=2, trucks=2))
    early = changed(result, "operations", 2, start=30, end=130)
    assert_refused(early, "WI a2 at A is served before WI a1, which it may not pass")


def test_places_in_the_window_count_the_wis_already_served():
    routes, breakdown = LATE_FIRST_LOAD | {"a3": "YA"}, (0, "crane_breakdown", "Z", 1000)
    result = judged_by(routes, {"order_window": 3}, {"order_window": 2}, breakdown, trucks=3)
    assert check_result(result) == ["WI a3 at A is served before WI a1, which it may not pass"]


def test_a_qc_cannot_wait_while_it_may_serve_a_truck_that_is_there():
    result = judged_by(LATE_FIRST_LOAD, {}, {"order_window": 2}, trucks=2)
    assert_refused(result, "WI a1 at A could start at 80, but the crane stands idle")


def test_a_qc_must_take_the_earliest_of_the_wis_that_wait():
    result = play(small_scenario(THREE_LOADS, order_window=3, trucks=3, cranes=3))
    swapped = changed(result, "operations", [4, 5], start=[280, 180], end=[380, 280])
    assert check_result(swapped) == ["WI a3 at A is served when it is the turn of WI a2"]


@pytest.mark.parametrize(
    ("played", "violation"),
    [
        (3, "WI a3 at Y starts when no crane there is free"),
        (1, "WI a2 at Y could start at 20, but the crane stands idle"),
    ],
)
def test_a_block_serves_as_many_trucks_at_once_as_it_has_cranes(played, violation):
    result = judged_by(THREE_LOADS, {"cranes": played}, {"cranes": 2}, trucks=3)
    assert check_result(result)[0] == violation


def test_a_block_with_several_cranes_keeps_to_one_queue():
    result = play(small_scenario(THREE_LOADS, trucks=3, cranes=2))
    swapped = changed(result, "operations", [1, 2], start=[70, 20], end=[120, 70])
    arrivals = changed(swapped, "operations", [4, 5], arrive=[130, 80])
    assert_refused(arrivals, "WI a3 at Y is served before WI a2 at Y, ahead of it")


@pytest.mark.parametrize(
    ("holds", "words"),
    [(0, "at 60 after it stood idle while there was work"), (2, "after 2 holds, with time for 1")],
)
def test_a_truck_stands_for_just_the_holds_that_it_got(holds, words):
    result = play(small_scenario(THREE_LOADS, trucks=2), InOrder((0, 1)))
    (violation,) = check_result(
        with_history(changed(result, "dispatches", 1, holds=holds), holds=holds)
    )
    assert words in violation


@pytest.mark.parametrize(("seconds", "words"), [(50, "stood idle"), (70, "when it does not ask")])
def test_a_hold_lasts_hold_seconds(seconds, words):
    result = judged_by(THREE_LOADS, {}, {"hold_seconds": seconds}, agent=InOrder((0, 1)), trucks=2)
    (violation,) = check_result(result)
    assert words in violation


@pytest.mark.parametrize(
    ("holds", "words"), [(2, "is not held"), (4, "1 holds that no request got")]
)
def test_holds_after_a_trucks_last_wi_are_counted_too(holds, words):
    result = play(small_scenario(repeated("a", 2, "YA"), trucks=2), AlwaysHolds())
    (violation,) = check_result(with_history(result, holds=holds))
    assert words in violation


def test_the_only_truck_cannot_be_held():
    result = with_a_last_hold(play(small_scenario(repeated("a", 2, "YA"))), since=180)
    assert_refused(result, "truck 0 is held at 180, when no other truck has a WI")


def test_no_truck_can_be_held_while_all_others_wait_for_the_wi_that_it_would_take():
    routes, redirect = repeated("a", 2, "AY") | {"b1": "ZB"}, (5, "redirect", 0, "B")
    result = play(small_scenario(routes, redirect, trucks=2, start=("P", "A")), InOrder())
    assert_refused(with_a_last_hold(result, since=190), "truck 0 is held at 190, when no other")


def test_the_trucks_of_one_instant_ask_by_their_numbers():
    result = play(small_scenario(repeated("a", 2, "YA"), trucks=2))
    swapped = changed(result, "dispatches", [0, 1], truck=[1, 0])
    swapped = changed(swapped, "operations", slice(None), truck=[1, 0, 1, 0])
    assert_refused(swapped, "truck 0 is given WI a2 at 0 out of the order")


@pytest.mark.parametrize("method", [None, "company-reshare"])
def test_only_the_companys_method_may_park_a_truck_while_there_is_work(method):
    result = play(small_scenario(repeated("a", 4, "YA") | {"b1": "ZB"}, trucks=2), "company")
    assert_refused(with_history(result, method=method), "stands idle after its last WI")


def test_the_companys_method_never_holds():
    result = play(small_scenario(THREE_LOADS, trucks=2), InOrder((0, 1)))
    assert_refused(with_history(result, method="company"), "company never holds")


@pytest.mark.parametrize(
    ("routes", "parks", "violation"),
    [
        (THREE_LOADS, (0, 1), "truck 1 parks at 0 while its QC has work"),
        (THREE_LOADS, (180, 0), "truck 0 parks at 180 while its QC has work"),
        (
            THREE_LOADS | {"b1": "ZB"},
            (280, 1),
            "truck 1 parks at 280 while a QC has work and no truck",
        ),
    ],
)
def test_the_companys_method_parks_a_truck_only_when_no_qc_needs_it(routes, parks, violation):
    result = play(small_scenario(routes, trucks=2, hold_seconds=1e6), InOrder(parks))
    assert check_result(with_history(result, holds=0, method="company")) == [violation]


def test_the_companys_trucks_stay_with_their_qc():
    result = td.simulate("6-51:49-10-1:1", "h1", trucks=12)
    assert_refused(with_history(result, method="company"), "while its own QC has work")
