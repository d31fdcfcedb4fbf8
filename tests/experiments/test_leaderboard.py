import csv
import json

import pytest

import truckdispatch_env as td
from truckdispatch_env.experiments.leaderboard import comparison
from truckdispatch_env.io.opening import open_suite
from truckdispatch_env.scenario.suites import Suite

SMALL = "3-12:12-4-1:1"


def standings(board):
    return {agent["name"]: agent for agent in board.document["agents"]}


def test_the_worked_example_ranks_by_its_known_objectives(worked_example):
    rows = standings(td.leaderboard(worked_example, ["h2", "h1", "h3"], seeds=2))
    assert [(name, row["rank"], row["objective"]) for name, row in rows.items()] == [
        ("h3", 1, 1846),
        ("h1", 2, 1904),
        ("h2", 3, 2211),
    ]
    gap = 100 * (1904 - 1846) / 1846
    assert rows["h3"]["gap_over_h1"] == pytest.approx({"value": gap, "low": gap, "high": gap})


def test_figures_by_size_cover_the_instances_of_that_size():
    names = ["2-6:6-2-1:1", "2-9:3-2-1:1", SMALL]
    suite = Suite("mixed", tuple(open_suite(name, trucks=5).instances[0] for name in names))
    row = standings(td.leaderboard(suite, ["h3"], seeds=[4, 9]))["h3"]

    def total(agent):
        return sum(td.simulate(n, agent, s, trucks=5).objective for n in names[:2] for s in (4, 9))

    assert row["by_size"]["2"]["objective"] == pytest.approx(total("h3") / 4)
    expected = 100 * (total("company") / total("h3") - 1)
    assert row["by_size"]["2"]["gap_over_company"]["value"] == pytest.approx(expected)


@pytest.mark.parametrize(
    ("act", "reason"),
    [
        (lambda _: 1 / 0, "ZeroDivisionError"),
        (lambda _: 7, "action 7 is out of range"),
        (lambda _: exit(), "SystemExit"),
    ],
)
def test_an_agent_that_raises_is_reported_and_the_others_stand(act, reason, worked_example):
    board = td.leaderboard(worked_example, {"mine": act, "h3": "h3"}, seeds=2)
    rows = standings(board)
    assert rows["mine"]["status"] == "failed"
    assert reason in rows["mine"]["error"]
    assert rows["h3"]["objective"] == 1846
    assert "mine failed on worked-example, seed 0" in str(board)


def test_a_schedule_that_is_not_feasible_is_not_scored(worked_example, monkeypatch):
    honest = comparison.result_of

    def tampered(scenario, label, seed, sim):
        result = honest(scenario, label, seed, sim)
        result.history.operations["start"][-1] -= 30 * (label == "h2")
        return result

    monkeypatch.setattr(comparison, "result_of", tampered)
    assert "not feasible" in standings(td.leaderboard(worked_example, ["h2"], 1))["h2"]["error"]


def test_the_results_do_not_depend_on_the_number_of_workers():
    arguments = f"{SMALL}+live", ["random", "gahh"], 4
    alone, shared = (td.leaderboard(*arguments, workers=count, trucks=6) for count in (1, 2))
    assert len(alone.episodes) == 8
    assert alone.episodes == shared.episodes


def test_the_files_hold_the_figures_the_settings_and_names_as_text(worked_example, tmp_path):
    td.leaderboard(worked_example, {"=1+1|<b>": "h3"}, seeds=2).save(tmp_path)
    document = json.loads((tmp_path / "leaderboard.json").read_text())
    assert (document["format"], document["seeds"], document["settings"]["trucks"]) == (1, [0, 1], 3)
    assert document["versions"]["truck-dispatch"] == td.__version__
    (row,) = csv.DictReader((tmp_path / "leaderboard.csv").read_text().splitlines())
    assert (row["agent"], row["objective"]) == ("'=1+1|<b>", "1846")
    assert json.loads(row["versions"]) == document["versions"]
    assert r"| =1+1\|\<b\> | 1,846 |" in (tmp_path / "leaderboard.md").read_text()
    assert len((tmp_path / "episodes.csv").read_text().splitlines()) == 3


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"agents": ["h1", "h9"]}, "no agent 'h9'"),
        ({"agents": []}, "at least one agent"),
        ({"agents": {"h1": "h2"}}, "two agents are called 'h1'"),
        ({"seeds": 0}, "at least one seed"),
        ({"seeds": [1, 1]}, "only once"),
        ({"workers": 0}, "workers"),
    ],
)
def test_a_wrong_request_is_refused(arguments, message):
    with pytest.raises(td.InputError, match=message):
        td.leaderboard(SMALL, **arguments)
