import json
import random
import shutil
import subprocess
import sys

import numpy as np
import pytest

import truckdispatch_env as td
from tests.conftest import ROOT
from truckdispatch_agents.training import scoring
from truckdispatch_agents.training.mix import Mix
from truckdispatch_agents.training.runs import Run
from truckdispatch_env.policies.registry import agent_kind, import_attribute

SMALL = {"scenario": "4-20:20-4-1:1", "validation_episodes": 3}
EVOLUTION = SMALL | {"generations": 4, "parents": 3, "episodes": 2, "validate_every": 1}
PPO = SMALL | {"steps": 256, "validate_every": 128, "envs": 4, "rollout_steps": 32, "hidden": [8]}
RECIPES = {
    "gahh": EVOLUTION,
    "gp": EVOLUTION,
    "lookahead": EVOLUTION,
    "ppo": PPO,
    "ppo-direct": PPO | {"imitation_episodes": 2, "imitation_batches": 5},
    "ppo-full": PPO,
    "es": SMALL | {"generations": 4, "generation_work": 100, "validate_every": 1},
}
each_kind = pytest.mark.parametrize("kind", RECIPES)


def curve(folder):
    return [line.split(",") for line in (folder / "curve.csv").read_text().splitlines()[1:]]


def global_generators():
    import torch

    numpy_state = np.random.get_state()  # noqa: NPY002
    return (
        random.getstate(),
        numpy_state[1].tolist(),
        numpy_state[2],
        torch.get_rng_state().tolist(),
    )


@each_kind
def test_one_seed_trains_one_agent_and_leaves_the_global_generators_alone(kind, tmp_path):
    import_attribute(agent_kind(kind).train)  # importing rich draws a number
    before = global_generators()
    for name, seed in (("first", 1), ("again", 1), ("other", 2)):
        td.train(kind, tmp_path / name, RECIPES[kind], seed=seed)
    assert global_generators() == before
    first, again, other = (
        json.loads((tmp_path / name / "agent.json").read_text())
        for name in ("first", "again", "other")
    )
    assert first == again
    assert first["model"] != other["model"] or curve(tmp_path / "first") != curve(
        tmp_path / "other"
    )
    best = max(float(point[-1]) for point in curve(tmp_path / "first"))
    seeds = range(1000, 1003)
    ours, theirs = (
        np.prod([td.simulate(SMALL["scenario"], agent, seed).objective + 1 for seed in seeds])
        for agent in (tmp_path / "first", "h1")
    )
    assert 100 * ((theirs / ours) ** (1 / 3) - 1) == pytest.approx(best)


def train_until_killed(kind, folder, monkeypatch):
    save = Run.save_checkpoint

    def save_then_die(run, *arguments):
        save(run, *arguments)
        if len(run.curve) == 2:
            raise KeyboardInterrupt

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(Run, "save_checkpoint", save_then_die)
        td.train(kind, folder, RECIPES[kind])


@pytest.mark.parametrize("kind", ["gahh", "gp", "es"])
def test_evolution_resumes_as_if_it_had_never_stopped(kind, tmp_path, monkeypatch):
    train_until_killed(kind, tmp_path / "killed", monkeypatch)
    td.train(kind, tmp_path / "killed", resume=True, workers=2)
    td.train(kind, tmp_path / "whole", RECIPES[kind])
    for file in ("agent.json", "curve.csv"):
        assert (tmp_path / "killed" / file).read_text() == (tmp_path / "whole" / file).read_text()


@pytest.mark.parametrize("kind", ["ppo", "ppo-direct", "ppo-full"])
def test_ppo_resumes_from_its_checkpoint(kind, tmp_path, monkeypatch):
    train_until_killed(kind, tmp_path, monkeypatch)
    so_far = curve(tmp_path)
    td.train(kind, tmp_path, resume=True)
    assert curve(tmp_path)[:2] == so_far
    assert [point[0] for point in curve(tmp_path)] == ["0", "128", "256"]
    assert list((tmp_path / "tensorboard").glob("events.out.tfevents.*"))


# What each stored agent scored when it was written.
FORMAT_1 = {
    "gahh": 7675.35,
    "gp": 8323.43,
    "lookahead": 8991.28,
    "ppo": 9407.39,
    "ppo-direct": 9107.70,
}


