"""How good agents are on a set of episodes, as their gap over a baseline."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from truckdispatch_env import Agent, Rule
from truckdispatch_env.authoring import Executor, Instance, objective_of

_AGENTS_PER_TASK = 16
"""Enough to pay for drawing the episode, and few enough to keep every worker busy."""


class _Task(NamedTuple):
    source: Instance
    seed: int
    agents: Sequence[Agent | Rule]


def gap_over(
    baseline: Agent,
    agents: Sequence[Agent | Rule],
    source: Instance,
    seeds: Sequence[int],
    executor: Executor,
) -> NDArray[np.float64]:
    """Each agent's gap in percent, as a geometric mean in which an episode counts by its WIs.

    Totals would leave the choice to the few episodes with slow cranes or heavy weights.
    """
    players = [baseline, *agents]
    groups = [players[i : i + _AGENTS_PER_TASK] for i in range(0, len(players), _AGENTS_PER_TASK)]
    outcomes = executor.map(_play, [_Task(source, seed, g) for seed in seeds for g in groups])
    work, leads = [], []
    for _ in seeds:
        sizes, parts = zip(*(next(outcomes) for _ in groups), strict=True)
        theirs, *ours = (objective for part in parts for objective in part)
        work.append(sizes[0])
        leads.append([log_ratio(theirs, objective) for objective in ours])
    return 100 * np.expm1(np.average(leads, axis=0, weights=work))


def log_ratio(first: float, second: float) -> float:
    """Of two objectives, which may be 0. A second more or less is nothing to either."""
    return math.log((first + 1) / (second + 1))


def _play(task: _Task) -> tuple[int, list[float]]:
    scenario = task.source.draw(task.seed)
    return len(scenario.work), [objective_of(scenario, agent, task.seed) for agent in task.agents]
