"""Train variants of GAHH, and both it and PPO on three seeds, and rewrite their tables in docs/.

Runs are kept under runs/studies, so a second start goes on where the first stopped.
"""

from __future__ import annotations

import argparse
import textwrap
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np
from pages import put_table, put_text
from truckdispatch_env.observation.features import DEFAULT_WINDOWS, observation_names

import truckdispatch_env as td
from truckdispatch_agents.training.samples import observations_of
from truckdispatch_env.experiments.leaderboard.tables import format_gap
from truckdispatch_env.io.opening import open_suite

RUNS = Path("runs/studies")
WORKERS = 2
TRAINING_SEEDS = (0, 1, 2)
STUDY_SEEDS = range(1_500, 1_510)
"""Validation seeds that no run is chosen or verified on."""

SHORT_RUN = {"generations": 40, "parents": 16, "episodes": 6, "validation_episodes": 40}
VARIANTS: dict[str, dict[str, Any]] = {
    "as shipped": {},
    "at most 2 blocks": {"max_blocks": 2},
    "at most 4 blocks": {"max_blocks": 4},
    "at most 32 blocks": {"max_blocks": 32},
    "Manhattan distance": {"distance": "manhattan"},
    "Chebyshev distance": {"distance": "chebyshev"},
    "one window: 600 s": {"windows": [600]},
    "five windows: 150 to 1,200 s": {"windows": [150, 300, 600, 900, 1200]},
    "the paper's features alone": {"inputs": "paper"},
    "the whole observation": {"inputs": "all"},
}


def trained(kind: str, name: str, config: dict[str, Any], seed: int) -> Path:
    folder = RUNS / f"{''.join(filter(str.isalnum, name))}-{seed}"
    if not (folder / "agent.json").exists():
        td.train(kind, folder, config, seed=seed, resume=True)
    return folder


def standings(runs: dict[str, tuple[str, dict[str, Any]]], seeds: range) -> dict[str, list[Any]]:
    """For each named kind and config, its leaderboard row for each training seed."""
    with ProcessPoolExecutor(WORKERS) as pool:
        futures = {
            f"{name}/{seed}": pool.submit(trained, kind, name, config, seed)
            for name, (kind, config) in runs.items()
            for seed in TRAINING_SEEDS
        }
        folders = {label: future.result() for label, future in futures.items()}
    board = td.leaderboard("paper", folders, seeds, workers=WORKERS)
    rows = {row["name"]: row for row in board.document["agents"]}
    return {name: [rows[f"{name}/{seed}"] for seed in TRAINING_SEEDS] for name in runs}


def training_seeds() -> None:
    by_kind = standings({kind: (kind, {}) for kind in ("gahh", "ppo")}, range(30))
    rows = [[kind, *(format_gap(r["gap_over_h1"]) for r in runs)] for kind, runs in by_kind.items()]
    put_table("docs/agents.md", "seeds", ["agent", *(f"seed {s}" for s in TRAINING_SEEDS)], rows)


def variants() -> None:
    runs = {name: ("gahh", SHORT_RUN | change) for name, change in VARIANTS.items()}
    rows = []
    for name, results in standings(runs, STUDY_SEEDS).items():
        gaps = [result["gap_over_h1"]["value"] for result in results]
        rows.append([name, f"{np.mean(gaps):+.1f}", f"{min(gaps):+.1f} to {max(gaps):+.1f}"])
    put_table("docs/gahh.md", "variants", ["variant", "mean gap over h1", "range"], rows)


def rules() -> None:
    """The shipped rules, and how often GAHH leaves h1's pick, by what that saves and risks."""
    for page, name in (("agents", "lookahead"), ("agents", "gp"), ("gahh", "gahh")):
        lines = [textwrap.fill(line, 140) for line in str(td.load_agent(name)).splitlines()]
        put_text(f"docs/{page}.md", name, "\n".join(["```text", *lines, "```"]))
    agent = td.load_agent("gahh")
    seen = np.concatenate(
        [observations_of(agent, each, STUDY_SEEDS[:3]) for each in open_suite("paper").instances]
    )
    column = dict(zip(observation_names(DEFAULT_WINDOWS, None), 600 * seen.T, strict=True))
    actions = np.array([agent.act(observation) for observation in seen])
    saved = column["h1.empty_travel"] - column["h2.empty_travel"]
    earlier = column["h2.slack"] - column["h1.slack"]
    rows = []
    for label, is_earlier in (
        ("up to 150 s", earlier <= 150),
        ("150 to 400 s", (earlier > 150) & (earlier <= 400)),
        ("over 400 s", earlier > 400),
    ):
        bands = ((saved > 0) & (saved <= 30), (saved > 30) & (saved <= 90), saved > 90)
        rows.append([label, *(f"{(actions[is_earlier & band] > 0).mean():.0%}" for band in bands)])
    header = ["extra slack", "saves up to 30 s", "30 to 90 s", "over 90 s"]
    put_table("docs/gahh.md", "when", header, rows)


if __name__ == "__main__":
    studies = {study.__name__: study for study in (rules, variants, training_seeds)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("study", choices=studies)
    studies[parser.parse_args().study]()
