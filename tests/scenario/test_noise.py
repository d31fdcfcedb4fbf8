import numpy as np
import pytest

import truckdispatch_env as td
from truckdispatch_env.scenario.generator import generate
from truckdispatch_env.scenario.noise import OPERATION, TRIP, draw_noise, noise_key, variation
from truckdispatch_env.scenario.tables import NONE

SCENARIO = generate("6-149:151-10-1:1", 0)
WORK, LEG = np.indices((20_000, 3))


def draws(seed, what):
    return variation(noise_key(seed), WORK, LEG, what).ravel()


def test_a_draw_adds_the_two_halves_of_a_splitmix64_output():
    first_output_from_seed_0 = 0xE220A8397B1DCDAF
    expected = sum(divmod(first_output_from_seed_0, 2**32)) / 2**32 - 1
    assert variation(np.uint64(0), np.array([0]), 0, 1).tolist() == [expected]


def test_draws_are_triangular_between_minus_one_and_one():
    values = draws(0, TRIP)
    assert -1 <= values.min() < values.max() < 1
    shares, _ = np.histogram(values, [-1, -0.5, 0, 0.5, 1])
    assert shares / len(values) == pytest.approx([1 / 8, 3 / 8, 3 / 8, 1 / 8], abs=0.01)


def test_draws_are_uncorrelated_across_seeds_legs_and_uses():
    trips = draws(0, TRIP)
    series = [trips, np.roll(trips, 1), np.roll(trips, 3), draws(0, OPERATION), draws(1, TRIP)]
    assert abs(np.corrcoef(series) - np.eye(len(series))).max() < 0.02


def test_a_wis_noise_does_not_depend_on_the_rest_of_the_scenario():
    few, many = draw_noise(generate("2-5:5-2-1:1", 9), 3), draw_noise(SCENARIO, 3)
    np.testing.assert_array_equal(few.trip_factors, many.trip_factors[:10])
    np.testing.assert_array_equal(few.operation_variation, many.operation_variation[:10])


def test_a_deterministic_scenario_takes_its_means():
    noise, work = draw_noise(SCENARIO.with_settings(deterministic=True), 3), SCENARIO.work
    assert (noise.trip_factors == 1).all()
    means = SCENARIO.terminal.mean_seconds
    np.testing.assert_array_equal(noise.operation_seconds[:, 0], means[work.source])
    np.testing.assert_array_equal(noise.operation_seconds[:, 1] == 0, work.second_source == NONE)


def test_trips_vary_by_the_travel_spread():
    factors = draw_noise(SCENARIO.with_settings(travel_spread=0.5), 3).trip_factors
    assert 0.5 <= factors.min() < 0.6
    assert 1.4 < factors.max() <= 1.5


@pytest.mark.parametrize("agent", ["company", "h1", "h2", "random"])
def test_every_agent_meets_the_operation_times_of_the_seed(agent):
    operations = td.simulate(SCENARIO, agent, 3).history.operations
    expected = draw_noise(SCENARIO, 3).operation_seconds[operations["work"], operations["leg"]]
    np.testing.assert_allclose(operations["end"] - operations["start"], expected)
