"""Antithetic evolution strategies: two mirrored networks play an episode, and the better pulls."""

from __future__ import annotations

import math
from collections.abc import Callable
from itertools import islice
from pathlib import Path
from typing import Annotated, Any, NamedTuple

import numpy as np
from pydantic import Field

from truckdispatch_agents.agent_file import Tensors, write_weights
from truckdispatch_agents.es.origin import with_first_rules
from truckdispatch_agents.es.search_space import Point, SearchSpace
from truckdispatch_agents.score_network import ScoreNetwork
from truckdispatch_agents.training.mix import Mix
from truckdispatch_agents.training.runs import Count, Episodes, Run, TrainingConfig, open_run, under
from truckdispatch_agents.training.samples import features_met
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

_SAMPLE_SEEDS, _SAMPLE_SECONDS, _MOST_SAMPLES = TRAINING_SEEDS[:300], 240, 16_000
_TASKS = 16
"""In a generation: enough to keep the workers busy to its end."""
_CLEAR_WIN = 0.015
"""A lead of this share of the objective is beyond chance."""
_HARD_KINDS = {"slow_yard_share": 0.3, "hot_block_share": 0.35, "trickle_share": 0.35}
"""The least shares of these in the second stage. They are where the first leaves it weakest."""
_DECAY = 0.03
"""Draws the search back to its origin, or chance would spoil the weights that few episodes test."""
_FIRST_LEAST_EFFECT, _WIDEN_AFTER = 0.01, 100
"""The search begins on the few axes with the most effect, and widens as its episodes add up."""
_SLOW_DOWN_AFTER, _MEMORY = 40, 50
_AVERAGED_SHARE = 1 / 3
"""Of the stage's generations so far. Their mean is kept, which is steadier than any of them."""
_FITTING = {
    "start": "es",
    "generations": 60,
    "generation_work": 80_000,
    "learning_rate": 0.2,
    "validate_every": 10,
    "validation_episodes": 20,
}
"""The defaults where an agent is fitted to a scenario: a couple of minutes."""


class Config(TrainingConfig):
    budget = "generations"

    generations: Count = 700
    generation_work: Count = 150_000
    """The WIs in a generation's episodes, most of which are played, each twice."""
    first_stage: Annotated[int, Field(ge=0)] = 300
    """Its generations count wins. Later ones count by how much, and meet more hard terminals."""
    sigma: Positive = 1.15
    """How far a random step moves the margin of a close decision, in units of cost."""
    learning_rate: Positive = 0.4
    """The first generation's move, in random steps. Later ones are shorter."""
    validate_every: Count = 50
    """Generations between two checkpoints."""
    validation_episodes: Episodes = 200
    start: str = "ppo-full"
    """An agent of the kind `es` or `ppo-full` to go on from."""
    mix: Mix = Mix(work_per_crane=(8, 160))
    """With longer lists than other agents get: a short episode tells evolution little."""


class _Task(NamedTuple):
    space: SearchSpace
    centre: Point
    steps: Point
    source: Instance
    usual_effort: float
    weigh_lead: Callable[[float], float]
    seeds: list[int]


def _effort(scenario: Scenario) -> float:
    """About in proportion to the time that an episode takes, in which spare trucks are held."""
    settings = scenario.settings
    crowding = max(3.0, settings.trucks / len(scenario.terminal.quay_cranes))
    return len(scenario.work) * settings.trucks * crowding / settings.hold_seconds


def _pull(task: _Task) -> Point:
    """The sum of the directions tried, each weighted by how much better it was than its mirror."""
    total = np.zeros(len(task.centre))
    for seed in task.seeds:
        scenario, rng = task.source.draw(seed), random_stream(seed, Stream.AGENT)
        # A few vast, flooded terminals would take most of the time, so those are played less often.
        if rng.random() * (_effort(scenario) / task.usual_effort) ** 2 > 1:
            continue
        direction = rng.standard_normal(len(total))
        mirrored = (task.centre + sign * task.steps * direction for sign in (1, -1))
        forth, back = (
            objective_of(scenario, ScoreNetwork(task.space.network(point), "es"), seed)
            for point in mirrored
        )
        lead = task.weigh_lead(log_ratio(back, forth) / _CLEAR_WIN)
        total += math.sqrt(len(scenario.work)) * lead * direction
    return total


