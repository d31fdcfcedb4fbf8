import gymnasium as gym
import pytest

import truckdispatch_env as td

HEURISTIC, FULL = "TruckDispatch-v0", "TruckDispatchFull-v0"
SMALL, LARGER = "2-4:4-2-1:1", "3-6:6-3-1:1"
SEED = 10_000


def objective(env):
    """Of the rest of the episode under h1, for one env or for many that end together."""
    action = [0] * env.num_envs if isinstance(env, gym.vector.VectorEnv) else 0
    while "objective" not in (info := env.step(action)[4]):
        pass
    return info["objective"]


def test_options_replace_the_envs_keywords_for_one_episode():
    own = {"scenario": SMALL, "trucks": 3, "travel_weight": 0.5, "cranes_per_block": 2}
    env = gym.make(HEURISTIC, **own)
    for options in ({"scenario": LARGER + "+live", "trucks": 2}, {"deterministic": True}, {}):
        env.reset(seed=SEED, options=options)
        assert objective(env) == td.simulate(seed=SEED, **own | options).objective


def test_a_vector_envs_options_hold_until_its_episodes_end():
    envs = gym.make_vec(HEURISTIC, 2, scenario=SMALL)
    envs.reset(seed=SEED, options={"scenario": LARGER, "trucks": 2})
    expected = [td.simulate(LARGER, "h1", SEED + env, trucks=2).objective for env in range(2)]
    assert objective(envs).tolist() == expected
    assert envs.step([0, 0])[4]["scenario"].tolist() == [SMALL, SMALL]


@pytest.mark.parametrize("make", [gym.make, gym.make_vec])
@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"truks": 2}, "did you mean 'trucks'"),
        ({"trucks": 0}, "trucks = 0"),
        ({"scenario": LARGER}, "needs max_quay_cranes=3"),
        (["trucks"], "must be a dict"),
    ],
)
def test_wrong_options_are_refused_and_the_episode_goes_on(make, options, message):
    env = make(FULL, scenario=SMALL)
    env.reset(seed=SEED)
    with pytest.raises(td.InputError, match=message):
        env.reset(options=options)
    assert env.step(0 if make is gym.make else [0])[4]["seed"] == SEED


@pytest.mark.parametrize("scenario", [[SMALL, LARGER], lambda seed: (SMALL, LARGER)[seed % 2]])
def test_a_list_or_a_function_gives_each_seed_its_scenario(scenario):
    envs, env = gym.make_vec(HEURISTIC, 12, scenario=scenario), gym.make(HEURISTIC)
    names = envs.reset(seed=SEED)[1]["scenario"].tolist()
    assert set(names) == {SMALL, LARGER}
    infos = [env.reset(seed=SEED + n, options={"scenario": scenario})[1] for n in range(12)]
    assert [info["scenario"] for info in infos] == names


@pytest.mark.parametrize("mode", ["NextStep", "SameStep"])
def test_an_episode_that_outgrows_the_spaces_is_refused_and_a_reset_mends_it(mode):
    stage = [SMALL]
    envs = gym.make_vec(FULL, 2, scenario=lambda seed: stage[0], autoreset_mode=mode)
    envs.reset(seed=SEED)
    stage[0] = LARGER
    with pytest.raises(td.InputError, match="needs max_quay_cranes=3"):
        for _ in range(9):
            envs.step([0, 0])
    with pytest.raises(gym.error.ResetNeeded):
        envs.step([0, 0])
    stage[0] = SMALL
    envs.reset()
    assert envs.step([0, 0])[0] in envs.observation_space
