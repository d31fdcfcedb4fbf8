import numpy as np
import pytest
import torch

import truckdispatch_env as td
from truckdispatch_agents.ppo import trainer as ppo
from truckdispatch_agents.ppo.agent import HeuristicNetwork
from truckdispatch_agents.ppo_direct import trainer as ppo_direct
from truckdispatch_agents.ppo_direct.agent import CraneNetwork
from truckdispatch_agents.sb3 import DispatchVecEnv
from truckdispatch_agents.training.runs import Run
from truckdispatch_agents.training.samples import observations_of
from truckdispatch_env.experiments.executors import InProcess

SCENARIO = "6-149:151-10-1:1+live"


def untrained(trainer, tmp_path):
    """With weights large enough that the choice depends on every layer."""
    torch.manual_seed(0)
    run = Run("test", trainer.Config(scenario=SCENARIO, envs=2), tmp_path, InProcess())
    model = trainer.new_model(run)
    for parameter in model.policy.parameters():
        torch.nn.init.normal_(parameter, std=0.3)
    return run, model


def test_an_exported_ppo_network_acts_as_the_torch_one_does(tmp_path):
    run, model = untrained(ppo, tmp_path)
    agent = HeuristicNetwork(ppo.export(model.policy), run.config.windows)
    seen = observations_of(td.load_agent("h1"), run.source, [10_000])
    expected = model.predict(seen, deterministic=True)[0].tolist()
    assert len(set(expected)) > 1
    assert [agent.act(each) for each in seen] == expected


def test_an_exported_deep_sets_network_acts_as_the_torch_one_does(tmp_path):
    run, model = untrained(ppo_direct, tmp_path)
    seen = observations_of(td.load_agent("lookahead"), run.source, [10_000])
    network = model.policy.mlp_extractor
    network.standardise.fit(network.candidates(torch.from_numpy(seen))[0])
    agent = CraneNetwork(network.export(), run.config.windows)
    masks = seen[:, 15 + 9 :: 23] > 0
    expected = model.predict(seen, deterministic=True, action_masks=masks)[0].tolist()
    assert len(set(expected)) > 3
    assert [agent.act(each) for each in seen] == expected


def test_the_vec_env_reports_an_episodes_end_as_stable_baselines_expects(worked_example):
    envs = DispatchVecEnv("TruckDispatch-v0", 2, scenario=worked_example)
    first = envs.reset()
    for _ in range(2):
        steps = [envs.step(np.array([0, 1])) for _ in range(7)]
        observations, _, are_over, infos = steps[-1]
        assert [step[2].any() for step in steps[:-1]] == [False] * 6
        assert are_over.all()
        np.testing.assert_equal(observations, first)
        assert not infos[0]["terminal_observation"].any()
        assert [info["objective"] for info in infos] == [1904, 2211]
        assert infos[1]["episode"]["l"] == 7
        assert infos[1]["episode"]["r"] == pytest.approx(-0.01 * (2211 - 850))


def test_the_vec_env_gives_maskable_ppo_its_masks(worked_example):
    from sb3_contrib.common.maskable.utils import get_action_masks, is_masking_supported

    envs = DispatchVecEnv("TruckDispatchDirect-v0", 2, scenario=worked_example)
    envs.reset()
    for _ in range(4):
        infos = envs.step(np.array([0, 1]))[3]
    assert is_masking_supported(envs)
    assert get_action_masks(envs).tolist() == [[False, True], [True, False]]
    assert [info["fallback"] for info in infos] == [False, True]


def test_the_score_network_chooses_as_the_torch_policy_that_it_was_exported_from(tmp_path):
    import gymnasium as gym
    import torch

    from truckdispatch_agents.ppo_full import trainer
    from truckdispatch_agents.score_network import ScoreNetwork

    config = trainer.Config(scenario="6-51:49-10-1:1", envs=2, hidden=(40,))
    policy = trainer.new_model(Run("ppo-full", config, tmp_path, InProcess())).policy
    agent = ScoreNetwork(policy.export(), "ppo-full")
    env = gym.make("TruckDispatchFull-v0", scenario="6-51:49-10-1:1", trucks=15)
    (observation, _), is_over = env.reset(seed=1000), False
    while not is_over:
        chances = policy._read({k: torch.tensor(v)[None] for k, v in observation.items()})[0][0]
        expected = torch.tensor(-agent.costs(observation)).softmax(0)
        assert chances.exp().tolist() == pytest.approx(expected.tolist(), abs=1e-3)
        observation, _, is_over, _, _ = env.step(agent.act(observation))
