"""`Dispatcher`: an agent at work on one terminal."""

from __future__ import annotations

import math
import time
from collections.abc import Iterator, Mapping
from typing import Any, cast

import numpy as np
from numpy.typing import NDArray

from truckdispatch_env.errors import InputError
from truckdispatch_env.io.opening import ScenarioLike, open_suite
from truckdispatch_env.live.checks import check_snapshot
from truckdispatch_env.live.deadline import GuardedAgent, Reply
from truckdispatch_env.live.indexing import index_snapshot
from truckdispatch_env.live.restore import answer_request, put_request, restore_state
from truckdispatch_env.live.schema import (
    FORMAT,
    RUNNERS_UP,
    Answer,
    Decision,
    Score,
    Snapshot,
    SupplyAndDemand,
)
from truckdispatch_env.observation.heuristics import H1, HEURISTICS
from truckdispatch_env.observation.situation import Situation
from truckdispatch_env.policies.agents import AnyAgent, describe_failure, reset_agent
from truckdispatch_env.policies.built_in import Company, Heuristic
from truckdispatch_env.policies.player import Choice, is_compiled
from truckdispatch_env.policies.registry import AgentLike, agent_label, load_agent
from truckdispatch_env.progress import say
from truckdispatch_env.scenario.tables import NONE
from truckdispatch_env.sim.build import horizons_of
from truckdispatch_env.sim.records import HOLD
from truckdispatch_env.sim.state import State
from truckdispatch_env.sim.supply import read_balance

_MAX_DEADLINE = 3600.0
_WARM_UP_SECONDS = 10.0


