"""Train the variants behind docs/learning.md and docs/gahh.md, and rewrite their tables and charts.

Runs are kept under runs/studies, so a second start goes on where the first stopped.
"""

from __future__ import annotations

import textwrap
from concurrent.futures import ProcessPoolExecutor
from itertools import product
from multiprocessing import get_context
from pathlib import Path
from typing import Any

import gymnasium as gym
import numpy as np
from pages import new_chart, put_chart, put_table, put_text, run_parts

import truckdispatch_env as td

RUNS = Path("runs/studies")
TRAINING_SEEDS = (0, 1, 2)
STUDY_SEEDS = range(1_500, 1_510)
"""Validation seeds that no run is chosen or verified on."""
INSTANCE, TRUCKS = "10-202:198-10-1:1", 40
CURVE_STEPS = range(0, 400_001, 80_000)

SHORT_EVOLUTION = {
    "scenario": "paper",
    "generations": 40,
    "parents": 16,
    "episodes": 6,
    "validate_every": 5,
    "validation_episodes": 20,
}
VARIANTS: dict[str, dict[str, Any]] = {
    "as shipped": {},
    "at most 2 blocks": {"max_blocks": 2},
    "at most 32 blocks": {"max_blocks": 32},
    "Manhattan distance": {"distance": "manhattan"},
    "Chebyshev distance": {"distance": "chebyshev"},
    "one window: 600 s": {"windows": [600]},
    "five windows: 150 to 1,200 s": {"windows": [150, 300, 600, 900, 1200]},
    "the paper's features alone": {"inputs": "paper"},
    "the whole observation": {"inputs": "all"},
}
SHORT_PPO = {
    "steps": 200_000,
    "validate_every": 50_000,
    "validation_episodes": 30,
    "envs": 128,
    "rollout_steps": 32,
    "batch_size": 1024,
    "learning_rate": 2e-3,
    "gamma": 0.95,
    "gae_lambda": 0.8,
    "reward": "dense",
}


def in_two_processes(function: Any, calls: list[tuple[Any, ...]]) -> list[Any]:
    with ProcessPoolExecutor(2, get_context("spawn")) as pool:
        return list(pool.map(function, *zip(*calls, strict=True)))


def trained(name: str, kind: str, config: dict[str, Any], seed: int) -> Path:
    folder = RUNS / f"{''.join(filter(str.isalnum, name))}-{seed}"
    if not (folder / "agent.json").exists():
        td.train(kind, folder, config, seed=seed, resume=True)
    return folder


def compare(
    runs: dict[str, tuple[str, dict[str, Any]]], scenario: str, seeds: range
) -> list[list[str]]:
    """For each named recipe: the mean gap over h1 of three training seeds, and its range."""
    calls = [(name, *run, seed) for name, run in runs.items() for seed in TRAINING_SEEDS]
    folders = in_two_processes(trained, calls)
    board = td.leaderboard(scenario, folders, seeds, workers=2)
    gaps = np.reshape(
        [gap.value for each in folders if (gap := board.gap(str(each)))], (len(runs), -1)
    )
    return [
        [name, f"{each.mean():+.1f}", f"{each.min():+.1f} to {each.max():+.1f}"]
        for name, each in zip(runs, gaps, strict=True)
    ]


def learning_curve(reward: str, seed: int) -> list[float]:
    """The gap over h1 of the PPO of examples/plain_ppo.py, as it learns."""
    import torch
    from stable_baselines3 import PPO

    from truckdispatch_agents.sb3 import DispatchVecEnv

    torch.set_num_threads(1)
    envs = DispatchVecEnv("TruckDispatch-v0", 128, scenario=INSTANCE, trucks=TRUCKS, reward=reward)
    settings = {"gamma": 0.9, "gae_lambda": 0.7, "n_steps": 64, "batch_size": 1024, "n_epochs": 4}
    model: Any = PPO("MlpPolicy", envs, 1e-3, seed=10_000 + 1_000 * seed, **settings)  # type: ignore[arg-type]
    gaps = []
    for steps in CURVE_STEPS:
        if steps:
            model.learn(steps - model.num_timesteps, reset_num_timesteps=False)
        gap = td.leaderboard(INSTANCE, {"ppo": model}, range(1_500, 1_530), trucks=TRUCKS).gap(
            "ppo"
        )
        gaps.append(gap.value if gap else 0.0)
    return gaps


