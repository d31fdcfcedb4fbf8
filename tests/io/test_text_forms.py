"""A file as people save it gives the same result as a clean one."""

import pytest

from tests.io.folders import (
    TABLES,
    assert_is_example,
    example,
    joined,
    rows,
    text,
    the_fault,
)
from truckdispatch_env.io.load import load_scenario

FORMS = {
    "byte-order mark": lambda table: joined(table).encode("utf-8-sig"),
    "utf-16 with tabs": lambda table: joined(table, "\t").encode("utf-16"),
    "utf-16 without a mark": lambda table: joined(table).encode("utf-16-be"),
    "semicolons": lambda table: joined(table, ";"),
    "windows line ends": lambda table: joined(table).replace("\n", "\r\n"),
    "mac line ends": lambda table: joined(table).replace("\n", "\r"),
    "stray spaces": lambda table: joined(table, " \xa0, "),
    "quotes": lambda table: joined([[f'"{cell}"' for cell in row] for row in table], " , "),
    "upper-case headings": lambda table: joined([[cell.upper() for cell in table[0]], *table[1:]]),
    "titles": lambda table: 'sep=;\nPort of "Example", shift 1\n\nKind;;\n' + joined(table, ";"),
    "empty rows": lambda table: joined(table).replace("\n", "\n,,,\n  \n"),
    "empty columns": lambda table: joined([["", *row, "", ""] for row in table]),
    "columns reversed": lambda table: joined([row[::-1] for row in table]),
    "repeated headings": lambda table: joined([*table[:3], table[0], *table[3:]]),
}


@pytest.mark.parametrize("form", FORMS)
def test_the_form_of_a_file_does_not_matter(tmp_path, form):
    assert_is_example(example(tmp_path, **{name: FORMS[form](rows(name)) for name in TABLES}))


def test_names_match_in_any_letter_case(tmp_path):
    assert_is_example(example(tmp_path, work=text("work.csv").lower()))


def test_rows_of_units_and_totals_are_understood(tmp_path):
    header, *places = rows("locations")
    in_km = [[*place[:3], int(place[3]) / 1000, place[4]] for place in places]
    locations = [header, ["", "-", "[s]", "km", "(m)"], *in_km, ["Total", "", 460, "", ""]]
    assert_is_example(example(tmp_path, locations=joined(locations)))


def renamed(name, encoding):
    return {table: text(f"{table}.csv").replace("7E", name).encode(encoding) for table in TABLES}


@pytest.mark.parametrize(
    ("name", "encoding"),
    [
        *((name, "cp1252") for name in ("Süd", "Größe", "Île 1", "Ö1", "Operação", "N°7", "Å")),
        *((name, "gb18030") for name in ("堆场7", "A区", "箱区一", "东", "北區", "Kühl Ö")),
        ("堆场 Süd", "utf-16"),
    ],
)
def test_a_single_name_tells_the_code_page(tmp_path, name, encoding):
    assert load_scenario(example(tmp_path, **renamed(name, encoding))).terminal.names[2] == name


@pytest.mark.parametrize(
    ("name", "encoding"), [("A排", "gb18030"), ("Причал", "cp1251"), ("부산 신항", "cp949")]
)
def test_an_unclear_code_page_must_be_named(tmp_path, name, encoding):
    tables = renamed(name, encoding)
    fault = the_fault(example(tmp_path, locations=tables["locations"]))
    assert (fault.file, fault.row) == ("locations.csv", 4)
    assert "encoding = " in fault.message
    folder = example(tmp_path, f'encoding = "{encoding}"', **tables)
    assert load_scenario(folder).terminal.names[2] == name


def test_an_unclear_code_page_does_not_matter_in_a_title(tmp_path):
    assert_is_example(example(tmp_path, work=("Причал\n" + text("work.csv")).encode("cp1251")))


def test_names_that_look_like_numbers_stay_text(tmp_path):
    blocks = ["12", "07", "1E5", "NA", "7"]
    places = [["name", "kind", "mean", "x", "y"], ["PARK", "quay", 90, 0, 0]]
    places += [[block, "yard", 60, 10, 10] for block in blocks]
    work = [["source", "second_source", "destination"], *([b, b, "PARK"] for b in blocks)]
    folder = example(
        tmp_path, "speed = 5", locations=joined(places), work=joined(work), travel=None
    )
    scenario = load_scenario(folder)
    assert scenario.terminal.names[1:] == tuple(blocks)
    assert scenario.work.source.tolist() == scenario.work.second_source.tolist() == [1, 2, 3, 4, 5]


@pytest.mark.parametrize(
    ("old", "new", "row", "words"),
    [
        ("1,17", '1,"17', 3, "quotation mark"),
        ("1,17\n2,CR1,,12,1,15", '1,"17\n2,CR1,,12,1,"15', 3, "quotation mark"),
        ("1,17", "1,17,5", 3, "7 cells under 6 headings"),
        ("teu", "source", 1, "could each be source"),
        ("destination", "destinaton", 1, "did you mean 'destinaton'"),
        ("2,CR1,,12", "2,CR1,,12.0", 4, "did you mean '12'"),
    ],
)
def test_a_damaged_table_is_refused_at_its_row(tmp_path, old, new, row, words):
    fault = the_fault(example(tmp_path, work=text("work.csv").replace(old, new)))
    assert fault.row == row
    assert words in fault.message


def test_rows_count_the_lines_inside_a_cell(tmp_path):
    work = 'source,destination,remark\n7E,CR1,"two\nlines"\n7E,CR9,\n'
    assert the_fault(example(tmp_path, work=work)).row == 4


def test_a_misspelt_optional_column_is_warned_of(tmp_path, caplog):
    load_scenario(example(tmp_path, work=text("work.csv").replace("second_", "secnd_")))
    assert "'secnd_source' is ignored; if it is second_source" in caplog.text
