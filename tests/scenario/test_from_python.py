import dataclasses
import pickle
import runpy
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import truckdispatch_env as td
from tests.conftest import ROOT

PLACES = {
    "names": ["Q1", "Q2", "A", "B", "P"],
    "kinds": ["quay", "Quay", "yard", "yard", "parking"],
    "mean_seconds": [100, 120, 60, 70, None],
    "x": [0, 50, 0, 100, 200],
    "y": [0, 0, 100, 100, 0],
    "speed": 5,
}
WORK = {"source": ["Q2", "A", "B", "Q2"], "destination": ["A", "Q1", "Q1", "B"]}
NUMBERED = {"names": [1, 2, 3, 4, "P"]}


def build(places=None, work=None, **settings):
    return td.Scenario(
        td.Terminal(**PLACES | (places or {})),
        td.Work(**WORK | (work or {})),
        td.Settings(**{"trucks": 2, "start": "P"} | settings),
    )


def test_names_become_rows_and_travel_follows_from_coordinates():
    scenario = build(work={"second_source": [None, "B", np.nan, ""]})
    assert scenario.terminal.kinds.tolist() == [0, 0, 1, 1, 2]
    assert scenario.terminal.travel[1].tolist() == [10, 0, 30, 30, 30]
    assert scenario.work.source.tolist() == [1, 2, 3, 1]
    assert scenario.work.second_source.tolist() == [-1, 3, -1, -1]
    assert scenario.is_static


@pytest.mark.parametrize("dtypes", [lambda frame: frame, pd.DataFrame.convert_dtypes])
def test_a_frames_empty_cells_take_the_defaults(dtypes):
    places = {"cranes": [None, None, 2, None, None], "spreads": [0.1, None, None, None, None]}
    places = dtypes(pd.DataFrame(PLACES | places, index=[9, 7, 5, 3, 1])).drop(columns="speed")
    work = dtypes(pd.DataFrame(WORK | {"ids": [7, 8, 9, 10], "teu": [1, None, 2, 2]}))
    for column in (lambda values: values, pd.Series.to_numpy):
        scenario = build({k: column(v) for k, v in places.items()}, dict(work.items()))
        assert scenario.terminal.cranes.tolist() == [1, 1, 2, 1, 1]
        assert scenario.terminal.spreads.tolist() == [0.1, 0.3, 0.3, 0.3, 0.3]
        assert scenario.work.ids == ("7", "8", "9", "10")
        np.testing.assert_array_equal(scenario.work.teu, [1, np.nan, 2, 2])


def test_a_labelled_travel_frame_is_read_by_its_labels():
    seconds = np.arange(25.0).reshape(5, 5) * (1 - np.eye(5))
    frame = pd.DataFrame(seconds, PLACES["names"], PLACES["names"]).replace(0, np.nan)
    for travel in (frame.iloc[::-1, [2, 0, 1, 4, 3]], pd.DataFrame(seconds), seconds.tolist()):
        assert build({"travel": travel}).terminal.travel.tolist() == seconds.tolist()


def test_lists_and_vessels_go_by_name_and_each_wi_may_have_a_release():
    named = {"lists": ["a", "a", "a", None], "releases": [0, None, 300, 900]}
    scenario = build(work=named | {"vessels": [71, 5, 5, 71]}, vessel_priorities={"5": 2})
    assert scenario.work.list_names == ("a", "a", "release 900")
    assert scenario.release.tolist() == [0, 300, 300, 900]
    assert scenario.work.vessels.tolist() == [0, 1, 1, 0]
    assert scenario.priorities.tolist() == [1, 2]


@pytest.mark.parametrize("column", [list, np.array, pd.Series, lambda v: pd.Series(v, dtype="i4")])
def test_whole_numbers_that_are_names_are_read_as_names(column):
    stops = {"source": [2, 3, 4, 2], "destination": [3, 1, 1, 4]}
    second = {"second_source": pd.Series([None, 4, None, None])}
    work = build(NUMBERED, {name: column(values) for name, values in stops.items()} | second).work
    assert (work.source.tolist(), work.second_source[1]) == ([1, 2, 3, 1], 3)


