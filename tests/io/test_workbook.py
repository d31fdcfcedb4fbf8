import datetime
import zipfile

import openpyxl
import pytest

from tests.io.folders import TABLES, assert_is_example, example, rows, the_fault
from tests.io.folders import workbook as write_workbook
from truckdispatch_env.io.load import load_scenario
from truckdispatch_env.scenario.limits import MAX_FILE_BYTES

SETTINGS = [["Setting", "Value"], ["Trucks", 3], ["start", "park"], ["deterministic", True]]


def typed(table):
    """As a spreadsheet holds the table: block 12 is a number."""
    return [[int(c) if c.isdecimal() else c or None for c in row] for row in rows(table)]


def workbook(folder, **changes):
    sheets = {"settings": SETTINGS} | {name: typed(name) for name in TABLES} | changes
    return write_workbook(folder / "port.xlsx", **sheets)


def with_mean(cell):
    table = typed("locations")
    table[1][2] = cell
    return table


def test_one_workbook_holds_a_whole_scenario(tmp_path):
    path = workbook(tmp_path, notes=[["Made for a test"]])
    assert_is_example(path)
    assert load_scenario(path).name == "port"


def test_settings_may_stand_in_a_row_and_have_sections(tmp_path):
    across = [["trucks", "start", "disruptions.redirects"], [2, 12, 0.5]]
    settings = load_scenario(workbook(tmp_path, settings=across)).settings
    assert (settings.trucks, settings.start, settings.disruptions.redirects) == (2, "12", 0.5)


def test_starts_stand_side_by_side(tmp_path):
    path = workbook(tmp_path, settings=[["trucks", 2], ["start", "7E", 12]])
    assert load_scenario(path).starts.tolist() == [2, 4]


def test_sheets_of_any_name_are_found_by_their_headings_or_the_mapping(tmp_path):
    sheets = {"A": typed("travel"), "B": typed("work"), "C": typed("locations")}
    write_workbook(tmp_path / "port.xlsx", **sheets)
    settings = 'workbook = "port.xlsx"\n'
    assert_is_example(example(tmp_path, settings, **dict.fromkeys(TABLES)))
    write_workbook(tmp_path / "port.xlsx", Old=typed("work")[:3], **sheets)
    assert "could be the work table" in the_fault(tmp_path).message
    assert_is_example(example(tmp_path, settings + 'work.sheet = "b"', **dict.fromkeys(TABLES)))


@pytest.mark.parametrize(
    ("cell", "seconds"),
    [(datetime.time(0, 1, 40), 100), (datetime.timedelta(seconds=90), 90), (1.234, 1.234)],
)
def test_a_workbooks_own_numbers_and_times_are_never_unclear(tmp_path, cell, seconds):
    path = workbook(tmp_path, locations=with_mean(cell))
    assert load_scenario(path).terminal.mean_seconds[0] == seconds


def test_a_workbooks_dates_are_releases(tmp_path):
    dates = datetime.datetime(2025, 3, 1), datetime.datetime(2025, 3, 1, 0, 20, 30)
    work = [["source", "destination", "release"], *([12, "CR1", date] for date in dates)]
    assert load_scenario(workbook(tmp_path, work=work)).release.tolist() == [0, 1230]


@pytest.mark.parametrize(
    ("cell", "words"), [(datetime.time(1, 40), "as hours and minutes"), (True, "not a time")]
)
def test_what_a_spreadsheet_made_of_a_typed_cell_is_refused(tmp_path, cell, words):
    assert words in the_fault(workbook(tmp_path, locations=with_mean(cell))).message


def test_an_error_cell_is_a_fault_at_the_row_that_the_sheet_shows(tmp_path):
    work = [[], [], *([None, *row] for row in typed("work"))]
    work[4][3] = "#N/A"
    fault = the_fault(workbook(tmp_path, work=work))
    assert fault[:3] == ("port.xlsx[work]", 5, "second_source")
    assert "'#N/A'" in fault.message


def test_a_stray_cell_far_away_is_refused_before_memory_is_taken(tmp_path):
    path = workbook(tmp_path)
    book = openpyxl.load_workbook(path)
    book["work"]["AZ1000000"] = "x"
    book.save(path)
    assert "row 1,000,000 and column AZ" in the_fault(path).message


def test_a_workbook_over_200_mb_once_unpacked_is_refused(tmp_path):
    path = workbook(tmp_path)
    with (
        zipfile.ZipFile(path, "a", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
        archive.open("xl/padding.xml", "w") as part,
    ):
        for _ in range(100):
            part.write(bytes(MAX_FILE_BYTES // 100))
    assert "limit of 200 MB" in the_fault(path).message


def test_a_cut_off_workbook_is_refused(tmp_path):
    path = workbook(tmp_path)
    path.write_bytes(path.read_bytes()[:2000])
    assert "no readable workbook" in the_fault(path).message
