import math

import numpy as np
import pytest

from tests.io.folders import CONFIGS, example, the_fault
from truckdispatch_env.io.load import load_scenario
from truckdispatch_env.scenario.tables import NONE, EventKind


def with_events(folder, *lines, settings="", **tables):
    return example(folder, settings, events="\n".join(["time,kind,target,value", *lines]), **tables)


def test_each_kind_of_event_names_its_target_and_value():
    assert load_scenario(CONFIGS / "scripted-events").events.tolist() == [
        (0, EventKind.RESHUFFLE, 10, 90),
        (20, EventKind.REDIRECT, 1, 0),
        (60, EventKind.OUTSIDE_TRUCK, 4, 70),
        (120, EventKind.POSTPONE, 0, 1),
        (180, EventKind.ADVANCE, 1, 1),
        (300, EventKind.HANDOVER, 1, 2),
        (360, EventKind.SLOWDOWN, 3, 600),
        (480, EventKind.TRUCK_BREAKDOWN, 3, 300),
        (600, EventKind.CRANE_BREAKDOWN, 5, 240),
        (720, EventKind.INTERRUPT, 1, 3),
        (1200, EventKind.RELOCATE, 0, 160),
    ]


def test_empty_cranes_leave_the_choice_to_the_coordinator(tmp_path):
    events = load_scenario(with_events(tmp_path, "5,Handover,,", "6,redirect,2,none")).events
    assert events["target"].tolist() == [NONE, 2]
    np.testing.assert_array_equal(events["value"], [math.nan, math.nan])


def test_events_and_releases_share_their_time_zero(tmp_path):
    work = "source,destination,release\n7E,CR1,2025-03-01 08:00"
    folder = with_events(tmp_path, "2025-03-01 08:02,Crane breakdown,cr1,5:00", work=work)
    assert load_scenario(folder).events.tolist() == [(120, EventKind.CRANE_BREAKDOWN, 0, 300)]


@pytest.mark.parametrize(
    ("line", "column", "words"),
    [
        ("5,crane_breakdown,CR11,60", "target", "did you mean 'CR1'"),
        ("5,crane_breakdown,PARK,60", "target", "needs a crane"),
        ("5,crane_breakdown,CR1,", "value", "a repair must come"),
        ("5,truck_breakdown,0,inf", "value", "a repair must come"),
        ("5,truck_breakdown,3,60", "target", "a truck, 0 to 2"),
        ("5,truck_breakdown,T1,60", "target", "no truck"),
        ("-5,slowdown,12,60", "time", "negative -5"),
        (",slowdown,12,60", "time", "missing"),
        ("5,slowdwn,12,60", "kind", "did you mean 'slowdown'"),
        ("5,release,CR1,", "kind", "release column"),
        ("5,reshuffle,77,60", "target", "unknown WI '77'"),
        ("5,interrupt,CR1,bay 9", "value", "unknown list"),
        ("5,postpone,CR1,1.5", "value", "number of work instructions"),
        ("5,handover,CR1,CR1", "value", "another quay crane"),
        ("5,outside_truck,12,-3", "value", "above 0"),
        ("5,relocate,CR1,450", "value", "cannot reach or pass 'CR2'"),
    ],
)
def test_a_bad_event_is_refused_with_its_row(tmp_path, line, column, words):
    fault = the_fault(with_events(tmp_path, "1,slowdown,7E,60", "", line))
    assert fault[:3] == ("events.csv", 4, column)
    assert words in fault.message
