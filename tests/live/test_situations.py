"""A snapshot is complete: what is restored from it is what the env itself shows an agent."""

import dataclasses
import json
from collections import Counter

import gymnasium as gym
import numpy as np
import pytest

import truckdispatch_env as td
from tests.sim.random_episodes import random_scenario
from truckdispatch_env.envs.single import current_episode
from truckdispatch_env.live import Dispatcher, export_snapshot

FEATURE_SETS = [td.FeatureSet(name) for name in ("picks", "cranes", "full")]
TABLES = ("candidates", "trucks", "quay_cranes", "yard_cranes", "work", "next_work")
VALUES = ("now", "truck", "picks", "may_hold", "places", "hold_seconds")
WEIGHTS = ("makespan_weight", "travel_weight", "vessel_weight")
OPTIONAL_FIELDS = {
    "work": {"vessel", "list", "turn"},
    "trucks": {"second_source_first", "second_visit", "stopped", "held_until"},
    "cranes": {
        "stopped",
        "outside_trucks",
        "serving",
        "serving_since",
        "queue",
        "x",
        "waiting_work",
    },
    "vessels": {"priority", "waiting_work"},
}


class Whimsical:
    """Holds or picks any QC, allowed or not, by the situation alone. It keeps what it was shown."""

    def __init__(self):
        self.seen = []

    def decide(self, situation):
        self.seen.append(situation)
        rng = np.random.default_rng([int(situation.now), situation.truck])
        return td.HOLD if rng.random() < 0.25 else int(rng.integers(len(situation.quay_cranes)))


def with_every_rule(seed):
    scenario, rng = random_scenario(seed), np.random.default_rng([seed, 1])
    cranes = np.ones(len(scenario.terminal.names), np.int32)
    cranes[scenario.terminal.yard_cranes] = rng.integers(1, 5, len(scenario.terminal.yard_cranes))
    names, vessels = np.unique(rng.choice(list("abc"), len(scenario.work)), return_inverse=True)
    work = dataclasses.replace(scenario.work, vessels=vessels, vessel_names=tuple(names.tolist()))
    settings = {
        "order_window": int(rng.integers(1, 5)),
        "hold_seconds": float(rng.choice([10, 25])),
        "vessel_weight": 0.5,
        "vessel_priorities": {work.vessel_names[0]: 2.5},
    }
    terminal = dataclasses.replace(scenario.terminal, cranes=cranes)
    settings = scenario.settings.model_copy(update=settings)
    return dataclasses.replace(scenario, terminal=terminal, work=work, settings=settings)


def described(situation, work_names, vessel_names):
    """Every field as plain values, with WIs and vessels by name."""
    names = {"number": work_names, "work": [*work_names, None], "vessel": vessel_names}
    fields = {name: getattr(situation, name) for name in VALUES + WEIGHTS}
    fields["travel"] = situation.travel.tolist()
    for table in TABLES:
        for column in getattr(situation, table).dtype.names:
            values = getattr(situation, table)[column].tolist()
            fields[table, column] = (
                [names[column][v] for v in values] if column in names else values
            )
    return fields | {each.name: situation.observe(each).tobytes() for each in FEATURE_SETS}


def play_both(scenario, seed):
    """Compare the two at every step. Yield each snapshot, its decisions and their situations."""
    env, agent = gym.make("TruckDispatchFull-v0", scenario=scenario).unwrapped, Whimsical()
    env.reset(seed=seed)
    drawn, _ = current_episode(env)
    dispatcher = Dispatcher(scenario.with_settings(vessel_priorities={}), agent, deadline=60)
    promised, is_over = [], False
    while not is_over:
        snapshot = json.loads(json.dumps(export_snapshot(env), allow_nan=False))
        agent.seen = []
        decisions = dispatcher.decide(snapshot)["decisions"]
        work = [each["id"] for each in snapshot["work"]]
        vessels = list(dict.fromkeys(each.get("vessel", "vessel") for each in snapshot["work"]))
        restored = [described(situation, work, vessels) for situation in agent.seen]
        yield snapshot, decisions, list(agent.seen)

        # Trucks that ask together were also promised their situations by an earlier snapshot.
        assert not promised or promised == restored
        own = env.situation()
        assert restored[0] == described(own, drawn.work.names, drawn.work.vessel_names)
        promised, choice = restored[1:], agent.decide(own)
        _, _, is_over, _, info = env.step(env.action_space.n - 1 if choice == td.HOLD else choice)
        assert bool(info["fallback"]) == (decisions[0]["fallback"] is not None)


def test_every_situation_and_feature_set_is_restored_to_the_bit():
    used = Counter()
    for seed in range(40):
        for snapshot, decisions, _ in play_both(with_every_rule(seed), seed):
            used.update((t, field) for t in OPTIONAL_FIELDS for row in snapshot[t] for field in row)
            used["held among others"] += any("held_until" in each for each in decisions[:-1])
            for crane in snapshot["cranes"]:
                used["outside truck waits"] += None in crane.get("queue", [])
                used["several served"] += sum(map(bool, crane.get("serving", []))) > 2
                used["out of turn"] += "serving" in crane and crane["name"].startswith("QUAY")
    fields = {(table, field) for table, names in OPTIONAL_FIELDS.items() for field in names}
    cases = {"held among others", "outside truck waits", "several served", "out of turn"}
    assert (fields | cases) - set(+used) == set()


@pytest.mark.parametrize("seed", range(40, 50))
def test_a_live_fork_plays_to_its_end(seed):
    h1 = td.load_agent("h1")
    for _, _, situations in play_both(with_every_rule(seed), seed):
        fork = situations[-1].fork(seed)
        assert fork.play(h1) >= 0
        assert fork.is_over


@pytest.mark.parametrize("order_window", [1, 3])
def test_without_noise_a_live_fork_costs_what_the_envs_own_does(order_window):
    """The order window leaves no mark on a Situation, so only playing on can show it."""
    settings = {"trucks": 12, "deterministic": True, "order_window": order_window}
    settings |= {"vessel_weight": 1, "disruptions": {"list_length": 8, "truck_breakdowns": 1}}
    env = gym.make("TruckDispatchFull-v0", scenario="2-40:20-4-1:1", **settings).unwrapped
    env.reset(seed=0)
    agent, h2, is_over = Whimsical(), td.load_agent("h2"), False
    dispatcher = Dispatcher("2-40:20-4-1:1", agent, deadline=60, **settings)
    while not is_over:
        agent.seen = []
        dispatcher.decide(export_snapshot(env))
        own = env.situation()
        assert agent.seen[0].fork(0).play(h2) == pytest.approx(own.fork(0).play(h2))
        choice = agent.decide(own)
        is_over = env.step(env.action_space.n - 1 if choice == td.HOLD else choice)[2]
