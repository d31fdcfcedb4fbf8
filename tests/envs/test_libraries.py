"""A few steps with each of the real libraries."""

import gymnasium as gym
import numpy as np
import pytest

import truckdispatch_env as td

ENV_IDS = ("TruckDispatch-v0", "TruckDispatchDirect-v0", "TruckDispatchFull-v0")
HEURISTIC, DIRECT, FULL = ENV_IDS
TINY = {"scenario": "3-9:8-4-1:1", "trucks": 5}
SEED = 10_000

each_env = pytest.mark.parametrize("env_id", ENV_IDS)


def test_an_unknown_keyword_is_a_type_error_and_an_input_error():
    with pytest.raises(TypeError, match="unexpected keyword argument 'frameskip'") as caught:
        gym.make(HEURISTIC, frameskip=1)
    assert isinstance(caught.value, td.InputError)


@each_env
def test_torchrl_plays_an_episode_and_reads_its_infos(env_id):
    from torchrl.envs import GymEnv

    env = GymEnv(env_id, info="numeric", reward="objective", **TINY).auto_register_info_dict()
    env.set_seed(SEED)
    steps = env.rollout(200)["next"]
    assert steps["terminated"][-1]
    cost = steps["objective"][-1] - steps["qc_working_time"][-1]
    assert float(steps["reward"].sum()) == pytest.approx(-0.01 * float(cost), rel=1e-4)


@pytest.mark.parametrize("env_id", [HEURISTIC, FULL])
@pytest.mark.parametrize("mode", ["SameStep", "Disabled"])
def test_torchrl_plays_a_vector_env_past_its_episodes_ends(env_id, mode):
    from torchrl.envs import GymWrapper

    envs = gym.make_vec(env_id, 3, autoreset_mode=mode, info="numeric", **TINY)
    env = GymWrapper(envs, categorical_action_encoding=True)
    env.set_seed(SEED)
    steps = env.rollout(50, break_when_any_done=False)["next"]
    assert steps.batch_size == (3, 50)
    assert steps["terminated"].any(dim=1).all()


@each_env
def test_gymnasium_turns_a_vector_envs_steps_into_tensors(env_id):
    import torch
    from gymnasium.wrappers.vector import NumpyToTorch

    envs = NumpyToTorch(gym.make_vec(env_id, 2, info="numeric", **TINY))
    infos = [envs.reset(seed=SEED)[1]]
    infos += [envs.step(torch.zeros(2, dtype=torch.int64))[4] for _ in range(18)]
    assert all(isinstance(value, torch.Tensor) for info in infos for value in info.values())
    assert [bool(info["objective"].all()) for info in infos[-3:]] == [False, True, False]


@each_env
def test_tianshou_collects_whole_episodes(env_id):
    from tianshou.algorithm.algorithm_base import RandomActionPolicy
    from tianshou.data import Collector, VectorReplayBuffer
    from tianshou.env import DummyVectorEnv

    keywords = {"info": "numeric", "reward": "objective", **TINY}
    envs = DummyVectorEnv([lambda: gym.make(env_id, **keywords)] * 2)
    envs.seed(SEED)
    buffer = VectorReplayBuffer(400, 2)
    collector = Collector(RandomActionPolicy(envs.action_space[0]), envs, buffer)
    returns = collector.collect(n_episode=2, random=True, reset_before_collect=True).returns
    last = buffer[np.flatnonzero(buffer.done)].info
    assert sorted(returns) == pytest.approx(sorted(0.01 * (last.qc_working_time - last.objective)))


@each_env
def test_mo_gymnasium_weighs_the_vector_reward_into_the_objectives(env_id):
    import mo_gymnasium
    from mo_gymnasium.wrappers import LinearReward

    weights = {"makespan_weight": 2.0, "travel_weight": 0.3, "vessel_weight": 4.0}
    parts = mo_gymnasium.make(env_id, reward="vector", **weights, **TINY)
    weighed = LinearReward(parts, np.array([*weights.values()]))
    plain = gym.make(env_id, reward="objective", **weights, **TINY)
    weighed.reset(seed=SEED)
    plain.reset(seed=SEED)
    totals = np.zeros(parts.unwrapped.reward_dim)
    for step in range(17):
        _, reward, _, _, info = weighed.step(step % 3)
        assert reward == pytest.approx(plain.step(step % 3)[1], rel=1e-6)
        assert info["vector_reward"] in parts.unwrapped.reward_space
        totals += info["vector_reward"]
    assert (totals < 0).all()


def test_mo_gymnasium_counts_a_vector_envs_returns():
    from mo_gymnasium.wrappers.vector import MORecordEpisodeStatistics

    envs = MORecordEpisodeStatistics(gym.make_vec(HEURISTIC, 2, reward="vector", **TINY))
    envs.reset(seed=SEED)
    *_, info = [envs.step(np.zeros(2, int)) for _ in range(17)][-1]
    assert info["episode"]["r"][:, 1] == pytest.approx(-0.01 * info["empty_travel"], rel=1e-5)


def test_minari_may_seed_the_env_itself_or_be_told_not_to(tmp_path, monkeypatch):
    import minari

    monkeypatch.setenv("MINARI_DATASETS_PATH", str(tmp_path))
    env = minari.DataCollector(gym.make(DIRECT, info="numeric", **TINY), record_infos=True)
    for options in (None, {"minari_autoseed": False}):
        seed = env.reset(options=options)[1]["seed"]
        while not env.step(0)[2]:
            pass
    with pytest.warns(UserWarning, match="is set to None"):
        _, episode = env.create_dataset("seeding-v0")
    assert episode.infos["seed"].tolist() == [seed] * 18
