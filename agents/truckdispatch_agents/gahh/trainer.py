"""Evolving a GAHH chromosome."""

from __future__ import annotations

import random
from collections.abc import Sequence
from pathlib import Path
from typing import Annotated, Any, Literal

import numpy as np
from deap import tools
from pydantic import Field

from truckdispatch_agents.gahh.agent import (
    Block,
    Chromosome,
    Distance,
    Gahh,
    locate_inputs,
    nearest_block,
)
from truckdispatch_agents.terms import DEFAULT_WINDOWS, HEURISTICS, NONE
from truckdispatch_agents.training.evolution import EvolutionConfig, Genes, evolve
from truckdispatch_agents.training.mix import MOSTLY_PAPER, Mix
from truckdispatch_agents.training.runs import Count, Run, open_run
from truckdispatch_agents.training.samples import observations_of, typical_observations
from truckdispatch_env import FeatureSet
from truckdispatch_env.authoring import Executor, Options

_COMPARED = ("empty_travel", "slack", "yard_wait", "work_rank")
_LEAST_SCALE = 0.01


class Config(EvolutionConfig):
    generations: Count = 240
    mix: Mix = MOSTLY_PAPER
    windows: tuple[float, ...] = DEFAULT_WINDOWS
    inputs: Literal["compact", "paper", "all"] | Annotated[tuple[str, ...], Field(min_length=1)] = (
        "compact"
    )
    distance: Distance = "euclidean"
    max_blocks: Count = 12


def expand_inputs(inputs: str | Sequence[str], windows: Sequence[float]) -> tuple[str, ...]:
    """The inputs that a preset stands for. The rows of h2 and h3 are taken relative to h1's."""
    if not isinstance(inputs, str):
        return tuple(inputs)
    chosen = []
    for name in FeatureSet("picks", tuple(windows)).names():
        row, _, feature = name.partition(".")
        is_relative = row in HEURISTICS[1:]
        is_wanted = {
            "paper": row == "terminal" and feature.startswith(("supply", "demand", "difference")),
            "compact": name == "terminal.trucks_per_crane"
            or (is_relative and feature.startswith(("difference", *_COMPARED))),
            "all": feature != "candidate",
        }[inputs]
        if is_wanted:
            chosen.append(f"{name} - h1.{feature}" if is_relative else name)
    return tuple(chosen)


class _Chromosomes:
    """A gene is a block: `[heuristic, *centre]`, the centre in deviations from the mean."""

    def __init__(self, run: Run[Config]) -> None:
        self.config = run.config
        self.windows = FeatureSet("picks", run.config.windows).windows
        self.inputs = expand_inputs(run.config.inputs, self.windows)
        plus, minus = np.array(locate_inputs(self.inputs, self.windows)).T
        seen = typical_observations(run.source, self.windows)
        values = (seen[:, plus] - seen[:, minus] * (minus != NONE)).astype(float)
        self.means, self.scales = values.mean(0), np.maximum(values.std(0), _LEAST_SCALE).round(4)

    def _new_block(self) -> list[float]:
        return [random.randrange(len(HEURISTICS)), *(random.gauss(0, 0.3) for _ in self.inputs)]

    def create(self) -> Genes:
        most = self.config.max_blocks
        return [self._new_block() for _ in range(random.randint(min(2, most), min(6, most)))]

    def mate(self, first: Genes, second: Genes) -> tuple[Genes, Genes]:
        """Blocks that use one heuristic are blended in pairs. Now and then, tails are swapped."""
        if random.random() < 0.1:
            tools.cxMessyOnePoint(first, second)
            for genes in (first, second):
                genes[:] = genes[: self.config.max_blocks] or [self._new_block()]
            return first, second
        for ours, theirs in zip(first, second, strict=False):
            if ours[0] == theirs[0]:
                ours[1:], theirs[1:] = tools.cxBlend(ours[1:], theirs[1:], alpha=0.2)
        return first, second

    def mutate(self, genes: Genes) -> tuple[Genes]:
        change, block = random.random(), random.choice(genes)
        if change < 0.1 and len(genes) < self.config.max_blocks:
            twin = [random.randrange(len(HEURISTICS)), *block[1:]]
            genes.append(twin)
            block = twin
        elif change < 0.17 and len(genes) > 1:
            genes.remove(block)
        elif change < 0.2:
            block[0] = random.randrange(len(HEURISTICS))
        (block[1:],) = tools.mutGaussian(block[1:], 0, random.choice((0.1, 0.4)), indpb=0.3)
        return (genes,)

    def agent(self, genes: Genes) -> Gahh:
        blocks = tuple(
            Block.parse(
                {
                    "heuristic": HEURISTICS[heuristic],
                    "centre": (self.means + self.scales * centre).round(4).tolist(),
                }
            )
            for heuristic, *centre in genes
        )
        chromosome = Chromosome(
            inputs=self.inputs,
            scales=tuple(self.scales.tolist()),
            distance=self.config.distance,
            blocks=blocks,
        )
        return Gahh(chromosome, self.windows)


def _with_firing_shares(agent: Gahh, run: Run[Config]) -> Options:
    seen = observations_of(agent, run.source, run.verifying_seeds)
    fired = [nearest_block(observation, agent.parameters) for observation in seen]
    shares = (np.bincount(fired, minlength=len(agent.chromosome.blocks)) / len(fired)).round(4)
    blocks = tuple(
        block.model_copy(update={"fires": share})
        for block, share in zip(agent.chromosome.blocks, shares.tolist(), strict=True)
    )
    return agent.chromosome.model_copy(update={"blocks": blocks})


def train(config: dict[str, Any], folder: Path, resume: bool, executor: Executor) -> None:
    run = open_run("gahh", Config, config, folder, resume, executor)
    agent = evolve(run, _Chromosomes(run))
    run.finish(agent, _with_firing_shares(agent, run).model_dump(mode="json"))
