import os
import pickle
import random
import subprocess
import sys
from collections import Counter

import gymnasium as gym
import numpy as np
import pytest

import truckdispatch_env as td
from truckdispatch_env.experiments.paper.figures import TABLES
from truckdispatch_env.io.opening import open_suite

SMALL = "6-51:49-10-1:1"
EPISODES = [("paper", "h1", 7), ("live", "company", 8), (f"{SMALL}+live", "random", 2**64 - 1)]


def names_in(suite):
    return [instance.name for instance in open_suite(suite).instances]


def test_the_suites_are_the_papers_sixteen_instances_with_80_trucks():
    assert names_in("paper") == list(TABLES[80])
    assert names_in("live") == names_in("paper+live") == [f"{name}+live" for name in TABLES[80]]
    assert open_suite("paper").draw(0).settings.trucks == 80
    assert open_suite("paper").quay_cranes == 20


def test_seeds_pick_each_instance_of_a_suite_about_equally_often():
    suite = open_suite("paper")
    counts = Counter(suite.draw(seed).name for seed in range(480))
    assert len(counts) == 16
    assert 12 <= min(counts.values()) <= max(counts.values()) <= 50


def test_an_episode_of_a_suite_is_that_of_its_instance_on_the_same_seed():
    result = td.simulate("live", "h1", 3)
    assert td.simulate(result.scenario.name, "h1", 3).objective == result.objective


def test_live_adds_events_to_the_same_work():
    static, live = open_suite(SMALL).draw(5), open_suite(f"{SMALL}+live").draw(5)
    assert (static.is_static, live.is_static) == (True, False)
    np.testing.assert_array_equal(live.work.source, static.work.source)


def test_a_folder_takes_the_live_suffix_and_other_settings(worked_example):
    drawn = open_suite(f"{worked_example}+live", trucks=5, deterministic=None).draw(0)
    assert drawn.name == "worked-example+live"
    assert (drawn.settings.trucks, drawn.settings.deterministic) == (5, True)
    assert len(drawn.events) > 0


@pytest.mark.parametrize(
    ("scenario", "settings", "words"),
    [
        ("papr", {}, "did you mean 'paper'"),
        ("", {}, "no scenario ''"),
        (7, {}, "a name, a path or a Scenario"),
        (SMALL, {"truks": 3}, "unknown setting 'truks'"),
        (SMALL, {"trucks": 0}, "trucks = 0"),
        (SMALL, {"trucks": 5001}, "trucks = 5001"),
        (open_suite(SMALL), {"trucks": 3}, "keeps its settings"),
    ],
)
def test_a_wrong_scenario_or_setting_is_named(scenario, settings, words):
    with pytest.raises(td.InputError, match=words):
        open_suite(scenario, **settings)


@pytest.mark.parametrize("seed", [-1, 2**64, 1.5, True, "3"])
def test_a_wrong_seed_is_refused(seed):
    with pytest.raises(td.InputError, match="a seed is a whole number"):
        open_suite(SMALL).draw(seed)


def test_one_seed_gives_one_result_in_another_process():
    program = f"from truckdispatch_env import *\nfor e in {EPISODES}: print(simulate(*e).objective)"
    printed = subprocess.check_output(
        [sys.executable, "-c", program], env=os.environ | {"PYTHONHASHSEED": "123"}, text=True
    )
    assert list(map(float, printed.split())) == [td.simulate(*each).objective for each in EPISODES]


def test_no_global_random_generator_is_touched():
    def states():
        return pickle.dumps((random.getstate(), np.random.get_state()))  # noqa: NPY002

    before = states()
    for episode in EPISODES:
        td.simulate(*episode)
    env = gym.make("TruckDispatch-v0", scenario="live")
    for seed in (None, 1):
        env.reset(seed=seed)
        env.step(env.action_space.sample())
    assert states() == before
