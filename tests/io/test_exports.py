"""Files in the shapes that terminal systems and public data sets have."""

import json

import pytest

from tests.io.folders import CASES, case, faults, joined, the_fault
from truckdispatch_env.io.load import load_scenario, read_scenario
from truckdispatch_env.io.log import read_log
from truckdispatch_env.io.tabular.faults import FileError

JOBS = ["job_type", "quay_crane", "sequence", "yard_block"]
PLAIN = "no-sequence"


def routes(path):
    scenario = load_scenario(path)
    names, work = scenario.terminal.names, scenario.work
    return " ".join(
        f"{names[a]}>{names[b]}" for a, b in zip(work.source, work.destination, strict=True)
    )


def durations(folder):
    reading = read_scenario(folder)
    terminal = reading.scenario.terminal
    log = read_log(folder / "log.csv", terminal, reading.document, reading.findings)
    return (log.end - log.start).tolist()


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("history-block-in-two-columns", "K1>Q1 K2>Q1 Q2>K2"),
        ("history-gate-rows", "Q1>K1 Q1>K2 K1>Q2 K2>Q2"),
        ("history-newest-first", "Q1>K1 Q1>K2 K1>Q2 K2>Q2"),
        ("history-time-as-sequence", "Q1>K1 Q1>K2 K1>Q2 K2>Q2"),
        ("json-work", "Q1>K1 K2>Q2"),
        ("no-sequence", "K1>Q1 K2>Q1 Q2>K1"),
        ("position-strings", "K1>Q1 K2>Q1 Q2>K1"),
        ("text-sequence", "K2>Q1 K1>Q1 Q2>K1"),
        ("xls-work", "Q1>K1 K2>Q2 Q1>K2"),
    ],
)
def test_an_ordinary_export_gives_its_work_in_order(name, expected):
    assert routes(CASES / name) == expected


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("all-rows-skipped", "all 3 rows were skipped, as the locations have no quay crane"),
        ("kind-from-name", "the locations have no quay crane"),
        ("mm-hint-misreads", "the heading says mm, but [locations.units] says m"),
        ("no-locations", "truckdispatch init"),
        ("quay-to-block-only", "shortest_paths = true"),
        ("extra-place-called-typo", "no trip from 'Q1' to 'Q2'"),
        ("two-cranes-one-block", "the column 'cranes'"),
    ],
)
def test_a_refusal_names_the_cause_and_no_setting_that_is_set_or_useless(name, words):
    for fault in faults(CASES / name):
        assert words in fault.message
        assert not any(word in fault.message for word in ("symmetric", "skip_non_quay", "K3"))


@pytest.mark.parametrize(
    "columns",
    [range(10), (0, 1, 3, 7, 8), (0, 4, 6), (0, 3, 7, 8), (0, 1, 3, 4, 6)],
    ids=["all", "positions", "cranes", "no job type", "no positions"],
)
def test_a_history_is_read_with_no_mapping(tmp_path, columns):
    lines = (CASES / "history-gate-rows" / "work.csv").read_text().splitlines()[:7]
    work = joined([line.split(",")[at] for at in columns] for line in lines)
    folder = case(tmp_path, PLAIN, "work.skip_non_quay = true", work=work)
    assert routes(folder) == "Q1>K1 Q1>K2 K1>Q2 K2>Q2"
    assert load_scenario(folder).work.vessel_names == ("SHIP9" if 7 in columns else "vessel",)


@pytest.mark.parametrize(
    "turns",
    [
        ["QC1_10", "QC1_9", "QC1_11"],
        ["02-10-1", "02-9-1", "10-1-1"],
        ["10:00", "9:30", "10:01"],
        ["1:00 PM", "11:00 AM", "1:01 PM"],
        ["01/04/2031 00:10", "31/03/2031 23:50", "01/04/2031 00:20"],
        ["5", "1", "5"],
    ],
    ids=lambda turns: turns[0],
)
def test_work_goes_by_any_kind_of_sequence(tmp_path, turns):
    jobs = (["load", "Q1", turn, "K1", n] for n, turn in enumerate(turns))
    folder = case(tmp_path, PLAIN, work=joined([[*JOBS, "id"], *jobs]))
    assert load_scenario(folder).work.ids == ("1", "0", "2")


