"""PPO over the three heuristics, on Stable-Baselines3."""
