"""The dense reward only moves reward in time."""

import numpy as np
import pytest

from tests.sim.random_episodes import random_scenario
from tests.sim.small_terminal import repeated, small_scenario
from truckdispatch_env.envs.single import (
    TruckDispatchDirectEnv,
    TruckDispatchEnv,
    TruckDispatchFullEnv,
)


def rewards(env, seed, actions_seed):
    rng, seen, is_over = np.random.default_rng(actions_seed), [], False
    env.reset(seed=seed)
    while not is_over:
        _, reward, is_over, _, _ = env.step(rng.integers(env.action_space.n))
        seen.append(reward)
    return np.array(seen)


@pytest.mark.parametrize("make", [TruckDispatchEnv, TruckDispatchDirectEnv, TruckDispatchFullEnv])
def test_its_return_is_the_objectives_plus_a_constant_that_no_action_changes(make):
    returns_differed = 0
    for seed in range(40):
        scenario = random_scenario(seed).with_settings(vessel_weight=2 * (seed % 2))
        dense, plain = (
            np.array([rewards(make(scenario, reward=reward), seed, n).sum() for n in range(3)])
            for reward in ("dense", "objective")
        )
        assert np.ptp(dense - plain) < 1e-8
        returns_differed += np.ptp(plain) > 0.01
    assert returns_differed > 10


def first_reward(action, trucks, routes):
    """The trucks start at Y. A's source is Y, and B's is Z, which is 20 s away."""
    scenario = small_scenario(routes, trucks=trucks, start="Y", travel_weight=0)
    env = TruckDispatchFullEnv(scenario)
    env.reset(seed=0)
    if action == 2:
        env.step(0)  # a hold needs another truck at work
    return env.step(action)[1]


def test_empty_driving_is_charged_at_once_and_at_half_a_second_where_trucks_are_scarce():
    routes = repeated("a", 5, "YA") | repeated("b", 5, "ZB")
    assert first_reward(0, 2, routes) - first_reward(1, 2, routes) == pytest.approx(0.01 * 10)
    assert 0 < first_reward(0, 40, routes) - first_reward(1, 40, routes) < 0.01 * 0.2


def test_a_hold_is_not_free_where_trucks_are_scarce():
    routes = repeated("a", 5, "YA") | repeated("b", 5, "ZB")
    assert first_reward(2, 3, routes) == pytest.approx(-0.01 * 0.5 * 60)
    assert -0.01 < first_reward(2, 40, routes) < 0