def test_a_typo_among_sequence_numbers_is_a_fault(tmp_path):
    jobs = (["load", "Q1", turn, "K1"] for turn in (1, 2, "l0"))
    assert the_fault(case(tmp_path, PLAIN, work=joined([JOBS, *jobs]))).row == 4


@pytest.mark.parametrize(
    ("heading", "minutes", "settings", "first", "is_warned_of"),
    [
        ("Zeit", (3, 2, 1), "", "Q1>K1", True),
        ("End time", (2, 1, 3), "", "Q1>K1", True),
        ("End time", (3, 2, 1), "", "K2>Q1", True),
        ("End time", (3, 2, 1), 'work.columns.sequence = ""', "Q1>K1", False),
    ],
)
def test_times_that_contradict_the_file_order_never_pass_in_silence(
    tmp_path, caplog, heading, minutes, settings, first, is_warned_of
):
    moves = zip(("Q1,K1", "Q1,K2", "K2,Q1"), minutes, strict=True)
    work = f"from,to,{heading}\n" + "".join(f"{m},2031-04-17 08:0{at}\n" for m, at in moves)
    assert routes(case(tmp_path, PLAIN, settings, work=work)).startswith(first)
    assert (heading in caplog.text) == is_warned_of


def test_patterns_give_blocks_and_kinds(tmp_path):
    patterns = 'locations.patterns.kind = { "Q*" = "quay", "*" = "yard" }\n'
    patterns += 'work.patterns.yard_block = "{??}*"'
    locations = "name,mean,x,y\nQ1,100,0,0\nK1,80,0,300\nK2,80,9,300"
    work = joined([JOBS, ["load", "Q1", 1, "K205B1"]])
    assert routes(case(tmp_path, PLAIN, patterns, locations=locations, work=work)) == "K2>Q1"


def test_without_a_column_of_kinds_a_name_may_tell_its_own(tmp_path):
    folder = case(tmp_path, "all-rows-skipped")
    toml = folder / "scenario.toml"
    toml.write_text(toml.read_text().replace(', kind = "yard"', ""))
    assert routes(folder) == "QC01>YARD1 QC02>YARD1"


def test_a_position_in_an_unknown_block_is_a_fault(tmp_path):
    work = joined([JOBS, ["load", "Q1", 1, "K10-03-2"]])
    assert "unknown crane 'K10-03-2'" in the_fault(case(tmp_path, PLAIN, work=work)).message


def test_a_load_that_lacks_its_crane_is_never_skipped(tmp_path):
    work = "type,from,to\nload,K1,Q1\nload,K1,\n"
    assert the_fault(case(tmp_path, PLAIN, "work.skip_non_quay = true", work=work)).row == 3


def test_a_mapped_number_matches_with_a_point():
    assert load_scenario(CASES / "mapped-value-with-point").work.teu.tolist() == [2, 1, 2]


@pytest.mark.parametrize(("heading", "x"), [("x [mm]", 80_000), ("x_cm", 8000), ("X in km", 0.08)])
def test_a_heading_gives_its_unit(tmp_path, heading, x):
    locations = (
        f"name,kind,mean,{heading},y\nQ1,qc,99,0,0\nQ2,qc,99,{x},0\nK1,yc,9,0,9\nK2,yc,9,0,9"
    )
    assert load_scenario(case(tmp_path, PLAIN, locations=locations)).terminal.x[1] == 80
    assert load_scenario(CASES / "mm-refused").terminal.x[1] == 80


