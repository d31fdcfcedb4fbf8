import os
import signal
import socket
from pathlib import Path

import pytest

import truckdispatch_env as td
from truckdispatch_env.experiments import executors

SCENARIO = "3-12:12-4-1:1"


@pytest.fixture(scope="module")
def cluster():
    from distributed import LocalCluster

    with LocalCluster(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None, processes=True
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


def test_an_address_without_a_scheduler_is_refused(monkeypatch):
    monkeypatch.setattr(executors, "_CONNECT_SECONDS", 0.5)
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))
        with pytest.raises(td.InputError, match="no Dask scheduler answers"):
            td.leaderboard(SCENARIO, ["h1"], 1, cluster=f"127.0.0.1:{ours.getsockname()[1]}")
