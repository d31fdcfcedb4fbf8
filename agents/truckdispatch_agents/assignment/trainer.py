"""Tuning the settings of `assignment` on training seeds."""

from __future__ import annotations

import random
from pathlib import Path
from typing import Any

from truckdispatch_agents.assignment.agent import Assignment
from truckdispatch_agents.assignment.rule import Settings
from truckdispatch_agents.training.evolution import EvolutionConfig, Genes, Parents, evolve
from truckdispatch_agents.training.runs import Count, open_run
from truckdispatch_env.authoring import Executor

_FIRST_GUESS = Settings(
    early=0.9,
    late=0.1,
    urgency=0.2,
    yard_wait=0.5,
    yard_delay=0.1,
    long_list=80,
    hold=60,
    quay_cap=6,
    block_cap=4,
    horizon=120,
)
_FIRST_GUESS_IF_AMPLE = _FIRST_GUESS._replace(
    early=0.1, late=0.3, urgency=0.4, yard_wait=0.1, yard_delay=0.05, long_list=20, hold=20
)


class Config(EvolutionConfig):
    generations: Count = 6
    parents: Parents = 8
    episodes: Count = 24


class _SettingVectors:
    """The settings are positive and of many sizes, so they change by factors."""

    def create(self) -> Genes:
        guess = *_FIRST_GUESS, *_FIRST_GUESS_IF_AMPLE
        return [value * random.lognormvariate(0, 0.5) for value in guess]

    def mate(self, first: Genes, second: Genes) -> tuple[Genes, Genes]:
        for number, (one, other) in enumerate(zip(first, second, strict=True)):
            factor = (other / one) ** random.random()
            first[number], second[number] = one * factor, other / factor
        return first, second

    def mutate(self, genes: Genes) -> tuple[Genes]:
        for number in random.sample(range(len(genes)), len(genes) // 3):
            genes[number] *= random.lognormvariate(0, 0.5)
        return (genes,)

    def agent(self, genes: Genes) -> Assignment:
        values, half = [round(value, 3) for value in genes], len(Settings._fields)
        return Assignment(Settings(*values[:half]), Settings(*values[half:]))


def train(config: dict[str, Any], folder: Path, resume: bool, executor: Executor) -> None:
    run = open_run("assignment", Config, config, folder, resume, executor)
    agent = evolve(run, _SettingVectors())
    run.finish(agent, agent.model())
