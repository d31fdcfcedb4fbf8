"""Running a leaderboard: from the request to the board."""

from __future__ import annotations

import math
import platform
from collections.abc import Iterable, Mapping
from contextlib import AbstractContextManager, nullcontext
from importlib.metadata import version
from numbers import Integral, Real
from pathlib import Path
from typing import Any

from truckdispatch_env.errors import InputError
from truckdispatch_env.experiments.executors import Pool, open_executor, pack
from truckdispatch_env.experiments.leaderboard.board import Leaderboard
from truckdispatch_env.experiments.leaderboard.columns import EPISODE_COLUMNS
from truckdispatch_env.experiments.leaderboard.fingerprint import fingerprint
from truckdispatch_env.experiments.leaderboard.journal import Journal, open_journal
from truckdispatch_env.experiments.leaderboard.referee import BASELINES, Referee
from truckdispatch_env.experiments.leaderboard.standings import Standings
from truckdispatch_env.experiments.leaderboard.tournament import Tournament
from truckdispatch_env.experiments.warm_up import share_compiling
from truckdispatch_env.io.opening import ScenarioLike, open_suite
from truckdispatch_env.policies.registry import (
    AgentLike,
    agent_label,
    default_agent_names,
    for_workers,
    load_agent,
)
from truckdispatch_env.scenario.seeds import check_seed
from truckdispatch_env.scenario.suites import Suite

FORMAT = 1
DEFAULT_SEEDS = 30


def leaderboard(
    scenario: ScenarioLike = "paper",
    agents: Iterable[AgentLike] | Mapping[str, AgentLike] | None = None,
    seeds: int | Iterable[int] = DEFAULT_SEEDS,
    *,
    workers: int = 1,
    cluster: str | None = None,
    time_limit: float | None = None,
    out: str | Path | None = None,
    resume: bool = False,
    overwrite: bool = False,
    **settings: Any,
) -> Leaderboard:
    """Play every agent on every instance and seed, check each schedule, and rank the agents.

    An agent that raises gets a failed row, and the others stand. With workers, a cluster or a time
    limit, so does one that kills its process.

    Args:
        scenario: A suite, an instance or a terminal's files.
        agents: What `td.load_agent` takes, in a list or by label in a dict. Left out, it is every
            registered agent but the slow ones.
        seeds: The seeds, or a count, which means 0 to `seeds - 1`.
        workers: The number of local processes that play.
        cluster: The address of a Dask scheduler, in place of local workers.
        time_limit: The seconds that an agent has for an episode.
        out: A folder that keeps the episodes as they finish, and then the board's files.
        resume: Play only the episodes that `out` lacks.
        overwrite: Start again, although `out` holds a run that has not finished.
        **settings: They replace the scenario's own: `trucks=100`, `deterministic=True` and so on.

    Returns:
        The ranking, with every episode behind it. Print it, or ask it for a `gap`.

    Raises:
        InputError: An argument is wrong, `out` cannot be written, or the run to resume had other
            agents or settings. All of these are found before anything is played.

    Example:
        ```python
        board = td.leaderboard("6-51:49-10-1:1", ["lookahead", "h1"], seeds=5, trucks=20)
        print(board.gap("lookahead", over="h1"))
        ```
    """
    _check_options(time_limit, out, resume, overwrite)
    suite, seed_list, entrants = open_suite(scenario, **settings), _seeds(seeds), _entrants(agents)
    sources = {name: name for name in BASELINES} | {k: for_workers(v) for k, v in entrants.items()}
    loaded = {label: load_agent(source) for label, source in sources.items()}
    with open_executor(workers, cluster, apart=time_limit is not None) as executor:
        if isinstance(executor, Pool):
            # One by one, so that an agent that a worker cannot unpickle fails alone.
            sources = {label: pack(each, f"agent {label}") for label, each in sources.items()}
        with _journal(out, suite, seed_list, loaded, resume, overwrite) as journal:
            share_compiling(executor, list(sources.values()))
            referee = Referee(suite.instances, sources, time_limit)
            failures = Tournament(suite.instances, seed_list, loaded, journal).play(
                referee, executor
            )
    board = _board(suite, seed_list, list(entrants), journal, failures)
    if out is not None:
        board.save(out)
    return board


def _check_options(time_limit: object, out: object, resume: bool, overwrite: bool) -> None:
    is_a_time = isinstance(time_limit, Real) and 0 < float(time_limit) < math.inf
    if time_limit is not None and not is_a_time:
        raise InputError(f"the time limit must be a number of seconds above 0, not {time_limit!r}")
    if resume and overwrite:
        raise InputError("either resume a run or overwrite it, not both")
    if resume and out is None:
        raise InputError("--resume needs --out, the folder of the run to go on with")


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
        if entrants.get(label, label if label in BASELINES else agent) != agent:
            raise InputError(f"two agents are called {label!r}: give a dict of labels to agents")
        entrants[label] = agent
    if not entrants:
        raise InputError("a leaderboard needs at least one agent")
    return entrants


def _versions() -> dict[str, str]:
    packages = ("truck-dispatch", "gymnasium", "numba", "numpy")
    return {name: version(name) for name in packages} | {"python": platform.python_version()}


def _journal(
    out: str | Path | None,
    suite: Suite,
    seeds: list[int],
    agents: Mapping[str, Any],
    resume: bool,
    overwrite: bool,
) -> AbstractContextManager[Journal]:
    if out is None:
        return nullcontext(Journal())
    request = {
        "scenario": [fingerprint(instance.draw(seeds[0])) for instance in suite.instances],
        "settings": [instance.settings.model_dump(mode="json") for instance in suite.instances],
        "seeds": seeds,
        "version of truck-dispatch": version("truck-dispatch"),
    }

    def fingerprints() -> dict[str, str]:
        return {label: fingerprint(agent) for label, agent in agents.items()}

    return open_journal(Path(out), request, fingerprints, resume, overwrite)


def _board(
    suite: Suite, seeds: list[int], labels: list[str], journal: Journal, failures: dict[str, str]
) -> Leaderboard:
    finished = [label for label in labels if label not in failures]
    standings = Standings(suite, seeds, [*BASELINES, *finished], journal.scores)
    failed = [
        {"name": label, "status": "failed", "error": failures[label]}
        for label in labels
        if label in failures
    ]
    document = {
        "format": FORMAT,
        "scenario": suite.name,
        "seeds": seeds,
        "settings": suite.shared_settings,
        "versions": _versions(),
        "instances": [
            {"name": each.name, "quay_cranes": each.quay_cranes, "trucks": each.settings.trucks}
            for each in suite.instances
        ],
        "weighs_equally": suite.weighs_equally,
        "lower_bound": float(standings.bounds.mean()),
        "agents": standings.ranking(finished) + failed,
    }
    episodes = [
        {"agent": label, "instance": instance.name, "seed": seed}
        | {"lower_bound": journal.scores["h1", (number, seed)]["lower_bound"]}
        | journal.scores[label, (number, seed)]
        for label in finished
        for number, instance in enumerate(suite.instances)
        for seed in seeds
    ]
    rows = [{name: episode[name] for name in EPISODE_COLUMNS} for episode in episodes]
    return Leaderboard(document, rows, standings.objectives)
