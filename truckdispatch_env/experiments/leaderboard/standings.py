"""From the episodes' scores to each agent's standing: overall, by terminal size and by instance."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

import numpy as np
from numpy.typing import NDArray

from truckdispatch_env.experiments.leaderboard.comparison import FIGURES, Outcome
from truckdispatch_env.experiments.statistics import paired_gap
from truckdispatch_env.scenario.suites import Instance

BASELINES = ("company", "h1")


def rank_agents(
    labels: Sequence[str], instances: Sequence[Instance], outcomes: Sequence[Outcome]
) -> list[dict[str, Any]]:
    """The best agent first, and those that failed last. Outcomes go by instance, then by seed."""
    failures: dict[str, str] = {}
    for outcome in outcomes:
        failures = outcome.failures | failures
    for baseline in failures.keys() & BASELINES:
        raise RuntimeError(f"the baseline {baseline} failed on {failures[baseline]}")
    grid = np.array(outcomes, object).reshape(len(instances), -1)
    standings = [_standing(label, instances, grid) for label in labels if label not in failures]
    standings.sort(key=lambda standing: standing["objective"])
    for standing in standings:
        standing["rank"] += sum(other["objective"] < standing["objective"] for other in standings)
    failed = [label for label in labels if label in failures]
    return standings + [{"name": n, "status": "failed", "error": failures[n]} for n in failed]


def _standing(label: str, instances: Sequence[Instance], grid: NDArray[Any]) -> dict[str, Any]:
    sizes = np.array([instance.quay_cranes for instance in instances])
    decisions = sum(outcome.work_instructions for outcome in grid.flat)
    return {
        "name": label,
        "status": "ok",
        "rank": 1,
        **_figures(label, grid),
        "seconds_per_decision": float(_scores(label, "seconds", grid).sum() / decisions),
        "by_size": {str(size): _figures(label, grid[sizes == size]) for size in np.unique(sizes)},
        "by_instance": {
            instance.name: _figures(label, grid[[row]]) for row, instance in enumerate(instances)
        },
    }


def _scores(label: str, figure: str, grid: NDArray[Any]) -> NDArray[np.float64]:
    return np.array([[outcome.scores[label][figure] for outcome in row] for row in grid])


def _figures(label: str, grid: NDArray[Any]) -> dict[str, Any]:
    """Means for an episode, and gaps in percent on the objective."""
    figures: dict[str, Any] = {name: float(_scores(label, name, grid).mean()) for name in FIGURES}
    bound = float(np.mean([outcome.lower_bound for outcome in grid.flat]))
    figures["lower_bound"] = bound
    figures["above_bound"] = 100 * (figures["objective"] / bound - 1) if bound else None
    by_seed = _scores(label, "objective", grid).sum(axis=0)
    for baseline in BASELINES:
        gap = paired_gap(_scores(baseline, "objective", grid).sum(axis=0), by_seed)
        figures[f"gap_over_{baseline}"] = gap and asdict(gap)
    return figures
