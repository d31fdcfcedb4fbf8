"""From the episodes' scores to each agent's standing: overall, by terminal size and by instance."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import asdict
from typing import Any

import numpy as np
from numpy.typing import NDArray

from truckdispatch_env.experiments.figures import TERMINAL_FIGURES
from truckdispatch_env.experiments.leaderboard.referee import BASELINES, FIGURES, Episode, Score
from truckdispatch_env.experiments.statistics import Estimate, paired_gap
from truckdispatch_env.scenario.suites import Suite

Grid = NDArray[np.float64]
"""A figure by instance and seed."""

_COUNTS = ("fallbacks", "holds")


def gap_key(baseline: str, kind: str = "gap") -> str:
    return f"{kind}_over_{baseline.replace('-', '_')}"


def gap_of(baseline: Grid, agent: Grid, weighs_equally: bool) -> Estimate | None:
    """The mean of the instances' gaps, or else the gap of their totals."""
    if weighs_equally:
        return paired_gap(baseline, agent)
    return paired_gap(baseline.sum(axis=0), agent.sum(axis=0))


class Standings:
    """`labels` are the agents that finished, the baselines among them."""

    def __init__(
        self,
        suite: Suite,
        seeds: Sequence[int],
        labels: Sequence[str],
        scores: Mapping[tuple[str, Episode], Score],
    ) -> None:
        self._suite, self._grids = suite, {}
        for label in labels:
            rows = [[scores[label, (n, s)] for s in seeds] for n in range(len(suite.instances))]
            self._grids[label] = {
                name: np.array([[score[name] for score in row] for row in rows], float)
                for name in rows[0][0]
            }
        self.objectives = {label: grids["objective"] for label, grids in self._grids.items()}
        self.bounds: Grid = self._grids["h1"]["lower_bound"]

    def ranking(self, labels: Sequence[str]) -> list[dict[str, Any]]:
        """These agents' standings, the best first. Equal scores share a rank."""
        costs = {label: self._cost(label) for label in labels}
        means = {label: self.objectives[label].mean(axis=1) for label in labels}
        return [
            {
                "name": label,
                "status": "ok",
                "rank": 1 + sum(other < costs[label] for other in costs.values()),
                **self._overall(label),
                "worst_instance": self._worst(means[label], np.min(list(means.values()), axis=0)),
                **self._groups(label),
            }
            for label in sorted(labels, key=costs.__getitem__)
        ]

    def _cost(self, label: str) -> float:
        if not self._suite.weighs_equally:
            return float(self.objectives[label].mean())
        gap = gap_of(self.objectives["h1"], self.objectives[label], weighs_equally=True)
        return -np.inf if gap is None else -gap.value

    def _overall(self, label: str) -> dict[str, Any]:
        grids, everything = self._grids[label], np.arange(len(self.bounds))
        return {
            **self._figures(label, everything),
            **self._gaps(label, everything, "mean_gap", weighs_equally=True),
            "seconds_per_decision": float(grids["seconds"].sum() / grids["decisions"].sum()),
        }

    def _worst(self, means: Grid, best: Grid) -> dict[str, Any]:
        behind = 100 * np.divide(means - best, best, out=np.zeros(len(best)), where=best > 0)
        worst = self._suite.instances[int(behind.argmax())]
        return {"name": worst.name, "behind_best": float(behind.max())}

    def _groups(self, label: str) -> dict[str, Any]:
        instances = self._suite.instances
        sizes = np.array([instance.quay_cranes for instance in instances])
        return {
            "by_size": {str(n): self._figures(label, sizes == n) for n in np.unique(sizes)},
            "by_instance": {
                each.name: self._figures(label, [n]) for n, each in enumerate(instances)
            },
        }

    def _figures(self, label: str, rows: Any) -> dict[str, Any]:
        """Means for an episode, counts over all episodes, and gaps in percent on the objective."""
        grids = {name: grid[rows] for name, grid in self._grids[label].items()}
        means = {name: float(grids[name].mean()) for name in (*FIGURES, *TERMINAL_FIGURES)}
        bound = float(self.bounds[rows].mean())
        return {
            **{name: None if np.isnan(mean) else mean for name, mean in means.items()},
            **{name: int(grids[name].sum()) for name in _COUNTS},
            "fallback_share": float(grids["fallbacks"].sum() / grids["decisions"].sum()),
            "lower_bound": bound,
            "above_bound": 100 * (means["objective"] / bound - 1) if bound else None,
            **self._gaps(label, rows, "gap", self._suite.weighs_equally),
        }

    def _gaps(self, label: str, rows: Any, kind: str, weighs_equally: bool) -> dict[str, Any]:
        ours = self.objectives[label][rows]
        gaps = {b: gap_of(self.objectives[b][rows], ours, weighs_equally) for b in BASELINES}
        return {gap_key(baseline, kind): gap and asdict(gap) for baseline, gap in gaps.items()}
