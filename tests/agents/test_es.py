import numpy as np
import pytest

import truckdispatch_env as td
from truckdispatch_agents.es.origin import REGIMES, with_first_rules
from truckdispatch_agents.es.search_space import SearchSpace
from truckdispatch_agents.score_network import FEATURES, ROW, TERMINAL, ScoreNetwork
from truckdispatch_agents.training.samples import features_met
from truckdispatch_env.authoring import open_suite

SCARCE, FLOODED = "10-202:198-10-1:1", "4-20:20-4-1:1"


def space_for(scenario, **settings):
    es = td.load_agent("es")
    met = [*features_met(es, open_suite(scenario, **settings), range(10_000, 10_030), 240)]
    return SearchSpace.around(es.tensors, met), met


@pytest.mark.parametrize("regime", range(len(REGIMES)))
def test_a_regime_goes_from_0_to_1_as_its_feature_crosses_its_range(regime):
    network = with_first_rules(td.load_agent("ppo-full").tensors)
    name, low, high = REGIMES[regime]
    terminals = np.zeros((4, TERMINAL))
    terminals[:, FEATURES.terminal_names.index(name)] = low - 1, low, (low + high) / 2, high + 1
    units = np.maximum(terminals @ network["context.0.weight"].T + network["context.0.bias"], 0)
    rising, falling = units[:, -2 * len(REGIMES) :].T[2 * regime : 2 * regime + 2]
    assert rising - falling == pytest.approx([0, 0, 0.5, 1], abs=1e-5)


def test_the_origin_is_the_network_that_the_search_began_with():
    space, _ = space_for(FLOODED)
    for name, tensor in space.network(np.zeros(len(space.axes))).items():
        np.testing.assert_array_equal(tensor, space.origin[name])


def test_a_random_step_changes_some_decisions_and_leaves_most():
    (space, met), rng = space_for(SCARCE, trucks=30), np.random.default_rng(0)
    es, steps, changed = ScoreNetwork(space.origin, "es"), space.steps(1.15, 0.01), []
    for observation in met[::4]:
        moved = ScoreNetwork(space.network(steps * rng.standard_normal(len(steps))), "es")
        changed.append(moved.act(observation) != es.act(observation))
    assert 0.05 < np.mean(changed) < 0.5


def test_fitting_keeps_what_holding_gains_where_h1_would_send_every_truck_at_once(tmp_path):
    recipe = {"generations": 4, "generation_work": 400, "validate_every": 1}
    td.train("es", tmp_path, recipe, scenario=FLOODED)
    first, *later = np.loadtxt(tmp_path / "curve.csv", delimiter=",", skiprows=1)[:, 1]
    assert min(later) > 0.7 * first > 3


def test_a_network_that_always_wants_to_hold_still_keeps_the_qcs_busy():
    tensors = {name: tensor.copy() for name, tensor in td.load_agent("es").tensors.items()}
    tensors["context.1.bias"][-ROW + FEATURES.row_names.index("candidate")] = 1e4
    eager, h1 = (td.simulate(SCARCE, a, 1000) for a in (ScoreNetwork(tensors, "es"), "h1"))
    assert eager.holds > 1000
    # With one truck at work at a time, ten QCs would take about twenty times as long.
    assert eager.total_qc_makespan < 3 * h1.total_qc_makespan
