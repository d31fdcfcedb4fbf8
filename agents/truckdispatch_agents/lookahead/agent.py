"""The `lookahead` rule: each candidate gets a cost, and the cheapest gets the truck."""

from __future__ import annotations

from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numba.np.unsafe.ndarray import to_fixed_tuple

from truckdispatch_agents.cards import open_card
from truckdispatch_agents.kernels import Vector, pack, row_layout
from truckdispatch_env.core.compiler import internal, jit
from truckdispatch_env.core.features import DEFAULT_WINDOWS, CraneFeatures, TerminalFeatures
from truckdispatch_env.core.policies import CompiledPolicy
from truckdispatch_env.envs.ids import DIRECT_ENV
from truckdispatch_env.errors import InputError
from truckdispatch_env.evaluation.agents import CompiledAgent


class Weights(NamedTuple):
    """What each term costs, against 1 for empty travel."""

    early: float
    runs_dry_in: float
    yard_wait: float
    yard_queue: float
    loaded_travel: float
    trucks_sent: float
    long_list: float
    long_list_if_scarce: float
    load: float
    stopped: float
    slow_crane: float
    starving: float


@internal
def cost(crane: CraneFeatures, terminal: TerminalFeatures, weight: Weights) -> float:
    """The cost of sending the truck to this QC."""
    # A load's truck reaches the QC only after its wait in the yard.
    slack = crane.slack - crane.is_load * crane.yard_wait
    scarcity = max(0.0, 1.0 - terminal.trucks_per_crane)
    return (
        crane.empty_travel
        + weight.early * max(slack, 0.0)
        + weight.starving * min(slack, 0.0)
        + weight.runs_dry_in * crane.runs_dry_in
        + weight.yard_wait * crane.yard_wait
        + weight.yard_queue * crane.yard_queue
        + weight.loaded_travel * crane.loaded_travel
        + weight.trucks_sent * crane.trucks_sent
        + (weight.long_list + weight.long_list_if_scarce * scarcity) * crane.work_rank
        + weight.load * crane.is_load
        + weight.slow_crane * crane.quay_seconds
        + weight.stopped * (crane.quay_stopped + crane.yard_stopped)
    )


_FIRST_ROW, _WIDTH, _CRANE_START = row_layout(DEFAULT_WINDOWS)
_WEIGHTS, _CRANE, _TERMINAL = (len(t._fields) for t in (Weights, CraneFeatures, TerminalFeatures))


@jit
def _costs(observation: Vector, parameters: Vector) -> Vector:
    weights = Weights(*to_fixed_tuple(parameters, _WEIGHTS))
    terminal = TerminalFeatures(*to_fixed_tuple(observation[_FIRST_ROW - _TERMINAL :], _TERMINAL))
    costs = np.empty((len(observation) - _FIRST_ROW) // _WIDTH, np.float32)
    for row in range(len(costs)):
        entries = observation[_FIRST_ROW + row * _WIDTH + _CRANE_START :]
        crane = CraneFeatures(*to_fixed_tuple(entries, _CRANE))
        costs[row] = cost(crane, terminal, weights) if crane.candidate else np.inf
    return costs


@jit
def _cheapest(observation: Vector, parameters: Vector) -> int:
    return int(_costs(observation, parameters).argmin())


class Lookahead(CompiledAgent):
    name = "lookahead"
    env_id = DIRECT_ENV
    windows = DEFAULT_WINDOWS

    def __init__(self, weights: Weights) -> None:
        self.weights = weights
        self.policy = CompiledPolicy(_cheapest, pack(weights))

    def costs(self, observation: Vector) -> Vector:
        """Each QC's cost. It is infinite for one that is no candidate."""
        return _costs(observation, self.policy.parameters)

    def model(self) -> dict[str, Any]:
        return {"weights": self.weights._asdict()}

    def __str__(self) -> str:
        terms = {"empty_travel": 1.0} | self.weights._asdict()
        lines = [f"  {weight:+.3f} * {name}" for name, weight in terms.items()]
        return "\n".join(["Take the QC with the least", *lines])


def load(folder: Path) -> Lookahead:
    with open_card(folder, DIRECT_ENV) as card:
        if card.windows != DEFAULT_WINDOWS:
            raise InputError("lookahead reads the observation of the default windows")
        return Lookahead(Weights(**{k: float(v) for k, v in dict(card.model["weights"]).items()}))
