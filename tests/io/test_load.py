import pickle
import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.io.folders import (
    CONFIGS,
    EXAMPLE,
    TABLES,
    assert_is_example,
    example,
    faults,
    joined,
    rows,
    text,
    the_fault,
)
from truckdispatch_env.io.load import load_scenario
from truckdispatch_env.io.tabular.decoding import MAX_FILE_BYTES
from truckdispatch_env.io.tabular.faults import FileError


def test_the_worked_example_loads_as_its_files_say():
    scenario = load_scenario(EXAMPLE)
    assert scenario.name == "worked-example"
    assert scenario.terminal.names == ("CR1", "CR2", "7E", "2D", "12", "PARK")
    assert scenario.terminal.mean_seconds[:5].tolist() == [100, 150, 60, 80, 70]
    assert scenario.terminal.travel[1].tolist() == [60, 0, 120, 70, 50, 110]
    assert scenario.work.source.tolist() == [2, 3, 0, 0, 1, 3, 1]
    assert scenario.work.second_source.tolist() == [3, -1, -1, -1, -1, -1, -1]
    assert scenario.work.destination.tolist() == [0, 0, 4, 4, 2, 1, 4]
    assert (scenario.settings.trucks, scenario.settings.deterministic) == (3, True)
    assert scenario.is_static


def test_the_public_terminal_has_its_1412_moves(wsc2025):
    assert len(load_scenario(wsc2025).work) == 1412


def test_a_toml_gives_the_scenario_its_name(tmp_path):
    folder = example(tmp_path / "north.v2")
    assert load_scenario(folder / "scenario.toml").name == "north.v2"
    assert load_scenario((folder / "scenario.toml").rename(folder / "night.toml")).name == "night"


def test_an_export_loads_through_its_mapping(caplog):
    scenario = load_scenario(CONFIGS / "own-export")
    assert scenario.terminal.names == ("STS 1", "STS 2", "07", "12", "NA", "Truck pool")
    assert scenario.terminal.mean_seconds[:5].tolist() == [110, 125, 70, 60, 80]
    assert scenario.terminal.travel[0, 2] == (70 + 350) / 5.5
    assert scenario.work.ids[:6] == ("J-1001", "J-1002", "J-1003", "J-1014", "J-1010", "J-1011")
    assert scenario.is_load[:6].tolist() == [False] * 4 + [True] * 2
    assert scenario.work.teu[:3].tolist() == [2, 2, 1]
    assert scenario.work.weight[:3].tolist() == [26.5, 21.75, 16.9]
    assert "2 rows are no quay move: skipped rows 10, 17" in caplog.text


def test_file_names_may_differ_in_letter_case(tmp_path):
    folder = example(tmp_path, '[travel]\nfile = "data\\\\TRIPS.csv"')
    (folder / "data").mkdir()
    (folder / "travel.csv").rename(folder / "data" / "trips.csv")
    (folder / "work.csv").rename(folder / "Work.CSV")
    assert_is_example(folder)


def test_aliases_and_defaults_stand_for_what_the_files_lack(tmp_path):
    work = text("work.csv").replace("CR1", "Crane one")
    locations = text("locations.csv").replace("yard,60", "yard,")
    mapping = 'aliases = { "crane one" = "CR1" }\nlocations.defaults.mean_seconds = "1:00"'
    scenario = load_scenario(example(tmp_path, mapping, work=work, locations=locations))
    assert scenario.work.destination[0] == 0
    assert scenario.terminal.mean_seconds[2] == 60


def test_all_faults_are_listed_at_once_with_file_row_column_and_mend(tmp_path):
    work = "Shift 1\n\nID,From,To\n1,7E,CR11\n\n1,CR1,12\n"
    locations = text("locations.csv").replace("quay,150", "quay,-150").replace("yard,80", "yard,")
    travel = text("travel.csv").replace("CR2,60,0,120", "CR2,60,0,")
    found = faults(example(tmp_path, "truks = 4", work=work, locations=locations, travel=travel))
    expected = {
        ("scenario.toml", 5, None): "unknown setting 'truks' (did you mean 'trucks'?)",
        ("locations.csv", 3, "mean_seconds"): "negative -150",
        ("locations.csv", 5, "mean_seconds"): "missing",
        ("travel.csv", 3, "7E"): "the trip from 'CR2' to '7E' is missing",
        ("work.csv", 4, "To"): "unknown crane 'CR11' (did you mean 'CR1'?)",
        ("work.csv", 6, "ID"): "'1' is repeated from row 4",
    }
    assert sorted(map(str, expected)) == sorted(str(fault[:3]) for fault in found)
    assert all(expected[fault[:3]] in fault.message for fault in found)


def test_a_fault_is_not_echoed_by_the_rows_that_depend_on_it(tmp_path):
    locations = text("locations.csv").replace("CR1,quay", "CR1,qay")
    events = "time,kind,target,value\n5,postpone,CR1,1"
    fault = the_fault(example(tmp_path, locations=locations, events=events))
    assert fault[:3] == ("locations.csv", 2, "kind")
    assert "did you mean 'quay'" in fault.message


def test_the_same_fault_in_many_rows_is_one_line_and_is_counted(tmp_path):
    with pytest.raises(FileError) as caught:
        load_scenario(example(tmp_path, work="source,destination\n" + "7E,CR9\n" * 1500))
    error = pickle.loads(pickle.dumps(caught.value))
    assert error.count == 1500
    (line,) = error.lines()
    assert "(1,500 times; also in rows 3, 4, " in line


