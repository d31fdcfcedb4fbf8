"""Frames, charts and pages: what an episode or a leaderboard looks like."""
