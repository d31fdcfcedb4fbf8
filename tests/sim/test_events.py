import pytest

from tests.sim.small_terminal import repeated, small_scenario
from truckdispatch_env.envs.single import TruckDispatchEnv, current_episode


def test_an_unknown_kind_of_event_is_an_error():
    env = TruckDispatchEnv(small_scenario(repeated("a", 3, "YA"), (50, "advance", "A", 1)))
    env.reset(seed=0)
    current_episode(env)[1].events["kind"][-1] = 99
    with pytest.raises(RuntimeError, match="no rule for this kind of event"):
        env.step(0)
