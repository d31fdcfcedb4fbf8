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

import gymnasium as gym
import numpy as np
from pages import ROOT, put_table

import truckdispatch_env as td
from truckdispatch_agents.rollout import Rollout
from truckdispatch_agents.training.runs import Run
from truckdispatch_agents.training.scoring import gaps_over_h1
from truckdispatch_env.cli.output import print_table
from truckdispatch_env.experiments.executors import InProcess, open_executor
from truckdispatch_env.io.opening import open_suite
from truckdispatch_env.progress import say

SCENARIO, WORK = "20-1500:1500-30-1:1", 3_000
TEN_TIMES_THE_WORK = "20-15000:15000-30-1:1"
ENV = "TruckDispatch-v0"
SEEDS = range(10_000, 10_016)
ROUNDS = 5

Rows = Iterator[tuple[str, str, str]]
"""What was measured, the figure, and its target."""


def seconds(task: Callable[[], object]) -> float:
    began = time.perf_counter()
    task()
    return time.perf_counter() - began


def side_by_side(*measures: Callable[[], float]) -> np.ndarray:
    """A row for each measure, and a column for each round but the first, which warms up."""
    return np.array([[measure() for measure in measures] for _ in range(ROUNDS + 1)][1:]).T


def speed_up(slow: np.ndarray, fast: np.ndarray, unit: str) -> str:
    scale = {"ms": 1e3, "us": 1e6}[unit]
    times = f"{np.median(fast) * scale:,.2f} against {np.median(slow) * scale:,.2f} {unit}"
    return f"{np.median(slow / fast):.2f}x ({times})"


def episode_seconds(scenario: str) -> float:
    return statistics.mean(seconds(partial(td.simulate, scenario, "h1", seed)) for seed in SEEDS)


def step_seconds(env: Any) -> float:
    actions = np.random.default_rng(0).integers(env.action_space.n, size=10 * WORK).tolist()
    began = time.perf_counter()
    env.reset(seed=SEEDS[0])
    for action in actions:
        if env.step(action)[2]:
            env.reset()
    return (time.perf_counter() - began) / len(actions)


def vector_step_seconds(envs: Any) -> float:
    """Over one whole episode of ours in every env, and the reset that follows it."""
    shape = WORK + 1, envs.num_envs
    actions = np.random.default_rng(0).integers(envs.single_action_space.n, size=shape)
    began = time.perf_counter()
    for batch in actions:
        envs.step(batch)
    return (time.perf_counter() - began) / actions.size


def episodes() -> Rows:
    sys.path.append(str(ROOT))
    simpy_model, suite = (
        importlib.import_module("tests.reference.simpy_model"),
        open_suite(SCENARIO),
    )
    simpy, ours = side_by_side(
        lambda: seconds(lambda: simpy_model.simulate(suite.draw(SEEDS[0]), "h1", SEEDS[0])),
        partial(episode_seconds, SCENARIO),
    )
    yield "h1 episodes, against the SimPy model", speed_up(simpy, ours, "ms"), "60x"


def steps() -> Rows:
    singles = [gym.make("CartPole-v1"), gym.make(ENV, scenario=SCENARIO)]
    vectors = [gym.make_vec("CartPole-v1", 256), gym.make_vec(ENV, 256, scenario=SCENARIO)]
    for envs in vectors:
        envs.reset(seed=SEEDS[0])
    cart_pole, ours, cart_poles, ours_many = side_by_side(
        *(partial(step_seconds, env) for env in singles),
        *(partial(vector_step_seconds, envs) for envs in vectors),
    )
    yield "env.step, against CartPole", speed_up(cart_pole, ours, "us"), "1x"
    yield "256 envs, against one CartPole", speed_up(cart_pole, ours_many, "us"), "12x"
    yield "256 CartPoles, against one", speed_up(cart_pole, cart_poles, "us"), ""


def share_in_env(model: Any, envs: Any) -> str:
    """Over one whole episode in every env, after a round of learning that warms up."""
    model.learn(1)
    step_wait, in_env = envs.step_wait, []

    def timed_step() -> Any:
        began = time.perf_counter()
        outcome = step_wait()
        in_env.append(time.perf_counter() - began)
        return outcome

    envs.step_wait = timed_step
    total = seconds(lambda: model.learn(WORK * envs.num_envs, reset_num_timesteps=False))
    return f"{sum(in_env) / total:.1%}"