@pytest.mark.parametrize("kind", FORMAT_1)
def test_a_run_of_format_1_plays_as_it_did_and_resumes(kind, tmp_path):
    folder = shutil.copytree(ROOT / "tests" / "data" / "format-1" / kind, tmp_path / kind)
    result = td.simulate(SMALL["scenario"], folder, seed=1000, trucks=8)
    assert result.objective == pytest.approx(FORMAT_1[kind], abs=0.01)
    points = len(curve(folder))
    longer = {"steps": 384} if "ppo" in kind else {"generations": 5}
    td.train(kind, folder, longer, resume=True)
    assert len(curve(folder)) == points + 1


@pytest.mark.parametrize("kind", FORMAT_1)
def test_the_recipes_of_the_first_release_still_mean_what_they_did(kind):
    stored = json.loads((ROOT / "tests/data/release-0.1/agents" / kind / "agent.json").read_text())
    config_type = import_attribute(agent_kind(kind).train.replace(":train", ":Config"))
    config = config_type.parse(stored["config"]).model_dump(mode="json")
    assert config.pop("reward", "objective") == "objective"
    assert config | {"mix": None} == stored["config"] | {"mix": None}


def test_es_is_fitted_to_a_scenario_without_torch_and_says_what_that_gained(
    tmp_path, worked_example
):
    (tmp_path / "short.toml").write_text("generations = 2\ngeneration_work = 50\n")
    program = (
        "import sys; sys.modules['torch'] = None; from truckdispatch_env.cli import main; main()"
    )
    options = ["--scenario", worked_example, "--from", "es", "--config", tmp_path / "short.toml"]
    command = [sys.executable, "-c", program, "train", "es", *options, "--out", tmp_path / "mine"]
    said = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    mine, shipped = (td.simulate(worked_example, a).objective for a in (tmp_path / "mine", "es"))
    assert mine <= shipped
    assert f"{100 * ((shipped + 1) / (mine + 1) - 1):+.2f}% over es" in said
    assert "Every seed plays alike" in said


def test_a_trained_agent_is_overwritten_only_when_asked(tmp_path):
    td.train("gp", tmp_path, EVOLUTION)
    stored = (tmp_path / "agent.json").read_text()
    for arguments, message in (
        ({}, "--resume"),
        ({"resume": True, "seed": 5}, "another seed"),
        ({"overwrite": True, "config": {"parnts": 4}}, "did you mean 'parents'"),
    ):
        with pytest.raises(td.InputError, match=message):
            td.train("gp", tmp_path, **arguments)
    with pytest.raises(td.InputError, match="a run of gp"):
        td.train("gahh", tmp_path, resume=True)
    assert (tmp_path / "agent.json").read_text() == stored
    td.train("gp", tmp_path, EVOLUTION, seed=5, overwrite=True)
    assert json.loads((tmp_path / "agent.json").read_text())["seed"] == 5


@each_kind
def test_training_never_meets_a_test_seed(kind, tmp_path, monkeypatch):
    seeds, draw = [], Mix.draw
    monkeypatch.setattr(Mix, "draw", lambda mix, seed: seeds.append(seed) or draw(mix, seed))
    mix = {"paper_share": 0, "cranes": [2, 3], "work_per_crane": [3, 6]}
    td.train(kind, tmp_path, RECIPES[kind] | {"scenario": None, "mix": mix})
    assert min(seeds) >= 1000
    assert kind == "lookahead" or max(seeds) >= 10_000


def test_fitness_is_the_gap_over_the_baseline(worked_example):
    from truckdispatch_env.experiments.executors import InProcess
    from truckdispatch_env.io.opening import open_suite

    h1, agents = td.load_agent("h1"), [td.load_agent("h2"), td.load_agent("h3")] * 20
    gaps = scoring.gap_over(h1, agents, open_suite(worked_example), [1000, 1001], InProcess())
    expected = [100 * (1904 / 2211 - 1), 100 * (1904 / 1846 - 1)] * 20
    assert gaps.tolist() == pytest.approx(expected, rel=1e-3)
