"""`rollout`: try the best few candidates of `es` on forks of the present, and take the best."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from truckdispatch_agents import catalogue
from truckdispatch_agents.score_network import load
from truckdispatch_agents.terms import DIRECT_ENV
from truckdispatch_env import HOLD, Fork, InputError, Situation
from truckdispatch_env.authoring import training_seed

CANDIDATES = 3
CLOSE_CALL = 1.5
"""A candidate is tried only if the network's cost for it is within this of the least."""
TRUST = 15.0
"""Seconds of objective that a unit of that cost counts for, beside the simulations."""
DOUBT = 15.0
"""Seconds of objective by which the network typically misjudges a close call."""
HORIZON_SECONDS = 900.0
"""How far a simulation runs."""
FULL_HORIZON_TRUCKS = 120
"""With a larger fleet, the horizon shrinks, so that a decision still takes under a second."""
FINISH_BELOW = 60
"""With no more WIs than this left to dispatch, a simulation runs to the end."""


class Rollout:
    """The best shipped agent, with its close calls between QCs settled by simulation.

    Args:
        simulations: The budget for one decision.

    Raises:
        InputError: The budget is too small to compare candidates.
    """

    name = "rollout"
    env_id = DIRECT_ENV
    on_default_leaderboard = False

    def __init__(self, simulations: int = 48) -> None:
        if not isinstance(simulations, int) or simulations < 2 * CANDIDATES:
            raise InputError(f"rollout needs at least {2 * CANDIDATES} simulations a decision")
        self.simulations = simulations
        self._base = load(catalogue.ES.shipped)
        self.reset(None)

    def reset(self, seed: int | None) -> None:
        """Seed the futures that it draws."""
        self._rng = np.random.default_rng(seed)

    def decide(self, situation: Situation) -> int:
        """A QC's number, or `td.HOLD`."""
        observation = situation.observe(self._base.features)
        costs = self._base.costs(observation)
        if self._base.act(observation) == len(costs):
            return HOLD
        cranes = costs.argsort(kind="stable")[:CANDIDATES]
        cranes = cranes[costs[cranes] <= costs[cranes[0]] + CLOSE_CALL]
        if len(cranes) == 1:
            return int(cranes[0])
        # Every candidate meets the same futures, so that noise cancels out of the differences.
        seeds = [training_seed(self._rng) for _ in range(self.simulations // len(cranes))]
        horizon = _horizon(situation)
        outcomes = [[self._try(situation.fork(s), qc, horizon) for qc in cranes] for s in seeds]
        return int(cranes[_most_promising(np.array(outcomes), costs[cranes])])

    def act_by_simulation(self, observation: object, imagine: Callable[[int], Fork]) -> int:
        """`decide`, for a caller that has a Situation's `fork` and not the Situation."""
        return self.decide(imagine(0).situation())

    def act(self, observation: object) -> int:
        """Raises InputError, since an observation cannot be forked."""
        raise InputError(
            "rollout needs copies of the terminal, which an observation cannot give: "
            "play it with simulate(), or give decide() the env's situation()"
        )

    def _try(self, fork: Fork, decision: int, horizon: float) -> float:
        """The cost, in seconds of objective, of this decision with the network after it."""
        began = fork.now
        fork.step(decision)
        fork.play(self._base, until=began + horizon)
        # Play stops at the first decision past the horizon, which is later in some futures.
        elapsed = fork.now - began
        return fork.cost * horizon / elapsed if elapsed > horizon else fork.cost


def _horizon(situation: Situation) -> float:
    candidates = situation.candidates
    if (candidates.work_left - candidates.trucks_sent).sum() <= FINISH_BELOW:
        return math.inf
    return HORIZON_SECONDS * min(1.0, FULL_HORIZON_TRUCKS / len(situation.trucks))


def _most_promising(outcomes: NDArray[np.float64], costs: NDArray[np.float32]) -> int:
    """The less the simulations agree with each other, the more the network's own view counts."""
    extra = outcomes - outcomes[:, :1]
    variance = extra.var(axis=0, ddof=1) / len(extra)
    belief = DOUBT**2 / (DOUBT**2 + variance)
    return int((belief * extra.mean(axis=0) + (1 - belief) * TRUST * (costs - costs[0])).argmin())
