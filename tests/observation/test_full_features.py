"""The feature set `full`, on the small terminal, whose round trip is 100 + 50 + 2 * 20 = 190 s."""

import hashlib

import gymnasium as gym
import numpy as np
import pytest

import truckdispatch_env as td
from tests.conftest import ROOT
from tests.sim.small_terminal import repeated, small_scenario

FULL = td.FeatureSet("full")
ROUND_TRIP = 190


def seen_after(scenario, *actions):
    env = gym.make("TruckDispatchFull-v0", scenario=scenario)
    observation, _ = env.reset(seed=0)
    for action in actions:
        observation, *_ = env.step(action)
    return FULL.read(observation)


def test_a_row_says_how_long_the_truck_would_wait_and_make_others_wait():
    # Truck 0 leaves P for Y: it is there at 20, leaves at 70, and A serves it from 80 to 180.
    routes = repeated("a", 3, "YA") | repeated("b", 2, "YB")
    terminal, (a, b) = seen_after(small_scenario(routes, trucks=2, start=("P", "Y")), 0)
    # Truck 1 stands at Y. It would leave at 50, and so hold truck 0 up for 30 s.
    assert [a.queue_wait, a.delay_to_others] == pytest.approx([0, 30 / ROUND_TRIP])
    assert [a.needed_in, a.early, a.late] == pytest.approx([180 / ROUND_TRIP, 120 / ROUND_TRIP, 0])
    assert [b.needed_in, b.early, b.late] == pytest.approx([0, 0, 80 / ROUND_TRIP])
    assert [a.onward_nearest, b.onward_mean] == pytest.approx([10 / ROUND_TRIP, 30 / ROUND_TRIP])
    # Y needs 4 x 50 s for the WIs that are left, and each QC needs 200 s.
    assert [a.block_pressure, terminal.may_hold, terminal.scarcity] == pytest.approx([1, 1, 1.9])


def test_a_row_says_that_another_idle_truck_is_better_placed():
    scenario = small_scenario({"a1": "YA", "b1": "ZB"}, trucks=2, start=("Y", "Z"))
    _, (a, b) = seen_after(scenario)
    assert [a.rival_saving, b.rival_saving] == pytest.approx([-40 / ROUND_TRIP, 20 / ROUND_TRIP])
    # At A's block, the rival would drive 20 s more, and be that much later, which costs 2 s.
    assert [a.rival_loss, b.rival_loss] == pytest.approx([0, 22 / ROUND_TRIP])
    assert [a.mismatch, b.mismatch] == pytest.approx([0, 44 / ROUND_TRIP])


def test_waits_on_a_very_slow_yard_stay_apart_where_the_released_features_clip():
    scenario = small_scenario(repeated("a", 30, "YA"), trucks=30, means=(100, 100, 3000, 50))
    waits = [seen_after(scenario, *[0] * sent).rows.queue_wait[0] for sent in (5, 15, 29)]
    assert 2 < waits[0] < waits[1] < waits[2] < 10


def test_the_docs_name_every_feature():
    page = (ROOT / "docs" / "features.md").read_text()
    names = [*FULL.terminal_names, *FULL.row_names]
    assert [name for name in names if f"`{name}`" not in page] == []


def test_the_set_is_frozen():
    settings = {"trucks": 25, "order_window": 2, "vessel_weight": 1, "cranes_per_block": 2}
    env = gym.make("TruckDispatchFull-v0", scenario="10-202:198-10-1:1+live", **settings)
    env.reset(seed=10_000)
    digest = hashlib.sha256()
    for draw in np.random.default_rng(0).random(300):
        observation, reward, *_ = env.step(int(draw * env.action_space.n))
        digest.update(FULL.flatten(observation).tobytes() + np.float32(reward).tobytes())
    assert digest.hexdigest()[:16] == "abdd7b642a99804d"
