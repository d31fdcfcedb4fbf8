import numba
import pytest

import truckdispatch_env as td
from truckdispatch_env.experiments.warm_up import _compile_observation
from truckdispatch_env.observation.feature_sets import look


@pytest.mark.skipif(numba.config.DISABLE_JIT, reason="nothing is compiled")
def test_what_one_worker_compiles_ahead_is_what_an_episode_calls():
    _compile_observation(td.load_agent("random"))
    td.simulate("2-3:3-2-1:1", "random")
    assert len(look.signatures) == 1
