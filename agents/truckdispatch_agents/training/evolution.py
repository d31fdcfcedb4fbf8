"""The paper's Algorithm 2, for any kind of chromosome.

n parents make 2n children, and the best n children go on. All children of a generation play the
same episodes, and each generation gets new ones, so that nobody wins by luck for long.
"""

from __future__ import annotations

import random
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Annotated, Any, Protocol, TypeVar

from deap import algorithms, base, tools
from pydantic import Field

from truckdispatch_agents.terms import Share
from truckdispatch_agents.training.runs import Count, Run, TrainingConfig
from truckdispatch_env.authoring import (
    TRAINING_SEEDS,
    VALIDATION_SEEDS,
    CompiledAgent,
    CompiledRule,
)

Genes = list[Any]
"""A chromosome's content, as plain JSON."""
AgentType = TypeVar("AgentType", bound=CompiledAgent | CompiledRule, covariant=True)

Parents = Annotated[int, Field(ge=2)]


class EvolutionConfig(TrainingConfig):
    budget = "generations"

    generations: Count = 200
    parents: Parents = 24
    episodes: Count = 16
    """That each child plays."""
    crossover_chance: Share = 0.7
    mutation_chance: Share = 0.8
    validate_every: Count = 2
    """Generations between two checkpoints, at each of which the best child is validated."""


class Species(Protocol[AgentType]):
    """A kind of chromosome. Its operators draw from `random`, as DEAP's do, and work in place."""

    def create(self) -> Genes: ...

    def mate(self, first: Genes, second: Genes) -> tuple[Genes, Genes]: ...

    def mutate(self, genes: Genes) -> tuple[Genes]: ...

    def agent(self, genes: Genes) -> AgentType: ...


class _Gap(base.Fitness):
    weights = (1.0,)


class _Chromosome(list[Any]):
    def __init__(self, genes: Genes) -> None:
        super().__init__(genes)
        self.fitness = _Gap()


def evolve(
    run: Run[Any], species: Species[AgentType], *, on_validation_seeds: bool = False
) -> AgentType:
    """The agent that did best on the validation episodes, of any generation."""
    config: EvolutionConfig = run.config
    toolbox = base.Toolbox()
    toolbox.register("mate", species.mate)
    toolbox.register("mutate", species.mutate)
    unused_validation = VALIDATION_SEEDS[: -config.validation_episodes]
    seed_pool = unused_validation if on_validation_seeds else TRAINING_SEEDS

    state = run.state or {"generation": 0, "parents": [], "best": []}
    parents, best = list(map(_Chromosome, state["parents"])), state["best"]
    for generation in range(state["generation"] + 1, config.generations + 1):
        with _seeded_random(f"{config.seed}/{generation}"):
            if parents:
                mates = random.sample(parents, len(parents)) + random.sample(parents, len(parents))
                children = algorithms.varAnd(
                    mates, toolbox, config.crossover_chance, config.mutation_chance
                )
            else:
                children = [_Chromosome(species.create()) for _ in range(2 * config.parents)]
            seeds = [random.choice(seed_pool) for _ in range(config.episodes)]
        gaps = run.gaps([species.agent(child) for child in children], seeds)
        for child, gap in zip(children, gaps, strict=True):
            child.fitness.values = (gap,)
        parents = tools.selBest(children, config.parents)

        if generation % config.validate_every == 0 or generation == config.generations:
            progress = f"generation {generation} of {config.generations}"
            champion = species.agent(parents[0])
            if run.validate(champion, progress, generation=generation, training_gap=max(gaps)):
                best = parents[0]
            run.save_checkpoint({"generation": generation, "parents": parents, "best": best})
    return species.agent(best)


@contextmanager
def _seeded_random(seed: str) -> Iterator[None]:
    """DEAP draws from the global generator, which the caller gets back as it was."""
    before = random.getstate()
    random.seed(seed)
    try:
        yield
    finally:
        random.setstate(before)
