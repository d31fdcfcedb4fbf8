import gymnasium as gym
import numpy as np
import pytest

import truckdispatch_env as td

sb3 = pytest.importorskip("stable_baselines3")
contrib = pytest.importorskip("sb3_contrib")
from stable_baselines3.common.monitor import Monitor  # noqa: E402
from stable_baselines3.common.vec_env import DummyVecEnv, VecFrameStack, VecNormalize  # noqa: E402

from truckdispatch_agents.sb3 import DispatchVecEnv  # noqa: E402

TRAINED_ON, SMALLER, SEED = "5-10:10-6-1:1", "4-10:10-6-1:1", 1000
SETTINGS = {"trucks": 4, "hold_seconds": 900}
PICKS, DIRECT, FULL = "TruckDispatch-v0", "TruckDispatchDirect-v0", "TruckDispatchFull-v0"


def make(env_id, scenario=TRAINED_ON, wrap=lambda env: env):
    rows = {} if env_id == PICKS else {"max_quay_cranes": 5}
    return wrap(Monitor(gym.make(env_id, scenario=scenario, **SETTINGS, **rows)))


def trained(algorithm, envs, policy="MlpPolicy"):
    sizes = {"buffer_size": 64} if algorithm is sb3.DQN else {"n_steps": 32, "n_epochs": 1}
    options = {"batch_size": 32, "policy_kwargs": {"net_arch": [8]}, "seed": 10_001}
    return algorithm(policy, envs, **sizes, **options).learn(32)


def by_hand(model, env, normaliser=None):
    """The objective that the library's own way of playing gives."""
    (observation, _), state, is_over = env.reset(seed=SEED), None, False
    while not is_over:
        seen = normaliser.normalize_obs(observation) if normaliser else observation
        is_masked = isinstance(model, contrib.MaskablePPO)
        masks = {"action_masks": env.unwrapped.action_masks()} if is_masked else {}
        action, state = model.predict(seen, state, deterministic=True, **masks)
        observation, _, is_over, _, info = env.step(action)
    return info["objective"]


def ranked(agent):
    board = td.leaderboard(SMALLER, [agent], [SEED, SEED + 1], **SETTINGS)
    assert board.document["agents"][0].get("error") is None
    return board.episodes[0]["objective"]


@pytest.mark.parametrize(
    ("algorithm", "policy", "env_id"),
    [
        (sb3.PPO, "MlpPolicy", PICKS),
        (sb3.DQN, "MlpPolicy", DIRECT),
        (contrib.MaskablePPO, "MlpPolicy", DIRECT),
        (contrib.MaskablePPO, "MultiInputPolicy", FULL),
        (contrib.RecurrentPPO, "MlpLstmPolicy", PICKS),
    ],
)
def test_a_model_and_its_zip_play_a_smaller_terminal_as_it_does(
    algorithm, policy, env_id, tmp_path
):
    model = trained(algorithm, make(env_id), policy)
    model.save(tmp_path / "model.zip")
    expected = by_hand(model, make(env_id, SMALLER))
    assert ranked(model) == ranked(tmp_path / "model.zip") == expected
    assert td.simulate(SMALLER, model, SEED, **SETTINGS).objective == expected


@pytest.mark.parametrize("is_native", [False, True])
@pytest.mark.parametrize("env_id", [PICKS, DIRECT, FULL])
def test_a_zip_knows_what_its_spaces_shapes_do_not_tell(env_id, is_native, tmp_path):
    keywords = {"scenario": "3-10:10-6-1:1", "windows": (60, 120, 180)}
    envs = DispatchVecEnv(env_id, 2, **keywords) if is_native else gym.make(env_id, **keywords)
    sb3.PPO("MultiInputPolicy" if env_id == FULL else "MlpPolicy", envs).save(tmp_path / "a.zip")
    for source in (tmp_path / "a.zip", sb3.PPO.load(tmp_path / "a.zip")):
        agent = td.load_agent(source)
        assert (agent.env_id, agent.windows) == (env_id, (60, 120, 180))
    assert td.load_agent(tmp_path / "a.zip", windows=(1, 2, 3)).windows == (1, 2, 3)


