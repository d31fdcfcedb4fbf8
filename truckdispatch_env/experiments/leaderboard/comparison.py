"""The leaderboard's unit of work: every agent plays one episode, and is checked and scored."""

from __future__ import annotations

import time
from dataclasses import dataclass
from typing import Any

from truckdispatch_env.experiments.episodes import play, result_of
from truckdispatch_env.policies.agents import Agent, describe_failure
from truckdispatch_env.policies.built_in import RandomHeuristic
from truckdispatch_env.policies.player import is_compiled
from truckdispatch_env.policies.registry import load_agent
from truckdispatch_env.scenario.generator import generate
from truckdispatch_env.scenario.model import Scenario
from truckdispatch_env.scenario.suites import Instance
from truckdispatch_env.verify.bounds import lower_bound
from truckdispatch_env.verify.checker import check_result

FIGURES = ("objective", "total_qc_makespan", "empty_travel", "total_travel")


@dataclass(frozen=True)
class Comparison:
    instance: Instance
    seed: int
    agents: dict[str, Any]
    """As the user gave them: a name travels to a worker more surely than an object."""
    run_id: str


@dataclass(frozen=True)
class Outcome:
    work_instructions: int
    lower_bound: float
    scores: dict[str, dict[str, float]]
    """By agent: FIGURES, and the `seconds` that playing took."""
    failures: dict[str, str]


_loaded: dict[str, dict[str, Agent]] = {}
"""The agents of the latest run, so that a worker loads each only once."""


def run_comparison(comparison: Comparison) -> Outcome:
    scenario = comparison.instance.draw(comparison.seed)
    scores, failures = {}, {}
    for label in comparison.agents:
        try:
            scores[label] = _score(
                scenario, _ready_agent(comparison, label), label, comparison.seed
            )
        except (Exception, SystemExit) as error:
            failures[label] = f"{scenario.name}, seed {comparison.seed}: {describe_failure(error)}"
    return Outcome(len(scenario.work), lower_bound(scenario, comparison.seed), scores, failures)


def _ready_agent(comparison: Comparison, label: str) -> Agent:
    if comparison.run_id not in _loaded:
        _loaded.clear()
    agents = _loaded.setdefault(comparison.run_id, {})
    if label not in agents:
        agent = load_agent(comparison.agents[label])
        # Keeps compiling out of the timings, and shows a user's agent no episode but the board's.
        play(generate("2-2:2-2-1:1", 0), agent if is_compiled(agent) else RandomHeuristic(), 0)
        agents[label] = agent
    return agents[label]


def _score(scenario: Scenario, agent: Agent, label: str, seed: int) -> dict[str, float]:
    began = time.perf_counter()
    sim = play(scenario, agent, seed)
    seconds = time.perf_counter() - began
    result = result_of(scenario, label, seed, sim, agent)
    if violations := check_result(result):
        raise RuntimeError(f"the schedule is not feasible: {violations[0]}")
    return {name: getattr(result, name) for name in FIGURES} | {"seconds": seconds}
