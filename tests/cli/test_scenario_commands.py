"""`generate`, `check` and `calibrate`."""

import json

import pytest

from tests.io.folders import CONFIGS, EXAMPLE, example, text
from truckdispatch_env import load_scenario, simulate

LOG = EXAMPLE / "expected" / "h1-schedule.csv"


@pytest.mark.parametrize(
    "name", ["6-51:49-10-1:1", "6-149:151-10-1:1+live", f"{EXAMPLE}+live"], ids=range(3)
)
def test_a_generated_folder_plays_as_its_name_does(truckdispatch, tmp_path, name):
    assert (
        truckdispatch("generate", name, "--seed", 1000, "--trucks", 20, "--out", tmp_path)[0] == 0
    )
    by_name = simulate(name, "h1", seed=1000, trucks=20)
    by_folder = simulate(tmp_path, "h1", seed=1000)
    assert by_folder.schedule.tolist() == by_name.schedule.tolist()
    assert by_folder.objective == by_name.objective


def test_generate_overwrites_only_with_force(truckdispatch, tmp_path):
    arguments = "generate", "2-5:5-2-1:1", "--out", example(tmp_path)
    code, _, errors = truckdispatch(*arguments)
    assert (code, "--force" in errors, len(load_scenario(tmp_path).work)) == (2, True, 7)
    assert (truckdispatch(*arguments, "--force")[0], len(load_scenario(tmp_path).work)) == (0, 10)


def test_check_sums_a_scenario_up(truckdispatch):
    code, output, _ = truckdispatch("check", EXAMPLE)
    assert code == 0
    assert "2 QCs, 3 yard cranes, 3 trucks" in output
    assert "3 loads (1 with a second source), 4 discharges" in output


def test_check_counts_skipped_rows(truckdispatch):
    document = json.loads(truckdispatch("check", CONFIGS / "own-export", "--json")[1])
    assert document["instances"][0]["work_instructions"] == 12
    assert "2 rows are no quay move" in document["notes"][0]


def test_check_takes_a_suite(truckdispatch):
    code, output, _ = truckdispatch("check", "live")
    assert (code, output.count("+live")) == (0, 16)


def test_check_lists_more_faults_than_other_commands_show(truckdispatch, tmp_path):
    work = "source,destination\n" + "".join(f"Z{number},CR1\n" for number in range(60))
    code, output, errors = truckdispatch("check", example(tmp_path, work=work), "--json")
    assert (code, errors.count("unknown crane"), json.loads(output)["fault_count"]) == (2, 60, 60)
    last = json.loads(output)["faults"][-1]
    assert (last["file"], last["row"], last["column"]) == ("work.csv", 61, "source")


def test_check_gives_json_for_a_wrong_name_too(truckdispatch):
    code, output, _ = truckdispatch("check", "201-5:5-10-1:1", "--json")
    assert (code, json.loads(output)["ok"]) == (2, False)


def test_calibrate_writes_a_new_folder_with_the_fitted_times(truckdispatch, tmp_path):
    locations = text("locations.csv").replace("quay,100", "quay,500")
    guess = example(tmp_path / "guess", locations=locations)
    code, output, _ = truckdispatch("calibrate", guess, LOG, "--out", tmp_path / "fit")
    assert (code, "too few: kept" in output) == (0, True)
    assert load_scenario(tmp_path / "fit").terminal.mean_seconds[0] == 100


def test_calibrate_maps_a_log_as_the_scenario_says(truckdispatch, tmp_path):
    (tmp_path / "log.csv").write_text("Gerät;Von;Bis\nCR2;1;2,5\n", "cp1252")
    mapping = '[log]\ncolumns = { crane = "Gerät", start = "Von", end = "Bis" }\n'
    guess = example(tmp_path / "guess", mapping + 'units = { start = "min", end = "min" }')
    options = "--out", tmp_path / "fit", "--min-samples", 1, "--json"
    output = truckdispatch("calibrate", guess, tmp_path / "log.csv", *options)[1]
    assert json.loads(output)["cranes"][1]["mean_seconds"] == 90


def test_calibrate_never_overwrites_its_input(truckdispatch, tmp_path):
    code, _, errors = truckdispatch(
        "calibrate", example(tmp_path), LOG, "--out", tmp_path, "--force"
    )
    assert (code, "would overwrite the input" in errors) == (2, True)
    assert (tmp_path / "locations.csv").read_text() == text("locations.csv")
