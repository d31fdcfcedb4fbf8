"""Tuning the weights of `lookahead` on validation seeds."""

from __future__ import annotations

import random
from pathlib import Path
from typing import Any

from deap import tools

from truckdispatch_agents.lookahead.agent import Lookahead, Weights
from truckdispatch_agents.training.evolution import EvolutionConfig, Genes, Parents, evolve
from truckdispatch_agents.training.runs import Count, open_run
from truckdispatch_env.authoring import Executor


class Config(EvolutionConfig):
    generations: Count = 100
    parents: Parents = 14
    episodes: Count = 20


class _WeightVectors:
    def create(self) -> Genes:
        return [random.uniform(-0.4, 0.8) for _ in 2 * Weights._fields]

    def mate(self, first: Genes, second: Genes) -> tuple[Genes, Genes]:
        return tools.cxBlend(first, second, alpha=0.3)

    def mutate(self, genes: Genes) -> tuple[Genes]:
        return tools.mutGaussian(genes, mu=0, sigma=random.choice((0.03, 0.2)), indpb=0.2)

    def agent(self, genes: Genes) -> Lookahead:
        weights, half = [round(weight, 3) for weight in genes], len(Weights._fields)
        return Lookahead(Weights(*weights[:half]), Weights(*weights[half:]))


def train(config: dict[str, Any], folder: Path, resume: bool, executor: Executor) -> None:
    run = open_run("lookahead", Config, config, folder, resume, executor)
    agent = evolve(run, _WeightVectors(), on_validation_seeds=True)
    run.finish(agent, agent.model())
