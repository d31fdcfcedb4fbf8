"""The terminal's figures, against schedules worked out by hand on the small terminal."""

import dataclasses
import json
import sys
from xml.etree import ElementTree

import numpy as np
import pytest

import truckdispatch_env as td
from tests.sim.small_terminal import repeated, small_scenario
from tests.view.terminals import Holding, random_with_all_rules, with_vessels
from truckdispatch_env.experiments.episodes import play, result_of
from truckdispatch_env.experiments.figures import TERMINAL_FIGURES


def figures(result):
    return {name: getattr(result, name) for name in TERMINAL_FIGURES}


def with_terminal(scenario, **changes):
    return dataclasses.replace(scenario, terminal=dataclasses.replace(scenario.terminal, **changes))


def test_two_trucks_that_load_one_crane_give_the_figures_of_their_schedule():
    # Both reach Y at 20 and are served until 70 and 120. A serves them 80-180 and 180-280.
    result = td.simulate(small_scenario(repeated("a", 2, "YA"), trucks=2))
    assert figures(result) == pytest.approx(
        {
            "last_finish": 280,
            "total_vessel_time": 280,
            "moves_per_hour": 2 * 3600 / 280,
            "truck_utilisation": 2 * (20 + 50 + 10 + 100) / (2 * 280),
            "truck_waiting": 50 + 50,
            "empty_km": 0.4,
            "fallbacks": 0,
            "holds": 0,
        }
    )
    assert result.quay_cranes.tolist() == [
        ("A", 2, 280, 280, 200, 80, pytest.approx(2 * 3600 / 280)),
        ("B", 0, 0, 0, 0, 0, 0),
    ]


def test_a_vessel_leaves_before_its_last_container_is_in_the_yard():
    # A works 30-130, and Y 140-190.
    result = td.simulate(small_scenario({"a": "AY"}))
    assert (result.total_vessel_time, result.last_finish) == (130, 190)


def test_a_turnaround_runs_from_the_vessels_own_release_and_counts_once_in_the_total():
    # a ends at 180. The truck leaves A at 1000, and is served at Z 1030-1080 and at B 1090-1190.
    scenario = small_scenario({"a": "YA", "b": "ZB"}, releases={"b": 1000})
    names = ("Ada", "Empty", "Bea")
    result = td.simulate(with_vessels(scenario, [0, 2], names), vessel_priorities={"Bea": 3})
    assert result.vessels.tolist() == [
        ("Ada", 1, 1, 0, 180, 180, 20),
        ("Bea", 3, 1, 1000, 1190, 190, pytest.approx(3600 / 190)),
    ]
    assert result.total_vessel_time == 370


def test_the_time_before_the_first_release_counts_in_no_rate():
    result = td.simulate(small_scenario({"a": "YA"}, releases={"a": 1000}))
    assert (result.last_finish, result.moves_per_hour, result.truck_utilisation) == (1180, 20, 1)


def test_a_crane_that_takes_work_over_has_a_makespan_from_the_handover_on():
    # At 100 B takes a3. a1 ends at 180. h1 then sends the truck to Y for a2, which ends at 350,
    # and to Y again for a3, which B serves 440-540.
    scenario = small_scenario(repeated("a", 3, "YA"), (100, "handover", "A", "B"))
    cranes = td.simulate(scenario).quay_cranes
    assert cranes[["moves", "finish", "makespan", "idle_time"]].tolist() == [
        (2, 350, 350, 150),
        (1, 540, 440, 340),
    ]


@pytest.mark.parametrize(
    ("events", "metres"),
    [
        pytest.param([(5, "redirect", 0, "B")], 50 + 50 + 200, id="back to P, then to Z"),
        pytest.param([(15, "redirect", 0, "B")], 200 + 200, id="on to Y, then to Z"),
        pytest.param(
            [(2, "truck_breakdown", 0, 100), (105, "redirect", 0, "B")],
            50 + 50 + 200,
            id="a breakdown adds no metres",
        ),
    ],
)
def test_a_redirected_truck_counts_the_way_that_it_really_drove(events, metres):
    result = td.simulate(small_scenario({"a": "YA", "b": "ZB"}, *events))
    assert result.empty_km == pytest.approx((metres + 300) / 1000)  # and from B to Y for a


def test_a_breakdown_on_the_road_is_neither_use_nor_waiting():
    result = td.simulate(small_scenario({"a": "YA"}, (10, "truck_breakdown", 0, 180)))
    assert (result.last_finish, result.truck_utilisation, result.truck_waiting) == (360, 0.5, 0)


def test_a_truck_waits_for_a_crane_that_is_broken_down():
    result = td.simulate(small_scenario({"a": "YA"}, (0, "crane_breakdown", "A", 200)))
    assert (result.last_finish, result.truck_waiting) == (300, 120)