def test_row_numbers_still_work_and_survive_replace():
    rows = {"source": [1, 2, 3, 1], "destination": [2, 0, 0, 3]}
    assert build({"kinds": [0, 0, 1, 1, 2]}, rows).work.source.tolist() == rows["source"]
    marked = rows | {"second_source": [-1, 3, -1, -1]}
    assert build(NUMBERED, marked).work.source.tolist() == rows["source"]
    scenario = build(NUMBERED, {name: np.array(values, np.int32) for name, values in rows.items()})
    work = dataclasses.replace(scenario.work, teu=[1, 1, 2, 2])
    assert dataclasses.replace(scenario, work=work).work.source.tolist() == rows["source"]
    with pytest.raises(td.InputError, match="names or their row numbers"):
        dataclasses.replace(scenario, work=dataclasses.replace(work, source=[1, 3, 2, 1]))


def test_work_keeps_its_names_until_it_meets_a_terminal():
    work = pickle.loads(pickle.dumps(td.Work(**WORK, releases=[0, 0, 0, 50])))
    terminal = td.Terminal(**PLACES | {"names": ["Q2", "Q1", "B", "A", "P"]})
    scenario = td.Scenario(terminal, dataclasses.replace(work, teu=[1] * 4), build().settings)
    assert (scenario.work.source.tolist(), scenario.release[3]) == ([0, 3, 2, 0], 50)


@pytest.mark.parametrize(
    ("places", "work", "words"),
    [
        ({"kinds": ["quay", "quai", "yard", "yard", "parking"]}, {}, r"\[1\].*mean 'quay'"),
        ({"kinds": ["quay", None, "yard", "yard", "parking"]}, {}, r"\[1\], kind: must be quay"),
        ({"mean_seconds": [100, None, 60, 70, None]}, {}, "crane 'Q2' needs a mean time"),
        ({"mean_seconds": [100, "fast", 60, 70, None]}, {}, r"\[1\], mean_seconds.*'fast'"),
        ({"mean_seconds": 100}, {}, "give a list"),
        ({"cranes": [1, 1, 1.5, 1, 1]}, {}, "whole number, not 1.5"),
        ({"x": [0, 50, None, 100, 200]}, {}, r"locations\[2\], x: is missing"),
        ({"x": [0, 50]}, {}, "5 values are needed"),
        ({"speed": None}, {}, "needs travel, or else x, y and speed"),
        ({"speed": 0}, {}, "speed must be"),
        ({"travel": [[0, 1], [1]]}, {}, "needs 5 rows of 5"),
        ({"travel": {"Q1": {"A": 5}}}, {}, "give a list"),
        ({"travel": pd.DataFrame(1, ["Q1"], ["Q11"])}, {}, "column 'Q11'.*mean 'Q1'"),
        ({"travel": pd.DataFrame(1, ["Q1"], PLACES["names"])}, {}, "no row for 'Q2'"),
        ({"travel": pd.DataFrame(1, range(5), PLACES["names"])}, {}, "label the rows"),
        ({}, {"source": ["Q2", "a", "B", "Q2"]}, r"work\[1\], source: unknown .* mean 'A'"),
        ({}, {"source": ["Q2", 2, "B", "Q2"]}, "unknown location '2'"),
        ({}, {"source": ["Q2", None, "B", "Q2"]}, r"work\[1\], source: must be a quay crane or"),
        ({}, {"source": "Q2"}, "give a list"),
        ({}, {"source": [2**32 + 1, 2, 3, 1], "destination": [2, 0, 0, 3]}, "whole number"),
        (NUMBERED, {"source": [1, 2, 3, 1], "destination": [2, 0, 0, 3]}, "int32 array"),
        (
            {"names": ["01", "02", "03", "04", "P"]},
            {"source": [2, 3, 3, 2], "destination": [3, 1, 1, 3]},
            "did you mean '02'",
        ),
        ({}, {"lists": ["a"] * 4, "releases": [0, 5, 6, 0]}, "another release in row 1"),
        ({}, {"releases": [0, -5, 0, 0]}, r"work\[1\], release"),
        ({}, {"releases": np.arange(4).astype("m8[ns]")}, "seconds, for a time"),
        ({}, {"releases": pd.date_range("2025-03-01", periods=4)}, "seconds, for a time"),
    ],
)
def test_a_wrong_column_is_named(places, work, words):
    with pytest.raises(td.InputError, match=words):
        build(places, work)


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"order_windw": 2}, "did you mean 'order_window'"),
        ({"disruptions": {"handover": 1}}, "did you mean 'disruptions.handovers'"),
        ({"trucks": 0}, "trucks = 0"),
        ({"start": "p"}, "did you mean 'P'"),
    ],
)
def test_a_wrong_setting_is_named(settings, words):
    with pytest.raises(td.InputError, match=words):
        build(**settings)


