"""Evolving a formula with DEAP's trees."""

from __future__ import annotations

import random
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Annotated, Any

from deap import gp
from pydantic import Field

from truckdispatch_agents.gp.agent import MAX_TOKENS, OPERATORS, Formula, Token
from truckdispatch_agents.terms import DEFAULT_WINDOWS
from truckdispatch_agents.training.evolution import EvolutionConfig, Genes, Parents, evolve
from truckdispatch_agents.training.runs import Count, open_run
from truckdispatch_env import FeatureSet
from truckdispatch_env.authoring import Executor

_ROW = FeatureSet("cranes").row_names
_CRANE_FEATURES = (
    *_ROW[_ROW.index("candidate") + 1 :],
    "difference_600",
)
_FEATURES = (
    *_CRANE_FEATURES,
    "terminal.trucks_per_crane",
    "terminal.mean_work_left",
    "terminal.idle_cranes",
)
_CONSTANTS = (0.0, 0.1, 0.3, 0.5, 1.0, 2.0)


class Config(EvolutionConfig):
    generations: Count = 80
    validate_every: Count = 4
    parents: Parents = 36
    episodes: Count = 10
    max_tokens: Annotated[int, Field(ge=7, le=MAX_TOKENS)] = 45


class _Formulas:
    """The genes are a formula's tokens. They become a DEAP tree while an operator works on them."""

    def __init__(self, max_tokens: int) -> None:
        self.max_tokens = max_tokens
        self.primitives = gp.PrimitiveSet("cost", 0)
        for name in OPERATORS:
            # The compiled interpreter evaluates trees, so DEAP needs no function here.
            self.primitives.addPrimitive(None, 2, name)
        for name in _FEATURES:
            self.primitives.addTerminal(name, name)
        for constant in _CONSTANTS:
            self.primitives.addTerminal(constant)

    def _tree(self, genes: Genes) -> Any:
        known = self.primitives.mapping
        return gp.PrimitiveTree(
            known[token] if isinstance(token, str) else gp.Terminal(token, False, object)
            for token in genes
        )

    def _take(self, genes: Genes, tree: Any) -> None:
        """A child over the size limit stays as its parent was."""
        if len(tree) <= self.max_tokens:
            genes[:] = _tokens(tree)

    def create(self) -> Genes:
        return _tokens(gp.genHalfAndHalf(self.primitives, 1, 2))

    def mate(self, first: Genes, second: Genes) -> tuple[Genes, Genes]:
        trees = gp.cxOnePoint(self._tree(first), self._tree(second))
        for genes, tree in zip((first, second), trees, strict=True):
            self._take(genes, tree)
        return first, second

    def mutate(self, genes: Genes) -> tuple[Genes]:
        operators = (
            partial(gp.mutUniform, expr=partial(gp.genGrow, min_=0, max_=1), pset=self.primitives),
            partial(gp.mutNodeReplacement, pset=self.primitives),
            gp.mutShrink,
            self._add_term,
            self._scale_constant,
        )
        self._take(genes, *random.choice(operators)(self._tree(genes)))
        return (genes,)

    def _add_term(self, tree: Any) -> tuple[Any]:
        """Add a small multiple of a feature, which unlike a new subtree rarely ruins a formula."""
        term = ["*", round(random.uniform(0.05, 1), 2), random.choice(_FEATURES)]
        return (self._tree([random.choice("++-"), *_tokens(tree), *term]),)

    def _scale_constant(self, tree: Any) -> tuple[Any]:
        tokens = [
            token if isinstance(token, str) else round(token * random.lognormvariate(0, 0.25), 3)
            for token in _tokens(tree)
        ]
        return (self._tree(tokens),)

    def agent(self, genes: Genes) -> Formula:
        return Formula(genes, DEFAULT_WINDOWS)


def _tokens(tree: Any) -> list[Token]:
    return [node.name if node.arity else node.value for node in tree]


def without_idle_terms(tokens: Sequence[Token]) -> list[Token]:
    """Drop the terms of the outermost sum that are the same for every QC, and so choose nothing."""
    if tokens[0] not in ("+", "-"):
        return list(tokens)
    middle, wanted = 1, 1
    while wanted:
        wanted += 1 if tokens[middle] in OPERATORS else -1
        middle += 1
    left, right = without_idle_terms(tokens[1:middle]), without_idle_terms(tokens[middle:])
    if not _tells_cranes_apart(right):
        return left
    if not _tells_cranes_apart(left) and tokens[0] == "+":
        return right
    return [tokens[0], *left, *right]


def _tells_cranes_apart(tokens: Sequence[Token]) -> bool:
    return any(token in _CRANE_FEATURES for token in tokens)


def train(config: dict[str, Any], folder: Path, resume: bool, executor: Executor) -> None:
    run = open_run("gp", Config, config, folder, resume, executor)
    evolved = evolve(run, _Formulas(run.config.max_tokens))
    agent = Formula(without_idle_terms(evolved.tokens), evolved.windows)
    run.finish(agent, {"formula": agent.tokens})
