"""Measure speed and memory as ratios, each side by side in this one run. Needs a quiet machine.

Every ratio is the median of several rounds, in each of which both of its sides are measured.
"""

from __future__ import annotations

import argparse
import importlib
import os
import statistics
import subprocess
import sys
import tempfile
import time
import tracemalloc
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from benchmark_models import measure_batching
from pages import ROOT, markdown_table, put_table
from timings import (
    MEASURES,
    SCENARIO,
    SEEDS,
    WORK,
    episode_seconds,
    seconds,
    step_seconds,
    vector_step_seconds,
)

import truckdispatch_env as td
from truckdispatch_env.authoring import open_suite, say

TEN_TIMES_THE_WORK = "20-15000:15000-30-1:1"
ENVS = ("TruckDispatch-v0", "TruckDispatchFull-v0")
ROUNDS = 5

Rows = Iterator[tuple[str, str]]
"""What was measured, and the figure."""


def side_by_side(*measures: Callable[[], float]) -> np.ndarray:
    """A row for each measure, and a column for each round but the first, which warms up."""
    return np.array([[measure() for measure in measures] for _ in range(ROUNDS + 1)][1:]).T


def speed_up(slow: np.ndarray, fast: np.ndarray, unit: str) -> str:
    scale = {"ms": 1e3, "us": 1e6, "s": 1}[unit]
    times = f"{np.median(fast) * scale:,.2f} against {np.median(slow) * scale:,.2f} {unit}"
    return f"{np.median(slow / fast):.2f}x ({times})"


def episodes() -> Rows:
    sys.path.append(str(ROOT))
    simpy_model = importlib.import_module("tests.reference.simpy_model")
    draw = partial(open_suite(SCENARIO).draw, SEEDS[0])
    simpy, ours = side_by_side(
        lambda: seconds(lambda: simpy_model.simulate(draw(), "h1", SEEDS[0])), episode_seconds
    )
    yield "h1 episodes, against the SimPy model", speed_up(simpy, ours, "ms")


def steps() -> Rows:
    ids = ("CartPole-v1", *ENVS)
    measures = [partial(each, name) for each in (step_seconds, vector_step_seconds) for name in ids]
    labels = [f"{count} of {name}" for count in ("one env", "256 envs") for name in ids]
    cart_pole, *others = side_by_side(*measures)
    for label, times in zip(labels[1:], others, strict=True):
        yield f"{label}, against one CartPole", speed_up(cart_pole, times, "us")


def training() -> Rows:
    import torch
    from stable_baselines3 import PPO

    from truckdispatch_agents.sb3 import DispatchVecEnv

    torch.set_num_threads(1)
    envs: Any = DispatchVecEnv(ENVS[0], 16, scenario=SCENARIO)
    model, step_wait, in_env = PPO("MlpPolicy", envs, n_steps=512).learn(1), envs.step_wait, []

    def timed_step() -> Any:
        began = time.perf_counter()
        outcome = step_wait()
        in_env.append(time.perf_counter() - began)
        return outcome

    envs.step_wait = timed_step
    total = seconds(lambda: model.learn(WORK * envs.num_envs, reset_num_timesteps=False))
    yield "the env's share of the time, under PPO with 16 envs", f"{sum(in_env) / total:.1%}"


def models() -> Rows:
    batching = measure_batching(unbatched_seeds=1)
    yield (
        "a torch policy on the leaderboard, in batches against singly",
        f"{batching.speed_up:.1f}x",
    )


def workers() -> Rows:
    one, two = (
        np.array([seconds(partial(td.leaderboard, "paper", ["es"], 10, workers=n))]) for n in (1, 2)
    )
    yield "a leaderboard, 2 workers against 1", speed_up(one, two, "s")


def peak_bytes(scenario: str) -> float:
    tracemalloc.start()
    td.simulate(scenario, "h1", SEEDS[0])
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    return peak


def growth() -> Rows:
    for what, measure in (("time", episode_seconds), ("memory", peak_bytes)):
        small, large = side_by_side(*(partial(measure, s) for s in (SCENARIO, TEN_TIMES_THE_WORK)))
        yield f"30,000 WIs against 3,000, {what}", f"{np.median(large / small):.1f}x"


