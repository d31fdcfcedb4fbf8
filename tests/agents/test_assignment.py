import json
import shutil
import tomllib

import gymnasium as gym
import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment

import truckdispatch_env as td
from tests.conftest import ROOT
from tests.sim.small_terminal import play, repeated, small_scenario
from truckdispatch_agents.assignment.agent import Assignment
from truckdispatch_agents.assignment.rule import Settings
from truckdispatch_agents.assignment.solver import COLUMN, assign
from truckdispatch_agents.assignment.trainer import Config
from truckdispatch_agents.catalogue import ASSIGNMENT
from truckdispatch_agents.training.mix import Mix
from truckdispatch_env.authoring import jit, objective_of

A, B = 0, 1
STORED = json.loads((ASSIGNMENT.shipped / "agent.json").read_text())


@jit
def solve(costs):
    columns = np.empty(costs.shape[1], COLUMN)
    assign(costs, columns)
    return columns


def test_the_solver_finds_scipys_least_cost_also_with_ties_and_forbidden_pairs():
    rng, refused = np.random.default_rng(0), 0
    for _ in range(1000):
        rows = rng.integers(1, 13)
        costs = rng.normal(0, 3, (rows, rows + rng.choice([0, 1, 20]))).round(rng.choice([0, 6]))
        costs[rng.random(costs.shape) < rng.choice([0, 0.6])] = np.inf
        try:
            least = costs[linear_sum_assignment(costs)].sum()
        except ValueError:
            refused += 1
            with pytest.raises(ValueError, match="do not give each row a column"):
                solve(costs)
            continue
        owners = solve(costs)["row"]
        (taken,) = np.nonzero(owners >= 0)
        assert sorted(owners[taken]) == list(range(rows))
        assert costs[owners[taken], taken].sum() == pytest.approx(least)
    assert 0 < refused < 200


def by_travel(**changes):
    """Only empty travel costs, and nothing is capped."""
    plain = dict.fromkeys(Settings._fields, 0) | {"quay_cap": 99, "block_cap": 99, "horizon": 99}
    return Assignment(*[Settings(**plain | changes)] * 2)


def situation_after(scenario, *actions):
    env = gym.make("TruckDispatchDirect-v0", scenario=scenario).unwrapped
    env.reset(seed=1000)
    for action in actions:
        env.step(action)
    return env.situation()


def test_a_truck_leaves_its_nearest_wi_to_one_that_would_lose_more():
    # From P, Y is 20 s away and B 30 s. From Y, they are 0 s and 30 s away.
    situation = situation_after(small_scenario({"a": "YA", "b": "BZ"}, trucks=2, start=("P", "Y")))
    assert by_travel().decide(situation) == B
    assert by_travel(horizon=0).decide(situation) == A


@pytest.mark.parametrize(
    ("changes", "decision"),
    [({}, td.HOLD), ({"horizon": 80}, A), ({"hold": 21}, A), ({"late": 0.5}, A)],
)
def test_a_truck_is_held_for_a_nearer_one_that_is_soon_free_unless_that_costs_more(
    changes, decision
):
    # Truck 0 is done with b at Y in 0 + 10 + 30 + 50 = 90 s. Truck 1 is 20 s from Y.
    routes, means = {"a": "YA", "b": "BY"}, (100, 10, 50, 50)
    scenario = small_scenario(routes, means=means, trucks=2, start=("B", "P"))
    assert by_travel(**changes).decide(situation_after(scenario, B)) == decision


@pytest.mark.parametrize(
    ("route", "cap", "sent"),
    [
        ("AY", {"quay_cap": 1.5}, 2),  # due in 0, 130 and 230 s, and the cap is at 10 + 150 s
        ("AY", {"quay_cap": 3.5}, 4),
        ("YA", {"block_cap": 1.5}, 2),  # they would wait 0, 50 and 100 s
        ("YA", {"block_cap": 2.5}, 3),
    ],
)
def test_trucks_over_a_cap_are_held(route, cap, sent):
    fork = situation_after(small_scenario(repeated("a", 9, route), trucks=8)).fork(0)
    fork.play(by_travel(hold=1, **cap), until=1)
    assert fork.situation().quay_cranes.trucks_sent[A] == sent


def test_the_last_working_truck_is_never_held_whatever_the_caps():
    scenario = small_scenario(
        repeated("a", 3, "YA"), (0, "crane_breakdown", "Y", 300), trucks=3, start=("P", "Y", "Y")
    )
    result = play(scenario, by_travel(quay_cap=0, block_cap=0))
    assert (result.fallbacks, result.holds > 0) == (0, True)


def test_it_never_falls_back_on_terminals_of_many_kinds():
    mix = Mix(paper_share=0, live_share=0.5, cranes=(1, 6), work_per_crane=(4, 20))
    results = [td.simulate(mix.draw(seed), "assignment", seed) for seed in range(1000, 1040)]
    assert [result.fallbacks for result in results] == [0] * 40
    assert any(result.holds for result in results)


def test_it_beats_lookahead_which_beats_h1_on_the_training_mix():
    agents = [td.load_agent(name) for name in ("assignment", "lookahead", "h1")]
    episodes = {seed: Mix().draw(seed) for seed in range(1500, 1515)}
    totals = [sum(objective_of(e, agent, seed) for seed, e in episodes.items()) for agent in agents]
    assert totals[0] < totals[1] < totals[2]


def test_it_comes_from_its_recipe_which_is_also_the_default():
    recipe = Config.parse(tomllib.loads((ROOT / "configs" / "assignment.toml").read_text()))
    assert recipe == Config.parse(STORED["config"]) == Config()


def test_a_trained_one_is_stored_without_an_env_and_scores_as_it_did_when_chosen(tmp_path):
    config = {"scenario": "4-20:20-4-1:1", "validation_episodes": 3, "generations": 3, "parents": 2}
    agent = td.train("assignment", tmp_path, config | {"episodes": 2})
    stored = json.loads((tmp_path / "agent.json").read_text())
    assert stored.keys() == {"format", "kind", "seed", "model", "validation", "config"}
    theirs, ours = (
        np.prod([td.simulate(config["scenario"], a, seed).objective for seed in range(1000, 1003)])
        for a in ("h1", agent)
    )
    gap = 100 * (np.cbrt(theirs / ours) - 1)
    assert stored["validation"]["gap_when_chosen"] == pytest.approx(gap, abs=0.01)


def with_setting(**change):
    return {"model": STORED["model"] | {"if_ample": STORED["model"]["if_ample"] | change}}


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"env_id": "TruckDispatch-v0"}, "made for TruckDispatch-v0"),
        ({"model": {}}, "damaged"),
        (with_setting(tide=1), "tide"),
        (with_setting(late=-1), "late is -1, and must be 0 or more"),
        (with_setting(late=float("nan")), "not a finite number"),
        (with_setting(late=[1, 2]), "agent.json"),
    ],
)
def test_a_file_that_does_not_fit_is_refused(change, message, tmp_path):
    folder = shutil.copytree(ASSIGNMENT.shipped, tmp_path / "agent")
    (folder / "agent.json").write_text(json.dumps(STORED | change))
    with pytest.raises(td.InputError, match=message):
        td.load_agent(folder)
