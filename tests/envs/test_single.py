import copy
import pickle
import warnings

import gymnasium as gym
import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env

import truckdispatch_env as td

ENV_IDS = ("TruckDispatch-v0", "TruckDispatchDirect-v0", "TruckDispatchFull-v0")
HEURISTIC, DIRECT, FULL = ENV_IDS
SMALL = "6-51:49-10-1:1"

each_env = pytest.mark.parametrize("env_id", ENV_IDS)


def finish(env, choose):
    """Every step from here to the end of the episode."""
    steps = [env.step(choose(0))]
    while not steps[-1][2]:
        steps.append(env.step(choose(len(steps))))
    return steps


@each_env
@pytest.mark.parametrize(
    "keywords",
    [{"scenario": "live"}, {"scenario": SMALL, "info": "numeric", "max_quay_cranes": 9}],
)
def test_gymnasium_and_stable_baselines_accept_the_env(env_id, keywords):
    from stable_baselines3.common.env_checker import check_env as check_for_sb3

    with warnings.catch_warnings():
        warnings.simplefilter("error")
        check_env(gym.make(env_id, **keywords).unwrapped, skip_render_check=True)
        # Stable-Baselines3 advises flat arrays, and `cranes` is meant to have a row for each QC.
        warnings.filterwarnings("ignore", "Your observation cranes has an unconventional shape")
        check_for_sb3(gym.make(env_id, **keywords))


def test_the_worked_example_pays_for_idle_cranes_and_empty_trucks(worked_example):
    env = gym.make(HEURISTIC, scenario=worked_example)
    env.reset(seed=0)
    steps = finish(env, lambda _: 0)
    rewards = [reward for _, reward, *_ in steps]
    # No time passes between the first three requests. The fourth comes at 440 s. By then CR1 has
    # stood idle for 390 s and CR2 for 110 + 180 s, and the trucks drove 90 + 40 + 110 s empty.
    assert rewards[:3] == pytest.approx([0, 0, -0.01 * (390 + 290 + 0.1 * 240)])
    assert sum(rewards) == pytest.approx(-0.01 * (1904 - 850))
    assert [step[2] for step in steps] == [False] * 6 + [True]
    assert not any(step[3] for step in steps)
    assert steps[-1][4] == {
        "objective": 1904,
        "total_qc_makespan": 1860,
        "empty_travel": 440,
        "total_travel": 1150,
        "qc_working_time": 850,
    }


@each_env
@pytest.mark.parametrize("scenario", [SMALL, f"{SMALL}+live"])
@pytest.mark.parametrize("trucks", [1, 20, 300])
def test_observations_stay_in_their_space_and_the_return_is_the_objective(env_id, scenario, trucks):
    weights = {"makespan_weight": 2, "travel_weight": 0.7}
    env = gym.make(env_id, scenario=scenario, trucks=trucks, reward="objective", **weights)
    first, _ = env.reset(seed=5)
    env.action_space.seed(0)
    steps = finish(env, lambda _: env.action_space.sample())
    assert len(steps) >= 100 if env_id == FULL else len(steps) == 100
    assert all(seen in env.observation_space for seen in [first, *(step[0] for step in steps)])
    info = steps[-1][4]
    expected = -0.01 * (info["objective"] - 2 * info["qc_working_time"])
    assert sum(step[1] for step in steps) == pytest.approx(expected)


@pytest.mark.parametrize("scenario", [SMALL, "paper", "live"])
def test_a_seed_plays_the_episode_that_simulate_plays(scenario):
    env = gym.make(HEURISTIC, scenario=scenario)
    _, info = env.reset(seed=7)
    result = td.simulate(scenario, "h2", seed=7)
    assert info == {"scenario": result.scenario.name, "seed": 7}
    assert finish(env, lambda _: 1)[-1][4]["objective"] == result.objective


def test_an_unseeded_reset_draws_a_training_seed_that_the_last_seed_fixes():
    env = gym.make(HEURISTIC, scenario=SMALL)
    drawn = []
    for _ in range(2):
        env.reset(seed=3)
        drawn.append([env.reset()[1]["seed"] for _ in range(20)])
    assert drawn[0] == drawn[1]
    assert len(set(drawn[0])) == 20
    assert min(drawn[0]) >= 10_000


def test_every_entry_has_a_name_and_the_size_does_not_depend_on_the_terminal():
    for scenario in (SMALL, "20-1500:1500-30-1:1"):
        env = gym.make(HEURISTIC, scenario=scenario).unwrapped
        assert len(set(env.feature_names)) == env.observation_space.shape[0] == 15 + 3 * 23
    names = gym.make(HEURISTIC, windows=[450]).unwrapped.feature_names
    assert names[:3] == ("terminal.supply_450", "terminal.demand_450", "terminal.difference_450")