def _first_tensors(run: Run[Config]) -> dict[str, Any]:
    """What a checkpoint holds, before the first generation."""
    start = load_agent(run.config.start)
    if not isinstance(start, ScoreNetwork):
        raise InputError(
            f"es goes on from an agent of the kind es or ppo-full, not {run.config.start}"
        )
    origin = start.tensors if start.name == "es" else with_first_rules(start.tensors)
    met = features_met(ScoreNetwork(origin, "es"), run.source, _SAMPLE_SEEDS, _SAMPLE_SECONDS)
    _, axes, effects = SearchSpace.around(origin, [*islice(met, _MOST_SAMPLES)])
    points = {name: np.zeros(len(axes)) for name in ("centre", "mean", "best")}
    networks = {"start": start.tensors, "origin": origin}
    tensors = {f"{part}/{k}": v.copy() for part, each in networks.items() for k, v in each.items()}
    return points | tensors | {"axes": axes, "effects": effects}


def _stage(run: Run[Config], generation: int) -> tuple[Instance, Callable[[float], float], int]:
    """What a generation plays, how it weighs a lead, and its number within its stage.

    Counting wins is steady, but it lets many small ones outvote a heavy loss on a rare terminal.
    """
    source, later = run.source, generation - run.config.first_stage
    if later <= 0:
        return source, math.tanh, generation
    if isinstance(source, Mix):
        shares = {name: max(least, getattr(source, name)) for name, least in _HARD_KINDS.items()}
        source = source.model_copy(update=shares)
    return source, math.asinh, later


def _search(run: Run[Config]) -> tuple[Tensors, Tensors]:
    """The network that it began with, and the one that did best in validation."""
    config = run.config
    kept: dict[str, Any] = dict(run.tensors) or _first_tensors(run)
    space = SearchSpace(under("origin/", kept), kept["axes"], kept["effects"])
    drawn = map(run.source.draw, _SAMPLE_SEEDS)
    sizes, efforts = zip(*((len(each.work), _effort(each)) for each in drawn), strict=True)
    work, usual = np.mean(sizes), float(np.quantile(efforts, 0.85))
    pairs = math.ceil(config.generation_work / work / _TASKS)
    done, power = run.state.get("generation", -1), run.state.get("power", 0.0)

    for generation in range(done + 1, config.generations + 1):
        if generation:
            rng, centre = random_stream(config.seed, Stream.AGENT, generation), kept["centre"]
            seeds = [[training_seed(rng) for _ in range(pairs)] for _ in range(_TASKS)]
            steps = space.steps(config.sigma, _FIRST_LEAST_EFFECT / (1 + generation / _WIDEN_AFTER))
            source, weigh_lead, in_stage = _stage(run, generation)
            tasks = [_Task(space, centre, steps, source, usual, weigh_lead, s) for s in seeds]
            pull = np.sum([*run.executor.map(_pull, tasks)], axis=0)
            power += (float(np.mean(pull**2)) - power) / min(generation, _MEMORY)
            move = steps * pull / (math.sqrt(power) or 1) - _DECAY * centre
            rate = config.learning_rate / math.sqrt(1 + generation / _SLOW_DOWN_AFTER)
            kept["centre"] = centre = centre + rate * move
            averaged = 1 + in_stage * _AVERAGED_SHARE
            kept["mean"] = kept["mean"] + (centre - kept["mean"]) / averaged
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
    objectives = [objective_of(run.source.draw(seed), start, seed) for seed in seeds[:2]]
    if len(set(objectives)) < len(objectives):
        say("Every seed plays alike here, so that gain is on the episode that it trained on.")


def train(config: dict[str, Any], folder: Path, resume: bool, executor: Executor) -> None:
    defaults = _FITTING if config.get("scenario") else {}
    run = open_run("es", Config, config, folder, resume, executor, defaults)
    start, best = _search(run)
    agent = ScoreNetwork(best, "es")
    run.finish(agent, write_weights(folder, best))
    _report_gain(run, agent, ScoreNetwork(start, "es"))
