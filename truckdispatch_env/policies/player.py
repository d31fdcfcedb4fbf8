"""`Player`: any kind of agent, asked for one decision at a time."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

import numpy as np

from truckdispatch_env.envs.ids import ENVS, FULL_ENV
from truckdispatch_env.envs.setup import check_fit
from truckdispatch_env.envs.spaces import Spaces
from truckdispatch_env.errors import InputError
from truckdispatch_env.observation.decisions import play_decision
from truckdispatch_env.observation.feature_sets import look
from truckdispatch_env.observation.heuristics import heuristic_picks
from truckdispatch_env.observation.situation import Situation, check_decision
from truckdispatch_env.policies.agents import AnyAgent, acting, decides, features_of, is_wrapped
from truckdispatch_env.scenario.tables import NONE, Terminal
from truckdispatch_env.sim._numba.compiler import compiled, inlined
from truckdispatch_env.sim.records import HOLD
from truckdispatch_env.sim.state import State

_spaces = lru_cache(maxsize=64)(Spaces)


class Choice(NamedTuple):
    """A QC's number or HOLD, or else a heuristic that is to pick the QC. The other is NONE."""

    decision: int
    heuristic: int


class Player:
    """An agent on one terminal. `choose` never meets the State, which holds the future."""

    def __init__(self, agent: Any, terminal: Terminal) -> None:
        if is_wrapped(agent):
            raise InputError(
                "an agent behind wrappers needs a whole episode of an env: "
                "to answer one decision at a time, give it a method decide(situation)"
            )
        self.agent = agent
        self._simulates = hasattr(agent, "act_by_simulation")
        self._decides = decides(agent) and not self._simulates
        self._places, self._quay_cranes = terminal.names, len(terminal.quay_cranes)
        kind = ENVS[FULL_ENV if self._decides else self.agent.env_id]
        rows = getattr(agent, "max_quay_cranes", None) or self._quay_cranes
        self.spaces = _spaces(kind, features_of(agent), rows)
        check_fit(self.spaces, "the terminal", self._quay_cranes)

    def prompt(self, sim: State) -> tuple[Any, ...]:
        """The arguments that the agent is asked with."""
        if self._decides:
            return (Situation(sim, self._places),)
        flat = np.empty(self.spaces.size, np.float32)
        look(sim, self.spaces.features.number, flat)
        observation = self.spaces.show(flat)
        if self._simulates:
            return observation, Situation(sim, self._places)
        _, takes_mask = self._acting
        return (observation, self.spaces.action_mask(flat) > 0) if takes_mask else (observation,)

    def choose(self, prompt: tuple[Any, ...]) -> Choice:
        """Ask the agent. Raises InputError for an answer that is out of range."""
        if self._decides:
            return Choice(check_decision(self.agent.decide(*prompt), self._quay_cranes), NONE)
        if not self._simulates:
            act, _ = self._acting
            return self.read(act(*prompt))
        action = self.agent.act_by_simulation(prompt[0], imagine=prompt[1].fork)
        return Choice(HOLD, NONE) if action == HOLD else self.read(action)

    def read(self, action: Any) -> Choice:
        """What an action of the agent's env chooses."""
        number = self.spaces.check_action(action)
        if not self.spaces.kind.direct:
            return Choice(NONE, number)
        return Choice(HOLD if number == self.spaces.hold_action else number, NONE)

    def play(self, sim: State) -> None:
        """To the end: in compiled code, if the agent allows it."""
        if is_compiled(self.agent):
            self.agent._play(sim, np.inf)
            return
        while play_choice(sim, *self.choose(self.prompt(sim))):
            pass

    @cached_property
    def _acting(self) -> tuple[Callable[..., Any], bool]:
        return acting(self.agent)


def is_compiled(agent: AnyAgent) -> bool:
    """Whether the simulator can play the agent alone."""
    return hasattr(agent, "_play") and getattr(agent, "is_compiled", False)


@inlined
def decision_for(sim: State, decision: int, heuristic: int) -> int:
    """A Choice as a QC's number or HOLD."""
    return decision if heuristic == NONE else heuristic_picks(sim)[heuristic]


@compiled
def play_choice(sim: State, decision: int, heuristic: int) -> bool:
    """Return whether another truck asks."""
    play_decision(sim, decision_for(sim, decision, heuristic), heuristic)
    return sim.clock.requester != NONE
