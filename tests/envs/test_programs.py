"""The examples of a feature and a reward of one's own, and the script that records a data set."""

import runpy
import sys

import pytest

import truckdispatch_env as td
from tests.conftest import ROOT

SCENARIO = "3-20:20-4-1:1"


class HoldsEachTruckOnce:
    def reset(self, seed):
        self.held = set()

    def decide(self, situation):
        if situation.may_hold and situation.truck not in self.held:
            self.held.add(situation.truck)
            return td.HOLD
        return situation.picks.h3


def test_the_example_of_a_feature_trains_on_one_more_than_the_env_has():
    example = runpy.run_path(ROOT / "examples" / "own_feature.py")
    assert example["model"].observation_space.shape == (84 + 1,)
    assert example["model"].rollout_buffer.observations[..., -1].max() > 0


def test_the_example_of_a_reward_prices_idle_cranes_and_empty_trucks(capsys):
    runpy.run_path(ROOT / "examples" / "own_reward.py")
    result = td.simulate("10-202:198-10-1:1", "h1", 10_000, trucks=40)
    idle = result.total_qc_makespan - result.qc_working_time
    expected = f"h1 costs {(400 * idle + 60 * result.empty_travel) / 3600:.0f}"
    assert capsys.readouterr().out.splitlines()[0] == expected


@pytest.fixture
def record(tmp_path, monkeypatch):
    monkeypatch.setenv("MINARI_DATASETS_PATH", str(tmp_path))

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["record_dataset.py", *arguments, "--scenario", SCENARIO])
        runpy.run_path(ROOT / "scripts" / "record_dataset.py", run_name="__main__")

    return run


@pytest.mark.filterwarnings("ignore:.* is set to None")
@pytest.mark.parametrize("agent", ["random", "lookahead", f"{__name__}:HoldsEachTruckOnce"])
def test_a_recorded_data_set_holds_the_episodes_that_simulate_plays(agent, record):
    import minari

    record(agent, "truckdispatch/tiny-v0", "--episodes", "2")
    dataset = minari.load_dataset("truckdispatch/tiny-v0")
    expected = [td.simulate(SCENARIO, agent, seed).objective for seed in (10_000, 10_001)]
    assert [episode.infos["objective"][-1] for episode in dataset] == expected
    assert dataset.recover_environment().observation_space == dataset.observation_space


def test_what_cannot_be_recorded_is_said_in_one_line(record, capsys):
    with pytest.raises(SystemExit, match="company ties trucks to cranes"):
        record("company", "company-v0")
    with pytest.raises(SystemExit):
        record("h1", "no version")
    assert "is not a data set's id" in capsys.readouterr().err
