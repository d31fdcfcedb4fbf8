"""`Dispatcher`: an agent at work on one terminal."""

from __future__ import annotations

import math
import time
from collections.abc import Iterator
from typing import Any

import numpy as np

from truckdispatch_env.errors import InputError
from truckdispatch_env.io.opening import ScenarioLike, open_suite
from truckdispatch_env.live.checks import check_snapshot
from truckdispatch_env.live.deadline import GuardedAgent
from truckdispatch_env.live.indexing import index_snapshot
from truckdispatch_env.live.restore import assign, put_request, restore_state
from truckdispatch_env.live.schema import FORMAT, Answer, Decision, Snapshot, SupplyAndDemand
from truckdispatch_env.observation.heuristics import H1, HEURISTICS
from truckdispatch_env.policies.agents import Agent, describe_failure, reset_agent
from truckdispatch_env.policies.built_in import Company, Heuristic
from truckdispatch_env.policies.player import Choice, Player, is_compiled
from truckdispatch_env.policies.registry import agent_label, load_agent
from truckdispatch_env.progress import say
from truckdispatch_env.scenario.tables import NONE
from truckdispatch_env.sim.build import horizons_of
from truckdispatch_env.sim.state import State
from truckdispatch_env.sim.supply import read_balance

_MAX_DEADLINE = 3600.0
_WARM_UP_SECONDS = 10.0


class Dispatcher:
    """Answers trucks' requests for work. It keeps nothing between snapshots, and is thread-safe.

    Of the scenario `terminal`, only the locations, travel times and settings are used. `seed` says
    which terminal a generated name stands for. The agent has `deadline` seconds for all the trucks
    of one snapshot; after that, or if it fails, h1 answers.
    """

    def __init__(
        self,
        terminal: ScenarioLike,
        agent: Any = "h1",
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
        self._player = Player(self._agent, self._terminal)
        self._windows = self._player.spaces.features.windows
        self._quay_names = [self._terminal.names[place] for place in self._terminal.quay_cranes]
        self._guarded = GuardedAgent(self._player)
        self._warm_up(seed)

    @property
    def agent_is_stuck(self) -> bool:
        """Whether the agent is still in a call that passed its deadline."""
        return self._guarded.is_stuck

    def decide(self, snapshot: Any, *, waited: float = 0.0) -> Answer:
        """Give each truck in `snapshot["requests"]` a WI, in turn. Raises SnapshotError.

        `waited` is the seconds that the snapshot spent in a queue, which count for the deadline.
        """
        due = time.monotonic() + self._deadline - max(0.0, waited)
        return {
            "format": FORMAT,
            "agent": self.agent_name,
            "windows": horizons_of(self._windows, self._settings),
            "decisions": list(self._decisions(check_snapshot(snapshot, self._terminal), due)),
        }

    def _decisions(self, snapshot: Snapshot, due: float) -> Iterator[Decision]:
        indexed = index_snapshot(snapshot, self._terminal, self._settings)
        if indexed is None:
            yield from (_no_work(truck, []) for truck in snapshot["requests"])
            return
        sim = restore_state(indexed, self._windows)
        numbers = {truck["id"]: number for number, truck in enumerate(snapshot["trucks"])}
        for truck in snapshot["requests"]:
            decision = _no_work(truck, self._table(sim))
            if sim.clock.work_to_dispatch:
                put_request(sim, numbers[truck])
                choice, decision["fallback"] = self._choose(sim, due)
                heuristic, work, *stops = assign(sim, *choice)
                decision["work"] = snapshot["work"][work]["id"]
                decision["quay_crane"] = self._quay_names[sim.trucks[numbers[truck]].quay]
                decision["route"] = [self._terminal.names[stop] for stop in stops if stop != NONE]
                decision["heuristic"] = None if heuristic == NONE else HEURISTICS[heuristic]
            yield decision

    def _choose(self, sim: State, due: float) -> tuple[Choice, str | None]:
        """A choice, and why it is h1's rather than the agent's, if it is."""
        if isinstance(self._agent, Heuristic):
            return Choice(NONE, self._agent.number), None
        choice = self._guarded.act(self._player.prompt(sim), due)
        if isinstance(choice, str):
            return Choice(NONE, H1), choice
        if 0 <= choice.decision < len(sim.quays) and sim.quays[choice.decision].next_work == NONE:
            name = self._quay_names[choice.decision]
            return choice, f"the agent chose {name}, which has no WI to give"
        return choice, None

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
        seconds = (
            _MAX_DEADLINE if is_compiled(self._agent) else max(_WARM_UP_SECONDS, self._deadline)
        )
        self._reset_agent(seed)
        [trial] = self._decisions(snapshot, time.monotonic() + seconds)
        if trial["fallback"]:
            say(f"warning: in a trial, {trial['fallback']}. Whenever that happens, h1 answers.")
        if not self.agent_is_stuck:
            self._reset_agent(seed)

    def _reset_agent(self, seed: int) -> None:
        try:
            reset_agent(self._agent, seed)
        except Exception as error:
            message = f"agent {self.agent_name} failed to reset: {describe_failure(error)}"
            raise InputError(message) from error


def _servable(agent: Agent, name: str) -> Agent:
    if isinstance(agent, Company):
        reason = "it remembers which crane each truck is tied to, and a dispatcher keeps no state"
    elif hasattr(agent, "act_by_simulation"):
        reason = "it plans on copies of a running simulator, and a snapshot is not one"
    else:
        return agent
    raise InputError(f"{name} cannot dispatch live: {reason}. Choose another agent, such as h1")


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