def test_dicts_stand_in_for_all_three_parts():
    settings = {"trucks": 2, "start": "P"}
    scenario = td.Scenario(PLACES, WORK, settings)
    assert td.simulate(scenario).objective == td.simulate(build()).objective
    for parts, words in (
        ((PLACES | {"sped": 1}, WORK, settings), "did you mean 'speed'"),
        ((PLACES, {"source": ["A"]}, settings), "needs the column 'destination'"),
        ((PLACES, [WORK], settings), "work must be a Work"),
        ((PLACES, WORK, 2), "settings must be"),
        ((PLACES, WORK, settings, "name"), "events must be"),
    ):
        with pytest.raises(td.InputError, match=words):
            td.Scenario(*parts)


@pytest.mark.parametrize("design", [{}, {"list_length": (3, 9), "last_arrival": 900}])
def test_a_scenario_rebuilt_from_its_frame_plays_the_same(design):
    scenario = td.TerminalDesign(work_instructions=80, trucks=12, **design).draw(1000)
    frame = scenario.to_frame()
    assert frame.source[0] == scenario.terminal.names[scenario.work.source[0]]
    assert frame.is_load.sum() == 40
    rebuilt = td.Scenario(scenario.terminal, frame, scenario.settings)
    pd.testing.assert_frame_equal(rebuilt.to_frame(), frame)
    assert td.simulate(rebuilt).objective == td.simulate(scenario).objective


def test_a_frame_without_pandas_says_how_to_get_it(monkeypatch):
    scenario = build()
    monkeypatch.setitem(sys.modules, "pandas", None)
    with pytest.raises(ImportError, match="pip install pandas"):
        scenario.to_frame()


def test_building_a_scenario_does_not_import_pandas():
    build = f"td.Scenario({PLACES}, {WORK}, dict(trucks=2, start='P'))._repr_html_()"
    program = f"import sys, truckdispatch_env as td; {build}; sys.exit('pandas' in sys.modules)"
    assert subprocess.call([sys.executable, "-c", program]) == 0


def test_a_notebook_shows_a_table_in_which_names_stay_text():
    scenario = build(work={"vessels": ["<b>"] * 4}, vessel_priorities={"<b>": 2})
    html = scenario.renamed("<i>")._repr_html_()
    assert "<th>loads</th><td>2</td>" in html
    assert "&lt;b&gt;" in html and "<b>" not in html and "<i>" not in html


def test_the_example_is_short_and_plays_three_agents(capsys):
    path = ROOT / "examples" / "terminal_in_python.py"
    scenario = runpy.run_path(str(path))["scenario"]
    assert f"h2 {round(td.simulate(scenario, 'h2').objective)}\n" in capsys.readouterr().out
    assert len(path.read_text().splitlines()) < 25


def test_a_terminal_whose_names_are_numbers_is_dispatched_live():
    scenario = build(NUMBERED, {"source": [2, 3, 4, 2], "destination": [3, 1, 1, 4]})
    work = [{"id": "a", "source": "2", "destination": "3"}]
    snapshot = {"format": 1, "time": 0, "trucks": [{"id": "T", "at": "P"}], "requests": ["T"]}
    answer = td.Dispatcher(scenario, "h1").decide(snapshot | {"work": work})
    assert answer["decisions"][0]["route"] == ["2", "3"]
