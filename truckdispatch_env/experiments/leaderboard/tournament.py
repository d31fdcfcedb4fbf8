"""Getting every agent's episodes played, whatever some agent does."""

from __future__ import annotations

import time
from collections.abc import Iterator, Mapping, Sequence
from itertools import product
from typing import Any

from truckdispatch_env.experiments.episodes import MEMORY_FOR_EPISODES, footprint
from truckdispatch_env.experiments.executors import InProcess, Lost, Pool
from truckdispatch_env.experiments.leaderboard.journal import Journal
from truckdispatch_env.experiments.leaderboard.referee import BASELINES, Failure, Match, Referee
from truckdispatch_env.policies.agents import takes_batches
from truckdispatch_env.progress import every, say, track
from truckdispatch_env.scenario.suites import Instance

_LARGEST_BATCH = 128
_SECONDS_UNTIL_NAMED = 30.0


class Tournament:
    """The matches that a journal lacks. They do not depend on the workers, nor on a break."""

    def __init__(
        self,
        instances: Sequence[Instance],
        seeds: Sequence[int],
        agents: Mapping[str, Any],
        journal: Journal,
    ) -> None:
        self._instances, self._journal = instances, journal
        self._places = {e: n for n, e in enumerate(product(range(len(instances)), seeds))}
        batched = [label for label, agent in agents.items() if takes_batches(agent)]
        singly = [label for label in agents if label not in batched]
        batches = self._batches(seeds[0]) if batched else []
        matches = [Match(label, batch) for batch in batches for label in batched]
        matches += [Match(label, (episode,)) for episode in self._places for label in singly]
        self._matches = [match for match in matches if not journal.has(match)]
        self._failed: dict[str, tuple[int, str]] = {}
        self._under_way: dict[Match, float] = {}

    def play(self, referee: Referee, executor: InProcess | Pool) -> dict[str, str]:
        """Put the scores in the journal, and return each failed agent's earliest failure."""
        total = sum(len(match.episodes) for match in self._matches)
        try:
            with every(_SECONDS_UNTIL_NAMED, self._name_the_slowest):
                for _ in track(self._finished(referee, executor), total, "Playing episodes"):
                    pass
        except KeyboardInterrupt:
            for match in list(self._under_way)[:1]:
                say(f"Stopped while {match.agent} played {self._where(match)}.")
            raise
        return {label: failure for label, (_, failure) in self._failed.items()}

    def _finished(self, referee: Referee, executor: InProcess | Pool) -> Iterator[Any]:
        for match, outcome in executor.as_finished(referee, self._worth_playing()):
            del self._under_way[match]
            if isinstance(outcome, Failure | Lost):
                self._fail(match, f"{self._where(match)}: {outcome.reason}")
            else:
                self._journal.add(match, outcome)
            yield from match.episodes

    def _worth_playing(self) -> Iterator[Match]:
        for match in self._matches:
            if match.agent not in self._failed:
                self._under_way[match] = time.monotonic()
                yield match

    def _fail(self, match: Match, failure: str) -> None:
        if match.agent in BASELINES:
            raise RuntimeError(f"the baseline {match.agent} failed on {failure}")
        this = self._places[match.episodes[0]], failure
        self._failed[match.agent] = min(this, self._failed.get(match.agent, this))

    def _batches(self, seed: int) -> list[tuple[tuple[int, int], ...]]:
        sizes = [footprint(instance.draw(seed)) for instance in self._instances]
        batches: list[list[tuple[int, int]]] = []
        room = 0
        for episode in self._places:
            if room < sizes[episode[0]] or len(batches[-1]) == _LARGEST_BATCH:
                batches.append([])
                room = MEMORY_FOR_EPISODES
            batches[-1].append(episode)
            room -= sizes[episode[0]]
        return list(map(tuple, batches))

    def _where(self, match: Match) -> str:
        (instance, seed), *others = match.episodes
        batch = f" and {len(others)} more in one batch" if others else ""
        return f"{self._instances[instance].name}, seed {seed}{batch}"

    def _name_the_slowest(self) -> None:
        for match, began in list(self._under_way.items())[:1]:
            if (seconds := time.monotonic() - began) >= _SECONDS_UNTIL_NAMED:
                say(f"Waiting {seconds:.0f} s so far for {match.agent} on {self._where(match)}.")
