"""From one export to a leaderboard, and fitting a terminal to a move history."""

import dataclasses
import json

import numpy as np
import pytest

from tests.io.folders import CASES, CONFIGS, joined, workbook
from tests.io.history_study import AMPLE, INSTANCE, SCARCE, SEED, errors_of_fit, write_history
from truckdispatch_env import load_scenario, save_scenario, simulate

HISTORY = CASES / "history-gate-rows" / "work.csv"
HEADINGS = ["Time Completed", "Move Kind", "Crane", "From Position", "To Position"]


def init(truckdispatch, export, out):
    code, output, errors = truckdispatch("init", export, "--out", out, "--json")
    assert code == 0, errors
    return json.loads(output), load_scenario(out)


def drafted(truckdispatch, folder, table):
    (folder / "export.csv").write_text(joined(table))
    return init(truckdispatch, folder / "export.csv", folder / "draft")


@pytest.mark.parametrize(
    ("export", "moves"),
    [
        (CASES / "text-sequence" / "work.csv", 3),
        (HISTORY, 4),
        (CASES / "position-strings" / "work.csv", 3),
        (CASES / "history-block-in-two-columns" / "work.csv", 3),
        (CASES / "json-work" / "work.json", 2),
        (CASES / "xls-work" / "work.xls", 3),
        (CONFIGS / "own-export" / "shift-export.csv", 12),
    ],
    ids=range(7),
)
def test_init_check_and_leaderboard_run_in_a_row(truckdispatch, tmp_path, export, moves):
    before = export.read_bytes()
    assert truckdispatch("init", export, "--out", tmp_path)[0] == 0
    assert f"{moves} WIs" in truckdispatch("check", tmp_path)[1]
    assert truckdispatch("leaderboard", tmp_path, "--agents", "h1,company", "--seeds", 1)[0] == 0
    assert export.read_bytes() == before


def test_each_assumed_value_is_marked(truckdispatch, tmp_path):
    summary, scenario = init(truckdispatch, CONFIGS / "own-export" / "shift-export.csv", tmp_path)
    lines = (tmp_path / "scenario.toml").read_text().splitlines()
    marked = {line.split(" = ")[0] for line in lines if "# ASSUMED" in line}
    assert marked == {"trucks", "start", "speed", "VD", "VL", "YY"}
    assert (tmp_path / "locations.csv").read_text().count("mean_seconds spread x y") == 5
    assert (summary["recognised"], scenario.is_load.sum()) == ("job list", 6)


def test_check_counts_the_rows_with_assumed_values_until_they_are_cleared(truckdispatch, tmp_path):
    init(truckdispatch, CONFIGS / "own-export" / "shift-export.csv", tmp_path)
    locations, mark = tmp_path / "locations.csv", "mean_seconds spread x y"
    locations.write_text(locations.read_text().replace(mark, "", 2))
    reminder = "3 of 5 rows still mark values as assumed (mean_seconds, spread, x, y)"
    assert reminder in truckdispatch("check", tmp_path)[1]
    locations.write_text(locations.read_text().replace(mark, ""))
    assert "assumed" not in truckdispatch("check", tmp_path)[1]


def test_init_overwrites_only_with_force_and_never_the_export(truckdispatch, tmp_path):
    export = tmp_path / "locations.csv"
    export.write_text("from,to\nQC1,B1")
    assert "overwrite the input" in truckdispatch("init", export, "--out", tmp_path, "--force")[2]
    export = export.rename(tmp_path / "moves.csv")
    codes = [truckdispatch("init", export, "--out", tmp_path, *f)[0] for f in ([], [], ["--force"])]
    assert codes == [0, 2, 0]


def test_kinds_that_no_name_tells_are_assumed_from_who_works_with_whom(truckdispatch, tmp_path):
    table = [["from", "to"], ["a", "Emma"], ["Emma", "b"], ["c", "Emma"]]
    summary, scenario = drafted(truckdispatch, tmp_path, table)
    assert (scenario.terminal.names, "kind" in summary["assumed"]) == (("Emma", *"abc"), True)


