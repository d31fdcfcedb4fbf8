"""Every kind of agent serves: those that decide, hold, simulate or have scores."""

import json
import threading

import gymnasium as gym
import numpy as np
import pytest

import truckdispatch_env as td
from tests.live.holder import Patient, PatientOnFull
from truckdispatch_env.authoring import CompiledRule, jit
from truckdispatch_env.live import Dispatcher, export_snapshot
from truckdispatch_env.policies.registry import default_agent_names

SCENARIO = "3-20:15-4-1:1+live"
SETTINGS = {"trucks": 16, "order_window": 3, "vessel_weight": 0.5}
SERVABLE = [n for n in default_agent_names() if n not in ("company", "company-reshare", "random")]


class Rule:
    """Says what it is told to."""

    def __init__(self, decision, costs=None):
        self.decision, self.seen = decision, []
        if costs is not None:
            self.costs = costs

    def decide(self, situation):
        self.seen.append(situation)
        return self.decision


@jit
def _least_early(situation, parameters):
    best = situation.candidates[0]
    for candidate in situation.candidates:
        if candidate.early_by < best.early_by:
            best = candidate
    return td.HOLD if situation.may_hold and best.early_by > parameters[0] else best.quay_crane


def play_live(agent):
    """An episode's objective and decisions, with a dispatcher making them all."""
    dispatcher = Dispatcher(SCENARIO, agent, deadline=60, **SETTINGS)
    env = gym.make("TruckDispatchFull-v0", scenario=SCENARIO, **SETTINGS)
    env.reset(seed=0)
    decisions, is_over = [], False
    while not is_over:
        answer = json.loads(json.dumps(dispatcher.decide(export_snapshot(env)), allow_nan=False))
        for each in answer["decisions"]:
            if each["work"] or "held_until" in each:
                action = ["QC1", "QC2", "QC3", None].index(each["quay_crane"])
                _, _, is_over, _, info = env.step(action)
                decisions.append(each)
    return info["objective"], decisions


def decided(terminal, agent, snapshot, **keywords):
    [decision] = Dispatcher(terminal, agent, deadline=30).decide(snapshot, **keywords)["decisions"]
    return decision


@pytest.mark.parametrize("name", SERVABLE)
def test_a_registered_agent_reaches_the_same_objective_live(name):
    objective, decisions = play_live(name)
    assert objective == td.simulate(SCENARIO, name, 0, **SETTINGS).objective
    assert not any(each["fallback"] for each in decisions)


@pytest.mark.parametrize("agent", [Patient(), PatientOnFull(), CompiledRule(_least_early, [120])])
def test_an_agent_that_holds_reaches_the_same_objective_live(agent):
    objective, decisions = play_live(agent)
    assert objective == td.simulate(SCENARIO, agent, 0, **SETTINGS).objective
    assert sum("held_until" in each for each in decisions) > 5


def test_rollout_serves_a_whole_episode():
    _, decisions = play_live("rollout")
    assert len(decisions) >= 35
    assert not any(each["fallback"] for each in decisions)


def test_an_agent_that_acts_by_simulation_gets_forks(worked_example, snapshot):
    class Planner:
        env_id, act = "TruckDispatchDirect-v0", print

        def act_by_simulation(self, observation, imagine):
            self.forks = [imagine(0), imagine(0)]
            for crane, fork in enumerate(self.forks):
                fork.step(crane)
                fork.play(td.load_agent("h1"))
            return 1

    decision = decided(worked_example, planner := Planner(), snapshot)
    assert (decision["work"], decision["fallback"]) == ("5", None)
    assert [fork.is_over for fork in planner.forks] == [True, True]


def test_a_hold_says_when_to_ask_again(worked_example, snapshot):
    decision = decided(worked_example, Rule(td.HOLD), snapshot)
    assert (decision["work"], decision["route"], decision["fallback"]) == (None, [], None)
    assert decision["held_until"] == 440 + 60


def test_h1_answers_for_a_hold_that_would_stop_the_terminal(worked_example, snapshot):
    decision = decided(worked_example, Rule(td.HOLD), snapshot | {"trucks": snapshot["trucks"][2:]})
    assert (decision["work"], decision["heuristic"]) == ("0", "h1")
    assert decision["fallback"].startswith("the agent chose to hold, which is not allowed")
    assert "held_until" not in decision


