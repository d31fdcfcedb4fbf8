"""Over whole episodes, a dispatcher given exported snapshots is the agent in the simulator."""

import dataclasses
import json
from collections import Counter

import gymnasium as gym
import numpy as np
import pytest

import truckdispatch_env as td
from truckdispatch_env.envs.single import current_episode
from truckdispatch_env.io.opening import open_suite
from truckdispatch_env.live import Dispatcher, export_snapshot
from truckdispatch_env.observation.heuristics import HEURISTICS
from truckdispatch_env.policies.agents import features_of
from truckdispatch_env.scenario.tables import EventKind, event_table

SHIPPED = ["h1", "h2", "h3", "gahh", "ppo", "lookahead", "gp", "ppo-direct"]
NO_SCORES = {"scores": None}
TURMOIL = {
    "list_length": 6,
    "relocation_share": 0.7,
    "interrupt_share": 0.2,
    "handovers": 2,
    "postponements": 2,
    "advances": 2,
    "redirects": 4,
    "outside_trucks": 15,
    "slowdowns": 1,
    "reshuffle_share": 0.2,
    "crane_breakdowns": 1.5,
    "truck_breakdowns": 0.5,
    "repair_seconds": 400,
}


class Watched:
    """An agent, and the observations that it was given."""

    def __init__(self, agent):
        self.agent, self.seen = agent, []
        self.env_id, self.windows = agent.env_id, features_of(agent).windows

    def act(self, observation):
        self.seen.append(observation.tobytes())
        return self.agent.act(observation)


class Erratic:
    """Any change to the observation changes its choice, which is often no candidate."""

    env_id, windows = "TruckDispatchDirect-v0", (1000, 45.5)

    def __init__(self, quay_cranes):
        self.quay_cranes = quay_cranes

    def act(self, observation):
        return int(observation.view(np.uint32).sum()) % self.quay_cranes


def play_both(scenario, agent, seed, name=None, **settings):
    """Check every decision, those of trucks that ask together too. Return the snapshots."""
    scenario = open_suite(scenario, **settings).draw(seed)
    watched = Watched(agent)
    dispatcher = Dispatcher(scenario, watched, deadline=60)
    by_name = name and Dispatcher(scenario, name, deadline=60)
    env = gym.make(agent.env_id, scenario=scenario, windows=watched.windows)
    observation, _ = env.reset(seed=seed)
    _, sim = current_episode(env)
    snapshots, promised, played, is_over = [], [], [], False
    while not is_over:
        snapshots.append(json.loads(json.dumps(export_snapshot(env), allow_nan=False)))
        watched.seen.clear()
        decisions = dispatcher.decide(snapshots[-1])["decisions"]
        if by_name:
            unwatched = by_name.decide(snapshots[-1])["decisions"]
            assert [each | NO_SCORES for each in unwatched] == [d | NO_SCORES for d in decisions]
        given = [(d["truck"], d["work"], d["heuristic"]) for d in decisions if d["work"]]
        promised.append(list(zip(given, watched.seen, strict=True)))

        number, seen = int(sim.clock.dispatches), observation.tobytes()
        observation, _, is_over, _, _ = env.step(agent.act(observation))
        entry = sim.dispatches[number]
        heuristic = HEURISTICS[entry.heuristic] if entry.heuristic >= 0 else None
        played.append(((str(entry.truck), scenario.work.names[entry.work], heuristic), seen))
    for step, turns in enumerate(promised):
        assert turns
        assert turns == played[step : step + len(turns)], f"step {step}"
    assert dispatcher.decide(export_snapshot(env))["decisions"] == []
    return snapshots


@pytest.mark.parametrize("name", SHIPPED)
@pytest.mark.parametrize("scenario", ["6-51:49-10-1:1", "2-80:50-4-1:1+live"])
def test_a_shipped_agent_sees_and_decides_as_in_the_simulator(scenario, name):
    assert len(play_both(scenario, td.load_agent(name), 3, name, trucks=14)) >= 100


def test_every_kind_of_disruption_is_seen_bit_for_bit():
    used = Counter()
    for seed in range(8):
        settings = {"trucks": 4 + 3 * seed, "reorder_sources": seed % 2 == 1}
        settings |= {"h1_window": 450, "disruptions": TURMOIL}
        for snapshot in play_both("4-70:30-7-4:3", Erratic(4), seed, **settings):
            used.update(field for row in snapshot["trucks"] + snapshot["cranes"] for field in row)
            used["asked together"] += snapshot["time"] > 0 and len(snapshot["requests"]) > 1
    optional = {"stopped", "outside_trucks", "serving_since", "x", "waiting_work"}
    assert {*optional, "second_source_first", "asked together"} <= set(+used)


def test_a_load_whose_two_sources_are_one_block_is_followed_through_both():
    drawn = open_suite("2-50:10-4-3:1", trucks=8).draw(0)
    twice = np.where(drawn.is_load, drawn.work.source, -1)
    scenario = dataclasses.replace(drawn, work=dataclasses.replace(drawn.work, second_source=twice))
    reports = {
        truck["report"]
        for snapshot in play_both(scenario, Erratic(2), 0)
        for truck in snapshot["trucks"]
        if truck.get("second_visit")
    }
    assert reports == {"arrived", "served"}


@pytest.mark.parametrize("start", ["CR1", "2D"])
def test_a_truck_with_no_way_to_go_has_arrived_before_the_next_is_answered(worked_example, start):
    play_both(worked_example, Erratic(2), 0, start=start, trucks=7)


def test_the_public_terminal_is_dispatched_as_in_the_simulator(wsc2025):
    scenario = td.load_scenario(wsc2025)
    some = slice(None, None, 8)
    work = type(scenario.work)(scenario.work.source[some], scenario.work.destination[some])
    play_both(dataclasses.replace(scenario, work=work), Erratic(12), 0)


def test_futures_that_differ_give_the_same_snapshot(worked_example):
    example = td.load_scenario(worked_example)

    def snapshot_at_440(repair_seconds, *later_events):
        breakdown = (430, EventKind.CRANE_BREAKDOWN, 1, repair_seconds)
        events = event_table([breakdown, *later_events])
        env = gym.make("TruckDispatch-v0", scenario=dataclasses.replace(example, events=events))
        env.reset(seed=0)
        for _ in range(3):
            env.step(0)
        return export_snapshot(env)

    snapshot = snapshot_at_440(100)
    assert snapshot["time"] == 440
    assert {"name": "CR2", "stopped": True} in snapshot["cranes"]
    assert snapshot == snapshot_at_440(5000, (441, EventKind.OUTSIDE_TRUCK, 2, 60))


def test_a_list_that_is_not_released_is_not_exported():
    env = gym.make("TruckDispatch-v0", scenario="2-150:150-4-1:1+live")
    env.reset(seed=0)
    scenario, _ = current_episode(env)
    released = {scenario.work.names[row] for row in np.flatnonzero(scenario.release == 0)}
    assert {work["id"] for work in export_snapshot(env)["work"]} == released
    assert len(released) < 300
