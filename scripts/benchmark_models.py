"""How much quicker a leaderboard plays a torch policy in batches than one decision at a time."""

from __future__ import annotations

import argparse
import time
from typing import Any, NamedTuple

import gymnasium as gym

import truckdispatch_env as td


class Batching(NamedTuple):
    speed_up: float
    """Of the agent's play: its seconds a decision one at a time, over those in batches."""
    board_speed_up: float
    """Of the whole call, with the baselines, the checker and the bounds."""
    same_episodes: float
    """The share whose objective is the same to the bit. Rounding can turn a close call."""


class OneAtATime:
    def __init__(self, agent: Any) -> None:
        self.env_id, self.act = agent.env_id, agent.act


def measure_batching(seeds: int = 30, unbatched_seeds: int | None = None) -> Batching:
    """Play `paper` with Stable-Baselines3's default policy, on one core.

    Args:
        seeds: Those of the batched board.
        unbatched_seeds: Fewer for the slow board, whose time is then scaled up to `seeds`.
    """
    import torch
    from stable_baselines3 import PPO

    torch.set_num_threads(1)
    agent = td.load_agent(PPO("MlpPolicy", gym.make("TruckDispatch-v0"), seed=10_000, device="cpu"))
    agents = {"batched": agent, "unbatched": OneAtATime(agent)}
    td.leaderboard("2-2:2-2-1:1", agents, 1)  # compiles

    def timed(label: str, count: int) -> tuple[float, float, dict[tuple[str, int], float]]:
        began, cpu_began = time.perf_counter(), time.process_time()
        board = td.leaderboard("paper", {label: agents[label]}, count)
        wall, cpu = time.perf_counter() - began, time.process_time() - cpu_began
        # The board times by the clock, which also runs while other programs have the core.
        decision = board.document["agents"][0]["seconds_per_decision"] * cpu / wall
        objectives = {(row["instance"], row["seed"]): row["objective"] for row in board.episodes}
        return decision, cpu / count, objectives

    quick_decision, quick_seed, quick = timed("batched", seeds)
    slow_decision, slow_seed, slow = timed("unbatched", unbatched_seeds or seeds)
    same = sum(quick[episode] == objective for episode, objective in slow.items()) / len(slow)
    return Batching(slow_decision / quick_decision, slow_seed / quick_seed, same)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=30)
    parser.add_argument("--unbatched-seeds", type=int, help="fewer seeds for the slow board")
    arguments = parser.parse_args()
    measured = measure_batching(arguments.seeds, arguments.unbatched_seeds)
    print(f"The agent plays {measured.speed_up:.1f}x as fast in batches.")
    print(f"The whole leaderboard is {measured.board_speed_up:.1f}x as fast.")
    print(f"{measured.same_episodes:.0%} of the episodes have the same objective.")


if __name__ == "__main__":
    main()