@pytest.mark.parametrize("action", [td.HOLD, 2])
def test_an_agent_of_the_direct_env_cannot_hold(worked_example, snapshot, action):
    def agent(observation):
        return action

    agent.env_id = "TruckDispatchDirect-v0"
    decision = decided(worked_example, agent, snapshot)
    assert decision["fallback"] == f"the agent chose {action}, not an action from 0 to 1"
    assert "held_until" not in decision


def test_h1_answers_for_a_crane_that_only_pads_the_spaces(worked_example, snapshot):
    agent = PatientOnFull()
    agent.act = lambda observation: 4
    decision = decided(worked_example, agent, snapshot)
    assert decision["fallback"] == "the agent chose quay crane 4, which this terminal does not have"


def test_h1_answers_for_a_decision_that_is_out_of_range(worked_example, snapshot):
    decision = decided(worked_example, Rule(7), snapshot)
    assert decision["heuristic"] == "h1"
    assert "decision 7 is out of range" in decision["fallback"]


def test_without_its_queue_a_block_serves_in_the_order_of_arrival(worked_example, snapshot):
    snapshot["trucks"][0] |= {"at": "2D", "reported_at": 420}
    snapshot["trucks"][1] |= {"at": "2D", "reported_at": 400}
    snapshot["cranes"] = [{"name": "2D", "outside_trucks": 1}]
    decided(worked_example, guessing := Rule(0), snapshot)
    snapshot["cranes"][0] |= {"serving": [{"truck": "T1", "since": 400}], "queue": ["T0", None]}
    decided(worked_example, told := Rule(0), snapshot)
    guessed, known = guessing.seen[-1], told.seen[-1]
    [block] = [row for row in guessed.yard_cranes if guessed.places[row.place] == "2D"]
    assert block.free_in == 400 + 3 * block.mean_seconds - 440
    assert guessed.trucks.tolist() == known.trucks.tolist()


def test_a_vessels_priority_is_the_snapshots_or_else_the_settings(snapshot, worked_example):
    rule, features = Rule(0), td.FeatureSet("full")
    dispatcher = Dispatcher(worked_example, rule, deadline=60, vessel_priorities={"vessel": 2})
    for work in snapshot["work"][4:]:
        work["vessel"] = "Maud"
    for vessels, priorities in ([], [2, 1]), ([{"name": "Maud", "priority": 0}], [2, 0]):
        dispatcher.decide(snapshot | {"vessels": vessels})
        rows = features.read(rule.seen[-1].observe(features)).rows
        assert (rows.vessel_priority + 1).tolist() == priorities


def test_scores_are_the_chosen_cranes_and_then_the_three_best_candidates():
    work = [{"id": str(n), "source": "B1", "destination": f"QC{n}"} for n in range(2, 7)]
    snapshot = {"format": 1, "time": 0, "requests": ["T"], "trucks": [{"id": "T", "at": "B1"}]}
    rule = Rule(1, lambda situation: [0, 9, 5, 3, 4, 6])
    scores = decided("6-6:6-2-1:1", rule, snapshot | {"work": work})["scores"]
    expected = [("QC2", 9), ("QC4", 3), ("QC5", 4), ("QC3", 5)]
    assert scores == [{"quay_crane": name, "score": score} for name, score in expected]


def test_lookahead_chooses_its_least_score(worked_example, snapshot):
    decision = decided(worked_example, "lookahead", snapshot)
    chosen, other = decision["scores"]
    assert chosen["quay_crane"] == decision["quay_crane"] != other["quay_crane"]
    assert chosen["score"] < other["score"]


def test_a_score_that_json_cannot_hold_is_left_out(worked_example, snapshot):
    decision = decided(worked_example, Rule(1, lambda _: [np.nan, 2]), snapshot)
    assert decision["scores"] == [{"quay_crane": "CR2", "score": 2}]


@pytest.mark.parametrize("costs", [lambda _: 1 / 0, lambda _: [1], lambda _: "low", lambda _: None])
def test_a_choice_stands_when_its_costs_fail(worked_example, snapshot, capsys, costs):
    decision = decided(worked_example, Rule(1, costs), snapshot)
    assert (decision["work"], decision["fallback"], "scores" in decision) == ("5", None, False)
    assert "the answer has no scores" in capsys.readouterr().err


def test_a_choice_stands_when_its_costs_hang(worked_example, snapshot):
    release = threading.Event()
    rule = Rule(1, lambda situation: [0, 0] if situation.now == 0 else release.wait(30))
    try:
        decision = decided(worked_example, rule, snapshot, waited=29)
    finally:
        release.set()
    assert (decision["work"], decision["fallback"], "scores" in decision) == ("5", None, False)
