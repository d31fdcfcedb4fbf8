"""What an agent is, and the agents that need no training."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import Any, Protocol, runtime_checkable

import numpy as np

from truckdispatch_env.envs.ids import DIRECT_ENV, HEURISTIC_ENV
from truckdispatch_env.envs.setup import check_windows
from truckdispatch_env.envs.stepping import COMPANY, Observation
from truckdispatch_env.errors import InputError
from truckdispatch_env.observation.features import DEFAULT_WINDOWS, observation_size
from truckdispatch_env.observation.heuristics import HEURISTICS
from truckdispatch_env.policies.compiled import CompiledPolicy
from truckdispatch_env.scenario.seeds import Stream, random_stream, training_seed
from truckdispatch_env.sim.state import State


class Agent(Protocol):
    """An observation goes in and an action comes out.

    An agent may also have:

    - `windows`, the seconds of the observation's windows, if not the default;
    - `reset(seed)`, called before each episode with a seed for the agent's own randomness;
    - `name`, for tables.
    """

    @property
    def env_id(self) -> str:
        """The env that it plays: `TruckDispatch-v0` or `TruckDispatchDirect-v0`."""

    def act(self, observation: Observation) -> int: ...


@runtime_checkable
class SimulatingAgent(Protocol):
    """An agent that needs more than the observation, and so plays only inside the simulator."""

    def act_by_simulation(self, observation: Observation, imagine: Callable[[int], State]) -> int:
        """`imagine(seed)` copies the present, with a future that the seed draws."""


def reset_agent(agent: Agent, episode_seed: int) -> None:
    if hasattr(agent, "reset"):
        # Not the episode's own seed, with which an agent could replay the future.
        agent.reset(training_seed(random_stream(episode_seed, Stream.AGENT)))


def plays_direct(agent: Agent) -> bool:
    return agent.env_id == DIRECT_ENV


def windows_of(agent: Agent) -> tuple[float, ...]:
    return check_windows(getattr(agent, "windows", DEFAULT_WINDOWS))


@dataclass(frozen=True)
class Rule:
    """One heuristic every time, or the company's method. The core plays these by itself."""

    name: str
    number: int
    windows: tuple[float, ...] = DEFAULT_WINDOWS
    env_id = HEURISTIC_ENV

    def act(self, observation: Observation) -> int:
        if self.number == COMPANY:
            raise InputError(
                "company ties trucks to cranes and parks them, which no env's actions can say: "
                "play it with simulate() or the command line"
            )
        return self.number


class CompiledAgent:
    """The base of agents that choose in compiled code, and so play whole episodes there."""

    env_id: str
    windows: tuple[float, ...]
    policy: CompiledPolicy

    def act(self, observation: Observation) -> int:
        observation = np.require(observation, np.float32, ["C", "W"])
        if observation.ndim != 1 or not _fits(len(observation), self.windows, self.env_id):
            raise InputError(
                f"an observation of shape {observation.shape} is not one of {self.env_id} "
                f"with windows={self.windows}, which this agent plays"
            )
        return self.policy.act(observation)


@cache
def _fits(size: int, windows: tuple[float, ...], env_id: str) -> bool:
    rows = range(1, size) if env_id == DIRECT_ENV else [None]
    return any(observation_size(len(windows), count) == size for count in rows)


class RandomHeuristic:
    name = "random"
    env_id = HEURISTIC_ENV

    def __init__(self) -> None:
        self.reset(None)

    def reset(self, seed: int | None) -> None:
        self._rng = np.random.default_rng(seed)

    def act(self, observation: Observation) -> int:
        return int(self._rng.random() * len(HEURISTICS))


@dataclass(frozen=True)
class FunctionAgent:
    """A plain function of the observation."""

    name: str
    function: Callable[[Observation], Any]
    env_id: str

    def act(self, observation: Observation) -> int:
        return self.function(observation)


BUILT_IN: dict[str, Callable[[], Agent]] = {
    "company": lambda: Rule("company", COMPANY),
    "random": RandomHeuristic,
    "h1": lambda: Rule("h1", 0),
    "h2": lambda: Rule("h2", 1),
    "h3": lambda: Rule("h3", 2),
}
