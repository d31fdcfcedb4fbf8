import copy
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import truckdispatch_env as td
from truckdispatch_env.live import Dispatcher


class Scripted:
    """Plays h2 until it is given something else to do."""

    env_id = "TruckDispatch-v0"

    def __init__(self):
        self.do = lambda observation: 1

    def act(self, observation):
        return self.do(observation)


def given(answer):
    return [decision["work"] for decision in answer["decisions"]]


def test_the_answer_has_the_wi_the_heuristic_and_the_table(h1, snapshot):
    # CR1 has 2 trucks and 4 WIs of 100 s; CR2 has no truck and 2 WIs of 150 s. At 600 s they tie,
    # and from 7E, CR1 is 60 s away and block 2D is 70 s.
    assert h1.decide(snapshot) == {
        "format": 1,
        "agent": "h1",
        "windows": [300, 600, 900],
        "decisions": [
            {
                "truck": "T2",
                "work": "2",
                "quay_crane": "CR1",
                "route": ["CR1", "12"],
                "heuristic": "h1",
                "fallback": None,
                "table": [
                    {
                        "quay_crane": "CR1",
                        "candidate": True,
                        "supply": [2, 2, 2],
                        "demand": [3, 4, 4],
                        "difference": [-1, -2, -2],
                    },
                    {
                        "quay_crane": "CR2",
                        "candidate": True,
                        "supply": [0, 0, 0],
                        "demand": [2, 2, 2],
                        "difference": [-2, -2, -2],
                    },
                ],
            }
        ],
    }


def test_trucks_that_ask_together_get_different_wis_until_none_is_left(h1, snapshot):
    snapshot["requests"] = ["e", "d", "c", "b", "a"]
    snapshot["trucks"] += [{"id": name, "at": "7E"} for name in "abcde"]
    answer = h1.decide(snapshot)
    assert given(answer) == ["2", "5", "3", "6", None]
    assert answer["decisions"][-1] | {"table": None} == {
        "truck": "a",
        "work": None,
        "quay_crane": None,
        "route": [],
        "heuristic": None,
        "fallback": None,
        "table": None,
    }


def test_a_terminal_without_work_gives_none(h1, snapshot):
    assert given(h1.decide(snapshot | {"work": [], "trucks": snapshot["trucks"][2:]})) == [None]


def test_unix_time_changes_nothing(worked_example, snapshot):
    agent, seen = Scripted(), []
    dispatcher = Dispatcher(worked_example, agent, deadline=60)
    agent.do = lambda observation: seen.append(observation.tolist()) or 0
    before = dispatcher.decide(snapshot)
    snapshot["time"] += 1_800_000_000
    for truck in snapshot["trucks"][:2]:
        truck["reported_at"] += 1_800_000_000
    assert dispatcher.decide(snapshot) == before
    assert seen[0] == seen[1]


def test_the_route_takes_the_nearer_source_first_where_drivers_may(worked_example, snapshot):
    alone = snapshot | {"trucks": [{"id": "T2", "at": "PARK"}], "work": snapshot["work"][:1]}
    for reorders, route in ((False, ["7E", "2D", "CR1"]), (True, ["2D", "7E", "CR1"])):
        answer = Dispatcher(worked_example, reorder_sources=reorders).decide(alone)
        assert answer["decisions"][0]["route"] == route


def test_a_moved_crane_counts_for_its_own_snapshot_only(worked_example, snapshot):
    scenario = td.load_scenario(worked_example)
    travel, dispatcher = scenario.terminal.travel.copy(), Dispatcher(scenario, "h2")
    moved = snapshot | {"cranes": [{"name": "CR1", "x": 300}]}
    untouched = copy.deepcopy(moved)
    assert given(dispatcher.decide(moved)) == ["5"]
    assert given(dispatcher.decide(snapshot)) == ["2"]
    assert (scenario.terminal.travel == travel).all()
    assert moved == untouched


