import dataclasses

import numpy as np
import pytest

from truckdispatch_env.errors import InputError
from truckdispatch_env.io.opening import open_suite
from truckdispatch_env.scenario.model import Scenario
from truckdispatch_env.scenario.settings import Settings
from truckdispatch_env.scenario.tables import EventKind, Terminal, Work, event_table
from truckdispatch_env.scenario.validation import ScenarioError

TRAVEL = 60 * (1 - np.eye(4))
TERMINAL = Terminal(
    ("Q1", "Q2", "Y", "P"), [0, 0, 1, 2], [90, 90, 60, np.nan], TRAVEL, x=[0, 50, 0, 0], y=[0] * 4
)
WORK = Work(source=[2, 1], destination=[0, 2], lists=[0, 1], list_names=("a", "b"))


def places_of_faults(terminal=None, work=None, start="P", events=()):
    with pytest.raises(ScenarioError) as caught:
        Scenario(
            dataclasses.replace(TERMINAL, **terminal or {}),
            dataclasses.replace(WORK, **work or {}),
            Settings(trucks=2, start=start),
            event_table(events),
        )
    return [(fault.table, fault.row, fault.column) for fault in caught.value.faults]


@pytest.mark.parametrize(
    ("changes", "place"),
    [
        ({"names": ("Q1", "Q1", "Y", "P")}, ("locations", 1, "name")),
        ({"kinds": [0, 0, 1, 7]}, ("locations", 3, "kind")),
        ({"mean_seconds": [90, 0, 60, 0]}, ("locations", 1, "mean_seconds")),
        ({"spreads": [0, 0, 1, 0]}, ("locations", 2, "spread")),
        ({"travel": TRAVEL + np.diag([0, 0, 0, 1])}, ("travel", 3, "P")),
        ({"travel": TRAVEL + np.diag([np.nan], 3)}, ("travel", 0, "P")),
    ],
)
def test_a_wrong_terminal_is_refused(changes, place):
    assert places_of_faults(terminal=changes) == [place]


@pytest.mark.parametrize(
    ("changes", "place"),
    [
        *(({"source": [bad, 1]}, ("work", 0, "source")) for bad in (3, 4, -1, -9, 2**31 - 1)),
        ({"destination": [2, 2]}, ("work", 0, "destination")),
        ({"second_source": [-2, -1]}, ("work", 0, "second_source")),
        ({"second_source": [-1, 2]}, ("work", 1, "second_source")),
        ({"ids": ("x", "x")}, ("work", 1, "id")),
        ({"lists": [0, 2]}, ("work", 1, "list")),
        ({"lists": [0, 0], "list_names": ("a",), "releases": [0]}, ("work", 1, "list")),
        ({"releases": [0, np.inf]}, ("work", 1, "release")),
        ({"source": [2, 0], "list_names": ("a", "a")}, ("work", None, "list")),
    ],
)
def test_wrong_work_is_refused(changes, place):
    assert places_of_faults(work=changes) == [place]


@pytest.mark.parametrize(
    ("event", "column"),
    [
        ((0, 99, 0, 1), "kind"),
        ((0, EventKind.RELEASE, 0, 1), "kind"),
        ((np.nan, EventKind.SLOWDOWN, 0, 1), "time"),
        ((0, EventKind.SLOWDOWN, 4, 1), "target"),
        ((0, EventKind.RESHUFFLE, 2, 1), "target"),
        ((0, EventKind.REDIRECT, 2, np.nan), "target"),
        ((0, EventKind.REDIRECT, 0, 1e30), "value"),
        ((0, EventKind.INTERRUPT, 0, 1), "value"),
        ((0, EventKind.INTERRUPT, 0, 5), "value"),
        ((0, EventKind.RELOCATE, 0, 50), "value"),
    ],
)
def test_an_event_that_points_nowhere_is_refused(event, column):
    assert places_of_faults(events=[event]) == [("events", 0, column)]


def test_a_qc_may_move_to_where_another_has_left():
    moves = [(20, EventKind.RELOCATE, 0, 60), (10, EventKind.RELOCATE, 1, 100)]
    assert len(Scenario(TERMINAL, WORK, Settings(trucks=1, start="P"), event_table(moves)).events)


def test_all_faults_are_raised_together():
    assert places_of_faults({"spreads": [-1, 0, 0, 0]}, {"teu": [1, -1]}, "Nowhere") == [
        ("locations", 0, "spread"),
        ("work", 1, "teu"),
        ("settings", None, "start"),
    ]


@pytest.mark.parametrize(
    ("name", "limit"),
    [
        ("201-5:5-10-1:1", "200"),
        ("6-5:5-1994-1:1", "2,000"),
        ("6-999999999999:1-10-1:1", "1,000,000"),
    ],
)
def test_a_generated_name_beyond_a_limit_is_refused_before_it_is_drawn(name, limit):
    with pytest.raises(InputError, match=f"limit of {limit}$"):
        open_suite(name)
