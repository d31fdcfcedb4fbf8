import numpy as np
import pytest

from tests.experiments.coverage_study import NOISE, SEEDS, coverage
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


@pytest.mark.parametrize("seeds", SEEDS)
@pytest.mark.parametrize("noise", NOISE)
def test_the_intervals_cover_at_least_93_percent_and_are_not_absurdly_wide(noise, seeds):
    shares = coverage(noise, seeds)
    assert shares.min() >= 0.93
    assert shares.max() <= 0.99
