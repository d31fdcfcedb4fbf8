"""How often the leaderboard's intervals hold the true value.

As a program, it rewrites the table in docs/leaderboard.md.
"""

import numpy as np

from scripts.pages import put_table
from truckdispatch_env.experiments.statistics import mean_estimate, paired_gap

SEEDS, TRIALS = (5, 30), 2500
NOISE = {
    "normal": lambda rng, shape: rng.normal(size=shape),
    "exponential": lambda rng, shape: rng.exponential(size=shape) - 1,
    "falling exponential": lambda rng, shape: 1 - rng.exponential(size=shape),
    "lognormal": lambda rng, shape: rng.lognormal(0, 0.75, shape) - np.exp(0.75**2 / 2),
}
"""Each has the mean 0."""
SKEWNESS = ("0", "2", "-2", "3.3")


def coverage(noise, seeds):
    """How often the intervals of a mean, a gap and a mean of gaps hold the true value."""
    rng, covered = np.random.default_rng(seeds), np.zeros(3)
    for _ in range(TRIALS):
        agent = np.array([[100], [3000]]) * rng.uniform(0.8, 1.2, (2, seeds))
        luck = NOISE[noise](rng, (2, seeds))
        baseline = agent * (np.array([[1.2], [1.0]]) + 0.05 * luck)
        truths = {
            mean_estimate(luck[0]): 0,
            paired_gap(baseline.sum(axis=0), agent.sum(axis=0)): 100 * 20 / 3100,
            paired_gap(baseline, agent): 10,
        }
        covered += [each.low <= truth <= each.high for each, truth in truths.items()]
    return covered / TRIALS


def main():
    def span(shares):
        return f"{shares.min():.1%} to {shares.max():.1%}"

    rows = [
        [noise, skewness, *(span(coverage(noise, seeds)) for seeds in SEEDS)]
        for noise, skewness in zip(NOISE, SKEWNESS, strict=True)
    ]
    header = ["noise between seeds", "skewness", *(f"{seeds} seeds" for seeds in SEEDS)]
    put_table("docs/leaderboard.md", "coverage", header, rows)


if __name__ == "__main__":
    main()
