"""How good agents are on a set of episodes, as their gap over h1."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from truckdispatch_env import Agent, load_agent
from truckdispatch_env.authoring import Executor, Instance, objective_of

_AGENTS_PER_TASK = 16
"""Enough to pay for drawing the episode, and few enough to keep every worker busy."""


class _Task(NamedTuple):
    source: Instance
    seed: int
    agents: Sequence[Agent]


def gaps_over_h1(
    agents: Sequence[Agent], source: Instance, seeds: Sequence[int], executor: Executor
) -> NDArray[np.float64]:
    """Each agent's gap in percent, over the totals of the same episodes."""
    players = [load_agent("h1"), *agents]
    groups = [players[i : i + _AGENTS_PER_TASK] for i in range(0, len(players), _AGENTS_PER_TASK)]
    tasks = [_Task(source, seed, group) for group in groups for seed in seeds]
    outcomes = executor.map(_objectives, tasks)
    totals = np.concatenate([np.sum([next(outcomes) for _ in seeds], axis=0) for _ in groups])
    return 100 * (totals[0] / totals[1:] - 1)


def _objectives(task: _Task) -> list[float]:
    scenario = task.source.draw(task.seed)
    return [objective_of(scenario, agent, task.seed) for agent in task.agents]
