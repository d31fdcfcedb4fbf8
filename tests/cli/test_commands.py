import json
import os
import shutil
import signal
import subprocess
import sys

import pytest

import truckdispatch_env as td
from tests.conftest import ROOT
from truckdispatch_agents.training.runs import Run
from truckdispatch_env.cli import COMMANDS
from truckdispatch_env.io import opening
from truckdispatch_env.policies.registry import agent_names
from truckdispatch_env.progress import prints_to_stderr


@pytest.mark.parametrize("command", COMMANDS)
def test_each_command_has_help(command, truckdispatch):
    code, out, _ = truckdispatch(command, "--help")
    assert (code, out.split()[:3]) == (0, ["Usage:", "truckdispatch", command])


def test_help_imports_no_compiler():
    program = (
        "import sys, truckdispatch_env.cli as cli; cli.build_app()\n"
        "print(*{'numba', 'matplotlib', 'pydantic', 'torch'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", program], text=True) == "\n"


def test_run_prints_the_figures_and_writes_the_schedule(truckdispatch, worked_example, tmp_path):
    file = tmp_path / "schedule.csv"
    for agent in ("h1", "h2", "h3"):
        code, out, _ = truckdispatch(
            "run", worked_example, "--agent", agent, "--schedule", file, "--json"
        )
        expected = json.loads((worked_example / "expected/figures.json").read_text())[agent]
        assert code == 0
        assert json.loads(out).items() >= expected.items()
        assert file.read_text() == (worked_example / f"expected/{agent}-schedule.csv").read_text()


def test_run_overwrites_an_input_only_when_forced(truckdispatch, worked_example, tmp_path):
    folder = shutil.copytree(worked_example, tmp_path / "mine")
    work = (folder / "work.csv").read_text()
    code, _, error = truckdispatch("run", folder, "--schedule", folder / "work.csv")
    assert (code, (folder / "work.csv").read_text()) == (2, work)
    assert "--force" in error
    assert truckdispatch("run", folder, "--schedule", folder / "work.csv", "--force")[0] == 0


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["run", "6-51:49"], "instance name"),
        (["run", "0-5:5-2-1:1"], "at least one quay crane"),
        (["run", "2-5:5-2-1:1", "--agent", "h4"], "no agent 'h4'"),
        (["run", "2-5:5-2-1:1", "--agent", "math:sqrt"], "agent math:sqrt failed: TypeError"),
        (["run", "2-5:5-2-1:1", "--trucks", "0"], "trucks = 0"),
        (["run", "2-5:5-2-1:1", "--seed", str(2**64)], "seed"),
        (["leaderboard", "--agents", "h1,nobody"], "no agent 'nobody'"),
        (["leaderboard", "--trucks", "5001"], "5000"),
        (["leaderboard", "--out", f"{__file__}/board"], "cannot write"),
        (["leaderboard", "--agents", "absent.zip"], "no file absent.zip"),
        (["train", "gp", "--out", "unused", "--scenario", "nowhere"], "no scenario 'nowhere'"),
        (["train", "gp", "--out", "unused", "--from", "h1"], "unknown setting 'start'"),
        (["train", "h1", "--out", "unused"], "not a kind of agent that trains"),
        (["train", "gp", "--out", "unused", "--config", "absent.toml"], "no file absent.toml"),
    ],
)
def test_bad_input_exits_with_2_and_one_line(arguments, cause, truckdispatch):
    code, out, error = truckdispatch(*arguments)
    (line,) = [line for line in error.splitlines() if not line.startswith("Compiling")]
    assert (code, out) == (2, "")
    assert cause in line


def test_the_leaderboard_ranks_every_agent_but_rollout(truckdispatch, worked_example, tmp_path):
    code, out, _ = truckdispatch("leaderboard", worked_example, "--seeds", 2, "--out", tmp_path)
    rows = [line.split()[:2] for line in out.splitlines()[3:]]
    assert code == 0
    assert ["h1", "1,904"] in rows
    assert {row[0] for row in rows[: rows.index([])]} == {*agent_names()} - {"rollout"}
    endings = {file.suffix for file in tmp_path.glob("leaderboard.*")}
    assert endings == {".json", ".csv", ".md", ".html"}


