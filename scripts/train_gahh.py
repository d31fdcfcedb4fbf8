"""Evolve a GAHH chromosome from its recipe, and print its rules. Run it again to resume."""

from pathlib import Path

import truckdispatch_env as td

RECIPE = Path(__file__).parent.parent / "configs" / "gahh.toml"

if __name__ == "__main__":
    agent = td.train("gahh", "runs/gahh", RECIPE, resume=True, workers=2)
    print(agent)
    print(td.leaderboard("paper", ["h1", "runs/gahh"], workers=2))
