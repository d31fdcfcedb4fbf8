import copy
import os
import pickle
import subprocess
import sys
import warnings

import gymnasium as gym
import numpy as np
import pytest
from gymnasium.vector import AutoresetMode

import truckdispatch_env as td

ENV_IDS = ("TruckDispatch-v0", "TruckDispatchDirect-v0", "TruckDispatchFull-v0")
HEURISTIC, DIRECT, FULL = ENV_IDS
SEED = 10_000
TINY = {"scenario": "3-9:8-4-1:1+live", "trucks": 5}


def random_actions(envs, steps):
    rng = np.random.default_rng(0)
    return rng.integers(envs.single_action_space.n, size=(steps, envs.num_envs))


def one_by_one(env_id, mode, **keywords):
    singles = gym.make_vec(env_id, 5, "sync", {"autoreset_mode": mode}, **keywords)
    if keywords.get("reward") == "vector":
        singles._rewards = np.zeros((5, 3), np.float32)  # as MO-Gymnasium's subclass has them
    return singles


def assert_same(ours, theirs):
    """Of two envs' answers to a reset or a step, types included."""
    if isinstance(theirs, dict):
        assert ours.keys() == theirs.keys()
        ours, theirs = [ours[key] for key in theirs], list(theirs.values())
    if isinstance(theirs, tuple | list) or getattr(theirs, "dtype", None) == np.dtype(object):
        for pair in zip(ours, theirs, strict=True):
            assert_same(*pair)
    else:
        np.testing.assert_array_equal(ours, theirs)
        # Gymnasium keeps a single env's `seed` as int64, which not every seed fits.
        assert np.asarray(ours).dtype in (np.asarray(theirs).dtype, np.uint64)


@pytest.mark.parametrize("env_id", ENV_IDS)
@pytest.mark.parametrize("mode", AutoresetMode)
@pytest.mark.parametrize(
    ("threads", "keywords"),
    [
        (1, {"reward": "objective"}),
        (2, {"reward": "dense", "info": "numeric", "max_quay_cranes": 4}),
        (7, {"reward": "vector", "vessel_weight": 2, "disable_env_checker": True}),
        (1, {"max_episode_steps": 9}),
        (1, {"max_episode_steps": 17, "info": "numeric"}),
    ],
)
def test_trajectories_equal_those_of_single_envs(env_id, mode, threads, keywords):
    singles = one_by_one(env_id, mode, **TINY, **keywords)
    keywords = {name: value for name, value in keywords.items() if name != "disable_env_checker"}
    native = gym.make_vec(env_id, 5, autoreset_mode=mode, threads=threads, **TINY, **keywords)
    assert type(native).__module__.startswith("truckdispatch_env")
    assert native.autoreset_mode == mode
    assert native.observation_space == singles.observation_space
    assert_same(native.reset(seed=SEED), singles.reset(seed=SEED))
    endings = 0
    for actions in random_actions(native, 40):
        outcome = native.step(actions)
        assert_same(outcome, singles.step(actions))
        np.testing.assert_array_equal(native.action_masks(), singles.call("action_masks"))
        have_ended = outcome[2] | outcome[3]
        endings += have_ended.sum()
        if mode == AutoresetMode.DISABLED and have_ended.any():
            ours, theirs = (e.reset(options={"reset_mask": have_ended}) for e in (native, singles))
            assert_same(ours[0], theirs[0])
            assert_same(
                *({k: info[k][have_ended] for k in theirs[1]} for _, info in (ours, theirs))
            )
    assert endings >= 5


def test_episodes_of_different_sizes_share_one_batch():
    native = gym.make_vec(DIRECT, 6, scenario="paper")
    singles = gym.make_vec(DIRECT, 6, "sync", scenario="paper")
    assert len(set(native.reset(seed=SEED)[1]["scenario"])) > 2
    singles.reset(seed=SEED)
    for actions in random_actions(native, 700):
        np.testing.assert_equal(native.step(actions)[:4], singles.step(actions)[:4])


