"""Play random small terminals under random rules and events, and count the faulty episodes.

Each must end, pass the checker and be at or above its bound. The agents take turns, with random
actions and holds among them. Run it in a checkout: `python scripts/stress.py 10000`.
"""

from __future__ import annotations

import argparse
import sys
from pathlib import Path

from truckdispatch_env.authoring import track

sys.path.insert(0, str(Path(__file__).parent.parent))

from tests.sim.random_episodes import faults_of, players


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("episodes", type=int)
    parser.add_argument("--agents", default=",".join(players()), help="default: %(default)s")
    arguments = parser.parse_args()
    episodes, agents, failures = arguments.episodes, arguments.agents.split(","), 0
    for seed in track(range(episodes), episodes, "Playing"):
        agent = agents[seed % len(agents)]
        try:
            faults = faults_of(seed, agent)
        except Exception as error:
            faults = [f"{type(error).__name__}: {error}"]
        if faults:
            failures += 1
            print(f"seed {seed}, {agent}: {faults[0]}")
    print(f"{failures:,} failures in {episodes:,} episodes")
    return 1 if failures else 0


if __name__ == "__main__":
    sys.exit(main())
