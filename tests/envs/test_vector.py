import copy
import pickle
import subprocess
import sys

import gymnasium as gym
import numpy as np
import pytest
from gymnasium.vector import AutoresetMode

import truckdispatch_env as td

HEURISTIC, DIRECT = ENV_IDS = ("TruckDispatch-v0", "TruckDispatchDirect-v0")
TINY = {"scenario": "3-9:8-4-1:1+live", "trucks": 5}


def random_actions(envs, steps):
    rng = np.random.default_rng(0)
    return rng.integers(envs.single_action_space.n, size=(steps, envs.num_envs))


@pytest.mark.parametrize("env_id", ENV_IDS)
@pytest.mark.parametrize("mode", [AutoresetMode.NEXT_STEP, AutoresetMode.SAME_STEP])
@pytest.mark.parametrize("threads", [1, 2, 7])
def test_trajectories_equal_those_of_single_envs(env_id, mode, threads):
    native = gym.make_vec(env_id, 5, autoreset_mode=mode, threads=threads, **TINY)
    singles = gym.make_vec(env_id, 5, "sync", {"autoreset_mode": mode}, **TINY)
    assert type(native).__module__.startswith("truckdispatch_env")
    np.testing.assert_equal(native.reset(seed=11), singles.reset(seed=11))
    endings = 0
    for actions in random_actions(native, 60):
        ours, theirs = native.step(actions), singles.step(actions)
        if "final_obs" in theirs[4]:
            np.testing.assert_equal(*(list(step[4].pop("final_obs")) for step in (ours, theirs)))
        np.testing.assert_equal(ours, theirs)
        endings += ours[2].sum()
    assert endings == 15


def test_episodes_of_different_sizes_share_one_batch():
    native = gym.make_vec(DIRECT, 6, scenario="paper")
    singles = gym.make_vec(DIRECT, 6, "sync", scenario="paper")
    assert len(set(native.reset(seed=0)[1]["scenario"])) > 2
    singles.reset(seed=0)
    for actions in random_actions(native, 700):
        np.testing.assert_equal(native.step(actions)[:4], singles.step(actions)[:4])


def test_without_autoreset_a_finished_env_waits_for_its_reset():
    envs = gym.make_vec(HEURISTIC, 2, autoreset_mode=AutoresetMode.DISABLED, **TINY)
    envs.reset(seed=0)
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
    envs.reset(seed=0)
    with pytest.raises(td.InputError, match="action"):
        envs.step(actions)


@pytest.mark.parametrize("clone", [copy.deepcopy, lambda env: pickle.loads(pickle.dumps(env))])
def test_a_copy_steps_its_own_episodes(clone):
    envs = gym.make_vec(HEURISTIC, 3, **TINY)
    envs.reset(seed=0)
    envs.step([0, 1, 2])
    twin = clone(envs)
    for actions in random_actions(envs, 30):
        np.testing.assert_equal(twin.step(actions), envs.step(actions))


def test_gymnasiums_wrappers_count_the_episodes():
    envs = gym.wrappers.vector.RecordEpisodeStatistics(gym.make_vec(HEURISTIC, 2, **TINY))
    envs.reset(seed=0)
    *_, info = [envs.step(np.zeros(2, int)) for _ in range(17)][-1]
    assert info["episode"]["l"].tolist() == [17, 17]
    assert info["episode"]["r"] == pytest.approx(
        0.01 * (info["qc_working_time"] - info["objective"])
    )


FORK_AFTER_THREADS = """
import multiprocessing, gymnasium as gym, truckdispatch_env

def reward(_):
    envs = gym.make_vec("TruckDispatch-v0", 4, scenario="2-5:5-2-1:1", trucks=1, threads=2)
    envs.reset(seed=0)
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
    np.testing.assert_equal(shared.reset(seed=0), alone.reset(seed=0))
    for actions in random_actions(alone, 150):
        np.testing.assert_equal(shared.step(actions), alone.step(actions))


def test_what_a_step_returns_is_the_callers_to_keep_or_change():
    envs, twin = (gym.make_vec(DIRECT, 3, **TINY) for _ in range(2))
    envs.reset(seed=0)
    twin.reset(seed=0)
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
    first, _ = envs.reset(seed=0)
    later = envs.step([0, 0])[0]
    mixed, _ = envs.reset(seed=0, options={"reset_mask": np.array([False, True])})
    np.testing.assert_array_equal(mixed, [later[0], first[1]])


def test_a_refused_step_moves_no_env():
    envs, twin = (gym.make_vec(HEURISTIC, 2, **TINY) for _ in range(2))
    envs.reset(seed=0)
    twin.reset(seed=0)
    with pytest.raises(td.InputError, match=f"action {2**64 - 1} is out of range"):
        envs.step(np.array([2, 2**64 - 1], np.uint64))
    np.testing.assert_equal(envs.step([0, 1]), twin.step([0, 1]))