def test_without_autoreset_a_finished_env_waits_for_its_reset():
    envs = gym.make_vec(HEURISTIC, 2, autoreset_mode=AutoresetMode.DISABLED, **TINY)
    envs.reset(seed=SEED)
    envs.step([0, 0])
    envs.reset(options={"reset_mask": np.array([False, True])})
    for _ in range(16):
        terminated = envs.step([0, 0])[2]
    assert terminated.tolist() == [True, False]
    with pytest.raises(gym.error.ResetNeeded):
        envs.step([0, 0])


@pytest.mark.parametrize("actions", [[0, 3], [-1, 0], [0], [0.0, 1.0], [[0], [1]], None])
def test_wrong_actions_are_refused(actions):
    envs = gym.make_vec(HEURISTIC, 2, **TINY)
    envs.reset(seed=SEED)
    with pytest.raises(td.InputError, match="action"):
        envs.step(actions)


@pytest.mark.parametrize("clone", [copy.deepcopy, lambda env: pickle.loads(pickle.dumps(env))])
def test_a_copy_steps_its_own_episodes(clone):
    envs = gym.make_vec(FULL, 3, **TINY)
    envs.reset(seed=SEED)
    envs.step([0, 1, 2])
    twin = clone(envs)
    for actions in random_actions(envs, 30):
        np.testing.assert_equal(twin.step(actions), envs.step(actions))


def test_gymnasiums_wrappers_count_the_episodes():
    envs = gym.wrappers.vector.RecordEpisodeStatistics(gym.make_vec(HEURISTIC, 2, **TINY))
    envs.reset(seed=SEED)
    *_, info = [envs.step(np.zeros(2, int)) for _ in range(17)][-1]
    assert info["episode"]["l"].tolist() == [17, 17]
    assert info["episode"]["r"] == pytest.approx(
        0.01 * (info["qc_working_time"] - info["objective"])
    )


FORK_AFTER_THREADS = """
import multiprocessing, gymnasium as gym, truckdispatch_env

def reward(_):
    envs = gym.make_vec("TruckDispatch-v0", 4, scenario="2-5:5-2-1:1", trucks=1, threads=2)
    envs.reset(seed=10_000)
    return envs.step([0] * 4)[1].sum()

here = reward(None)
with multiprocessing.get_context("fork").Pool(2) as pool:
    print(pool.map_async(reward, range(2)).get(120) == [here, here], here < 0)
"""


@pytest.mark.skipif(sys.platform != "linux", reason="needs fork")
def test_workers_forked_after_a_threaded_step_run_too():
    done = subprocess.run(
        [sys.executable, "-c", FORK_AFTER_THREADS], capture_output=True, text=True
    )
    assert done.stdout.split() == ["True", "True"], done.stderr


@pytest.mark.parametrize("threads", [2, 3, 200])
def test_threads_that_help_each_other_step_each_env_once(threads):
    alone, shared = (
        gym.make_vec(HEURISTIC, 67, scenario="paper", threads=count) for count in (1, threads)
    )
    np.testing.assert_equal(shared.reset(seed=SEED), alone.reset(seed=SEED))
    for actions in random_actions(alone, 150):
        np.testing.assert_equal(shared.step(actions), alone.step(actions))


def test_what_a_step_returns_is_the_callers_to_keep_or_change():
    envs, twin = (gym.make_vec(DIRECT, 3, **TINY) for _ in range(2))
    envs.reset(seed=SEED)
    twin.reset(seed=SEED)
    kept, expected = [], []
    for actions in random_actions(envs, 20):
        *arrays, info = envs.step(actions)
        kept.append(twin.step(actions)[:4])
        expected.append([array.copy() for array in arrays])
        for array in (*arrays, info["action_mask"], envs.action_masks()):
            array[:] = 1
        np.testing.assert_array_equal(envs.action_masks(), twin.action_masks())
    np.testing.assert_equal(kept, expected)


