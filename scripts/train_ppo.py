"""Train PPO from its recipe, and rank it beside h1. Run it again to resume."""

from pathlib import Path

import truckdispatch_env as td

RECIPE = Path(__file__).parent.parent / "configs" / "ppo.toml"

if __name__ == "__main__":
    td.train("ppo", "runs/ppo", RECIPE, resume=True)
    print(td.leaderboard("paper", ["h1", "runs/ppo"], workers=2))