def rewards() -> None:
    labels = {"dense": "the dense reward", "objective": "the objective's reward"}
    curves = np.reshape(
        in_two_processes(learning_curve, [*product(labels, TRAINING_SEEDS)]), (2, 3, -1)
    )
    axes = new_chart("training steps, in thousands", "gap over h1, in %")
    for label, colour, runs in zip(labels.values(), ("C0", "C1"), curves, strict=True):
        lines = axes.plot(np.array(CURVE_STEPS[1:]) / 1000, runs.T[1:], color=colour, marker=".")
        lines[0].set_label(label)
    axes.axhline(0, color="grey", linewidth=0.8)
    axes.legend(frameon=False)
    put_chart("learning-curves", axes)
    rows = [
        [name, *(f"{g:+.1f}" for g in runs[:, -1])]
        for name, runs in zip(labels, curves, strict=True)
    ]
    put_table(
        "docs/learning.md", "rewards", ["reward", *(f"seed {s}" for s in TRAINING_SEEDS)], rows
    )


def features() -> None:
    folder = RUNS / "terminal"
    scenario = td.simulate(INSTANCE, seed=10_000, trucks=TRUCKS).scenario
    if not folder.exists():
        td.save_scenario(scenario, folder)
    recipe = SHORT_PPO | {"scenario": str(folder)}
    runs = {
        "`cranes`": ("ppo-direct", recipe | {"imitation_batches": 0, "imitation_episodes": 10}),
        "`full`": ("ppo-full", recipe),
    }
    rows = compare(runs, str(folder), range(1_500, 1_530))
    put_table("docs/learning.md", "features", ["feature set", "mean gap over h1", "range"], rows)


def front() -> None:
    def point(standing: dict[str, Any]) -> tuple[float, float]:
        return standing["empty_travel"] / 3600, standing["total_qc_makespan"] / 3600

    axes = new_chart("empty travel, in truck hours", "total QC makespan, in hours")
    weights = (0.0, 0.1, 0.3, 0.6, 1.0)
    boards = [
        td.leaderboard("paper", ["es"], STUDY_SEEDS[:3], workers=2, travel_weight=w)
        for w in weights
    ]
    points = [point(board.document["agents"][0]) for board in boards]
    axes.plot(*zip(*points, strict=True), marker="o", label="es, by travel_weight")
    labelled = dict(zip(map(str, weights), points, strict=True))
    others = ["lookahead", "assignment", "ppo-full", "gp"]
    for standing in td.leaderboard("paper", others, STUDY_SEEDS[:3], workers=2).document["agents"]:
        labelled[standing["name"]] = point(standing)
        axes.plot(*point(standing), "s", color="grey")
    for label, place in labelled.items():
        axes.annotate(
            label,
            place,
            xytext=(0, 6) if label in others else (0, -14),
            textcoords="offset points",
            horizontalalignment="center",
        )
    axes.margins(0.15)
    axes.legend(frameon=False)
    put_chart("front", axes)


def gahh_variants() -> None:
    runs = {name: ("gahh", SHORT_EVOLUTION | change) for name, change in VARIANTS.items()}
    rows = compare(runs, "paper", STUDY_SEEDS[:5])
    put_table("docs/gahh.md", "variants", ["variant", "mean gap over h1", "range"], rows)


def shipped_rules() -> None:
    """The agents that can be read, and how often GAHH leaves h1's pick."""
    for page, name in (("agents", "lookahead"), ("agents", "gp"), ("gahh", "gahh")):
        lines = [textwrap.fill(line, 140) for line in str(td.load_agent(name)).splitlines()]
        put_text(f"docs/{page}.md", name, "\n".join(["```text", *lines, "```"]))
    agent, env = td.load_agent("gahh"), gym.make("TruckDispatch-v0", scenario="paper")
    seen, actions = [], []
    for seed in range(1_500, 1_548):
        (observation, _), is_over = env.reset(seed=seed), False
        while not is_over:
            seen.append(observation)
            actions.append(agent.act(observation))
            observation, _, is_over, _, _ = env.step(actions[-1])
    picks = td.FeatureSet("picks").read(np.array(seen)).rows
    saved = 600 * (picks.empty_travel[:, 0] - picks.empty_travel[:, 1])
    earlier, leaves_h1 = 600 * (picks.slack[:, 1] - picks.slack[:, 0]), np.array(actions) > 0
    rows = []
    for label, is_earlier in (
        ("up to 150 s", earlier <= 150),
        ("150 to 400 s", (earlier > 150) & (earlier <= 400)),
        ("over 400 s", earlier > 400),
    ):
        bands = ((saved > 0) & (saved <= 30), (saved > 30) & (saved <= 90), saved > 90)
        rows.append([label, *(f"{leaves_h1[is_earlier & band].mean():.0%}" for band in bands)])
    header = ["extra slack", "saves up to 30 s", "30 to 90 s", "over 90 s"]
    put_table("docs/gahh.md", "when", header, rows)


if __name__ == "__main__":
    run_parts(__doc__, [rewards, features, front, gahh_variants, shipped_rules])
