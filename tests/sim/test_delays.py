"""Traffic and breakdowns, each worked out by hand.

Undisturbed, the load a1 is at Y from 20 to 70 and at A from 80 to 180.
"""

import numpy as np
import pytest

from tests.sim.small_terminal import play, repeated, rows_of, small_scenario

ONE_LOAD = {"a1": "YA"}


def times_of(routes, *events, **settings):
    """`(arrive, start, end)` of each operation."""
    return [row[3:] for row in rows_of(play(small_scenario(routes, *events, **settings)))]


@pytest.mark.parametrize(
    ("comes_at", "times"),
    [
        (10, [(20, 70, 120), (130, 130, 230)]),
        (20, [(20, 80, 130), (140, 140, 240)]),
        (21, [(20, 20, 70), (80, 80, 180)]),
    ],
)
def test_an_outside_truck_takes_its_turn_in_the_queue_and_wins_a_tie(comes_at, times):
    assert times_of(ONE_LOAD, (comes_at, "outside_truck", "Y", 60)) == times


@pytest.mark.parametrize(
    ("centre", "radius", "arrivals"),
    [
        ("Y", 0, [30, 95, 205, 265]),
        ("P", 150, [30, 95, 205, 265]),  # reaches Y
        ("Z", 150, [30, 90, 200, 260]),  # reaches P, but not Y
        ("Z", 140, [20, 80, 190, 250]),
    ],
)
def test_a_slowdown_lengthens_the_trips_that_begin_in_its_period_and_area(centre, radius, arrivals):
    times = times_of(repeated("a", 2, "YA"), (0, "slowdown", centre, 100), slowdown_radius=radius)
    assert [arrive for arrive, _, _ in times] == arrivals


def test_a_slowdown_reaches_a_qc_that_has_moved_into_its_area():
    events = (0, "relocate", "A", 100), (0, "slowdown", "B", 1000)
    assert times_of(ONE_LOAD, *events, slowdown_radius=120) == [(20, 20, 70), (100, 100, 200)]


@pytest.mark.parametrize(
    ("route", "time", "times"),
    [
        ("YA", 20, [(20, 20, 110), (120, 120, 220)]),
        ("AY", 135, [(30, 30, 130), (140, 140, 230)]),
        ("YZA", 0, [(20, 20, 110), (130, 130, 180), (210, 210, 310)]),
    ],
)
def test_a_reshuffle_lengthens_the_yard_operation(route, time, times):
    assert times_of({"a1": route}, (time, "reshuffle", "a1", 40)) == times


def test_a_reshuffle_stays_with_the_listed_source_when_the_driver_swaps_the_two():
    times = times_of({"a1": "YZA"}, (30, "reshuffle", "a1", 40), reorder_sources=True)
    assert times == [(20, 20, 70), (90, 90, 180), (190, 190, 290)]


@pytest.mark.parametrize("time", [30, 75, 185])
def test_a_reshuffle_of_an_operation_that_has_begun_is_recorded_as_passed_over(time):
    result = play(small_scenario(repeated("a", 2, "YA"), (time, "reshuffle", "a1", 40)))
    assert result.total_qc_makespan == 350
    assert np.isnan(result.history.events["start"][-1])


@pytest.mark.parametrize(
    ("breakdowns", "times"),
    [
        ([(30, "Y", 100)], [(20, 20, 170), (180, 180, 280)]),
        ([(50, "A", 100)], [(20, 20, 70), (80, 150, 250)]),
        ([(30, "Y", 100), (80, "Y", 100)], [(20, 20, 220), (230, 230, 330)]),
        ([(30, "Y", 100), (40, "Y", 10)], [(20, 20, 170), (180, 180, 280)]),
        ([(70, "Y", 100)], [(20, 20, 70), (80, 80, 180)]),
    ],
)
def test_a_broken_crane_stands_still_until_its_last_repair(breakdowns, times):
    events = [(time, "crane_breakdown", crane, seconds) for time, crane, seconds in breakdowns]
    assert times_of(ONE_LOAD, *events) == times


def test_working_time_includes_a_repair_within_an_operation():
    assert play(small_scenario(ONE_LOAD, (100, "crane_breakdown", "A", 50))).qc_working_time == 150


@pytest.mark.parametrize(
    ("time", "arrivals"),
    [
        (0, [120, 180, 290, 350]),  # before it asks for work
        (5, [120, 180, 290, 350]),  # on the road
        (30, [20, 140, 250, 310]),  # is served at Y, and leaves at 130
        (100, [20, 80, 210, 270]),  # is served at A, and asks at 200
    ],
)
def test_a_broken_truck_stands_where_it_is_and_that_is_not_travel(time, arrivals):
    result = play(small_scenario(repeated("a", 2, "YA"), (time, "truck_breakdown", 0, 100)))
    assert result.schedule.arrive.tolist() == arrivals
    assert (result.empty_travel, result.total_travel) == (30, 50)