def latencies() -> Rows:
    results = [td.simulate(SCENARIO, "h1", seed) for seed in SEEDS]
    bound = statistics.median(seconds(partial(getattr, each, "lower_bound")) for each in results)
    yield "lower bound of 3,000 WIs", f"{bound * 1e3:.0f} ms"
    with tempfile.TemporaryDirectory() as folder:
        td.save_scenario(open_suite("20-50000:50000-30-1:1").draw(SEEDS[0]), folder)
        yield (
            "loading a folder of 100,000 WIs",
            f"{seconds(partial(td.load_scenario, folder)):.2f} s",
        )


def command_seconds(*arguments: str, **variables: str) -> float:
    line = [sys.executable, "-P", "-m", "truckdispatch_env.cli", *arguments]
    environment = os.environ | variables
    return seconds(partial(subprocess.run, line, env=environment, check=True, capture_output=True))


def first_leaderboard(*arguments: str, **variables: str) -> float:
    """With an empty cache, on a terminal so small that compiling is all that counts."""
    with tempfile.TemporaryDirectory() as cache:
        board = ("leaderboard", "2-5:5-2-1:1", "--seeds", "2", "--workers", "2", *arguments)
        return command_seconds(*board, NUMBA_CACHE_DIR=cache, **variables)


def start_up() -> Rows:
    with tempfile.TemporaryDirectory() as cache:
        run = partial(command_seconds, "run", "6-51:49-10-1:1", NUMBA_CACHE_DIR=cache)
        yield "the first run, which compiles", f"{run():.0f} s"
        again, show_help = np.median(side_by_side(run, partial(command_seconds, "--help")), axis=1)
    yield "a later run", f"{again:.2f} s"
    yield "--help", f"{show_help:.2f} s"
    yield "the first leaderboard, which compiles every agent", f"{first_leaderboard():.0f} s"


def against(checkout: Path) -> Rows:
    """This version's speed over that of another checkout, which runs in a process of its own."""
    path = os.pathsep.join(str(checkout.resolve() / part) for part in ("", "agents"))
    command, pipe = [sys.executable, str(ROOT / "scripts" / "timings.py")], subprocess.PIPE
    environment = os.environ | {"PYTHONPATH": path}
    with subprocess.Popen(command, stdin=pipe, stdout=pipe, env=environment, text=True) as other:
        assert other.stdin and other.stdout
        questions, answers = other.stdin, other.stdout

        def theirs(name: str) -> float:
            print(name, file=questions, flush=True)
            return float(answers.readline())

        for name, ours in MEASURES.items():
            times = np.hstack([side_by_side(partial(theirs, name), ours) for _ in range(2)])
            yield name, speed_up(times[0], times[1], "us")
    agents = "company,random,h1,h2,h3,gahh,ppo,lookahead,gp,ppo-direct"  # those of every release
    then, now = first_leaderboard("--agents", agents, PYTHONPATH=path), first_leaderboard()
    yield "the first leaderboard", speed_up(np.array([then]), np.array([now]), "s")


PARTS = {
    part.__name__: part
    for part in (episodes, steps, growth, latencies, workers, start_up, training, models)
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    choice = parser.add_mutually_exclusive_group()
    choice.add_argument("--only", choices=PARTS, help="measure one part")
    choice.add_argument("--write", action="store_true", help="put the table in docs/speed.md")
    choice.add_argument("--against", type=Path, metavar="DIR", help="compare with another checkout")
    arguments = parser.parse_args()
    parts = (
        {"the other checkout": partial(against, arguments.against)} if arguments.against else PARTS
    )
    rows: list[tuple[str, str]] = []
    for name in [arguments.only] if arguments.only else parts:
        say(f"Measuring {name}")
        rows += parts[name]()
    header = ["what", "measured"]
    print(markdown_table(header, rows))
    if arguments.write:
        put_table("docs/speed.md", "benchmark", header, rows)


if __name__ == "__main__":
    main()
