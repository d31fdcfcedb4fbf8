"""`generate`, `check` and `calibrate`."""

import json

import pytest

from tests.io.folders import CONFIGS, EXAMPLE, TABLES, example, text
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


def test_check_prints_one_cause_once_and_gives_each_fault_in_json(truckdispatch, tmp_path):
    work = "source,destination\n" + "".join(f"Z{number},CR1\n" for number in range(60))
    code, output, errors = truckdispatch("check", example(tmp_path, work=work), "--json")
    assert (code, errors.count("unknown crane"), json.loads(output)["fault_count"]) == (2, 1, 60)
    assert "(60 times; " in errors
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


@pytest.mark.parametrize(
    ("table", "old", "new", "words"),
    [
        ("locations", "quay,100", "quay,2", "crane 'CR1' takes 2 s"),
        ("locations", "quay,100", "quay,1:40:00", "crane 'CR1' takes 100 minutes"),
        ("travel", "CR1,0,60", "CR1,0,61200", "from 'CR1' to 'CR2', takes 17 hours"),
        ("work", "CR1,2,26", "CR1,40,26", "carries 40 TEU"),
        ("work", "CR1,2,26", "CR1,2,26000", "carries 26,000 t"),
    ],
)
def test_check_warns_of_what_no_terminal_has(truckdispatch, tmp_path, table, old, new, words):
    folder = example(tmp_path, **{table: text(f"{table}.csv").replace(old, new)})
    (warning,) = json.loads(truckdispatch("check", folder, "--json")[1])["warnings"]
    assert words in warning
    assert f"warning: {warning}" in truckdispatch("check", folder)[1]


def test_check_warns_of_a_shift_that_lasts_a_year(truckdispatch, tmp_path):
    work = "source,destination,release\n7E,CR1,2030-03-01 08:00\n7E,CR1,2031-03-01 08:00"
    assert "the shift lasts 365 days" in truckdispatch("check", example(tmp_path, work=work))[1]
    assert "warning" not in truckdispatch("check", EXAMPLE)[1]


def test_calibrate_warns_of_a_fitted_time_that_no_crane_has(truckdispatch, tmp_path):
    (tmp_path / "log.csv").write_text("crane,start,end\n" + "CR1,1400,1402\n" * 3)
    errors = truckdispatch("calibrate", EXAMPLE, tmp_path / "log.csv", "--out", tmp_path / "fit")[2]
    assert "warning: crane 'CR1' takes 2 s" in errors


def test_no_command_sends_the_control_characters_of_a_name_to_the_terminal(truckdispatch, tmp_path):
    name = "C\x1b]0;x\x07\x9b2J\u202e"
    tables = {table: text(f"{table}.csv").replace("CR1", name) for table in TABLES}
    folder = example(tmp_path / name, **tables)
    (folder / "log.csv").write_text(LOG.read_text().replace("CR1", name), "utf-8")
    (folder / f"{name}.csv").write_text(f"from,to,{name}\n{name},QC1,1", "utf-8")
    for arguments in (
        ["check", folder],
        ["check", folder / f"{name}.csv"],
        ["calibrate", folder, folder / "log.csv", "--out", folder / "fit"],
        ["init", folder / f"{name}.csv", "--out", folder / "draft"],
        ["generate", folder, "--out", folder / "saved"],
    ):
        printed = "".join(truckdispatch(*arguments)[1:])
        assert r"C\x1b]0;x\x07\x9b2J\u202e" in printed
        assert printed.replace("\n", "").isprintable()
