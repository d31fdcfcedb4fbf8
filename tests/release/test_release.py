"""Programs written against release 0.1.0, and what they stored, keep working."""

import gymnasium as gym
import pytest
from gymnasium.envs.registration import EnvSpec

import truckdispatch_env as td
from tests.release import behaviour
from tests.release.behaviour import ENV_IDS, RULES, SCENARIOS, TRAINED, stored

THEN = stored("behaviour")


def holds(now, then):
    """Whether `now` is `then`, but for keys that were added."""
    if isinstance(then, dict):
        return all(key in now and holds(now[key], value) for key, value in then.items())
    if isinstance(then, list):
        return len(now) == len(then) and all(map(holds, now, then))
    return now == then


@pytest.mark.parametrize("scenario", SCENARIOS)
@pytest.mark.parametrize("env_id", ENV_IDS)
def test_observations_and_rewards_are_the_same_to_the_bit(env_id, scenario):
    assert behaviour.single_env_hash(env_id, scenario) == THEN["single"][env_id][scenario]
    assert behaviour.vector_env_hash(env_id, scenario) == THEN["vector"][env_id][scenario]


@pytest.mark.parametrize("agent", RULES + TRAINED)
def test_each_rule_and_stored_agent_reaches_the_same_objective(agent):
    assert behaviour.objectives(agent) == THEN["objectives"][agent]


@pytest.mark.parametrize("agent", THEN["answers"])
def test_a_stored_snapshot_gets_the_same_answer(agent):
    assert holds(behaviour.answer(agent), THEN["answers"][agent])


@pytest.mark.parametrize("command", THEN["json_keys"])
def test_each_command_still_prints_its_json_keys(command, tmp_path):
    assert set(THEN["json_keys"][command]) <= set(behaviour.json_keys(command, tmp_path))


def test_each_command_still_takes_its_flags():
    now = behaviour.flags()
    assert {name: set(flags) - set(now[name]) for name, flags in THEN["flags"].items()} == {
        name: set() for name in THEN["flags"]
    }


def test_each_public_name_still_takes_its_arguments():
    assert set(THEN["names"]) <= set(td.__all__)
    now = behaviour.parameters()
    for function, then in THEN["parameters"].items():
        by_position = [name for name, is_positional, _ in then if is_positional]
        assert [name for name, *_ in now[function][: len(by_position)]] == by_position
        assert {name for name, *_ in then} <= {name for name, *_ in now[function]}
        required = {name for name, _, is_required in now[function] if is_required}
        assert required <= {name for name, _, is_required in then if is_required}


@pytest.mark.parametrize("env_id", ENV_IDS)
def test_a_saved_env_spec_makes_its_env(env_id):
    spec = EnvSpec.from_json(THEN["specs"][env_id])
    observation, _ = gym.make(spec).reset(seed=behaviour.SEED)
    observations, _ = gym.make_vec(spec, 2).reset(seed=behaviour.SEED)
    assert observation.tolist() == observations[0].tolist()
