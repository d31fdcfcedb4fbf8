"""Agents compared on the same instances and seeds."""

from truckdispatch_env.experiments.leaderboard.board import Leaderboard
from truckdispatch_env.experiments.leaderboard.running import leaderboard

__all__ = ["Leaderboard", "leaderboard"]
