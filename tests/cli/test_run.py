import json
import re
from dataclasses import replace

import pytest
from rich.cells import cell_len

import truckdispatch_env as td
from tests.sim.small_terminal import repeated, small_scenario
from tests.view.terminals import with_vessels
from truckdispatch_env.experiments.figures import TERMINAL_FIGURES

HOLDING = "tests.view.terminals:Holding"


def cells(out):
    return [re.split(r"\s{2,}", line.strip()) for line in out.splitlines()]


@pytest.fixture
def saved(tmp_path):
    def save(scenario):
        td.save_scenario(scenario, tmp_path / "terminal")
        return tmp_path / "terminal"

    return save


def test_run_prints_hours_and_minutes_kilometres_and_a_row_for_each_vessel(truckdispatch, saved):
    # a ends at 180. b is released at 7200 and ends at 7390, after 200 m and 300 m empty.
    scenario = small_scenario({"a": "YA", "b": "ZB"}, releases={"b": 7200})
    code, out, _ = truckdispatch("run", saved(with_vessels(scenario, [0, 1], ("Ada", "Bea"))))
    assert code == 0
    for row in (
        ["last finish", "2 h 03 min"],
        ["total vessel time", "0 h 06 min"],
        ["moves an hour", "1.0"],
        ["truck utilisation", "5.0%"],
        ["empty distance", "0.5 km"],
        ["vessel", "moves", "release", "finish", "turnaround", "moves an hour"],
        ["Ada", "1", "0 h 00 min", "0 h 03 min", "0 h 03 min", "20.0"],
        ["Bea", "1", "2 h 00 min", "2 h 03 min", "0 h 03 min", "18.9"],
    ):
        assert row in cells(out)
    assert "stood in" not in out and "holds" not in out


def test_kilometres_are_left_out_where_distances_are_not_known(truckdispatch, saved):
    scenario = small_scenario({"a": "YA"})
    folder = saved(replace(scenario, terminal=replace(scenario.terminal, x=(), y=())))
    assert "km" not in truckdispatch("run", folder)[1]
    assert json.loads(truckdispatch("run", folder, "--json")[1])["empty_km"] is None


def test_run_says_when_h1_had_to_stand_in(truckdispatch, saved):
    folder = saved(small_scenario(repeated("a", 2, "YA"), trucks=2))
    out = truckdispatch("run", folder, "--against", HOLDING)[1]
    assert ["holds", "0", "3"] in cells(out)
    assert f"h1 stood in for {HOLDING} in 2 of 5 decisions" in out


def test_two_agents_with_long_names_fit_120_columns(truckdispatch, saved, tmp_path, monkeypatch):
    module = "a_very_long_name_" * 8
    (tmp_path / f"{module}.py").write_text("from tests.view.terminals import Holding")
    monkeypatch.syspath_prepend(tmp_path)
    scenario = small_scenario({"a": "YA", "b": "ZB"}, releases={"b": 9e7})
    scenario = with_vessels(scenario, [0, 1], ("长" * 80, "[bold]x"))
    folder = saved(scenario.with_settings(vessel_priorities={"[bold]x": 123456}))
    agent = f"{module}:Holding"
    code, out, _ = truckdispatch("run", folder, "--agent", agent, "--against", agent)
    assert code == 0 and out.count("[bold]x") == 2
    assert max(map(cell_len, out.splitlines())) <= 120


def test_the_json_has_the_figures_and_tables_of_both_agents(truckdispatch):
    document = json.loads(truckdispatch("run", "6-51:49-10-1:1", "--against", "h2", "--json")[1])
    for each in (document, document["against"]):
        assert set(TERMINAL_FIGURES) <= set(each)
        assert [row["vessel"] for row in each["vessels"]] == ["V1", "V2"]
        assert sum(row["moves"] for row in each["quay_cranes"]) == 100
