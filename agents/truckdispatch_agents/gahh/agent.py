"""A chromosome of blocks. The block nearest to the observation says which heuristic to use."""

from __future__ import annotations

import math
from collections.abc import Sequence
from difflib import get_close_matches
from pathlib import Path
from typing import Annotated, Literal, Self, get_args

from pydantic import Field, model_validator

from truckdispatch_agents.agent_file import open_agent_file
from truckdispatch_agents.kernels import Vector, pack
from truckdispatch_agents.terms import HEURISTIC_ENV, HEURISTICS, NONE, Share
from truckdispatch_env import FeatureSet, InputError
from truckdispatch_env.authoring import CompiledAgent, Options, jit

Distance = Literal["euclidean", "manhattan", "chebyshev"]
_EUCLIDEAN, _MANHATTAN, _CHEBYSHEV = range(3)


class Block(Options):
    centre: tuple[float, ...]
    heuristic: Literal["h1", "h2", "h3"]
    fires: Share | None = None
    """Its share of the decisions on the validation episodes."""


class Chromosome(Options):
    inputs: Annotated[tuple[str, ...], Field(min_length=1)]
    """Each is a feature, or a difference of two: `h2.slack - h1.slack`."""
    scales: tuple[Annotated[float, Field(gt=0)], ...]
    """Distance is measured in these, one for each input."""
    distance: Distance
    blocks: Annotated[tuple[Block, ...], Field(min_length=1)]

    @model_validator(mode="after")
    def _one_value_for_each_input(self) -> Self:
        if {len(self.scales), *(len(block.centre) for block in self.blocks)} != {len(self.inputs)}:
            raise ValueError("the scales and each block's centre need one value for each input")
        return self


def locate_inputs(inputs: Sequence[str], windows: Sequence[float]) -> list[tuple[int, int]]:
    """For each input, its entry of the observation, and the entry to take from it or NONE."""
    entries = {
        name: entry for entry, name in enumerate(FeatureSet("picks", tuple(windows)).names())
    }
    located = []
    for text in inputs:
        names = [name.strip() for name in text.split("-", 1)]
        for name in names:
            if name not in entries:
                hints = [
                    f" (did you mean {near!r}?)" for near in get_close_matches(name, entries, 1)
                ]
                raise InputError(f"no feature is called {name!r}{''.join(hints)}")
        located.append((entries[names[0]], entries[names[1]] if len(names) > 1 else NONE))
    return located


@jit
def nearest_block(observation: Vector, parameters: Vector) -> int:
    """`parameters`: three counts, a row of three for each input, the centres, the heuristics."""
    inputs, blocks, metric = int(parameters[0]), int(parameters[1]), int(parameters[2])
    sources, centres = parameters[3:], parameters[3 + 3 * inputs :]
    nearest, least = 0, math.inf
    for block in range(blocks):
        distance = 0.0
        for number in range(inputs):
            plus, minus, per_unit = (
                sources[3 * number],
                sources[3 * number + 1],
                sources[3 * number + 2],
            )
            value = observation[int(plus)] - (observation[int(minus)] if minus != NONE else 0.0)
            apart = abs(value - centres[block * inputs + number]) * per_unit
            if metric == _CHEBYSHEV:
                distance = max(distance, apart)
            else:
                distance += apart if metric == _MANHATTAN else apart * apart
            if distance >= least:
                break
        if distance < least:
            nearest, least = block, distance
    return nearest


@jit
def _heuristic_of_nearest(observation: Vector, parameters: Vector) -> int:
    heuristics = parameters[len(parameters) - int(parameters[1]) :]
    return int(heuristics[nearest_block(observation, parameters)])


class Gahh(CompiledAgent):
    name = "gahh"
    env_id = HEURISTIC_ENV

    def __init__(self, chromosome: Chromosome, windows: Sequence[float]) -> None:
        self.chromosome, self.windows = chromosome, tuple(windows)
        located, blocks = locate_inputs(chromosome.inputs, windows), chromosome.blocks
        parameters = pack(
            [len(located), len(blocks), get_args(Distance).index(chromosome.distance)],
            [(*pair, 1 / scale) for pair, scale in zip(located, chromosome.scales, strict=True)],
            [block.centre for block in blocks],
            [HEURISTICS.index(block.heuristic) for block in blocks],
        )
        super().__init__(_heuristic_of_nearest, parameters)

    def __str__(self) -> str:
        """A table with one rule in each column."""
        inputs, blocks = self.chromosome.inputs, self.chromosome.blocks
        rows: dict[str, list[str]] = {
            "rule": [str(number + 1) for number in range(len(blocks))],
            **{name: [f"{b.centre[i]:.2f}" for b in blocks] for i, name in enumerate(inputs)},
            "then use": [block.heuristic for block in blocks],
            "fires": ["" if block.fires is None else f"{block.fires:.1%}" for block in blocks],
        }
        width = max(map(len, rows))
        lines = [name.ljust(width) + "".join(c.rjust(7) for c in row) for name, row in rows.items()]
        return "\n".join(
            [f"The nearest rule fires, by {self.chromosome.distance} distance.", *lines]
        )


def load(folder: Path) -> Gahh:
    with open_agent_file(folder, HEURISTIC_ENV) as stored:
        return Gahh(Chromosome.parse(stored.model), stored.windows)
