"""Running agents and judging them: results, the checker, bounds, statistics, the leaderboard."""
