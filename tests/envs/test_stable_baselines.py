import numpy as np
from sb3_contrib import MaskablePPO
from stable_baselines3.common.callbacks import ConvertCallback

from truckdispatch_agents.sb3 import DispatchVecEnv

FULL = "TruckDispatchFull-v0"


def test_maskable_ppo_plays_whole_episodes_of_the_full_env_within_its_masks(worked_example):
    envs = DispatchVecEnv(FULL, 4, scenario=worked_example, max_quay_cranes=5)
    model = MaskablePPO("MultiInputPolicy", envs, n_steps=32, n_epochs=1, seed=10_000)
    infos = []
    model.learn(128, ConvertCallback(lambda step, _: infos.extend(step["infos"]) or True))
    ends = [info for info in infos if "episode" in info]
    assert len(ends) >= 4
    assert not np.any([info["fallback"] for info in infos])
    assert all(info["terminal_observation"] in envs.observation_space for info in ends)
