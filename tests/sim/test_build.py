import copy
import pickle

import numba
import pytest

import truckdispatch_env as td
from truckdispatch_env.io.opening import open_suite
from truckdispatch_env.scenario import loops
from truckdispatch_env.scenario.generator import generate
from truckdispatch_env.sim import build, state

CLONES = [
    copy.deepcopy,
    *(lambda each, p=p: pickle.loads(pickle.dumps(each, p)) for p in (4, 5)),
]


@pytest.mark.parametrize("clone", CLONES)
def test_a_copied_scenario_is_as_read_only_as_the_validated_one(clone):
    scenario = clone(generate("2-3:3-2-1:1", 0))
    for array in (scenario.terminal.travel, scenario.work.source, scenario.events, scenario.starts):
        assert not array.flags.writeable


@pytest.mark.skipif(numba.config.DISABLE_JIT, reason="nothing is compiled")
def test_no_scenario_compiles_anything_anew_which_its_agent_would_be_timed_for(worked_example):
    generated = generate("2-3:3-2-1:1", 0).with_settings(trucks=2)
    scenarios = [generated, td.load_scenario(worked_example)]
    for scenario in scenarios:
        td.simulate(scenario, "h1")
        for clone in CLONES:
            td.simulate(clone(scenario), "h1")
    td.simulate("2-90:90-2-1:1+live", "h1")
    for design in open_suite("ports").instances:
        design.draw(1000)
    td.TerminalDesign(work_shares=1, work_skew=2, block_run=3, hot_share=1).draw(1000)
    assert loops.set_stops.signatures
    functions = [f for module in (build, state, loops) for f in vars(module).values()]
    assert {len(f.signatures) for f in functions if hasattr(f, "signatures")} == {1}
