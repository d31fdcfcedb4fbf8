"""Stable-Baselines3 and sb3-contrib models as agents. Neither is imported until one is used."""
