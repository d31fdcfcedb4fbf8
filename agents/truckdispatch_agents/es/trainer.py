"""Antithetic evolution strategies: two mirrored networks play an episode, and the better pulls."""

from __future__ import annotations

import math
from pathlib import Path
from typing import Annotated, Any, NamedTuple

import numpy as np
from pydantic import Field

from truckdispatch_agents.agent_file import Tensors, write_weights
from truckdispatch_agents.es.search_space import Point, SearchSpace, with_first_rules
from truckdispatch_agents.score_network import ScoreNetwork
from truckdispatch_agents.training.runs import Count, Run, TrainingConfig, open_run, under
from truckdispatch_agents.training.samples import typical_features
from truckdispatch_agents.training.scoring import gap_over, log_ratio
from truckdispatch_env import InputError, Scenario, load_agent
from truckdispatch_env.authoring import (
    TRAINING_SEEDS,
    Executor,
    Instance,
    Stream,
    objective_of,
    random_stream,
    say,
    training_seed,
)

Positive = Annotated[float, Field(gt=0, le=100)]

_SAMPLE_EPISODES = 150
_TASKS = 16
"""In a generation: enough to keep the workers busy to its end."""
_CLEAR_WIN = 0.01
"""A lead of this share of the objective is beyond chance in a long episode."""
_USUAL_WORK = 1000
_DECAY = 0.15
"""Draws the search back to its origin, or chance would spoil the weights that few episodes test."""
_AVERAGED_GENERATIONS = 25
"""The network that is kept is the mean of about so many, which is steadier than any of them."""
_MOMENTUM, _MEMORY = 0.8, 0.99
_FITTING = {
    "start": "es",
    "generations": 60,
    "refine_after": 0,
    "slow_down_over": 60,
    "generation_work": 80_000,
    "learning_rate": 0.05,
    "validate_every": 10,
    "validation_episodes": 20,
}
"""The defaults where an agent is fitted to a scenario: a couple of minutes."""


class Config(TrainingConfig):
    budget = "generations"

    generations: Count = 238
    generation_work: Count = 120_000
    """The WIs in a generation's episodes, most of which are played, each twice."""
    refine_after: Annotated[int, Field(ge=0)] = 102
    """Generations, after which the long episodes lead the search."""
    sigma: Positive = 0.12
    learning_rate: Positive = 0.05
    """At the start. It falls in a line to 0.3 of that."""
    slow_down_over: Count = 170
    """The generations that this takes."""
    validate_every: Count = 34
    """Generations between two checkpoints."""
    start: str = "ppo-full"
    """An agent of the kind `es` or `ppo-full` to go on from."""


class _Task(NamedTuple):
    space: SearchSpace
    centre: Point
    sigma: float
    source: Instance
    usual_effort: float
    refines: bool
    seeds: list[int]


def _effort(scenario: Scenario) -> float:
    """About in proportion to the time that an episode takes, in which spare trucks are held."""
    settings = scenario.settings
    crowding = max(3.0, settings.trucks / len(scenario.terminal.quay_cranes))
    return len(scenario.work) * settings.trucks * crowding / settings.hold_seconds


def _strength(lead: float, work: int, refines: bool) -> float:
    """How hard an episode pulls. At first large leads count, and mend the coarse faults.

    They come from short, erratic episodes. The small gains that remain show only in long ones.
    """
    if refines:
        return work / math.sqrt(_USUAL_WORK) * math.tanh(lead / _CLEAR_WIN)
    return math.sqrt(work) * math.asinh(lead / _CLEAR_WIN)


def _pull(task: _Task) -> Point:
    """The sum of the directions tried, each weighted by how much better it was than its mirror."""
    total = np.zeros(len(task.centre))
    for seed in task.seeds:
        scenario, rng = task.source.draw(seed), random_stream(seed, Stream.AGENT)
        # A few vast, flooded terminals would take most of the time, so those are played less often.
        if rng.random() * (_effort(scenario) / task.usual_effort) ** 2 > 1:
            continue
        direction = rng.standard_normal(len(total))
        mirrored = (task.centre + sign * task.sigma * direction for sign in (1, -1))
        forth, back = (
            objective_of(scenario, ScoreNetwork(task.space.network(point), "es"), seed)
            for point in mirrored
        )
        total += _strength(log_ratio(back, forth), len(scenario.work), task.refines) * direction
    return total


