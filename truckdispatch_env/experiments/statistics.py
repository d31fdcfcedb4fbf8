"""Gaps and means with bootstrap intervals over the seeds."""

from __future__ import annotations

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike, NDArray

RESAMPLES = 10_000
_TAILS = (2.5, 97.5)


@dataclass(frozen=True)
class Estimate:
    """A value with its 95% interval. One seed gives no interval."""

    value: float
    low: float | None
    high: float | None

    def format(self, spec: str) -> str:
        interval = "" if self.low is None else f" [{self.low:{spec}}, {self.high:{spec}}]"
        return f"{self.value:{spec}}{interval}"


def mean_estimate(by_seed: ArrayLike) -> Estimate:
    values = np.asarray(by_seed, float)
    return _estimate(values.mean(), _resampled_totals(values) / len(values), len(values))


def paired_gap(baseline: ArrayLike, agent: ArrayLike) -> Estimate | None:
    """`(baseline - agent) / agent` in percent, over the totals of one value for each seed.

    A resample takes the same seeds from both. None where the agent's total is 0.
    """
    theirs, ours = np.asarray(baseline, float), np.asarray(agent, float)
    if not ours.sum():
        return None
    resampled = _resampled_totals(ours)
    gaps = _resampled_totals(theirs - ours)[resampled > 0] / resampled[resampled > 0]
    return _estimate(100 * (theirs - ours).sum() / ours.sum(), 100 * gaps, len(ours))


def _estimate(value: float, resampled: NDArray[np.float64], seeds: int) -> Estimate:
    low, high = np.percentile(resampled, _TAILS).tolist() if seeds > 1 else (None, None)
    return Estimate(float(value), low, high)


def _resampled_totals(values: NDArray[np.float64]) -> NDArray[np.float64]:
    return values[_resamples(len(values))].sum(axis=1)


@lru_cache(maxsize=2)
def _resamples(seeds: int) -> NDArray[np.intp]:
    return (np.random.default_rng(0).random((RESAMPLES, seeds)) * seeds).astype(np.intp)