def test_a_zip_whose_space_has_no_label_plays_the_env_that_it_fits(tmp_path):
    env = make(DIRECT)
    env.observation_space = gym.spaces.Box(env.observation_space.low, env.observation_space.high)
    sb3.PPO("MlpPolicy", env).save(tmp_path / "a.zip")
    agent = td.load_agent(tmp_path / "a.zip")
    assert (agent.env_id, agent.max_quay_cranes, agent.windows) == (DIRECT, 5, (300, 600, 900))


@pytest.mark.parametrize(
    ("algorithm", "policy", "env_id", "keys"),
    [
        (sb3.PPO, "MlpPolicy", PICKS, None),
        (contrib.MaskablePPO, "MultiInputPolicy", FULL, ["terminal", "cranes"]),
    ],
)
def test_statistics_are_used_or_asked_for(algorithm, policy, env_id, keys, tmp_path):
    envs = VecNormalize(DummyVecEnv([lambda: make(env_id)]), norm_obs_keys=keys)
    model, file = trained(algorithm, envs, policy), tmp_path / "run_32_steps.zip"
    model.save(file)
    expected = by_hand(model, make(env_id, SMALLER), envs)
    assert ranked(model) == expected != ranked(td.load_agent(file, statistics=False))
    for bare in (file, algorithm.load(file)):
        with pytest.raises(td.InputError, match="statistics are missing"):
            td.load_agent(bare)
    envs.save(tmp_path / "run_vecnormalize_32_steps.pkl")
    assert ranked(file) == expected


def test_a_model_that_saw_raw_observations_ignores_anothers_statistics(tmp_path):
    envs = VecNormalize(DummyVecEnv([lambda: make(PICKS)]), norm_obs=False)
    trained(sb3.PPO, envs).save(tmp_path / "model.zip")
    (tmp_path / "vecnormalize.pkl").write_text("not even a pickle")
    assert td.load_agent(tmp_path / "model.zip").statistics is None


def with_situation(env):
    def observe(observation):
        clock = env.unwrapped.situation().now / 100 if observation.any() else 0
        return np.append(observation[::3], np.float32(np.sin(clock)))

    space = gym.spaces.Box(-np.inf, np.inf, (len(env.observation_space.low[::3]) + 1,))
    return gym.wrappers.FrameStackObservation(
        gym.wrappers.TransformObservation(env, observe, space), 2
    )


def test_a_model_is_ranked_behind_its_own_wrappers(tmp_path):
    model = trained(contrib.MaskablePPO, make(DIRECT, wrap=with_situation))
    model.save(tmp_path / "model.zip")
    with pytest.raises(td.InputError, match="fits no env"):
        td.load_agent(tmp_path / "model.zip")
    loaded = td.load_agent(tmp_path / "model.zip", wrap_env=with_situation)
    assert ranked(model) == ranked(loaded) == by_hand(model, make(DIRECT, SMALLER, with_situation))


def test_what_cannot_be_played_as_it_was_trained_is_refused(tmp_path):
    stacked = sb3.PPO("MlpPolicy", VecFrameStack(DummyVecEnv([lambda: make(PICKS)]), 2))
    (tmp_path / "empty.zip").touch()
    for agent, message in (
        (stacked, "behind VecFrameStack"),
        (sb3.PPO("MlpPolicy", "CartPole-v1"), "not trained on"),
        (tmp_path / "empty.zip", "cannot load"),
    ):
        with pytest.raises(td.InputError, match=message):
            td.load_agent(agent)
    with pytest.raises(td.InputError, match="statistics is for Stable-Baselines3"):
        td.load_agent("h1", statistics=False)
