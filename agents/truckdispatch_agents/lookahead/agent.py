"""The `lookahead` rule: each candidate gets a cost, and the cheapest gets the truck."""

from __future__ import annotations

from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from truckdispatch_agents.agent_file import open_agent_file
from truckdispatch_agents.kernels import Vector, first_least, pack
from truckdispatch_agents.terms import DEFAULT_WINDOWS, DIRECT_ENV
from truckdispatch_env import FeatureSet, InputError
from truckdispatch_env.authoring import CompiledAgent, inlined, jit

SCARCE, AMPLE = 0.4, 0.9
"""Tens of trucks for each QC with work. Between the two, the sets of weights are blended."""


class Weights(NamedTuple):
    """What each term costs, where empty travel costs 1."""

    early: float
    runs_dry_in: float
    yard_wait: float
    loaded_travel: float
    is_load: float
    work_rank: float
    stopped: float


@inlined
def cost(crane: Any, weight: Any) -> float:
    """The cost of sending the truck to this QC."""
    # A load's truck reaches the QC only after its wait in the yard.
    early = max(0.0, crane.slack - crane.is_load * crane.yard_wait)
    return (
        crane.empty_travel
        + weight.early * early
        + weight.runs_dry_in * crane.runs_dry_in
        + weight.yard_wait * crane.yard_wait
        + weight.loaded_travel * crane.loaded_travel
        + weight.is_load * crane.is_load
        + weight.work_rank * crane.work_rank
        + weight.stopped * (crane.quay_stopped + crane.yard_stopped)
    )


_FEATURES = FeatureSet("cranes")
_FIRST_ROW, _TERMINAL, _ROW = (
    len(_FEATURES.terminal_names),
    _FEATURES.terminal_dtype,
    _FEATURES.row_dtype,
)
_WEIGHTS = np.dtype((np.record, [(name, np.float32) for name in Weights._fields]))


@jit
def _costs(observation: Vector, parameters: Vector) -> Vector:
    weights = parameters.view(_WEIGHTS)
    terminal, cranes = (
        observation[:_FIRST_ROW].view(_TERMINAL)[0],
        observation[_FIRST_ROW:].view(_ROW),
    )
    scarcity = min(1.0, max(0.0, (AMPLE - terminal.trucks_per_crane) / (AMPLE - SCARCE)))
    costs = np.empty(len(cranes), np.float32)
    for number, crane in enumerate(cranes):
        blend = scarcity * cost(crane, weights[0]) + (1 - scarcity) * cost(crane, weights[1])
        costs[number] = blend if crane.candidate else np.inf
    return costs


@jit
def _cheapest(observation: Vector, parameters: Vector) -> int:
    return first_least(_costs(observation, parameters))


class Lookahead(CompiledAgent):
    name = "lookahead"
    env_id = DIRECT_ENV

    def __init__(self, if_scarce: Weights, if_ample: Weights) -> None:
        self.if_scarce, self.if_ample = if_scarce, if_ample
        super().__init__(_cheapest, pack(if_scarce, if_ample))

    def costs(self, observation: Vector) -> Vector:
        """Each QC's cost. It is infinite for one that is no candidate."""
        return _costs(self.features.flatten(observation), self.parameters)

    def model(self) -> dict[str, Any]:
        return {"if_scarce": self.if_scarce._asdict(), "if_ample": self.if_ample._asdict()}

    def __str__(self) -> str:
        terms = zip(Weights._fields, self.if_scarce, self.if_ample, strict=True)
        lines = [f"{name:<14}{a:+8.2f}{b:+8.2f}" for name, a, b in [("empty_travel", 1, 1), *terms]]
        return "\n".join(["Take the QC with the least sum.", f"{'scarce':>22}{'ample':>8}", *lines])


def load(folder: Path) -> Lookahead:
    with open_agent_file(folder, DIRECT_ENV) as stored:
        if stored.windows != DEFAULT_WINDOWS:
            raise InputError("lookahead reads the observation of the default windows")
        return Lookahead(Weights(**stored.model["if_scarce"]), Weights(**stored.model["if_ample"]))
