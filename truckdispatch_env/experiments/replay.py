"""Playing a move history in a model of its terminal, to see how near the model comes."""

from __future__ import annotations

from collections.abc import Callable
from typing import Literal, TypedDict

import numpy as np
from numpy.typing import NDArray

from truckdispatch_env.experiments.episodes import simulate
from truckdispatch_env.io.history import History
from truckdispatch_env.io.logged_times import moves_per_hour
from truckdispatch_env.scenario.model import Scenario


class Comparison(TypedDict):
    name: str
    moves: int
    logged: float | None
    simulated: float | None


class Replay(TypedDict):
    agent: str
    moves_per_hour: list[Comparison]
    """Of each QC, without its pauses."""
    overall: Comparison
    """The moves an hour of a QC, over all of them."""
    vessel_hours: list[Comparison]
    """From each vessel's first move at the quay to its last."""


def replay(model: Scenario, history: History, seed: int = 0) -> Replay:
    """Play the history's work with the model's terminal and fleet, and no disruptions.

    The agent is `company` if the logged trucks kept to their QCs, and `h1` otherwise.
    """
    settings = model.with_settings(vessel_priorities={}, disruptions={}).settings
    scenario = Scenario(model.terminal, history.work, settings)
    agent = "company" if history.has_tied_trucks(scenario.quay_crane) else "h1"
    operations = simulate(scenario, agent, seed).history.operations
    at_quay = operations[operations["crane"] == scenario.quay_crane[operations["work"]]]
    simulated = np.empty(len(history.work))
    simulated[at_quay["work"]] = at_quay["end"]

    def compare(
        groups: NDArray[np.int32],
        names: tuple[str, ...],
        figure: Callable[[NDArray[np.float64]], float | None],
    ) -> list[Comparison]:
        return [
            Comparison(
                name=names[group],
                moves=int((rows := groups == group).sum()),
                logged=figure(history.times.at_quay[rows]),
                simulated=figure(simulated[rows]),
            )
            for group in np.unique(groups).tolist()
        ]

    paces = compare(scenario.quay_crane, model.terminal.names, moves_per_hour)
    logged, played = _pooled(paces, "logged"), _pooled(paces, "simulated")
    return Replay(
        agent=agent,
        moves_per_hour=paces,
        overall=Comparison(name="all", moves=len(history.work), logged=logged, simulated=played),
        vessel_hours=compare(history.work.vessels, history.work.vessel_names, _hours),
    )


def _pooled(paces: list[Comparison], side: Literal["logged", "simulated"]) -> float | None:
    known = [(each["moves"], pace) for each in paces if (pace := each[side])]
    hours = sum(moves / pace for moves, pace in known)
    return sum(moves for moves, _ in known) / hours if hours else None


def _hours(times: NDArray[np.float64]) -> float:
    return float(np.ptp(times) / 3600)
