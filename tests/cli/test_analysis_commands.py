import csv
import json

import pytest

SMALL = "2-10:10-4-1:1"


def rows_of(path):
    return list(csv.DictReader(path.read_text().splitlines()))


def test_solve_beats_the_worked_examples_best_rule(truckdispatch, worked_example, tmp_path):
    pytest.importorskip("ortools")
    plan = tmp_path / "plan.csv"
    code, out, _ = truckdispatch("solve", worked_example, "--json", "--schedule", plan)
    solution = json.loads(out)
    assert (code, solution["status"]) == (0, "optimal")
    assert solution["bound"] <= solution["objective"] < 1846
    assert len(rows_of(plan)) == 15
    assert "optimal" in truckdispatch("solve", worked_example, "--trucks", 1)[1]


def test_reproduce_prints_both_tables_beside_the_papers(truckdispatch):
    code, out, _ = truckdispatch("reproduce", "--seeds", 1)
    assert code == 0
    for text in ("Table III", "Table IV", "632,507", "588,097", "regenerated", "Calibration"):
        assert text in out


def test_fleet_writes_what_it_prints(truckdispatch, tmp_path):
    code, out, _ = truckdispatch("fleet", SMALL, "--seeds", 2, "--json", "--out", tmp_path)
    sweeps = json.loads(out)["sweeps"]
    assert code == 0
    assert [int(row["smallest_fleet"]) for row in rows_of(tmp_path / "grid.csv")] == [
        sweep["smallest_fleet"]["trucks"] for sweep in sweeps
    ]
    assert len(rows_of(tmp_path / "sweep.csv")) == sum(len(sweep["fleets"]) for sweep in sweeps)
    assert (tmp_path / "fleet.png").read_bytes().startswith(b"\x89PNG")


def test_fleet_says_when_no_fleet_reaches_the_target(truckdispatch):
    code, out, _ = truckdispatch(
        "fleet", SMALL, "--seeds", 1, "--utilisation", 100, "--against", "h2"
    )
    assert code == 0
    assert "no fleet" in out
    assert "saved" in out


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["solve", "10-500:500-10-1:1"], "at most 200"),
        (["solve", SMALL, "--time-limit", -1], "time limit"),
        (["fleet", SMALL, "--travel", "far"], "--travel needs numbers"),
        (["fleet", SMALL, "--crane-speed", "0"], "crane_speed"),
        (["fleet", SMALL, "--within", "nan"], "within"),
        (["fleet", SMALL, "--within", 1, "--utilisation", 90], "one target"),
        (["fleet", SMALL, "--trucks", 9], "--against"),
        (["fleet", SMALL, "--agent", "h9"], "no agent 'h9'"),
        (["fleet", SMALL, "--agent", "math:sqrt"], "agent math:sqrt failed"),
        (["fleet", SMALL, "--out", __file__], "needs a folder"),
        (["fleet", SMALL, "--out", f"{__file__}/fleet"], "cannot write"),
    ],
)
def test_bad_input_exits_2_and_names_the_cause(truckdispatch, arguments, cause):
    code, _, error = truckdispatch(*arguments)
    assert code == 2
    assert cause in error