def test_a_trip_to_a_crane_that_has_moved_is_measured_to_where_it_stands():
    scenario = small_scenario({"a": "AY"}, (0, "relocate", "A", 60), releases={"a": 100})
    assert td.simulate(scenario).empty_km == pytest.approx(0.24)


def test_distances_come_from_the_speed_before_the_coordinates_and_else_are_unknown():
    scenario = small_scenario({"a": "YA"})  # 20 s and 200 m from P to Y
    assert td.simulate(with_terminal(scenario, speed=4.0)).empty_km == pytest.approx(0.08)
    assert td.simulate(with_terminal(scenario, x=(), y=())).empty_km is None


def test_holds_and_fallbacks_are_counted():
    # Truck 0 may not be held at 0. Truck 1 is held at 0, 60 and 120, until truck 0 is done at 180.
    result = td.simulate(small_scenario(repeated("a", 2, "YA"), trucks=2), Holding())
    assert (result.holds, result.fallbacks) == (3, 2)


def test_a_schedule_without_dispatches_has_the_same_figures():
    result = td.simulate("2-10:5-4-1:1", trucks=5)
    history = dataclasses.replace(result.history, dispatches=result.history.dispatches[:0])
    assert figures(dataclasses.replace(result, history=history)) == pytest.approx(figures(result))


def test_the_tables_agree_with_the_simulators_own_accounts_on_random_terminals():
    for seed in range(150):
        scenario = random_with_all_rules(seed).with_settings(deterministic=True, slowdown_factor=1)
        terminal = scenario.terminal
        metres = abs(terminal.x[:, None] - terminal.x) + abs(terminal.y[:, None] - terminal.y)
        scenario = with_terminal(scenario, travel=metres / 5, speed=5.0 if seed % 2 else None)
        drawn = td.simulate(scenario, seed=seed).scenario
        sim = play(drawn, td.load_agent("h1"), seed)
        result = result_of(drawn, "h1", seed, sim)
        assert np.allclose(result.quay_cranes.makespan, sim.accounts["makespan"]), seed
        assert np.allclose(result.quay_cranes.working_time, sim.accounts["working_time"]), seed
        assert result.total_vessel_time == pytest.approx(sim.vessels["turnaround"].sum()), seed
        assert result.empty_km == pytest.approx(result.empty_travel * 5 / 1000), seed


def test_the_summary_holds_every_figure_and_both_tables_as_plain_json():
    result = td.simulate(small_scenario({"a": "YA"}))
    summary = json.loads(json.dumps(result.summary(), allow_nan=False))
    assert figures(result).items() <= summary.items()
    assert summary["vessels"][0]["turnaround"] == 180
    assert [row["quay_crane"] for row in summary["quay_cranes"]] == ["A", "B"]


def test_a_notebook_shows_tables_in_which_names_stay_text():
    scenario = with_vessels(small_scenario({"a": "YA"}), [0], ("<script>&",))
    result = td.simulate(dataclasses.replace(scenario, name="</p><b>"))
    page = ElementTree.fromstring(f"<div>{result._repr_html_()}</div>")
    rows = [[cell.text for cell in row] for row in page.iter("tr")]
    assert page.findtext("p") == "</p><b>, seed 0, 1 truck"
    assert ["last finish", "0 h 03 min"] in rows
    assert ["<script>&", "1", "0 h 03 min", "0 h 03 min", "20.0"] in rows


def test_each_table_turns_into_a_data_frame_of_its_own():
    pytest.importorskip("pandas")
    result = td.simulate(small_scenario({"a": "YA"}))
    assert result.to_frame().to_numpy().tolist() == [
        ["a", 0, "Y", 20, 20, 70],
        ["a", 0, "A", 80, 80, 180],
    ]
    frame = result.to_frame("quay_cranes")
    assert frame["idle_time"].tolist() == [80, 0]
    frame.loc[0, "idle_time"] = 0
    assert result.quay_cranes.idle_time[0] == 80


def test_to_frame_names_the_tables_and_the_missing_package(monkeypatch):
    result = td.simulate(small_scenario({"a": "YA"}))
    with pytest.raises(td.InputError, match="schedule, vessels, quay_cranes"):
        result.to_frame("ships")
    monkeypatch.setitem(sys.modules, "pandas", None)
    with pytest.raises(ImportError, match="pip install pandas"):
        result.to_frame()


def test_a_solution_has_the_figures_of_its_plan():
    pytest.importorskip("ortools")
    solution = td.solve(small_scenario({"a": "YA", "b": "ZB"}, trucks=2))
    assert (solution.last_finish, solution.moves_per_hour, solution.empty_km) == (180, 40, 0.4)
    assert solution.quay_cranes.makespan.tolist() == [180, 180]
    assert "moves an hour" in solution._repr_html_()