def test_resetting_some_envs_returns_the_others_observations_as_they_were():
    envs = gym.make_vec(HEURISTIC, 2, **TINY)
    first, _ = envs.reset(seed=SEED)
    later = envs.step([0, 0])[0]
    mixed, _ = envs.reset(seed=SEED, options={"reset_mask": np.array([False, True])})
    np.testing.assert_array_equal(mixed, [later[0], first[1]])


def test_a_refused_step_moves_no_env():
    envs, twin = (gym.make_vec(HEURISTIC, 2, **TINY) for _ in range(2))
    envs.reset(seed=SEED)
    twin.reset(seed=SEED)
    with pytest.raises(td.InputError, match=f"action {2**64 - 1} is out of range"):
        envs.step(np.array([2, 2**64 - 1], np.uint64))
    np.testing.assert_equal(envs.step([0, 1]), twin.step([0, 1]))


def test_each_env_has_its_own_situation():
    envs, single = gym.make_vec(FULL, 3, **TINY), gym.make(FULL, **TINY).unwrapped
    with pytest.raises(gym.error.ResetNeeded):
        envs.situation(2)
    envs.reset(seed=SEED)
    single.reset(seed=SEED + 2)
    for actions in random_actions(envs, 8):
        envs.step(actions)
        single.step(actions[2])
    ours, theirs = envs.situation(2), single.situation()
    assert ours.now == theirs.now != envs.situation(1).now
    assert (ours.places, ours.candidates.tolist()) == (theirs.places, theirs.candidates.tolist())
    with pytest.raises(td.InputError, match="from 0 to 2"):
        envs.situation(3)


def test_seeding_into_the_test_range_warns_once_and_only_for_a_vector_env():
    envs = gym.make_vec(HEURISTIC, 3, **TINY)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        gym.make(HEURISTIC, **TINY).reset(seed=0)
        envs.reset(seed=1000)
        envs.reset()
        assert not caught
        envs.reset(seed=998)
        envs.reset(seed=0)
    assert [str(each.message)[:33] for each in caught] == ["2 of the envs start on test seeds"]
    assert caught[0].filename == __file__


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"num_envs": 10**12}, "num_envs must be a whole number from 1 to 65,536"),
        ({"num_envs": 0}, "num_envs"),
        ({"threads": 0}, "threads"),
        ({"max_episode_steps": 0}, "max_episode_steps"),
        ({"autoreset_mode": "next"}, "NextStep, SameStep, Disabled"),
        ({"frameskip": 1}, "unexpected keyword argument 'frameskip'"),
    ],
)
def test_a_wrong_argument_is_named(keywords, message):
    with pytest.raises(td.InputError, match=message):
        gym.make_vec(HEURISTIC, **keywords)


@pytest.mark.skipif(sys.platform != "linux", reason="asks the system for its memory")
def test_envs_that_cannot_fit_in_memory_are_refused_before_they_fill_it(monkeypatch):
    monkeypatch.setattr(os, "sysconf", lambda name: 1000)  # a megabyte
    with pytest.raises(td.InputError, match=r"1,000 envs of this scenario need .* GB"):
        gym.make_vec(HEURISTIC, 1000).reset()


TWO_PYTHON_THREADS = """
from concurrent.futures import ThreadPoolExecutor
import gymnasium as gym, numba, truckdispatch_env

def total(threads):
    envs = gym.make_vec("TruckDispatch-v0", 32, threads=threads)
    envs.reset(seed=10_000)
    return sum(envs.step([0] * 32)[1].sum() for _ in range(200))

alone = total(1)
with ThreadPoolExecutor(2) as pool:
    print(list(pool.map(total, [2, 2])) == [alone, alone], numba.threading_layer())
"""


def test_two_python_threads_may_step_their_envs_at_once_without_openmp():
    settings = os.environ | {"NUMBA_THREADING_LAYER": "workqueue"}
    done = subprocess.run(
        [sys.executable, "-c", TWO_PYTHON_THREADS], capture_output=True, text=True, env=settings
    )
    assert done.stdout.split() == ["True", "workqueue"], done.stderr
