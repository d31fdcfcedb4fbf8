"""Means and gaps with 95% intervals over the seeds.

An interval is Student's t, with each side widened by the first Cornish-Fisher term for skewness. A
few seeds tend to miss a long tail, and then show little skewness. So each side allows for the
sample's skewness plus its standard error.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray


@dataclass(frozen=True)
class Estimate:
    """A value with its 95% interval, from `low` to `high`. One seed gives no interval."""

    value: float
    low: float | None
    high: float | None

    def format(self, spec: str = "+.1f") -> str:
        """As `+3.1 [+2.8, +3.4]`, with each number in the format `spec`."""
        interval = "" if self.low is None else f" [{self.low:{spec}}, {self.high:{spec}}]"
        return f"{self.value:{spec}}{interval}"

    def __str__(self) -> str:
        return self.format()


def mean_estimate(by_seed: ArrayLike) -> Estimate:
    values = np.asarray(by_seed, float)
    return _estimate(values.mean(), values - values.mean())


def paired_gap(baseline: ArrayLike, agent: ArrayLike) -> Estimate | None:
    """`(baseline - agent) / agent` in percent, over the totals of one value for each seed.

    Given a row of values for each instance, it is the mean of the rows' gaps. None where one of
    the agent's totals is 0.
    """
    theirs, ours = (np.atleast_2d(np.asarray(each, float)) for each in (baseline, agent))
    scale = ours.mean(axis=1, keepdims=True)
    if not scale.all():
        return None
    gaps = (theirs - ours).mean(axis=1, keepdims=True) / scale
    # How far each seed pulls the ratio, to first order. Noise that both agents share cancels.
    pulls = (theirs - ours - gaps * ours) / scale
    return _estimate(100 * gaps.mean(), 100 * pulls.mean(axis=0))


def _estimate(value: float, deviations: NDArray[np.float64]) -> Estimate:
    from scipy.special import stdtrit

    value, seeds = float(value), len(deviations)
    if seeds == 1:
        return Estimate(value, None, None)
    spread = math.sqrt(deviations @ deviations / (seeds - 1))
    below = above = t = float(stdtrit(seeds - 1, 0.975))
    if spread and seeds > 2:
        skewness = float(((deviations / spread) ** 3).sum()) * seeds / (seeds - 1) / (seeds - 2)
        doubt, weight = math.sqrt(6 / seeds), (2 * t * t + 1) / (6 * math.sqrt(seeds))
        below += weight * max(0.0, doubt - skewness)
        above += weight * max(0.0, doubt + skewness)
    error = spread / math.sqrt(seeds)
    return Estimate(value, value - below * error, value + above * error)