def test_one_cause_is_one_line_though_each_row_has_its_own_value(tmp_path):
    work = "source,destination,weight\n" + "".join(f"7E,CR1,heavy {n}\n" for n in range(1500))
    with pytest.raises(FileError) as caught:
        load_scenario(example(tmp_path, work=work + "7E,CR9,1"))
    weights, crane = caught.value.lines()
    assert "'heavy 0' is not a number" in weights
    assert "(1,500 times; " in weights
    assert "row 1502" in crane


@pytest.mark.parametrize(
    ("toml", "row", "words"),
    [
        ("format = 2\nnovelty = 1", 1, "format 2 is newer"),
        ("trucks = 3", None, "'start' is missing"),
        ('trucks = 5001\nstart = "PARK"', 1, "5000"),
        ('trucks = 0\nstart = ["PARK", "12"]', 1, "trucks = 0"),
        ('trucks = 3\nstart = ["PARK", "12"]', 2, "2 places for 3 trucks"),
        ('trucks = 3\nstart = "PRAK"', 2, "did you mean 'PARK'"),
        ("trucks = 3\nstart = PARK", 2, "not valid TOML"),
        ('trucks = 3\nstart = "12"\n[work]\nspeed = 5', 4, "move it above the first [section]"),
        ("trucks = 3\nstart = 12\n[disruptions]\nredirect = 1", 4, "'disruptions.redirects'"),
        ('trucks = 3\nstart = 12\n[work.columns]\nsorce = "A"', 4, "did you mean 'source'"),
        ('trucks = 3\nstart = 12\nwork.units.weight = "km"', 3, "no unit of weight"),
        ('trucks = 3\nstart = 12\nencoding = "klingon"', 3, "unknown encoding"),
        ('trucks = 3\nstart = 12\ntime_zero = "soon"', 3, "no date and time"),
        ('trucks = 3\nstart = 12\n[aliases]\nQ1 = "CR7"', 4, "unknown location 'CR7'"),
        ('trucks = 3\nstart = 12\n[aliases]\ncr2 = "CR1"', 4, "another location"),
    ],
)
def test_a_wrong_setting_is_refused_with_its_row(tmp_path, toml, row, words):
    (example(tmp_path) / "scenario.toml").write_text(toml)
    fault = the_fault(tmp_path)
    assert (fault.file, fault.row) == ("scenario.toml", row)
    assert words in fault.message


def test_every_missing_file_is_named(tmp_path):
    folder = example(tmp_path, '[work]\nfile = "wrok.csv"', travel=None)
    assert {fault.file: fault.message.split(";")[0] for fault in faults(folder)} == {
        "wrok.csv": "there is no such file (did you mean 'work.csv'?)",
        "travel.csv": f"is missing from {folder}",
    }


@pytest.mark.parametrize(
    ("kind", "count", "limit"), [("quay", 201, "limit of 200"), ("yard", 2001, "limit of 2,000")]
)
def test_too_many_cranes_are_refused(tmp_path, kind, count, limit):
    locations = "name,kind,mean_seconds\n" + joined([f"L{n}", kind, 60] for n in range(count))
    assert limit in the_fault(example(tmp_path, locations=locations)).message


def test_too_many_work_instructions_are_refused(tmp_path):
    work = "source,destination\n" + "7E,CR1\n" * 1_000_001
    assert "limit of 1,000,000" in the_fault(example(tmp_path, work=work)).message


def test_a_file_over_200_mb_is_refused(tmp_path):
    with (example(tmp_path) / "work.csv").open("ab") as file:
        file.truncate(MAX_FILE_BYTES + 1)
    assert "limit of 200 MB" in the_fault(tmp_path).message


def test_a_clean_folder_loads_without_the_slow_imports():
    code = (
        "import sys; from truckdispatch_env import load_scenario\n"
        "load_scenario(sys.argv[1])\n"
        "print({'python_calamine', 'charset_normalizer', 'pandas'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code, EXAMPLE], text=True) == "set()\n"


ODD_CELLS = st.sampled_from(
    [
        *("", " ", "-1", "inf", "nan", "1e999", "9" * 400, "1,234", "1:99", "²", "\0", '"', "none"),
        *("CR1", "12", "PARK", "rail", "other", "quay", "2025-13-45 25:00", "2025-03-01 08:00Z"),
        *("2025-03-01 08:00", "1/2/2025", "interrupt", "reshuffle", "redirect", "list", "seq"),
    ]
)
EDITS = st.tuples(st.integers(0, 3), st.integers(0, 7), st.integers(0, 7), ODD_CELLS)


@settings(max_examples=200)
@given(st.lists(EDITS, min_size=1, max_size=4))
def test_any_cell_anywhere_gives_a_scenario_or_faults(tmp_path_factory, edits):
    tables = {name: rows(name) for name in TABLES}
    header, *work = tables["work"]
    tables["work"] = [[*header, "list", "release"], *([*row, "a", "0"] for row in work)]
    tables["events"] = [
        ["time", "kind", "target", "value"],
        ["5", "interrupt", "CR1", "a"],
        ["6", "outside_truck", "12", ""],
        ["7", "redirect", "1", "CR2"],
        ["8", "relocate", "CR2", "450"],
    ]
    for number, row, column, cell in edits:
        table = list(tables.values())[number]
        table[row % len(table)][column % len(table[0])] = cell
    folder = tmp_path_factory.getbasetemp() / "any-cell"
    example(folder, **{name: joined(table) for name, table in tables.items()})
    try:
        assert np.isfinite(load_scenario(folder).terminal.travel).all()
    except FileError as error:
        assert all(fault.file.endswith((".csv", ".toml")) for fault in error.faults)
