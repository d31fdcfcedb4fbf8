from collections import Counter

import numpy as np

from tests.sim.small_terminal import PLACES, play, repeated, small_scenario

TWO_LONG_LISTS = repeated("a", 20, "YA") | repeated("b", 20, "ZB")


def trips_by_truck(scenario, since=0, method="company"):
    """For each truck, the QCs that it was sent to, in order, as in `"AAB"`."""
    dispatches = play(scenario, method).history.dispatches
    dispatches = dispatches[dispatches["time"] >= since]
    return [
        "".join(PLACES[crane] for crane in dispatches["quay_crane"][dispatches["truck"] == truck])
        for truck in range(scenario.settings.trucks)
    ]


def teams(scenario, since=0):
    """How many trucks serve each set of QCs."""
    return Counter("".join(sorted(set(trips))) for trips in trips_by_truck(scenario, since))


def test_trucks_are_shared_by_need_and_stay_with_their_qc():
    # A needs (10 + 10 + 50 + 100) / 100 = 1.7 and B (10 + 10 + 50 + 25) / 25 = 3.8: 3.4 to 7.6.
    scenario = small_scenario(TWO_LONG_LISTS, means=(100, 25, 50, 50), trucks=11)
    assert teams(scenario) == {"A": 3, "B": 8}


def test_a_qc_of_little_need_still_gets_a_truck():
    # B needs 36 to A's 1.7, which would be a fifth of a truck.
    scenario = small_scenario(TWO_LONG_LISTS, means=(100, 2, 50, 50), trucks=4)
    assert teams(scenario) == {"A": 1, "B": 3}


def test_a_qc_gets_no_more_trucks_than_it_has_wis():
    scenario = small_scenario({"a1": "YA"} | repeated("b", 20, "ZB"), trucks=6)
    assert teams(scenario) == {"A": 1, "B": 5}


def test_a_truck_parks_when_its_qc_is_done_although_another_has_work():
    scenario = small_scenario(repeated("a", 4, "YA") | {"b1": "ZB"}, trucks=2)
    assert sorted(trips_by_truck(scenario)) == ["AAAA", "B"]


def test_with_fewer_trucks_than_qcs_the_shortest_list_goes_first_and_none_is_left():
    scenario = small_scenario(repeated("a", 3, "YA") | repeated("b", 2, "ZB"))
    assert trips_by_truck(scenario) == ["BBAAA"]


def test_a_truck_joins_the_qc_that_is_nearest_to_its_start():
    scenario = small_scenario(TWO_LONG_LISTS, trucks=2, start=("Z", "Y"))
    assert trips_by_truck(scenario) == ["B" * 20, "A" * 20]


def test_trucks_are_shared_out_again_when_lists_open():
    late = dict.fromkeys(repeated("b", 20, "ZB"), 50)
    scenario = small_scenario(TWO_LONG_LISTS, releases=late, trucks=4)
    assert [trips[0] for trips in trips_by_truck(scenario)] == ["A"] * 4
    assert teams(scenario, since=50) == {"A": 2, "B": 2}


def test_trucks_are_shared_out_again_after_a_handover():
    # With Y's loads, B needs (30 + 30 + 50 + 100) / 100 = 2.1 to A's 1.7.
    scenario = small_scenario(repeated("a", 30, "YA"), (50, "handover", "A", "B"), trucks=5)
    assert teams(scenario, since=50) == {"A": 2, "B": 3}


def test_a_truck_about_to_park_fills_the_gap_that_a_redirect_left():
    routes = repeated("a", 2, "AY") | repeated("b", 2, "ZB")
    scenario = small_scenario(routes, (5, "redirect", 0, "B"), trucks=3, start=("B", "P", "Z"))
    dispatches = play(scenario, "company").history.dispatches
    # Truck 1 waits at A behind a1. B's own truck is done with b1 at 160, and has nothing left.
    returned = dispatches[np.flatnonzero(dispatches["work"] == 0)]
    assert returned[["time", "truck"]].tolist() == [(0, 0), (160, 2)]


def test_resharing_moves_only_the_trucks_of_the_qc_that_ran_out():
    scenario = small_scenario(repeated("a", 20, "YA") | repeated("b", 4, "ZB"), trucks=4)
    fixed, reshared = (trips_by_truck(scenario, method=m) for m in ("company", "company-reshare"))
    assert ["".join(dict.fromkeys(trips)) for trips in fixed] == ["B", "A", "A", "B"]
    assert ["".join(dict.fromkeys(trips)) for trips in reshared] == ["BA", "A", "A", "BA"]


def test_resharing_parks_no_truck_while_a_wi_waits_for_a_busy_one():
    # Truck 1 has the seat for a2, since its WI ends nearer to Y, but it breaks down.
    routes = {"b1": "ZB", "b2": "BY", "a1": "YA", "a2": "YA"}
    scenario = small_scenario(
        routes, (1, "truck_breakdown", 1, 1000), releases={"a1": 10, "a2": 10}, trucks=3
    )
    dispatches = play(scenario, "company-reshare").history.dispatches
    assert dispatches[["time", "truck"]].tolist()[2:] == [(10, 2), (180, 0)]
