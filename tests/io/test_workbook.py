import datetime
import zipfile

import openpyxl
import pytest

from tests.io.folders import TABLES, assert_is_example, example, rows, the_fault
from tests.io.folders import workbook as write_workbook
from truckdispatch_env.io.load import load_scenario
from truckdispatch_env.io.tabular.decoding import MAX_FILE_BYTES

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


def with_cell(folder, address, value, number_format="General"):
    path = workbook(folder)
    book = openpyxl.load_workbook(path)
    book["work"]["H1"] = "remark"
    book["work"][address] = value
    book["work"][address].number_format = number_format
    book.save(path)
    return path


@pytest.mark.parametrize("address", ["C4", "E4", "A4"])
def test_a_formula_with_no_stored_value_is_a_fault(tmp_path, address):
    fault = the_fault(with_cell(tmp_path, address, "=1+1"))
    assert (fault.row, "a formula with no stored value" in fault.message) == (4, True)


@pytest.mark.parametrize("value", [1e20, -1e20, 1e9, "=1+1", "#N/A"])
@pytest.mark.parametrize("number_format", ["yyyy-mm-dd", "[h]:mm:ss"])
def test_nothing_in_an_ignored_column_matters(tmp_path, capfd, value, number_format):
    assert_is_example(with_cell(tmp_path, "H3", value, number_format))
    assert capfd.readouterr().err == ""


def test_a_huge_number_formatted_as_a_date_is_the_number(tmp_path):
    assert "0 or more" in the_fault(with_cell(tmp_path, "F3", -1e20, "yyyy-mm-dd")).message


def with_ods(folder, last_cell, last_row=""):
    def cell(text):
        return f'<table:table-cell office:value-type="string" office:string-value="{text}"/>'

    table = [["source", "destination", "release"], ["7E", "CR1", ""], ["2D", "CR2"]]
    *above, last = ("".join(map(cell, row)) for row in table)
    xml = "".join(f"<table:table-row>{row}</table:table-row>" for row in above)
    xml += f"<table:table-row {last_row}>{last}<table:table-cell {last_cell}/></table:table-row>"
    with zipfile.ZipFile(example(folder, work=None) / "work.ods", "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest:manifest/>")
        archive.writestr("content.xml", f'<table:table table:name="Shift">{xml}</table:table>')
    return folder


def test_an_ods_file_is_read(tmp_path):
    folder = with_ods(tmp_path, 'office:value-type="time" office:time-value="PT00H01M40S"')
    assert load_scenario(folder).release.tolist() == [0, 100]


@pytest.mark.parametrize(
    ("cell", "row", "words"),
    [
        ('table:formula="of:=1+1"', "", "no stored value"),
        (
            'office:value-type="string" office:string-value="" calcext:value-type="error"',
            "",
            "error",
        ),
        ("", 'table:number-rows-repeated="900000000"', "limit of 30,000,000 cells"),
    ],
)
def test_an_ods_file_has_the_same_guards(tmp_path, cell, row, words):
    assert words in the_fault(with_ods(tmp_path, cell, row)).message
