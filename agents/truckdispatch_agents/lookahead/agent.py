"""The `lookahead` rule: each candidate gets a cost, and the cheapest gets the truck."""

from __future__ import annotations

from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numba.np.unsafe.ndarray import to_fixed_tuple

from truckdispatch_agents.agent_file import open_agent_file
from truckdispatch_agents.kernels import Vector, pack, row_layout
from truckdispatch_env.envs.ids import DIRECT_ENV
from truckdispatch_env.errors import InputError
from truckdispatch_env.observation.features import DEFAULT_WINDOWS, CraneFeatures, TerminalFeatures
from truckdispatch_env.policies.agents import CompiledAgent
from truckdispatch_env.policies.compiled import CompiledPolicy
from truckdispatch_env.sim._numba.compiler import internal, jit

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


@internal
def cost(crane: CraneFeatures, weight: Weights) -> float:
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


_FIRST_ROW, _WIDTH, _CRANE_START = row_layout(DEFAULT_WINDOWS)
_WEIGHTS, _CRANE, _TERMINAL = (len(t._fields) for t in (Weights, CraneFeatures, TerminalFeatures))


@jit
def _costs(observation: Vector, parameters: Vector) -> Vector:
    if_scarce = Weights(*to_fixed_tuple(parameters, _WEIGHTS))
    if_ample = Weights(*to_fixed_tuple(parameters[_WEIGHTS:], _WEIGHTS))
    terminal = TerminalFeatures(*to_fixed_tuple(observation[_FIRST_ROW - _TERMINAL :], _TERMINAL))
    scarcity = min(1.0, max(0.0, (AMPLE - terminal.trucks_per_crane) / (AMPLE - SCARCE)))
    costs = np.empty((len(observation) - _FIRST_ROW) // _WIDTH, np.float32)
    for row in range(len(costs)):
        entries = observation[_FIRST_ROW + row * _WIDTH + _CRANE_START :]
        crane = CraneFeatures(*to_fixed_tuple(entries, _CRANE))
        blend = scarcity * cost(crane, if_scarce) + (1 - scarcity) * cost(crane, if_ample)
        costs[row] = blend if crane.candidate else np.inf
    return costs


@jit
def _cheapest(observation: Vector, parameters: Vector) -> int:
    return int(_costs(observation, parameters).argmin())


class Lookahead(CompiledAgent):
    name = "lookahead"
    env_id = DIRECT_ENV
    windows = DEFAULT_WINDOWS

    def __init__(self, if_scarce: Weights, if_ample: Weights) -> None:
        self.if_scarce, self.if_ample = if_scarce, if_ample
        self.policy = CompiledPolicy(_cheapest, pack(if_scarce, if_ample))

    def costs(self, observation: Vector) -> Vector:
        """Each QC's cost. It is infinite for one that is no candidate."""
        return _costs(observation, self.policy.parameters)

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