@pytest.mark.parametrize(
    ("fault", "reason"),
    [
        (lambda _: 1 / 0, "the agent failed: ZeroDivisionError"),
        (lambda _: sys.exit(3), "the agent failed: SystemExit"),
        (lambda _: 3, "the agent chose 3, not an action from 0 to 2"),
        (lambda _: -1, "the agent chose -1,"),
        (lambda _: 1.0, "the agent chose 1.0,"),
        (lambda _: None, "the agent chose None,"),
        (lambda _: np.array([0, 1]), "the agent chose array("),
    ],
)
def test_h1_answers_for_an_agent_that_fails(worked_example, snapshot, fault, reason):
    agent = Scripted()
    dispatcher = Dispatcher(worked_example, agent, deadline=60)
    agent.do = fault
    [decision] = dispatcher.decide(snapshot)["decisions"]
    assert (decision["work"], decision["heuristic"]) == ("2", "h1")
    assert decision["fallback"].startswith(reason)


@pytest.mark.parametrize(
    ("action", "work", "heuristic", "fallback"),
    [
        (np.int64(0), "2", None, None),
        (1, "2", "h1", "the agent chose CR2, which has no WI to give"),
        (2, "2", "h1", "the agent chose 2, not an action from 0 to 1"),
    ],
)
def test_an_agent_may_choose_the_crane(worked_example, snapshot, action, work, heuristic, fallback):
    agent = Scripted()
    agent.env_id, agent.do = "TruckDispatchDirect-v0", lambda _: action
    snapshot["work"] = snapshot["work"][:4]
    [said] = Dispatcher(worked_example, agent, deadline=60).decide(snapshot)["decisions"]
    assert (said["work"], said["heuristic"], said["fallback"]) == (work, heuristic, fallback)


def test_an_agent_that_fails_from_the_start_is_served_with_a_warning(worked_example, capsys):
    Dispatcher(worked_example, lambda observation: {}["weights"])
    assert "warning: in a trial, the agent failed: KeyError" in capsys.readouterr().err


def test_a_hung_agent_holds_one_thread_and_is_asked_again_once_it_is_back(worked_example, snapshot):
    agent, release, calls = Scripted(), threading.Event(), []
    dispatcher = Dispatcher(worked_example, agent, deadline=30)

    def hang(observation):
        calls.append(threading.current_thread())
        release.wait()
        return 2

    agent.do = hang
    try:
        [late] = dispatcher.decide(snapshot, waited=29.5)["decisions"]
        assert (late["heuristic"], late["fallback"]) == ("h1", "the agent passed its deadline")
        assert dispatcher.agent_is_stuck
        for _ in range(20):
            [decision] = dispatcher.decide(snapshot)["decisions"]
            assert decision["heuristic"] == "h1"
            assert "still busy with an earlier request" in decision["fallback"]
        assert len(calls) == 1
    finally:
        release.set()
    calls[0].join()
    [decision] = dispatcher.decide(snapshot)["decisions"]
    assert (decision["heuristic"], decision["fallback"]) == ("h3", None)
    assert not dispatcher.agent_is_stuck


def test_eight_threads_get_their_own_answers_and_take_turns_at_the_agent(worked_example, snapshot):
    agent, inside = Scripted(), threading.Lock()
    dispatcher = Dispatcher(worked_example, agent, deadline=60)

    def alone(observation):
        assert inside.acquire(blocking=False)
        time.sleep(0.001)
        inside.release()
        return 1

    def nearest_work(place):
        trucks = [*snapshot["trucks"][:2], {"id": "T2", "at": place}]
        [decision] = dispatcher.decide(snapshot | {"trucks": trucks})["decisions"]
        return decision["work"], decision["fallback"]

    agent.do = alone
    with ThreadPoolExecutor(8) as pool:
        answers = list(pool.map(nearest_work, ["7E", "PARK"] * 100))
    assert answers == [("2", None), ("5", None)] * 100


@pytest.mark.parametrize("name", ["company", "company-reshare"])
def test_an_agent_that_needs_more_than_a_snapshot_is_refused(worked_example, name):
    with pytest.raises(td.InputError, match=f"{name} cannot dispatch live"):
        Dispatcher(worked_example, name)


@pytest.mark.parametrize("deadline", [0, -1, float("nan"), float("inf"), "1", None])
def test_a_deadline_is_a_time(worked_example, deadline):
    with pytest.raises(td.InputError, match="the deadline is in seconds"):
        Dispatcher(worked_example, deadline=deadline)