def test_the_observations_windows_do_not_change_what_h1_does():
    env = gym.make(HEURISTIC, scenario=SMALL, trucks=15, windows=(900, 120))
    env.reset(seed=2)
    expected = td.simulate(SMALL, "h1", seed=2, trucks=15).objective
    assert finish(env, lambda _: 0)[-1][4]["objective"] == expected


def test_h1_stands_in_for_a_masked_action_and_the_info_says_so(worked_example):
    env = gym.make(DIRECT, scenario=worked_example)
    _, info = env.reset(seed=0)
    assert info["action_mask"].tolist() == [1, 1]
    infos = [step[4] for step in finish(env, lambda _: 1)]
    # CR2 has three WIs. After them, only CR1 is a candidate.
    assert [info["fallback"] for info in infos] == [False] * 3 + [True] * 4
    assert [info["action_mask"].tolist() for info in infos] == [[1, 1]] * 2 + [[1, 0]] * 5


def test_cranes_that_a_suites_smaller_instance_lacks_are_masked():
    env = gym.make(DIRECT, scenario="paper")
    seed = next(seed for seed in range(50) if env.reset(seed=seed)[1]["scenario"].startswith("6-"))
    assert env.unwrapped.action_masks().tolist() == [True] * 6 + [False] * 14
    last_info = finish(env, lambda _: 19)[-1][4]
    assert last_info["objective"] == td.simulate("paper", "h1", seed).objective


@pytest.mark.parametrize("action", [3, -1, 1.5, "h1", None, np.array([0, 1]), 2**70])
def test_an_action_out_of_range_is_refused_and_the_episode_goes_on(action, worked_example):
    env = gym.make(HEURISTIC, scenario=worked_example).unwrapped
    env.reset(seed=0)
    with pytest.raises(ValueError, match="0 to 2"):
        env.step(action)
    assert finish(env, lambda _: np.array(0))[-1][4]["objective"] == 1904


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"truks": 5}, "unknown setting 'truks'.*'trucks'"),
        ({"truks": None}, "unknown setting 'truks'"),
        ({"trucks": 0}, "trucks = 0"),
        ({"trucks": True}, "trucks = True"),
        ({"trucks": 2.5}, "trucks = 2.5"),
        ({"windows": []}, "windows"),
        ({"windows": 600}, "windows"),
        ({"windows": [600, 600]}, "windows"),
        ({"windows": [float("nan")]}, "windows"),
        ({"scenario": "papr"}, "did you mean 'paper'"),
        ({"scenario": 6}, "a scenario is a name"),
        ({"rewards": "dense"}, "did you mean 'reward'"),
        ({"reward": "sparse"}, "objective, dense, vector"),
        ({"info": True}, 'info must be "numeric"'),
        ({"max_quay_cranes": 201}, "max_quay_cranes .* from 1 to 200"),
        ({"max_quay_cranes": True}, "max_quay_cranes"),
        ({"start": "nowhere"}, "unknown location 'nowhere'"),
    ],
)
def test_a_wrong_argument_is_named_when_the_env_is_made(arguments, message):
    with pytest.raises(td.InputError, match=message):
        gym.make(HEURISTIC, **arguments)


def test_stepping_without_a_running_episode_asks_for_a_reset(worked_example):
    env = gym.make(HEURISTIC, scenario=worked_example).unwrapped
    with pytest.raises(gym.error.ResetNeeded):
        env.step(0)
    env.reset()
    finish(env, lambda _: 0)
    with pytest.raises(gym.error.ResetNeeded):
        env.step(0)


@each_env
@pytest.mark.parametrize("clone", [copy.deepcopy, lambda env: pickle.loads(pickle.dumps(env))])
def test_a_copy_made_in_mid_episode_goes_on_alike_and_apart(env_id, clone):
    env = gym.make(env_id, scenario="6-149:151-10-1:1+live", trucks=20)
    env.reset(seed=1)
    for _ in range(40):
        env.step(0)
    twin = clone(env)
    np.testing.assert_equal(finish(twin, lambda n: n % 3), finish(env, lambda n: n % 3))
    np.testing.assert_equal(twin.reset(), env.reset())


def test_the_env_works_in_spawned_workers():
    envs = gym.make_vec(
        f"truckdispatch_env:{HEURISTIC}", 2, "async", {"context": "spawn"}, scenario="2-5:5-2-1:1"
    )
    envs.reset(seed=3)
    *_, info = [envs.step([0, 0]) for _ in range(10)][-1]
    envs.close()
    expected = [td.simulate("2-5:5-2-1:1", "h1", seed).objective for seed in (3, 4)]
    assert info["objective"].tolist() == expected


