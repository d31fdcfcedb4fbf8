"""Agents compared on the same instances and seeds."""

from truckdispatch_env.experiments.leaderboard.board import Leaderboard, leaderboard

__all__ = ["Leaderboard", "leaderboard"]
