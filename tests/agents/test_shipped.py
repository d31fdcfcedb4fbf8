import json
import shutil
import subprocess
import sys
import tomllib

import gymnasium as gym
import numpy as np
import pytest

import truckdispatch_env as td
from tests.conftest import ROOT
from truckdispatch_env.policies.registry import agent_kind, import_attribute

TRAINED = ["gahh", "ppo", "lookahead", "gp", "ppo-direct", "ppo-full", "es"]
each_trained = pytest.mark.parametrize("name", TRAINED)


def agent_file_of(name):
    return json.loads((agent_kind(name).shipped / "agent.json").read_text())


@pytest.mark.parametrize("name", [*TRAINED, "h1", "h2", "h3"])
@pytest.mark.parametrize("scenario", ["10-202:198-10-1:1", "6-75:225-10-1:1+live"])
def test_a_compiled_episode_equals_stepping_through_gymnasium(name, scenario):
    agent = td.load_agent(name)
    env = gym.make(agent.env_id, scenario=scenario, trucks=30)
    (observation, info), is_over = env.reset(seed=1003), False
    while not is_over:
        observation, _, is_over, _, info = env.step(agent.act(observation))
        assert not info.get("fallback")
    assert info["objective"] == td.simulate(scenario, name, 1003, trucks=30).objective


@each_trained
def test_it_beats_h1_on_a_large_terminal(name):
    board = td.leaderboard("20-500:500-30-1:1", [name], seeds=range(1000, 1008))
    assert board.document["agents"][0]["gap_over_h1"]["low"] > 0


@each_trained
def test_it_comes_from_its_recipe_which_is_also_the_default(name):
    config_type = import_attribute(agent_kind(name).train.replace(":train", ":Config"))
    recipe = config_type.parse(tomllib.loads((ROOT / "configs" / f"{name}.toml").read_text()))
    stored = agent_file_of(name)["config"]
    if name in ("lookahead", "ppo-direct"):  # kept as released, from a narrower mix
        del stored["mix"]
    assert recipe == config_type.parse(stored) == config_type()
    assert sum(file.stat().st_size for file in agent_kind(name).shipped.iterdir()) < 1_000_000


def test_shipped_agents_play_without_torch():
    program = (
        "import sys; sys.modules['torch'] = None; import truckdispatch_env as td\n"
        f"print(*(td.simulate('2-5:5-2-1:1', name).objective for name in {TRAINED}))"
    )
    printed = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True).stdout
    assert printed.split() == [str(td.simulate("2-5:5-2-1:1", name).objective) for name in TRAINED]


@pytest.mark.parametrize("name", ["lookahead", "gp", "ppo-direct"])
def test_the_order_and_the_number_of_rows_do_not_change_the_chosen_crane(name):
    agent, rng = td.load_agent(name), np.random.default_rng(0)
    env = gym.make(agent.env_id, scenario="10-202:198-10-1:1", trucks=40)
    observation, _ = env.reset(seed=1001)
    for step in range(300):
        action = agent.act(observation)
        rows = np.vstack([observation[15:].reshape(10, -1), np.zeros((30, 23))])
        order = rng.permutation(len(rows))
        shuffled = np.concatenate([observation[:15], rows[order].ravel()])
        if step > 100:  # at the start, several cranes look exactly alike
            assert order[agent.act(shuffled)] == action
        observation, *_ = env.step(action)


@each_trained
def test_an_observation_of_another_env_is_refused(name):
    with pytest.raises(td.InputError, match="observation of shape"):
        td.load_agent(name).act(np.zeros(30))


@pytest.fixture
def copy_of(tmp_path):
    return lambda name: shutil.copytree(agent_kind(name).shipped, tmp_path / name)


@each_trained
@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"format": 2}, "format 2.*upgrade"),
        ({"env_id": "TruckDispatch-v9"}, "made for TruckDispatch-v9"),
        ({"features": ["terminal.tide"]}, "other features"),
        ({"feature_set": "tides"}, "feature set 'tides'"),
        ({"kind": "dqn"}, "'dqn' is not a kind"),
        ({"model": {}}, "agent.json"),
    ],
)
def test_an_agent_file_that_does_not_fit_is_refused(name, change, message, copy_of):
    folder = copy_of(name)
    (folder / "agent.json").write_text(json.dumps(agent_file_of(name) | change))
    with pytest.raises(td.InputError, match=message):
        td.load_agent(folder)


@pytest.mark.parametrize("file", ["agent.json", "weights.safetensors"])
@pytest.mark.parametrize("damage", [lambda data: data[: len(data) // 2], lambda data: b""])
def test_a_damaged_file_is_refused(file, damage, copy_of):
    path = copy_of("ppo") / file
    path.write_bytes(damage(path.read_bytes()))
    with pytest.raises(td.InputError, match=f"{file} is damaged"):
        td.load_agent(path.parent)


def test_an_agent_file_that_an_editor_saved_with_a_byte_order_mark_loads(copy_of):
    path = copy_of("gp") / "agent.json"
    path.write_text(path.read_text().replace("\n", "\r\n"), "utf-8-sig")
    assert str(td.load_agent(path.parent)) == str(td.load_agent("gp"))


@pytest.mark.parametrize("name", ["gahh", "lookahead"])
def test_an_agent_file_with_other_windows_than_its_features_is_refused(name, copy_of):
    folder = copy_of(name)
    (folder / "agent.json").write_text(json.dumps(agent_file_of(name) | {"windows": [300, 600]}))
    with pytest.raises(td.InputError, match="other features"):
        td.load_agent(folder)


def test_es_beats_lookahead_where_trucks_are_scarce_and_holds_them_where_they_are_ample():
    scarce = td.leaderboard("10-202:198-10-1:1", ["es", "lookahead"], range(1000, 1030), trucks=40)
    assert scarce.gap("es", over="lookahead").low > 0
    ample = td.simulate("6-75:25-10-1:1", "es", 1000)
    assert (ample.holds > 0, ample.fallbacks) == (True, 0)
    assert ample.objective < 0.95 * td.simulate("6-75:25-10-1:1", "lookahead", 1000).objective
