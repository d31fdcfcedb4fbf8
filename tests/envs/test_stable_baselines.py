import gymnasium as gym
import numpy as np
import pytest
from sb3_contrib import MaskablePPO
from stable_baselines3 import PPO
from stable_baselines3.common.callbacks import ConvertCallback
from stable_baselines3.common.monitor import Monitor
from stable_baselines3.common.vec_env import DummyVecEnv

import truckdispatch_env as td
from truckdispatch_agents.sb3 import DispatchVecEnv

ENV_IDS = ("TruckDispatch-v0", "TruckDispatchDirect-v0", "TruckDispatchFull-v0")
HEURISTIC, DIRECT, FULL = ENV_IDS
TINY = {"scenario": "3-9:8-4-1:1+live", "trucks": 5}


def test_maskable_ppo_plays_whole_episodes_of_the_full_env_within_its_masks(worked_example):
    envs = DispatchVecEnv(FULL, 4, scenario=worked_example, max_quay_cranes=5)
    model = MaskablePPO("MultiInputPolicy", envs, n_steps=32, n_epochs=1, seed=10_000)
    infos = []
    model.learn(128, ConvertCallback(lambda step, _: infos.extend(step["infos"]) or True))
    ends = [info for info in infos if "episode" in info]
    assert len(ends) >= 4
    assert not np.any([info["fallback"] for info in infos])
    assert all(info["terminal_observation"] in envs.observation_space for info in ends)


def comparable(infos):
    """Without the wall clock, or a key that only says that nothing was cut short."""
    for info in infos:
        if "episode" in info:
            info["episode"] = round(info["episode"]["r"], 6), info["episode"]["l"]
        else:
            info.pop("TimeLimit.truncated", None)
    return infos


@pytest.mark.parametrize("env_id", ENV_IDS)
@pytest.mark.parametrize("keywords", [{}, {"max_episode_steps": 11, "info": "numeric"}])
def test_it_plays_what_stable_baselines_own_vec_env_would(env_id, keywords):
    ours = DispatchVecEnv(env_id, 3, **TINY, **keywords)
    theirs = DummyVecEnv([lambda: Monitor(gym.make(env_id, **TINY, **keywords))] * 3)
    for envs in (ours, theirs):
        envs.seed(10_000)
        envs.set_options([{"scenario": "2-3:3-2-1:1"}, {}, {"trucks": 2}])
    np.testing.assert_equal(ours.reset(), theirs.reset())
    endings = 0
    for actions in np.random.default_rng(0).integers(ours.action_space.n, size=(40, 3)):
        np.testing.assert_equal(ours.reset_infos, theirs.reset_infos)
        (*arrays, infos), (*expected, their_infos) = ours.step(actions), theirs.step(actions)
        np.testing.assert_equal(arrays, expected)
        np.testing.assert_equal(comparable(infos), comparable(their_infos))
        endings += arrays[2].sum()
    assert endings >= 3
    times = [[each.now for each in envs.env_method("situation")] for envs in (ours, theirs)]
    assert times[0] == times[1]
    for name in ("action_space", "observation_space"):
        assert ours.get_attr(name, [0, 2]) == theirs.get_attr(name, [0, 2])


def test_options_for_all_envs_hold_for_one_reset():
    envs = DispatchVecEnv(HEURISTIC, 2, **TINY)
    envs.set_options({"scenario": "2-3:3-2-1:1"})
    for name in ("2-3:3-2-1:1", TINY["scenario"]):
        envs.reset()
        assert [info["scenario"] for info in envs.reset_infos] == [name, name]


def test_a_model_that_is_seeded_into_the_test_range_is_warned():
    model = PPO("MlpPolicy", DispatchVecEnv(HEURISTIC, 2, **TINY), n_steps=32, n_epochs=1, seed=0)
    with pytest.warns(UserWarning, match="test seeds"):
        model.learn(1)


def test_the_vector_reward_is_refused():
    with pytest.raises(td.InputError, match="one number"):
        DispatchVecEnv(reward="vector")
