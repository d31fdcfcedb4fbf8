"""Add a feature of your own to the observation, and train on it with Stable-Baselines3."""

import gymnasium as gym
import numpy as np
from stable_baselines3 import PPO


class WithLongestQueue(gym.ObservationWrapper):
    def __init__(self, env):
        super().__init__(env)
        self.observation_space = gym.spaces.Box(-10, 10, (env.observation_space.shape[0] + 1,))

    def observation(self, observation):
        try:
            queue = self.unwrapped.situation().yard_cranes.queue.max()
        except gym.error.ResetNeeded:  # after the last step, no truck asks
            queue = 0
        return np.append(observation, np.float32(min(queue / 10, 10)))


env = gym.make("truckdispatch_env:TruckDispatch-v0", scenario="6-51:49-10-1:1", reward="dense")
model = PPO("MlpPolicy", WithLongestQueue(env), n_steps=256, seed=10_000).learn(512)
print(f"Trained on {model.observation_space.shape[0]} features for {model.num_timesteps} steps.")
