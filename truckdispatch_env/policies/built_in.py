"""The agents that need no training."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from truckdispatch_env.envs.ids import HEURISTIC_ENV
from truckdispatch_env.errors import InputError
from truckdispatch_env.observation.decisions import play_decision
from truckdispatch_env.observation.heuristics import HEURISTICS, pick_by
from truckdispatch_env.observation.situation import Situation
from truckdispatch_env.policies.agents import Agent
from truckdispatch_env.policies.company import play_company
from truckdispatch_env.scenario.tables import NONE
from truckdispatch_env.sim._numba.compiler import compiled
from truckdispatch_env.sim.build import DEFAULT_WINDOWS
from truckdispatch_env.sim.state import State


@dataclass(frozen=True)
class Heuristic:
    """The same heuristic every time."""

    name: str
    windows: tuple[float, ...] = DEFAULT_WINDOWS
    env_id = HEURISTIC_ENV

    @property
    def is_compiled(self) -> bool:
        return type(self) is Heuristic

    @property
    def number(self) -> int:
        return HEURISTICS.index(self.name)

    def act(self, observation: Any) -> int:
        return self.number

    def decide(self, situation: Situation) -> int:
        return situation.picks[self.number]

    def _play(self, sim: State, until: float) -> float:
        return _play_heuristic(sim, self.number, until)


@compiled
def _play_heuristic(sim: State, heuristic: int, until: float) -> float:
    cost = 0.0
    while sim.clock.requester != NONE and sim.clock.now < until:
        play_decision(sim, pick_by(sim, heuristic), heuristic)
        cost += sim.accrued.cost
    return cost


@dataclass(frozen=True)
class Company:
    """The company's method, with or without sharing the trucks out again as lists end."""

    name: str
    windows: tuple[float, ...] = DEFAULT_WINDOWS
    env_id = HEURISTIC_ENV
    is_compiled = True

    @property
    def reshares(self) -> bool:
        return self.name == "company-reshare"

    def act(self, observation: Any) -> int:
        raise InputError(
            f"{self.name} ties trucks to cranes and parks them, which no env's actions can say: "
            "play it with simulate() or the command line"
        )

    def _play(self, sim: State, until: float) -> None:
        play_company(sim, self.reshares)


class RandomHeuristic:
    name = "random"
    env_id = HEURISTIC_ENV

    def __init__(self) -> None:
        self.reset(None)

    def reset(self, seed: int | None) -> None:
        self._rng = np.random.default_rng(seed)

    def act(self, observation: Any) -> int:
        return int(self._rng.random() * len(HEURISTICS))


BUILT_IN: dict[str, Callable[[], Agent]] = {
    **{name: partial(Company, name) for name in ("company", "company-reshare")},
    "random": RandomHeuristic,
    **{name: partial(Heuristic, name) for name in HEURISTICS},
}
