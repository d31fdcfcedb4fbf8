"""Plain PPO learns to beat h1 on the dense reward, in about half a minute."""

import torch
from stable_baselines3 import PPO

import truckdispatch_env as td
from truckdispatch_agents.sb3 import DispatchVecEnv

torch.set_num_threads(1)
terminal = {"scenario": "10-202:198-10-1:1", "trucks": 40}
envs = DispatchVecEnv("TruckDispatch-v0", 128, reward="dense", **terminal)
settings = {"gamma": 0.9, "gae_lambda": 0.7, "n_steps": 64, "batch_size": 1024, "n_epochs": 4}
model = PPO("MlpPolicy", envs, learning_rate=1e-3, seed=10_000, **settings)
model.learn(400_000)
print(td.leaderboard(agents={"ppo": model}, **terminal).gap("ppo", over="h1"))
