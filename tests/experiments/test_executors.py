import os
import signal
import socket
import subprocess
import sys
import time
from pathlib import Path

import pytest

import truckdispatch_env as td
from truckdispatch_env.experiments.executors import Lost, allow, open_executor
from truckdispatch_env.experiments.executors import cluster as clusters

SCENARIO = "3-12:12-4-1:1"


@pytest.fixture(scope="module")
def cluster():
    from distributed import LocalCluster

    with LocalCluster(
        n_workers=1,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address="127.0.0.1:0",
        processes=True,
    ) as local:
        yield local


def test_evolution_on_a_cluster_gives_the_same_agent(cluster, tmp_path):
    config = {"scenario": SCENARIO, "generations": 2, "parents": 3, "validation_episodes": 2}
    td.train("gp", tmp_path / "here", config)
    td.train("gp", tmp_path / "there", config, cluster=cluster.scheduler_address)
    assert (tmp_path / "here/agent.json").read_text() == (tmp_path / "there/agent.json").read_text()


def test_nothing_is_lost_when_a_worker_is_killed_in_mid_run(cluster, tmp_path):
    class DiesOnce:
        """Plays h2. The first worker to begin its third episode is killed there."""

        env_id = "TruckDispatch-v0"
        episodes = 0

        def reset(self, seed):
            self.episodes += 1
            if self.episodes == 3:
                try:
                    Path(tmp_path, "killed").touch(exist_ok=False)
                except FileExistsError:
                    return
                os.kill(os.getpid(), signal.SIGKILL)

        def act(self, observation):
            return 1

    board = td.leaderboard(SCENARIO, {"h2": DiesOnce}, 12, cluster=cluster.scheduler_address)
    assert (tmp_path / "killed").exists()
    assert board.document["agents"][0].get("error") is None
    assert board.episodes == td.leaderboard(SCENARIO, ["h2"], 12).episodes


@pytest.fixture(params=["local", "dask"])
def pool(request):
    there = (
        request.getfixturevalue("cluster").scheduler_address if request.param == "dask" else None
    )
    with open_executor(1 if there else 2, there) as executor:
        yield executor


def test_a_task_that_dies_or_hangs_is_lost_alone_and_an_error_comes_home(pool):
    def run(task):
        allow(0.2 if task == "hang" else 600)
        if task == "die":
            os.kill(os.getpid(), signal.SIGKILL)
        return time.sleep(600) if task == "hang" else task * 2

    assert dict(pool.as_finished(run, [1, "die", 2, "hang", 3])) == {
        "die": Lost("it killed its process (signal 9)"),
        "hang": Lost("it ran past the time limit"),
        **{1: 2, 2: 4, 3: 6},
    }
    assert list(pool.map(lambda n: time.sleep(0.05 * (n == 0)) or -n, range(9))) == [
        *range(0, -9, -1)
    ]
    with pytest.raises(ZeroDivisionError):
        list(pool.map(lambda n: 1 / n, [1, 0]))


def wait_for(is_done):
    for _ in range(1200):
        if is_done():
            return
        time.sleep(0.05)
    pytest.fail("it never happened")


@pytest.mark.parametrize("where", ["local", "dask"])
def test_one_ctrl_c_ends_a_program_and_the_task_that_hangs(where, cluster, tmp_path):
    file = tmp_path / "pid"
    options = "2" if where == "local" else f"1, {cluster.scheduler_address!r}"
    program = f"""if True:
        import os, pathlib, signal, time
        from truckdispatch_env.experiments.executors import open_executor
        signal.signal(signal.SIGINT, signal.default_int_handler)
        def hang(file):
            pathlib.Path(file).write_text(str(os.getpid()))
            time.sleep(600)
        with open_executor({options}) as pool:
            list(pool.map(hang, [{str(file)!r}]))
    """
    with subprocess.Popen([sys.executable, "-c", program], stderr=subprocess.DEVNULL) as process:
        try:
            wait_for(lambda: file.exists() and file.read_text())
            process.send_signal(signal.SIGINT)
            process.wait(60)
        finally:
            process.kill()
    with pytest.raises(ProcessLookupError):
        os.kill(int(file.read_text()), 0)


def test_a_worker_of_another_version_is_refused(cluster, monkeypatch):
    theirs = td.__version__
    monkeypatch.setattr(td, "__version__", "99.0")
    with pytest.raises(td.InputError, match=f"has {theirs} of truck-dispatch.* has 99.0"):
        td.leaderboard(SCENARIO, ["h1"], 1, cluster=cluster.scheduler_address)


def test_a_cluster_without_workers_says_so(capsys):
    from distributed import LocalCluster

    empty = LocalCluster(n_workers=0, host="127.0.0.1", dashboard_address="127.0.0.1:0")
    with empty, open_executor(cluster=empty.scheduler_address):
        assert "has no workers" in capsys.readouterr().err


def test_an_address_without_a_scheduler_is_refused(monkeypatch):
    monkeypatch.setattr(clusters, "_CONNECT_SECONDS", 0.5)
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))
        with pytest.raises(td.InputError, match="no Dask scheduler answers"):
            td.leaderboard(SCENARIO, ["h1"], 1, cluster=f"127.0.0.1:{ours.getsockname()[1]}")