def _first_tensors(run: Run[Config]) -> dict[str, Any]:
    """What a checkpoint holds, before the first generation."""
    start = load_agent(run.config.start)
    if not isinstance(start, ScoreNetwork):
        raise InputError(
            f"es goes on from an agent of the kind es or ppo-full, not {run.config.start}"
        )
    origin = start.tensors if start.name == "es" else with_first_rules(start.tensors)
    space = SearchSpace.around(origin, typical_features(run.source, _SAMPLE_EPISODES))
    parts = {"start": start.tensors, "origin": origin, "axes": space.axes}
    points = {name: np.zeros(space.dimensions) for name in ("centre", "mean", "best", "momentum")}
    return points | {
        f"{part}/{k}": v.copy() for part, each in parts.items() for k, v in each.items()
    }


def _search(run: Run[Config]) -> tuple[Tensors, Tensors]:
    """The network that it began with, and the one that did best in validation."""
    config = run.config
    kept: dict[str, Any] = dict(run.tensors) or _first_tensors(run)
    space = SearchSpace(under("origin/", kept), under("axes/", kept))
    drawn = map(run.source.draw, TRAINING_SEEDS[:_SAMPLE_EPISODES])
    sizes, efforts = zip(*((len(each.work), _effort(each)) for each in drawn), strict=True)
    work, usual = np.mean(sizes), float(np.quantile(efforts, 0.85))
    pairs = math.ceil(config.generation_work / work / _TASKS)
    done, power = run.state.get("generation", -1), run.state.get("power", 0.0)

    for generation in range(done + 1, config.generations + 1):
        if generation:
            rng = random_stream(config.seed, Stream.AGENT, generation)
            seeds = [[training_seed(rng) for _ in range(pairs)] for _ in range(_TASKS)]
            refines = generation > config.refine_after
            tasks = [
                _Task(space, kept["centre"], config.sigma, run.source, usual, refines, s)
                for s in seeds
            ]
            pull = np.sum([*run.executor.map(_pull, tasks)], axis=0)
            # Adam, with one scale for all directions: those that matter should move the furthest.
            kept["momentum"] = _MOMENTUM * kept["momentum"] + (1 - _MOMENTUM) * pull
            power = _MEMORY * power + (1 - _MEMORY) * float(np.mean(pull**2))
            scale = math.sqrt(power / (1 - _MEMORY**generation)) or 1.0
            rate = config.learning_rate * (1 - 0.7 * min(1, generation / config.slow_down_over))
            step = kept["momentum"] / scale - (not refines) * _DECAY * kept["centre"]
            kept["centre"] = kept["centre"] + rate * step
            recent = min(_AVERAGED_GENERATIONS, 1 + generation / 4)
            kept["mean"] = kept["mean"] + (kept["centre"] - kept["mean"]) / recent
        if generation % config.validate_every == 0 or generation == config.generations:
            agent = ScoreNetwork(space.network(kept["mean"]), "es")
            progress = f"generation {generation} of {config.generations}"
            if run.validate(agent, progress, generation=generation):
                kept["best"] = kept["mean"]
            run.save_checkpoint({"generation": generation, "power": power}, kept)
    return under("start/", kept), space.network(kept["best"])


def _report_gain(run: Run[Config], agent: ScoreNetwork, start: ScoreNetwork) -> None:
    seeds = run.verifying_seeds
    (gain,) = gap_over(start, [agent], run.source, seeds, run.executor)
    say(f"es: {gain:+.2f}% over {run.config.start}, on {len(seeds)} seeds that it did not train on")
    if len({objective_of(run.source.draw(seed), start, seed) for seed in seeds[:2]}) < len(
        seeds[:2]
    ):
        say(
            "Every seed plays alike in this scenario, so that gain is on the episode it trained on."
        )


def train(config: dict[str, Any], folder: Path, resume: bool, executor: Executor) -> None:
    defaults = _FITTING if config.get("scenario") else {}
    run = open_run("es", Config, config, folder, resume, executor, defaults)
    start, best = _search(run)
    agent = ScoreNetwork(best, "es")
    run.finish(agent, write_weights(folder, best))
    _report_gain(run, agent, ScoreNetwork(start, "es"))
