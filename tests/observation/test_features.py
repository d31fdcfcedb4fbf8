"""Every entry of one observation, worked out by hand.

At 40 s, truck 4 comes back from repair and asks for work at P. Trucks 0 to 2 reached Y at 20 with
a1 to a3, so each is expected at A at 80. B has been serving truck 3 since 30. A and Z are broken.
"""

import numpy as np
import pytest

from tests.sim.small_terminal import repeated, small_scenario
from truckdispatch_env.envs.single import TruckDispatchDirectEnv, TruckDispatchEnv
from truckdispatch_env.observation.heuristics import H2, H3

SCENARIO = small_scenario(
    repeated("a", 3, "YA") | {"a4": "YZA", "a5": "YA", "b1": "BZ", "b2": "BZ"},
    (0, "truck_breakdown", 4, 40),
    (35, "crane_breakdown", "A", 500),
    (35, "crane_breakdown", "Z", 500),
    trucks=5,
)


def window(seconds, supply, demand):
    values = {"supply": supply, "demand": demand, "difference": supply - demand}
    return {f"{name}_{seconds}": trucks / 10 for name, trucks in values.items()}


TERMINAL = {
    **window(30, supply=1 / 2, demand=0),
    **window(350, supply=4 / 2, demand=5 / 2),
    "active_cranes": 2 / 10,
    "trucks_per_crane": 5 / 2 / 10,
    "mean_work_left": 7 / 2 / 100,
    "idle_cranes": 1 / 2,
    "trucks_at_quay": 1 / 5,
    "trucks_at_yard": 3 / 5,
}
ROW_OF_A = {
    **window(30, supply=0, demand=0),
    **window(350, supply=3, demand=3),
    "candidate": 1,
    "empty_travel": 20 / 600,
    "loaded_travel": (20 + 30) / 600,
    "runs_dry_in": (80 + 3 * 100 - 40) / 600,
    "slack": (340 - (20 + 50 + 20 + 50 + 30)) / 600,
    "yard_queue": 3 / 10,
    "yard_wait": (3 * 50 - 20) / 600,
    "work_left": 5 / 100,
    "work_rank": 1 / 2,
    "trucks_sent": 3 / 10,
    "is_load": 1,
    "quay_seconds": 100 / 600,
    "quay_stopped": 1,
    "yard_stopped": 0,
}
ROW_OF_B = {
    **window(30, supply=1, demand=0),
    **window(350, supply=1, demand=2),
    "candidate": 1,
    "empty_travel": 30 / 600,
    "loaded_travel": 10 / 600,
    "runs_dry_in": (30 + 100 - 40) / 600,
    "slack": (90 - 30) / 600,
    "yard_queue": 0,
    "yard_wait": 0,
    "work_left": 2 / 100,
    "work_rank": 0,
    "trucks_sent": 1 / 10,
    "is_load": 0,
    "quay_seconds": 100 / 600,
    "quay_stopped": 0,
    "yard_stopped": 1,
}


@pytest.mark.parametrize(
    ("env_class", "actions", "rows"),
    [
        (TruckDispatchDirectEnv, [0, 0, 0, 1], {"qc0": ROW_OF_A, "qc1": ROW_OF_B}),
        (TruckDispatchEnv, [H2, H2, H2, H3], {"h1": ROW_OF_A, "h2": ROW_OF_A, "h3": ROW_OF_B}),
    ],
)
def test_each_feature_has_the_value_worked_out_by_hand(env_class, actions, rows):
    env = env_class(SCENARIO, windows=(30, 350))
    env.reset(seed=0)
    for action in actions:
        observation, *_ = env.step(action)
    expected = {
        f"{row}.{name}": value
        for row, values in ({"terminal": TERMINAL} | rows).items()
        for name, value in values.items()
    }
    features = dict(zip(env.feature_names, observation.tolist(), strict=True))
    assert features == pytest.approx(expected, abs=1e-6)


def test_the_terminals_figures_count_every_qc_of_a_long_quay():
    env = TruckDispatchDirectEnv("70-400:400-40-1:1", trucks=200, windows=[3000])
    env.reset(seed=0)
    for step in range(140):
        seen = dict(zip(env.feature_names, env.step(step % 70)[0], strict=True))

    def column(name):
        return np.array([seen[f"qc{number}.{name}"] for number in range(70)])

    for name in ("supply_3000", "demand_3000"):
        assert seen[f"terminal.{name}"] == pytest.approx(column(name).mean())
        assert column(name)[64:].any()
    left = column("work_left")
    np.testing.assert_allclose(column("work_rank"), (left[:, None] > left).mean(axis=1), 1e-6)
