import sys

import pytest

import truckdispatch_env as td

OWN_AGENTS = """
class Nearest:
    env_id = "TruckDispatch-v0"

    def act(self, observation):
        return 1

instance = Nearest()

def function(observation):
    return 1

class Nameless:
    def act(self, observation):
        return 1

number = 5
"""


@pytest.fixture(autouse=True)
def own_agents(tmp_path, monkeypatch):
    (tmp_path / "own_agents.py").write_text(OWN_AGENTS)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", list(sys.path))
    yield
    sys.modules.pop("own_agents", None)


@pytest.mark.parametrize("name", ["Nearest", "instance", "function"])
def test_a_class_an_object_or_a_function_in_the_working_folder_is_an_agent(name, worked_example):
    assert td.simulate(worked_example, f"own_agents:{name}").objective == 2211  # as h2


@pytest.mark.parametrize(
    ("agent", "message"),
    [
        ("gah", "did you mean 'gahh'"),
        ("", "no agent"),
        (".", "no agent.json"),
        ("missing_module:Agent", "No module named 'missing_module'"),
        ("own_agents:Missing", "has no attribute 'Missing'"),
        ("own_agents:Nameless", "needs an env_id"),
        ("own_agents:number", "needs a method act"),
    ],
)
def test_what_is_no_agent_is_refused_with_the_reason(agent, message):
    with pytest.raises(td.InputError, match=message):
        td.load_agent(agent)


def test_an_agent_is_reset_with_a_seed_that_is_not_the_episodes(worked_example):
    class Curious:
        env_id = "TruckDispatch-v0"
        seeds = ()

        def reset(self, seed):
            self.seeds += (seed,)

        def act(self, observation):
            return 0

    agent = Curious()
    for seed in (4, 4, 5):
        td.simulate(worked_example, agent, seed)
    assert agent.seeds[0] == agent.seeds[1] != agent.seeds[2]
    assert min(agent.seeds) >= 10_000
