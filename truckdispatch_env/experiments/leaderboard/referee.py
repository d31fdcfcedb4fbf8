"""The leaderboard's unit of work: one agent plays, and each episode is checked and scored."""

from __future__ import annotations

import math
import time
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from truckdispatch_env.experiments.episodes import play, result_of
from truckdispatch_env.experiments.executors import allow
from truckdispatch_env.experiments.figures import TERMINAL_FIGURES
from truckdispatch_env.experiments.warm_up import unpack_agent, warm_up
from truckdispatch_env.policies.agents import describe_failure, takes_batches
from truckdispatch_env.policies.batches import play_together
from truckdispatch_env.scenario.model import Scenario
from truckdispatch_env.scenario.suites import Instance
from truckdispatch_env.sim.state import State
from truckdispatch_env.verify.bounds import lower_bound
from truckdispatch_env.verify.checker import check_result

BASELINES = ("company", "h1", "company-reshare")
"""They always play, since gaps are taken over them."""
FIGURES = ("objective", "total_qc_makespan", "empty_travel", "total_travel")

Episode = tuple[int, int]
"""An instance's place in the suite, and a seed."""
Score = dict[str, Any]
"""FIGURES, TERMINAL_FIGURES, `decisions`, and the `seconds` that playing took.

h1's also has the episode's `lower_bound`, which is thus worked out once."""


class Match(NamedTuple):
    """One episode, or a batch of them for an agent with `act_batch`."""

    agent: str
    episodes: tuple[Episode, ...]


class Failure(NamedTuple):
    reason: str


class Referee:
    """It travels to each worker once, and there loads each agent once.

    `sources` has, by label, what `unpack_agent` takes.
    """

    def __init__(
        self, instances: Sequence[Instance], sources: Mapping[str, Any], time_limit: float | None
    ) -> None:
        self._instances, self._sources, self._time_limit = instances, sources, time_limit
        self._agents: dict[str, Any] = {}
        self._drawn: dict[Episode, Scenario] = {}

    def __call__(self, match: Match) -> list[Score] | Failure:
        if tuple(self._drawn) != match.episodes:  # agents take their turns on one episode
            self._drawn = {}
            self._drawn = {(n, seed): self._instances[n].draw(seed) for n, seed in match.episodes}
        episodes = [(scenario, seed) for (_, seed), scenario in self._drawn.items()]
        try:
            agent = self._ready_agent(match.agent)
            began = time.perf_counter()
            sims = self._play(match.agent, agent, episodes)
            seconds = (time.perf_counter() - began) / len(sims)
            return [
                _score(match.agent, agent, *episode, sim) | {"seconds": seconds}
                for episode, sim in zip(episodes, sims, strict=True)
            ]
        except (Exception, SystemExit) as error:
            return Failure(describe_failure(error))

    def _ready_agent(self, label: str) -> Any:
        if label not in self._agents:
            agent = unpack_agent(self._sources[label])
            warm_up(agent)
            self._agents[label] = agent
        return self._agents[label]

    def _play(self, label: str, agent: Any, episodes: list[tuple[Scenario, int]]) -> list[State]:
        limit = None if label in BASELINES else self._time_limit
        began = time.monotonic()

        def mind_the_time() -> None:
            """A batch has the time of all its episodes, and one call no more than one's."""
            if limit is not None:
                allow(min(limit, began + limit * len(episodes) - time.monotonic()))

        mind_the_time()
        try:
            if takes_batches(agent):
                return play_together(episodes, agent, mind_the_time)
            return [play(scenario, agent, seed) for scenario, seed in episodes]
        finally:
            if limit is not None:
                allow(math.inf)


def _score(label: str, agent: Any, scenario: Scenario, seed: int, sim: State) -> Score:
    result = result_of(scenario, label, seed, sim, agent)
    if violations := check_result(result):
        raise RuntimeError(f"the schedule is not feasible: {violations[0]}")
    score = {name: getattr(result, name) for name in (*FIGURES, *TERMINAL_FIGURES)}
    score["decisions"] = len(scenario.work) + result.holds
    return score | ({"lower_bound": lower_bound(scenario, seed)} if label == "h1" else {})
