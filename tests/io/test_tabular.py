"""`io.tabular` reads tables of any subject."""

import re

import pytest

from tests.conftest import ROOT
from tests.test_layers import imports
from truckdispatch_env.io.tabular.decoding import DecodedText
from truckdispatch_env.io.tabular.faults import Findings
from truckdispatch_env.io.tabular.grids import text_grids
from truckdispatch_env.io.tabular.numbers import read_numbers
from truckdispatch_env.io.tabular.patterns import translator
from truckdispatch_env.io.tabular.schema import ColumnSchema, TableMapping, TableSchema
from truckdispatch_env.io.tabular.table import read_table
from truckdispatch_env.io.tabular.units import MASS

FILES = sorted((ROOT / "truckdispatch_env" / "io" / "tabular").glob("*.py"))


def test_it_imports_nothing_of_ours_but_errors_and_storage():
    ours = {name for file in FILES for name in imports(file) if name.startswith("truckdispatch")}
    allowed = re.compile(r"truckdispatch_env\.(io\.tabular|errors|storage)\.")
    assert ours
    assert [name for name in ours if not allowed.match(name)] == []


def test_it_reads_a_table_of_fruit():
    columns = {"fruit": ColumnSchema(), "mass": ColumnSchema("weight", MASS)}
    schema = TableSchema("crates", (), columns, (("fruit", "mass"),), max_rows=10)
    grids = text_grids("crates.csv", DecodedText("Sort;Weight (kg)\nplum;1500,5\n"))
    table = read_table(grids, schema, TableMapping(columns={"fruit": "Sort"}), Findings())
    assert (table.texts("fruit"), read_numbers(table, "mass").tolist()) == (["plum"], [1.5005])


@pytest.mark.parametrize(
    ("pattern", "cell", "value"),
    [
        ("Y-*-{}.*", "y-ZZT-K2.05.B.1", "K2"),
        ("{??}*", "K205B1", "K2"),
        ("{K*}", "K2", "K2"),
        ("*/{}", "a/b/c", "b/c"),
        ("(a){}", "(a)b", "b"),
        ("QC{}", "RTG1", "RTG1"),
        ("*a*a*a*a*a*{}b", "a" * 5000, "a" * 5000),
    ],
    ids=range(7),
)
def test_a_pattern_keeps_the_part_in_its_braces(pattern, cell, value):
    assert translator({}, {pattern: "{}"})(cell) == value


def test_a_listed_value_matches_as_a_number_but_a_name_keeps_its_zeros():
    translate = translator({"40": 2, "7": "seven"}, {})
    cells = ["40.0", "40,00", 40.0, "40.000", "07"]
    assert list(map(translate, cells)) == [2, 2, 2, "40.000", "07"]