class Dispatcher:
    """Answers trucks' requests for work. It keeps nothing between snapshots, and is thread-safe.

    Args:
        terminal: Any scenario. Only its locations, travel times and settings are used.
        agent: A name, a folder that training wrote, `module:attribute` or an object.
        seed: Which terminal a generated name stands for.
        deadline: The seconds that the agent has for all the trucks of one snapshot. After that, or
            if it fails, h1 answers.
        **settings: Replace the scenario's own, such as `order_window=3`.

    Raises:
        InputError: An argument is wrong, or the agent is the company's method.
    """

    def __init__(
        self,
        terminal: ScenarioLike,
        agent: AgentLike = "h1",
        *,
        seed: int = 0,
        deadline: float = 0.5,
        **settings: Any,
    ) -> None:
        if not (isinstance(deadline, int | float) and 0 < deadline <= _MAX_DEADLINE):
            raise InputError(
                f"the deadline is in seconds, above 0 and up to {_MAX_DEADLINE:g}, not {deadline!r}"
            )
        scenario = open_suite(terminal, **settings).draw(seed)
        self.terminal_name, self.agent_name = scenario.name, agent_label(agent)
        self._terminal, self._settings = scenario.terminal, scenario.settings
        self._deadline = float(deadline)
        self._agent = _servable(load_agent(agent), self.agent_name)
        self._guarded = GuardedAgent(self._agent, self._terminal)
        self._windows = self._guarded.player.spaces.features.windows
        self._quay_names = [self._terminal.names[place] for place in self._terminal.quay_cranes]
        self._warm_up(seed)

    @property
    def agent_is_stuck(self) -> bool:
        """Whether the agent is still in a call that passed its deadline."""
        return self._guarded.is_stuck

    def decide(self, snapshot: Mapping[str, Any], *, waited: float = 0.0) -> Answer:
        """Give each truck in `snapshot["requests"]` a WI or a hold, in turn.

        Args:
            snapshot: The terminal at one moment, as parsed JSON. The page on dispatching live
                lists its fields, and the answer's.
            waited: The seconds that it spent in a queue, which count for the deadline.

        Returns:
            Plain JSON, whose `decisions` has an entry for each request.

        Raises:
            SnapshotError: It is malformed, or contradicts itself or the terminal.
        """
        due = time.monotonic() + self._deadline - max(0.0, waited)
        return {
            "format": FORMAT,
            "agent": self.agent_name,
            "windows": horizons_of(self._windows, self._settings),
            "decisions": list(self._decisions(check_snapshot(snapshot, self._terminal), due)),
        }

    def _decisions(self, snapshot: Snapshot, due: float) -> Iterator[Decision]:
        sim = self._restore(snapshot)
        numbers = {truck["id"]: number for number, truck in enumerate(snapshot["trucks"])}
        for truck in snapshot["requests"]:
            decision = _no_work(truck, [] if sim is None else self._table(sim))
            if sim is not None and sim.clock.work_to_dispatch:
                put_request(sim, numbers[truck])
                self._answer_request(sim, snapshot, decision, due)
            yield decision

    def _restore(self, snapshot: Snapshot) -> State | None:
        indexed = index_snapshot(snapshot, self._terminal, self._settings)
        return None if indexed is None else restore_state(indexed, self._windows)

    def _ask(self, sim: State, due: float) -> Reply:
        if isinstance(self._agent, Heuristic):
            return Reply(Choice(NONE, self._agent.number))
        return self._guarded.ask(self._guarded.player.prompt(sim), due)

    def _answer_request(
        self, sim: State, snapshot: Snapshot, decision: Decision, due: float
    ) -> None:
        """Carry out the agent's choice, or else h1's, and write it into `decision`."""
        choice, costs, failure = self._ask(sim, due)
        is_candidate = sim.quays["next_work"] != NONE
        is_refused, heuristic = answer_request(sim, *(choice or Choice(NONE, H1)))
        truck = sim.trucks[sim.clock.requester]
        if truck.work == NONE:
            decision["held_until"] = float(truck.held_until)
        else:
            stops = truck.target, truck.second_stop, truck.last_stop
            decision["work"] = snapshot["work"][truck.work]["id"]
            decision["quay_crane"] = self._quay_names[truck.quay]
            decision["route"] = [self._terminal.names[stop] for stop in stops if stop != NONE]
            decision["heuristic"] = None if heuristic == NONE else HEURISTICS[heuristic]
        if choice is None:
            decision["fallback"] = failure
        elif is_refused:
            decision["fallback"] = self._why_refused(choice.decision)
        elif costs is not None:
            chosen = NONE if truck.work == NONE else int(truck.quay)
            decision["scores"] = self._scores(np.where(is_candidate, costs, np.inf), chosen)

    def _why_refused(self, decision: int) -> str:
        if decision == HOLD:
            return "the agent chose to hold, which is not allowed while no other truck is at work"
        if decision >= len(self._quay_names):
            return f"the agent chose quay crane {decision}, which this terminal does not have"
        return f"the agent chose {self._quay_names[decision]}, which has no WI to give"

    def _scores(self, costs: NDArray[np.float64], chosen: int) -> list[Score]:
        scored = np.flatnonzero(np.isfinite(costs)).tolist()
        scored.sort(key=lambda number: (number != chosen, costs[number]))
        return [
            {"quay_crane": self._quay_names[number], "score": float(costs[number])}
            for number in scored[: 1 + RUNNERS_UP]
        ]

    def _table(self, sim: State) -> list[SupplyAndDemand]:
        supply, demand = read_balance(sim)
        is_candidate = (sim.quays["next_work"] != NONE).tolist()
        supplies, demands = supply.tolist(), demand.tolist()
        differences = (supply - demand).tolist()
        return [
            {
                "quay_crane": self._quay_names[number],
                "candidate": is_candidate[number],
                "supply": supplies[number],
                "demand": demands[number],
                "difference": differences[number],
            }
            for number in np.flatnonzero(sim.unfinished).tolist()
        ]

    def _warm_up(self, seed: int) -> None:
        """Make one decision, so that no real one waits for a compiler or an import."""
        yard = self._terminal.names[self._terminal.yard_cranes[0]]
        snapshot: Snapshot = {
            "format": FORMAT,
            "time": 0.0,
            "requests": ["truck"],
            "trucks": [{"id": "truck", "at": yard}],
            "work": [{"id": qc, "source": yard, "destination": qc} for qc in self._quay_names],
        }
        # The core compiles first, on nobody's time. A compiled policy is slow only this once.
        list(self._decisions(snapshot, due=-math.inf))
        sim = cast(State, self._restore(snapshot))
        put_request(sim, 0)
        if isinstance(shown := self._guarded.player.prompt(sim)[-1], Situation):
            shown.fork(0).step(shown.picks.h1)
        seconds = (
            _MAX_DEADLINE if is_compiled(self._agent) else max(_WARM_UP_SECONDS, self._deadline)
        )
        self._reset_agent(seed)
        choice, _, failure = self._ask(sim, time.monotonic() + seconds)
        if failure:
            outcome = "h1 answers" if choice is None else "the answer has no scores"
            say(f"warning: in a trial, {failure}. Whenever that happens, {outcome}.")
        if not self.agent_is_stuck:
            self._reset_agent(seed)

    def _reset_agent(self, seed: int) -> None:
        try:
            reset_agent(self._agent, seed)
        except Exception as error:
            message = f"agent {self.agent_name} failed to reset: {describe_failure(error)}"
            raise InputError(message) from error


def _servable(agent: AnyAgent, name: str) -> AnyAgent:
    if isinstance(agent, Company):
        raise InputError(
            f"{name} cannot dispatch live: it remembers which crane each truck is tied to, and a "
            "dispatcher keeps no state. Choose another agent, such as h1"
        )
    return agent


def _no_work(truck: str, table: list[SupplyAndDemand]) -> Decision:
    return {
        "truck": truck,
        "work": None,
        "quay_crane": None,
        "route": [],
        "heuristic": None,
        "fallback": None,
        "table": table,
    }
