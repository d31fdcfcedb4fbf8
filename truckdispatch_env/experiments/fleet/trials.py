"""One agent on one terminal, played at any fleet size on the same seeds."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from truckdispatch_env.errors import InputError
from truckdispatch_env.experiments.episodes import MEMORY_FOR_EPISODES, footprint, play
from truckdispatch_env.policies.agents import describe_failure
from truckdispatch_env.policies.registry import agent_label, load_agent
from truckdispatch_env.scenario.disruptions import draw_disruptions
from truckdispatch_env.scenario.limits import MAX_TRUCKS, MIN_OPERATION_SECONDS
from truckdispatch_env.scenario.model import Scenario
from truckdispatch_env.scenario.tables import Kind
from truckdispatch_env.sim.objective import read_figures

_TRUCKS_PER_QUAY_CRANE = (1, 2, 3, 4, 5, 6, 8, 10, 12, 16, 24, 32, 64)


@dataclass(frozen=True)
class Trial:
    """A fleet size's figures, one for each seed."""

    trucks: int
    makespan: NDArray[np.float64]
    utilisation: NDArray[np.float64]
    """The QCs' working time as a percentage of their makespan."""
    moves_per_hour: NDArray[np.float64]
    """WIs for each hour of a QC's makespan."""


Draw = Callable[[int], Scenario]
"""A seed's scenario, with its events still to be drawn."""


def remembering(draw: Draw) -> Draw:
    """Keeps the first seeds' scenarios, as far as memory allows, and draws the others anew."""
    kept = {0: draw(0)}
    most = MEMORY_FOR_EPISODES // footprint(kept[0])

    def recall(seed: int) -> Scenario:
        scenario = kept[seed] if seed in kept else draw(seed)
        if len(kept) < most:
            kept[seed] = scenario
        return scenario

    return recall


class Trials:
    """On seeds 0 to `seeds` - 1."""

    def __init__(self, draw: Draw, seeds: int, agent: Any) -> None:
        self._draw, self._seeds = draw, seeds
        self._label, self._agent = agent_label(agent), load_agent(agent)
        self.played: dict[int, Trial] = {}
        first = draw(0)
        self.quay_cranes = len(np.unique(first.quay_crane))
        """Those that have work."""
        self.unlimited = min(len(first.work), MAX_TRUCKS)
        """A truck for every WI."""

    def at(self, trucks: int) -> Trial:
        if trucks not in self.played:
            figures = [self._play(seed, trucks) for seed in range(self._seeds)]
            makespan, working, work = np.array(figures).T
            moves = 3600 * work / makespan
            self.played[trucks] = Trial(trucks, makespan, 100 * working / makespan, moves)
        return self.played[trucks]

    def ladder(self) -> list[int]:
        """Fleet sizes from one truck a QC to one a WI."""
        sizes = (count * self.quay_cranes for count in _TRUCKS_PER_QUAY_CRANE)
        return [*(size for size in sizes if size < self.unlimited), self.unlimited]

    def smallest(self, is_enough: Callable[[Trial], bool]) -> int | None:
        """Climb the ladder to a fleet that is enough, then bisect down to one truck."""
        too_few = 0
        for enough in sorted({*self.ladder(), *self.played}):
            if is_enough(self.at(enough)):
                break
            too_few = enough
        else:
            return None
        while enough - too_few > 1:
            middle = (too_few + enough) // 2
            too_few, enough = (too_few, middle) if is_enough(self.at(middle)) else (middle, enough)
        return enough

    def _play(self, seed: int, trucks: int) -> tuple[float, float, int]:
        scenario = draw_disruptions(self._draw(seed).with_settings(trucks=trucks), seed)
        try:
            figures = read_figures(play(scenario, self._agent, seed, keep_history=False))
        except InputError:
            raise
        except Exception as error:
            raise InputError(f"agent {self._label} failed: {describe_failure(error)}") from error
        return figures["total_qc_makespan"], figures["qc_working_time"], len(scenario.work)


def scaled(scenario: Scenario, travel: float, crane_speed: float) -> Scenario:
    """Every trip takes `travel` times as long, and every crane is `crane_speed` times as quick."""
    terminal = scenario.terminal
    means = terminal.mean_seconds / crane_speed
    return replace(
        scenario, terminal=replace(terminal, travel=terminal.travel * travel, mean_seconds=means)
    )


def without_yard_queues(scenario: Scenario) -> Scenario:
    """Yard operations become part of the trip that follows, so trucks never wait for each other."""
    terminal = scenario.terminal
    is_yard = terminal.kinds == Kind.YARD.value
    travel = terminal.travel + np.where(is_yard, terminal.mean_seconds, 0)[:, None]
    np.fill_diagonal(travel, 0)
    means = np.where(is_yard, MIN_OPERATION_SECONDS, terminal.mean_seconds)
    return replace(scenario, terminal=replace(terminal, travel=travel, mean_seconds=means))