@pytest.mark.parametrize(
    "travel",
    [None, "metres,K1,K2,K3\nQ1,300,500,700\nQ2,380,420,620"],
    ids=["rows", "matrix"],
)
def test_missing_trips_take_the_quickest_way_on_request(tmp_path, caplog, travel):
    folder = case(tmp_path, "extra-place-called-typo", **{"travel": travel} if travel else {})
    with (folder / "scenario.toml").open("a") as toml:
        toml.write("shortest_paths = true")
    seconds = load_scenario(folder).terminal.travel
    assert (seconds[0, 1], seconds[2, 3], seconds[3, 0]) == (680 / 5, 800 / 5, 500 / 5)
    assert "ignored 'K3'" in caplog.text


def test_a_matrix_whose_corner_contradicts_the_mapping_is_refused(tmp_path):
    travel = "mm,Q1,Q2,K1,K2\n" + "".join(f"{name},0,0,0,0\n" for name in ("Q1", "Q2", "K1", "K2"))
    folder = case(tmp_path, PLAIN, 'travel.units.distance = "m"', travel=travel)
    assert "its corner says mm" in the_fault(folder).message


@pytest.mark.parametrize(
    ("first", "second", "settings"),
    [
        ("31-Mar-14 2350", "31-Mar-15 0010", ""),
        ("31-Mar-14 23:50", "31-Mar-15 00:10", 'dates = "year-first"'),
        ("14-Mar-31 2350", "15-Mar-31 0010", ""),
        ("26-12-31 23:50", "27-01-01 00:10", ""),
        ("14MAR2031:23:50:00", "15MAR2031:00:10:00", ""),
        ("203103142350", "20310315T001000", ""),
        ("073/2031 23h50", "074/2031 00h10", 'date_format = "%j/%Y %Hh%M"'),
    ],
)
def test_dates_are_read_as_systems_write_them(tmp_path, first, second, settings):
    work = f"source,destination,release\nQ1,K1,{first}\nQ1,K1,{second}"
    assert load_scenario(case(tmp_path, PLAIN, settings, work=work)).release.tolist() == [0, 1200]


@pytest.mark.parametrize(("cell", "words"), [("073/2031 23h50", "date_format"), ("0830", "hhmm")])
def test_a_time_in_an_unclear_form_names_the_setting(tmp_path, cell, words):
    work = f"source,destination,release\nQ1,K1,{cell}"
    assert words in the_fault(case(tmp_path, PLAIN, work=work)).message


@pytest.mark.parametrize(
    ("name", "seconds"),
    [
        ("clock-times-in-log", [120, 120, 60, 120]),
        ("compact-times-in-log", [100] * 3),
        ("hhmmss-times-in-log", [100] * 3),
    ],
)
def test_a_log_may_hold_times_of_day(name, seconds):
    assert durations(CASES / name) == seconds


@pytest.mark.parametrize(
    ("times", "settings", "seconds"),
    [
        ("08:00,09:40", "", 100),
        ("08:00,08:02", 'log.units.end = "mm:ss"', 2),
        ("0800,0802", 'log.units = { start = "hhmm", end = "hhmm" }', 120),
        ("1000,1100", "", 100),
        ("47954.25,47954.251", "", 86.4),
    ],
)
def test_a_log_has_the_unit_that_is_stated_or_evident(tmp_path, times, settings, seconds):
    folder = case(tmp_path, PLAIN, settings, log=f"crane,start,end\nQ1,{times}")
    assert durations(folder) == [pytest.approx(seconds)]


def test_a_huge_time_in_a_log_is_called_too_large(tmp_path):
    with pytest.raises(FileError, match="too large"):
        durations(case(tmp_path, PLAIN, log="crane,start,end\nQ1,1931241600000,1931241700000"))


@pytest.mark.parametrize(
    "text",
    [
        json.dumps({"port": "x", "moves": [{"from": "Q1", "to": "K1", "teu": 2, "list": None}]}),
        '{"from": "Q1", "to": "K1", "teu": 2.0}\n{"from": null}\n',
    ],
)
def test_json_records_may_stand_under_a_key_or_one_to_a_line(tmp_path, text):
    (case(tmp_path, "json-work") / "work.json").write_text(text)
    assert (routes(tmp_path), load_scenario(tmp_path).work.teu.tolist()) == ("Q1>K1", [2])
