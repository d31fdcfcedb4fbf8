"""Running a leaderboard, and the object that holds one."""

from __future__ import annotations

import platform
import uuid
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from importlib.metadata import version
from numbers import Integral
from pathlib import Path
from typing import Any

from truckdispatch_env.errors import InputError
from truckdispatch_env.experiments.executors import open_executor
from truckdispatch_env.experiments.leaderboard import tables
from truckdispatch_env.experiments.leaderboard.comparison import (
    FIGURES,
    Comparison,
    Outcome,
    run_comparison,
)
from truckdispatch_env.experiments.leaderboard.standings import BASELINES, rank_agents
from truckdispatch_env.io.opening import ScenarioLike, open_suite
from truckdispatch_env.policies.registry import agent_label, default_agent_names, load_agent
from truckdispatch_env.progress import track
from truckdispatch_env.scenario.seeds import check_seed
from truckdispatch_env.storage import write_csv, write_json, write_text

FORMAT = 1
DEFAULT_SEEDS = 30
_EPISODE_COLUMNS = ("agent", "instance", "seed", *FIGURES, "lower_bound")


@dataclass(frozen=True)
class Leaderboard:
    document: dict[str, Any]
    """The standings with the settings and versions that made them, as `--json` prints it."""
    episodes: list[dict[str, Any]]
    """One row for each agent, instance and seed."""

    def __str__(self) -> str:
        return tables.as_markdown(self.document)

    def save(self, folder: str | Path) -> None:
        """Write leaderboard.json, leaderboard.csv, leaderboard.md and episodes.csv."""
        folder = Path(folder)
        write_json(folder / "leaderboard.json", self.document)
        write_csv(folder / "leaderboard.csv", *tables.as_csv(self.document))
        write_text(folder / "leaderboard.md", str(self))
        write_csv(folder / "episodes.csv", _EPISODE_COLUMNS, [[*e.values()] for e in self.episodes])


def leaderboard(
    scenario: ScenarioLike = "paper",
    agents: Iterable[Any] | Mapping[str, Any] | None = None,
    seeds: int | Iterable[int] = DEFAULT_SEEDS,
    *,
    workers: int = 1,
    cluster: str | None = None,
    **settings: Any,
) -> Leaderboard:
    """Play every agent on every instance and seed. A count of `seeds` means 0 to `seeds - 1`.

    `agents` may map labels to agents. Left out, it is every registered agent but the slow ones.
    """
    suite, seed_list, entrants = open_suite(scenario, **settings), _seeds(seeds), _entrants(agents)
    players = {name: name for name in BASELINES} | entrants
    run_id = uuid.uuid4().hex
    comparisons = [
        Comparison(each, seed, players, run_id) for each in suite.instances for seed in seed_list
    ]
    with open_executor(workers, cluster) as executor:
        outcomes = list(
            track(executor.map(run_comparison, comparisons), len(comparisons), "Playing episodes")
        )

    document = {
        "format": FORMAT,
        "scenario": suite.name,
        "seeds": seed_list,
        "settings": suite.settings.model_dump(mode="json"),
        "versions": _versions(),
        "instances": [
            {"name": each.name, "quay_cranes": each.quay_cranes} for each in suite.instances
        ],
        "lower_bound": sum(outcome.lower_bound for outcome in outcomes) / len(outcomes),
        "agents": rank_agents(list(entrants), suite.instances, outcomes),
    }
    return Leaderboard(document, _episode_rows(entrants, comparisons, outcomes))


def _seeds(seeds: Any) -> list[int]:
    if not isinstance(seeds, Integral | Iterable):
        raise InputError(f"seeds must be a count or a list of seeds, not {seeds!r}")
    chosen = list(map(check_seed, seeds if isinstance(seeds, Iterable) else range(int(seeds))))
    if not chosen or len(set(chosen)) < len(chosen):
        raise InputError("a leaderboard needs at least one seed, and each only once")
    return chosen


def _entrants(agents: Any) -> dict[str, Any]:
    if agents is None:
        return {name: name for name in default_agent_names()}
    if isinstance(agents, str) or not isinstance(agents, Iterable):
        agents = [agents]
    pairs = agents.items() if isinstance(agents, Mapping) else [(agent_label(a), a) for a in agents]
    entrants: dict[str, Any] = {}
    for label, agent in pairs:
        load_agent(agent)  # a misspelt name stops the run before it begins
        if entrants.get(label, label if label in BASELINES else agent) != agent:
            raise InputError(f"two agents are called {label!r}: give a dict of labels to agents")
        entrants[label] = agent
    if not entrants:
        raise InputError("a leaderboard needs at least one agent")
    return entrants


def _versions() -> dict[str, str]:
    packages = ("truck-dispatch", "gymnasium", "numba", "numpy")
    return {name: version(name) for name in packages} | {"python": platform.python_version()}


def _episode_rows(
    labels: Iterable[str], comparisons: list[Comparison], outcomes: list[Outcome]
) -> list[dict[str, Any]]:
    return [
        {"agent": label, "instance": comparison.instance.name, "seed": comparison.seed}
        | {name: outcome.scores[label][name] for name in FIGURES}
        | {"lower_bound": outcome.lower_bound}
        for label in labels
        for comparison, outcome in zip(comparisons, outcomes, strict=True)
        if label in outcome.scores
    ]
