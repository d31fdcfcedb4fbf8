import csv
import json
import os
import threading
import time

import numpy as np
import pytest

import truckdispatch_env as td
from truckdispatch_env.experiments.leaderboard import referee
from truckdispatch_env.io.opening import open_suite
from truckdispatch_env.scenario.suites import Suite

SMALL = "3-12:12-4-1:1"


class Unsendable:
    def __init__(self):
        self.lock = threading.Lock()

    def decide(self, situation):
        return situation.picks.h1


class FirstCrane:
    env_id = "TruckDispatchDirect-v0"

    def act(self, observation):
        return 0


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
    honest = referee.result_of

    def tampered(scenario, label, seed, sim, agent):
        result = honest(scenario, label, seed, sim, agent)
        result.history.operations["start"][-1] -= 30 * (label == "h2")
        return result

    monkeypatch.setattr(referee, "result_of", tampered)
    assert "not feasible" in standings(td.leaderboard(worked_example, ["h2"], 1))["h2"]["error"]


def test_the_results_do_not_depend_on_the_number_of_workers():
    agents = {"random": "random", "gahh": "gahh", "lambda": lambda seen: int(seen[0] > 0.1)}
    arguments = f"{SMALL}+live", agents, 4
    alone, shared = (td.leaderboard(*arguments, workers=count, trucks=6) for count in (1, 2))
    assert len(alone.episodes) == 12
    assert alone.episodes == shared.episodes


def test_an_agent_that_kills_its_process_or_hangs_fails_alone(worked_example, capfd):
    def talks(observation):
        return os.write(1, b"chatter\n") and 2

    agents = {"talks": talks, "dies": lambda _: os._exit(3), "hangs": lambda _: time.sleep(600)}
    rows = standings(td.leaderboard(worked_example, agents, 1, time_limit=2))
    assert rows["talks"]["objective"] == 1846
    assert rows["dies"]["error"] == "worked-example, seed 0: it killed its process (exit code 3)"
    assert rows["hangs"]["error"] == "worked-example, seed 0: it ran past the time limit"
    out, errors = capfd.readouterr()
    assert (out, errors.count("chatter")) == ("", 7)


TERMINALS = {"2-6:6-2-1:1": 2, "4-60:60-8-1:1": 9}


def mixed_board(weighs_equally):
    instances = tuple(open_suite(name, trucks=n).instances[0] for name, n in TERMINALS.items())
    return td.leaderboard(Suite("mixed", instances, weighs_equally), ["h2", "h3", "gahh"], 3)


def totals(agent):
    played = [[td.simulate(t, agent, s, trucks=n) for s in range(3)] for t, n in TERMINALS.items()]
    return np.array([sum(result.objective for result in results) for results in played])


def test_a_suite_that_weighs_equally_is_scored_by_the_mean_of_its_gaps():
    equal, plain = mixed_board(True), mixed_board(False)
    mean_gap = 100 * (totals("h1") / totals("h3") - 1).mean()
    total_gap = 100 * (totals("h1").sum() / totals("h3").sum() - 1)
    assert abs(mean_gap - total_gap) > 0.5
    assert standings(equal)["h3"]["gap_over_h1"]["value"] == pytest.approx(mean_gap)
    assert standings(plain)["h3"]["gap_over_h1"]["value"] == pytest.approx(total_gap)
    assert standings(plain)["h3"]["mean_gap_over_h1"]["value"] == pytest.approx(mean_gap)
    scores = [row["gap_over_h1"]["value"] for row in equal.document["agents"]]
    assert scores == sorted(scores, reverse=True)
    assert "2 to 9 trucks" in equal.tables()["ranking"].title
    assert [row[0] for row in equal.tables()["by_instance"].rows] == [*TERMINALS, "fallbacks"]


def test_the_worst_terminal_is_where_an_agent_is_furthest_behind_the_best():
    behind = 100 * (totals("h3") / np.min([totals(a) for a in ("h2", "h3", "gahh")], axis=0) - 1)
    worst = standings(mixed_board(False))["h3"]["worst_instance"]
    assert worst["name"] == list(TERMINALS)[behind.argmax()]
    assert worst["behind_best"] == pytest.approx(behind.max()) != 0


def test_a_gap_is_given_over_any_agent_on_any_instances():
    board, (small, _) = mixed_board(False), TERMINALS
    expected = 100 * (totals("h2") / totals("h3") - 1)[0]
    assert board.gap("h3", "h2", [small]).value == pytest.approx(expected)
    over_reshare = board.gap("h3", over="company-reshare")
    assert vars(over_reshare) == standings(board)["h3"]["gap_over_company_reshare"]
    assert f"| {over_reshare} |" in board.tables()["ranking"].markdown()
    with pytest.raises(td.InputError, match="no finished agent 'gah'"):
        board.gap("gah")


def test_a_row_for_which_h1_stood_in_is_marked_in_every_table_and_counted_in_every_file(tmp_path):
    board = td.leaderboard(SMALL, [FirstCrane(), "h2"], 2, out=tmp_path)
    fallbacks = [td.simulate(SMALL, FirstCrane(), seed).fallbacks for seed in range(2)]
    assert standings(board)["FirstCrane"]["fallbacks"] == sum(fallbacks) > 0
    for table in board.tables().values():
        rows = {row[0]: row[-1] for row in table.rows}
        assert (rows["FirstCrane*"], rows["h2"]) == (f"{sum(fallbacks) / 48:.1%}", "0")
    for file, counts in {"leaderboard.csv": [sum(fallbacks)], "episodes.csv": fallbacks}.items():
        rows = csv.DictReader((tmp_path / file).read_text().splitlines())
        assert [int(row["fallbacks"]) for row in rows if row["agent"] == "FirstCrane"] == counts


def test_the_terminals_figures_are_the_means_of_the_episodes():
    row = standings(td.leaderboard(SMALL, ["h2"], 2))["h2"]
    for name in ("last_finish", "total_vessel_time", "moves_per_hour", "empty_km"):
        played = [getattr(td.simulate(SMALL, "h2", seed), name) for seed in range(2)]
        assert row[name] == pytest.approx(sum(played) / 2)


def test_a_notebook_gets_tables_and_frames(worked_example):
    board = td.leaderboard(worked_example, {"<b>": "h3", "h2": "h2"}, 2)
    assert "<td>&lt;b&gt;</td><td>1,846</td>" in board._repr_html_()
    assert board.to_frame()[["agent", "objective"]].values.tolist() == [["<b>", 1846], ["h2", 2211]]
    assert board.to_frame("episodes").to_dict("records") == board.episodes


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
        ({"time_limit": float("nan")}, "time limit"),
        ({"resume": True}, "needs --out"),
        ({"agents": [Unsendable()], "workers": 2}, "agent Unsendable cannot be sent to a worker"),
    ],
)
def test_a_wrong_request_is_refused(arguments, message):
    with pytest.raises(td.InputError, match=message):
        td.leaderboard(SMALL, **arguments)