def test_what_an_agent_prints_stays_out_of_the_json(truckdispatch, worked_example):
    _, out, _ = truckdispatch("leaderboard", worked_example, "--agents", "builtins:print", "--json")
    assert json.loads(out)["agents"][0]["status"] == "failed"


def test_what_an_agent_writes_past_python_stays_out_of_the_json(capfd):
    with prints_to_stderr():
        os.write(1, b"raw")
        subprocess.run([sys.executable, "-c", "print('child')"], check=True)
    assert capfd.readouterr() == ("", "rawchild\n")


def test_the_printed_tables_fit_120_columns(truckdispatch, monkeypatch):
    monkeypatch.setattr(opening, "PORTS", {n: opening.PORTS[n] for n in ("ports:feeder",)})
    agents = "company,company-reshare,random,h1,h2,h3,gahh,ppo,lookahead,gp,ppo-direct"
    for scenario in ("ports", "6-51:49-10-1:1"):
        code, out, _ = truckdispatch("leaderboard", scenario, "--seeds", 2, "--agents", agents)
        assert code == 0
        assert max(map(len, out.splitlines())) <= 120


def test_an_interrupted_overwrite_leaves_no_old_agent_to_play(truckdispatch, tmp_path, monkeypatch):
    config = tmp_path / "tiny.toml"
    config.write_text("generations = 2\nparents = 2\nvalidation_episodes = 1\n")
    folder, scenario = tmp_path / "a", "2-5:5-2-1:1"
    train = "train", "gp", "--config", config, "--scenario", scenario, "--out", folder
    assert truckdispatch(*train)[0] == 0
    with monkeypatch.context() as patch:
        patch.setattr(Run, "finish", lambda *_: signal.default_int_handler(signal.SIGINT, None))
        assert truckdispatch(*train, "--force", "--seed", 5)[0] == 130
    code, _, error = truckdispatch("run", scenario, "--agent", folder)
    assert (code, "has not finished" in error) == (2, True)
    stored = json.loads(truckdispatch(*train, "--resume", "--json")[1])
    assert (stored["seed"], stored["config"]["scenario"]) == (5, scenario)
    assert [file.name for file in folder.glob("*.json")] == ["agent.json"]


def test_train_writes_a_folder_that_run_accepts(truckdispatch, tmp_path):
    config = tmp_path / "tiny.toml"
    config.write_text('scenario = "2-5:5-2-1:1"\ngenerations = 1\nparents = 2\n', "utf-16")
    code, out, progress = truckdispatch(
        "train", "gahh", "--config", config, "--out", tmp_path / "a"
    )
    assert code == 0
    assert "fires" in out
    assert "generation 1 of 1" in progress
    assert truckdispatch("run", "6-51:49-10-1:1", "--agent", tmp_path / "a")[0] == 0


def test_training_a_network_without_torch_gives_the_install_command(tmp_path):
    program = (
        "import sys; sys.modules['torch'] = None; from truckdispatch_env.cli import main; main()"
    )
    command = [sys.executable, "-c", program, "train", "ppo", "--out", tmp_path]
    done = subprocess.run(command, capture_output=True, text=True)
    assert (done.returncode, done.stderr.count("\n")) == (2, 1)
    assert 'pip install ".[rl]"' in done.stderr


def test_the_cache_moves_to_a_private_folder_when_nothing_else_can_be_written(tmp_path):
    package = shutil.copytree(
        ROOT / "truckdispatch_env",
        tmp_path / "truckdispatch_env",
        ignore=shutil.ignore_patterns("__pycache__"),
    )
    # A file in a folder's place stops root too, which permissions would not.
    for blocked in (package / "__pycache__", tmp_path / "home"):
        blocked.touch()
    (tmp_path / "tmp").mkdir()
    places = {"HOME": tmp_path / "home", "TMPDIR": tmp_path / "tmp", "PATH": os.environ["PATH"]}
    program = "from truckdispatch_env.sim._numba.cache import cache_folder; print(cache_folder())"
    printed = subprocess.check_output([sys.executable, "-c", program], env=places, cwd=tmp_path)
    assert printed.decode().startswith(str(tmp_path / "tmp" / "truckdispatch-"))


def test_the_help_cuts_no_line_short_and_the_version_can_be_asked_for(truckdispatch):
    assert "...\n" not in truckdispatch("--help")[1].partition("Commands:")[2]
    assert truckdispatch("--version")[:2] == (0, f"truck-dispatch {td.__version__}\n")
