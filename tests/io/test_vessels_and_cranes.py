"""Vessels, blocks with several cranes, and the trucks' speed."""

import pytest

from tests.io.folders import (
    EXAMPLE,
    TABLES,
    assert_is_example,
    example,
    joined,
    rows,
    the_fault,
    workbook,
)
from truckdispatch_env.io.load import load_scenario
from truckdispatch_env.io.save import save_scenario

VESSELS = ["Vessel", "M.V. Star", "m.v. star", "Dawn", "Dawn", "M.V. Star", "Dawn", "Dawn"]


def with_column(table, cells):
    return [[*row, cell] for row, cell in zip(rows(table), cells, strict=True)]


def test_vessels_go_by_their_first_row_in_any_letter_case(tmp_path):
    work = joined(with_column("work", VESSELS))
    scenario = load_scenario(example(tmp_path, "vessel_priorities.DAWN = 3", work=work))
    assert scenario.work.vessel_names == ("M.V. Star", "Dawn")
    assert scenario.work.vessels.tolist() == [0, 0, 1, 1, 0, 1, 1]
    assert scenario.priorities.tolist() == [1, 3]


def test_rows_without_a_vessel_count_as_one(tmp_path, caplog):
    work = joined(with_column("work", ["Vessel", "Dawn", *[""] * 6]))
    assert load_scenario(example(tmp_path, work=work)).work.vessel_names == ("Dawn", "vessel")
    assert "the rows that name no vessel (6)" in caplog.text
    assert_is_example(example(tmp_path, work=joined(with_column("work", ["Vessel", *[""] * 7]))))


def test_the_priority_of_an_unknown_vessel_is_refused_at_its_row(tmp_path):
    work = joined(with_column("work", VESSELS))
    fault = the_fault(example(tmp_path, "[vessel_priorities]\nDwan = 3", work=work))
    assert (fault.row, "did you mean 'Dawn'" in fault.message) == (6, True)


def test_a_workbook_holds_the_priority_of_a_vessel_with_points_in_its_name(tmp_path):
    sheets = {name: rows(name) for name in TABLES} | {"work": with_column("work", VESSELS)}
    given = [["trucks", 3], ["start", "PARK"], ["Order window", 2], ["Vessel weight", 0.5]]
    given += [["Vessel priorities.M.V. Star", 2]]
    settings = load_scenario(workbook(tmp_path / "a.xlsx", settings=given, **sheets)).settings
    assert settings.vessel_priorities == {"M.V. Star": 2}
    assert (settings.order_window, settings.vessel_weight) == (2, 0.5)


def test_a_block_has_one_crane_unless_its_row_says_more(tmp_path):
    locations = joined(with_column("locations", ["cranes", "", 1, 2, "", "3.0", 0]))
    cranes = load_scenario(example(tmp_path, locations=locations)).terminal.cranes
    assert cranes.tolist() == [1, 1, 2, 1, 3, 1]


@pytest.mark.parametrize(
    ("cells", "row", "words"),
    [([2, 1, 1], 2, "only a yard block"), ([1, 1, 0], 4, "not 0"), ([1, 1, 1.5], 4, "not 1.5")],
)
def test_a_wrong_number_of_cranes_is_refused(tmp_path, cells, row, words):
    locations = joined(with_column("locations", ["cranes", *cells, "", "", ""]))
    fault = the_fault(example(tmp_path, locations=locations))
    assert (fault.row, words in fault.message) == (row, True)


def test_a_column_that_names_the_cranes_is_ignored_unless_it_is_mapped(tmp_path, caplog):
    locations = joined(with_column("locations", ["Cranes", "", "", "RTG 4", 17, "", ""]))
    assert_is_example(example(tmp_path, locations=locations))
    assert "'Cranes' is ignored, as 'RTG 4' is not a number" in caplog.text
    folder = example(tmp_path, 'locations.columns.cranes = "Cranes"', locations=locations)
    assert the_fault(folder).row == 4


def test_the_speed_is_known_only_where_it_gave_the_travel_times(tmp_path, caplog):
    assert load_scenario(example(tmp_path, "speed = 4")).terminal.speed is None
    caplog.clear()
    save_scenario(load_scenario(example(tmp_path, "speed = 4", travel=None)), tmp_path / "saved")
    assert (load_scenario(tmp_path / "saved").terminal.speed, caplog.text) == (4, "")
    assert load_scenario(EXAMPLE).terminal.speed is None


def test_check_shows_vessels_cranes_and_rules(truckdispatch, tmp_path):
    work = joined(with_column("work", VESSELS))
    locations = joined(with_column("locations", ["cranes", "", "", 2, "", 3, ""]))
    folder = example(tmp_path, "order_window = 2", work=work, locations=locations)
    output = " ".join(truckdispatch("check", folder)[1].split())
    assert "The 3 yard blocks have 6 cranes" in output
    assert "order_window = 2" in output
    assert "M.V. Star 3 1 Dawn 4 1" in output