def test_columns_with_foreign_headings_are_told_by_their_cells(truckdispatch, tmp_path):
    table = [["Art", "Brücke", "Platz"], ["LOAD", "STS2", "A1-03-2"], ["DSCH", "STS10", "B-1-1"]]
    path = workbook(tmp_path / "a.xlsx", Schicht=table)
    names = init(truckdispatch, path, tmp_path / "draft")[1].terminal.names
    assert names == ("STS2", "STS10", "A1", "B")


def test_a_column_that_cannot_be_used_is_left_out_and_named(truckdispatch, tmp_path):
    table = [["Container No", "from", "to"], ["U1", "QC1", "B1"], ["U1", "B1", "QC2"]]
    summary, scenario = drafted(truckdispatch, tmp_path, table)
    assert (len(scenario.work), "'U1' is repeated" in summary["warnings"][0]) == (2, True)


def test_a_file_that_is_no_work_is_refused_and_nothing_is_written(truckdispatch, tmp_path):
    code, _, errors = truckdispatch(
        "init", CASES / "no-sequence" / "locations.csv", "--out", tmp_path
    )
    assert (code, "init cannot find" in errors, list(tmp_path.iterdir())) == (2, True, [])


def test_a_vessel_that_comes_later_is_released_later(truckdispatch, tmp_path):
    moves = [["04/05/2031 08:00", "Load", "Q1", "Y-T-K1.01.A", "V-EARLY-0102"]]
    moves += [["04/06/2031 08:00", "Discharge", "Q1", "V-LATE-0102", ""]]
    summary, scenario = drafted(truckdispatch, tmp_path, [HEADINGS, *moves])
    assert scenario.work.vessel_names == ("EARLY", "LATE")
    assert scenario.release.tolist() == [0, 86_400 - 600]
    assert {"dates", "trucks", "defaults"} <= summary["assumed"].keys()
    assert any("no truck is named" in limit for limit in summary["history"]["cannot_fit"])


@pytest.mark.parametrize("trucks", [AMPLE, SCARCE])
def test_a_history_of_3000_moves_gives_its_fleet_its_qcs_and_their_pace(tmp_path, trucks):
    errors = errors_of_fit(simulate(INSTANCE, "h1", SEED, trucks=trucks), tmp_path)
    assert errors["trucks"] == trucks
    assert errors["quay"] < 0.05  # with scarce trucks, the mean gaps are 25% to 65% longer
    assert max(errors["pace"], errors["trips"]) < 0.1


def test_calibrate_fits_a_wrong_terminal_to_a_history(truckdispatch, tmp_path):
    played = simulate("3-300:300-4-1:1", "company", SEED, trucks=12)
    write_history(played, tmp_path / "history.csv", fetch="start")
    true = played.scenario.terminal
    wrong = dataclasses.replace(true, mean_seconds=np.full(8, 70.0), travel=true.travel * 1.5)
    guess = dataclasses.replace(played.scenario, terminal=wrong).with_settings(trucks=40)
    save_scenario(guess, tmp_path / "guess")

    arguments = tmp_path / "guess", tmp_path / "history.csv", "--out", tmp_path / "fit", "--json"
    history = json.loads(truckdispatch("calibrate", *arguments)[1])["history"]

    fitted = load_scenario(tmp_path / "fit")
    assert (fitted.settings.trucks, history["agent"]) == (12, "company")
    np.testing.assert_allclose(fitted.terminal.mean_seconds[:3], true.mean_seconds[:3], rtol=0.05)
    for pace in history["moves_per_hour"]:
        assert pace["simulated"] == pytest.approx(pace["logged"], rel=0.1)


def test_calibrate_takes_a_history_that_is_mapped_as_a_log(truckdispatch, tmp_path):
    folder = CASES / "history-as-log"
    code, output, _ = truckdispatch("calibrate", folder, folder / "log.csv", "--out", tmp_path)
    assert (code, "Moves an hour, with 3 trucks" in output) == (0, True)
