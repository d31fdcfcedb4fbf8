"""Agents put to work: episodes, leaderboards, studies and training."""
