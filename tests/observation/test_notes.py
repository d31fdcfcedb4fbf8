import copy

import gymnasium as gym
import numpy as np

import truckdispatch_env as td
from tests.sim.random_episodes import random_scenario
from truckdispatch_env.envs.single import current_episode
from truckdispatch_env.observation.feature_sets import look

FULL = td.FeatureSet("full")


def observe_with_new_notes(sim):
    sim = copy.deepcopy(sim)
    sim.has_news[: len(sim.trucks)], sim.quays["has_news"] = True, True
    sim.forecast["made_for"] = -1
    look(sim, FULL.number, observation := np.empty(FULL.size(len(sim.quays)), np.float32))
    return observation


def test_no_event_leaves_a_note_out_of_date():
    steps = 0
    for seed in range(250):
        env = gym.make("TruckDispatchFull-v0", scenario=random_scenario(seed)).unwrapped
        (observation, _), is_over = env.reset(seed=seed), False
        rng, (_, sim) = np.random.default_rng(seed), current_episode(env)
        while not is_over:
            assert FULL.flatten(observation).tolist() == observe_with_new_notes(sim).tolist(), seed
            observation, _, is_over, _, _ = env.step(rng.integers(env.action_space.n))
            steps += 1
    assert steps > 3000
