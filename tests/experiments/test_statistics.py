import numpy as np
import pytest

from truckdispatch_env.experiments.statistics import Estimate, mean_estimate, paired_gap


def test_the_gap_is_taken_over_totals_and_relative_to_the_agent():
    assert paired_gap([110, 330], [100, 300]).value == pytest.approx(10)
    assert paired_gap([20, 1000], [10, 1000]).value == pytest.approx(100 * 10 / 1010)


def test_noise_that_both_agents_share_does_not_widen_the_interval():
    agent = np.array([100.0, 900, 40, 3000])
    gap = paired_gap(1.05 * agent, agent)
    assert (gap.low, gap.high) == pytest.approx((5, 5))


def test_the_interval_of_a_mean_is_that_of_the_normal_theory():
    values = np.random.default_rng(1).normal(50, 10, 400)
    estimate, half_width = mean_estimate(values), 1.96 * values.std() / 20
    assert estimate.low == pytest.approx(values.mean() - half_width, abs=0.05)
    assert estimate.high == pytest.approx(values.mean() + half_width, abs=0.05)


def test_one_seed_gives_no_interval_and_a_zero_total_no_gap():
    assert paired_gap([3], [2]) == Estimate(50, None, None)
    assert paired_gap([3, 1], [0, 0]) is None


def test_the_mean_of_gaps_weighs_a_small_instance_like_a_large_one():
    assert paired_gap([[12, 12], [1000, 1000]], [[10, 10], [1000, 1000]]).value == pytest.approx(10)


NOISE = {
    "normal": lambda rng, shape: rng.normal(size=shape),
    "exponential": lambda rng, shape: rng.exponential(size=shape) - 1,
    "falling exponential": lambda rng, shape: 1 - rng.exponential(size=shape),
    "lognormal": lambda rng, shape: rng.lognormal(0, 0.75, shape) - np.exp(0.75**2 / 2),
}
"""Each has the mean 0. Their skewness is 0, 2, -2 and 3.3."""


def coverage(noise, seeds, trials):
    """How often the intervals of a mean, a gap and a mean of gaps hold the true value."""
    rng, covered = np.random.default_rng(seeds), np.zeros(3)
    for _ in range(trials):
        agent = np.array([[100], [3000]]) * rng.uniform(0.8, 1.2, (2, seeds))
        luck = NOISE[noise](rng, (2, seeds))
        baseline = agent * (np.array([[1.2], [1.0]]) + 0.05 * luck)
        truths = {
            mean_estimate(luck[0]): 0,
            paired_gap(baseline.sum(axis=0), agent.sum(axis=0)): 100 * 20 / 3100,
            paired_gap(baseline, agent): 10,
        }
        covered += [each.low <= truth <= each.high for each, truth in truths.items()]
    return covered / trials


@pytest.mark.parametrize("seeds", [5, 30])
@pytest.mark.parametrize("noise", NOISE)
def test_the_intervals_cover_at_least_93_percent_and_are_not_absurdly_wide(noise, seeds):
    shares = coverage(noise, seeds, trials=2500)
    assert shares.min() >= 0.93
    assert shares.max() <= 0.99