def test_the_full_envs_mask_says_what_is_allowed_and_never_nothing(worked_example):
    env = gym.make(FULL, scenario=worked_example, max_quay_cranes=3)
    first, _ = env.reset(seed=0)
    # No other truck has a WI yet, so the first may not be held.
    assert first["action_mask"].tolist() == [1, 1, 0, 0]
    steps = finish(env, lambda _: 1)
    masks = [step[0]["action_mask"].tolist() for step in steps]
    assert masks == [[1, 1, 0, 1]] * 2 + [[1, 0, 0, 1]] * 4 + [[1, 0, 0, 0]]
    assert [step[4]["action_mask"].tolist() for step in steps] == masks
    assert env.unwrapped.action_masks().tolist() == [True, False, False, False]


def test_h1_stands_in_for_every_masked_action_of_the_full_env():
    env = gym.make(FULL, scenario=SMALL, trucks=1, max_quay_cranes=7)
    env.reset(seed=4)
    padding_or_hold = finish(env, lambda step: 6 + step % 2)
    assert all(step[4]["fallback"] for step in padding_or_hold)
    assert padding_or_hold[-1][4]["objective"] == td.simulate(SMALL, "h1", 4, trucks=1).objective


def test_the_last_action_holds_the_truck_however_far_the_spaces_are_padded(worked_example):
    env = gym.make(FULL, scenario=worked_example, max_quay_cranes=5, hold_seconds=25).unwrapped
    env.reset(seed=0)
    assert not any(env.step(action)[4]["fallback"] for action in (0, 1, 5))
    assert (env.situation().truck, env.situation().now) == (2, 25)


@pytest.mark.parametrize("env_id", [DIRECT, FULL])
def test_padding_adds_rows_of_zeros_and_changes_nothing_else(env_id):
    plain, padded = (gym.make(env_id, scenario=SMALL, max_quay_cranes=most) for most in (None, 9))
    assert padded.action_space.n == plain.action_space.n + 3
    plain.reset(seed=1)
    padded.reset(seed=1)
    flatten = plain.unwrapped.features.flatten
    for ours, theirs in zip(*(finish(e, lambda n: n % 6) for e in (plain, padded)), strict=True):
        short, long = flatten(ours[0]), flatten(theirs[0])
        np.testing.assert_array_equal(long, np.pad(short, (0, len(long) - len(short))))
        assert ours[1] == theirs[1]
    with pytest.raises(td.InputError, match="needs max_quay_cranes=6"):
        gym.make(env_id, scenario=SMALL, max_quay_cranes=5)


@each_env
def test_the_situation_is_the_present_one_while_a_truck_asks(env_id, worked_example):
    env = gym.make(env_id, scenario=worked_example).unwrapped
    with pytest.raises(gym.error.ResetNeeded):
        env.situation()
    env.reset(seed=0)
    seen = []
    finish(env, lambda _: seen.append(env.situation()) or seen[-1].picks.h1 * (env_id != HEURISTIC))
    assert [situation.now for situation in seen[:4]] == [0, 0, 0, 440]
    with pytest.raises(gym.error.ResetNeeded):
        env.situation()


@each_env
def test_numeric_infos_have_the_same_numeric_keys_throughout(env_id, worked_example):
    env = gym.make(env_id, scenario=worked_example, info=None if env_id == FULL else "numeric")
    infos = [env.reset(seed=2**64 - 1)[1], *(step[4] for step in finish(env, lambda _: 0))]
    kinds = [{key: np.asarray(value).dtype for key, value in info.items()} for info in infos]
    assert all(each == kinds[0] for each in kinds)
    assert {dtype.kind for dtype in kinds[0].values()} <= set("if")
    assert {int(info["seed"]) % 2**64 for info in infos} == {2**64 - 1}
    assert [info["objective"] > 0 for info in infos] == [False] * 7 + [True]


def test_numeric_infos_give_each_steps_idle_time_and_empty_travel_apart(worked_example):
    env = gym.make(HEURISTIC, scenario=worked_example, info="numeric")
    env.reset(seed=0)
    costs = [(s[4]["step_idle_time"], s[4]["step_empty_travel"]) for s in finish(env, lambda _: 0)]
    assert costs[:3] == [(0, 0), (0, 0), (390 + 290, 240)]
    assert np.sum(costs, axis=0).tolist() == [1860 - 850, 440]