def training() -> Rows:
    from stable_baselines3 import PPO

    from truckdispatch_agents.ppo import trainer
    from truckdispatch_agents.sb3 import DispatchVecEnv
    from truckdispatch_agents.training.reinforcement import seeded_torch

    run = Run("ppo", trainer.Config(scenario=SCENARIO), Path(), InProcess())
    with seeded_torch(run):
        envs = DispatchVecEnv(ENV, 16, scenario=SCENARIO)
        plain = share_in_env(PPO("MlpPolicy", envs), envs)
        model = trainer.new_model(run)
        recipe = share_in_env(model, model.env.venv)
    yield "time in the env, PPO with its default settings and 16 envs", plain, "under 10%"
    yield "time in the env, PPO with the shipped recipe", recipe, "under 10%"


def fitness() -> Rows:
    score = partial(gaps_over_h1, [td.load_agent("gahh")] * 47, open_suite(SCENARIO), SEEDS[:8])
    with open_executor(workers=2) as pool:
        one, two = side_by_side(*(partial(seconds, partial(score, e)) for e in (InProcess(), pool)))
    yield "GAHH fitness, 2 workers against 1", speed_up(one, two, "ms"), "1.7x"


def peak_bytes(scenario: str) -> float:
    tracemalloc.start()
    td.simulate(scenario, "h1", SEEDS[0])
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    return peak


def growth() -> Rows:
    for what, measure in (("time", episode_seconds), ("memory", peak_bytes)):
        small, large = side_by_side(*(partial(measure, s) for s in (SCENARIO, TEN_TIMES_THE_WORK)))
        yield f"30,000 WIs against 3,000, {what}", f"{np.median(large / small):.1f}x", "at most 12x"


def latencies() -> Rows:
    results = [td.simulate(SCENARIO, "h1", seed) for seed in SEEDS]
    bound = statistics.median(seconds(partial(getattr, each, "lower_bound")) for each in results)
    yield "lower bound of 3,000 WIs", f"{bound * 1e3:.0f} ms", "under 50 ms"

    class TimedRollout(Rollout):
        def act_by_simulation(self, *arguments: Any, **keywords: Any) -> int:
            began = time.perf_counter()
            action = super().act_by_simulation(*arguments, **keywords)
            decisions.append(time.perf_counter() - began)
            return action

    decisions: list[float] = []
    td.simulate("2-5:5-2-1:1", "rollout")
    td.simulate(SCENARIO, TimedRollout(), SEEDS[0])
    yield "rollout's slowest decision", f"{max(decisions):.2f} s", "under 1 s"

    for work, target in ((100_000, "under 3 s"), (1_000_000, "")):
        with tempfile.TemporaryDirectory() as folder:
            td.save_scenario(
                open_suite(f"20-{work // 2}:{work // 2}-30-1:1").draw(SEEDS[0]), folder
            )
            load = seconds(partial(td.load_scenario, folder))
        yield f"loading a folder of {work:,} WIs", f"{load:.2f} s", target


def start_up() -> Rows:
    def command(cache: str, *arguments: str) -> float:
        line = [Path(sys.executable).with_name("truckdispatch"), *arguments]
        environment = os.environ | {"NUMBA_CACHE_DIR": cache}
        return seconds(
            partial(subprocess.run, line, env=environment, check=True, capture_output=True)
        )

    with tempfile.TemporaryDirectory() as cache:
        run = partial(command, cache, "run", "6-51:49-10-1:1")
        first = run()
        again, show_help = np.median(side_by_side(run, partial(command, cache, "--help")), axis=1)
        others = command(cache, "leaderboard", "2-5:5-2-1:1", "--seeds", "1")
    yield "first run, which compiles", f"{first:.0f} s", "under 45 s"
    yield "first run and first leaderboard, which compile all agents", f"{first + others:.0f} s", ""
    yield "run, once compiled", f"{again:.2f} s", "under 2 s"
    yield "--help", f"{show_help:.2f} s", "under 0.5 s"


PARTS = {
    part.__name__: part
    for part in (episodes, steps, fitness, growth, latencies, start_up, training)
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=PARTS, help="measure one part")
    parser.add_argument("--write", action="store_true", help="put the table in docs/speed.md")
    arguments = parser.parse_args()
    if arguments.only and arguments.write:
        parser.error("--write needs the whole table")
    rows: list[tuple[str, str, str]] = []
    for name in [arguments.only] if arguments.only else PARTS:
        say(f"Measuring {name}")
        rows += PARTS[name]()
    header = ["what", "measured", "target"]
    print_table(f"{SCENARIO}, 80 trucks, {os.cpu_count()} cores", header, rows)
    if arguments.write:
        put_table("docs/speed.md", "benchmark", header, rows)


if __name__ == "__main__":
    main()
