import json
import os
import signal
import subprocess
import sys

import pytest

import truckdispatch_env as td
from truckdispatch_env.experiments.leaderboard.fingerprint import fingerprint

SMALL = "3-12:12-4-1:1"


class Counting:
    """Plays one heuristic, and meets a Ctrl-C at the start of its third episode."""

    env_id = "TruckDispatch-v0"

    def __init__(self, action=1):
        self.action, self.episodes = action, 0

    def reset(self, seed):
        self.episodes += 1
        if self.episodes == 3:
            raise KeyboardInterrupt

    def act(self, observation):
        return self.action


def untimed(board):
    return [row | {"seconds_per_decision": 0} for row in board.document["agents"]], board.episodes


@pytest.fixture
def interrupted(tmp_path):
    agent = Counting()
    with pytest.raises(KeyboardInterrupt):
        td.leaderboard(SMALL, {"mine": agent, "random": "random"}, 4, out=tmp_path)
    return {"scenario": SMALL, "agents": {"mine": agent, "random": "random"}, "seeds": 4}


def test_a_resumed_run_plays_only_the_rest_and_gives_the_unbroken_board(interrupted, tmp_path):
    with (tmp_path / "journal.jsonl").open("a") as file:
        file.write('{"agent": "mine", "episodes": [[0, 3]], "scores": [{"objective": 1')
    board = td.leaderboard(**interrupted, out=tmp_path, resume=True)
    assert interrupted["agents"]["mine"].episodes == 3 + 2
    assert untimed(board) == untimed(td.leaderboard(SMALL, {"mine": "h2", "random": "random"}, 4))
    assert json.loads((tmp_path / "leaderboard.json").read_text()) == board.document


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"seeds": 5}, "changed: seeds"),
        ({"trucks": 7}, "settings"),
        ({"scenario": "3-12:12-6-1:1"}, "changed: scenario"),
        ({"agents": ["random"]}, "they were .*mine"),
        ({"agents": {"mine": Counting(2), "random": "random"}}, "changed: agent mine"),
        ({"resume": False}, "add --resume"),
    ],
)
def test_another_request_is_refused_and_loses_nothing(interrupted, tmp_path, change, message):
    kept = (tmp_path / "journal.jsonl").read_bytes()
    with pytest.raises(td.InputError, match=message):
        td.leaderboard(**interrupted | {"resume": True} | change, out=tmp_path)
    assert (tmp_path / "journal.jsonl").read_bytes() == kept


def test_a_run_is_replaced_if_it_finished_or_when_asked(interrupted, tmp_path):
    td.leaderboard(SMALL, ["h3"], 1, out=tmp_path, overwrite=True)
    td.leaderboard(SMALL, ["h2"], 1, out=tmp_path)
    assert json.loads((tmp_path / "leaderboard.json").read_text())["agents"][0]["name"] == "h2"


def test_an_agent_cannot_swallow_ctrl_c(capsys):
    def stubborn(observation):
        try:
            signal.raise_signal(signal.SIGINT)
        except KeyboardInterrupt:
            return 0

    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    with pytest.raises(KeyboardInterrupt):
        td.leaderboard(SMALL, [stubborn], 2)
    signal.signal(signal.SIGINT, before)
    assert f"Stopped while stubborn played {SMALL}, seed 0" in capsys.readouterr().err


NOTEBOOK = """
import logging
import numpy as np
log, WEIGHT = logging.getLogger("mine"), 0.5
class Mine:
    def __init__(self):
        self.names, self.table, self.rng = {"a", "b", "c"}, np.arange(3), np.random.default_rng()
    def decide(self, situation):
        log.debug("asked")
        return WEIGHT * 2
agent = Mine()
"""


def fingerprint_of(cell):
    namespace = {"__name__": "__main__"}
    exec(cell, namespace)
    return fingerprint(namespace["agent"])


def test_a_fingerprint_is_the_same_in_another_process():
    from truckdispatch_env.experiments.leaderboard import fingerprint as module

    function = f"runpy.run_path({module.__file__!r})['fingerprint']"  # without importing Numba
    program = f"{NOTEBOOK}\nimport runpy; print({function}(agent))"
    environment = os.environ | {"PYTHONHASHSEED": "7"}
    printed = subprocess.check_output([sys.executable, "-c", program], env=environment, text=True)
    assert printed.strip() == fingerprint_of(f"# a comment\n{NOTEBOOK}")


@pytest.mark.parametrize(("old", "new"), [("0.5", "0.6"), ("* 2", "+ 2"), ("(3)", "(4)")])
def test_a_fingerprint_changes_with_a_constant_the_code_or_an_array(old, new):
    assert fingerprint_of(NOTEBOOK.replace(old, new)) != fingerprint_of(NOTEBOOK)
