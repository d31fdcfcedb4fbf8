"""A score network, trained by PPO from random weights on the env's own reward."""
