"""The worked example, as files to vary."""

import csv
import dataclasses
import io
import shutil
from pathlib import Path

import numpy as np
import openpyxl
import pytest

from truckdispatch_env.io.load import load_scenario
from truckdispatch_env.io.tabular.faults import FileError

EXAMPLE = Path(__file__).parents[1] / "data" / "worked-example"
CASES = Path(__file__).parents[1] / "data" / "exports"
CONFIGS = Path(__file__).parents[2] / "configs" / "scenarios"
TABLES = ("locations", "travel", "work")


def text(name):
    return (EXAMPLE / name).read_text()


def rows(table):
    return list(csv.reader(io.StringIO(text(f"{table}.csv"))))


def joined(table_rows, delimiter=","):
    return "".join(delimiter.join(map(str, row)) + "\n" for row in table_rows)


def example(folder, settings="", **tables):
    """A copy with more settings, and with other tables: as text, as bytes, or None for none."""
    shutil.copytree(EXAMPLE, folder, dirs_exist_ok=True, ignore=shutil.ignore_patterns("expected"))
    (folder / "scenario.toml").write_text(text("scenario.toml") + settings, "utf-8")
    for name, content in tables.items():
        path = folder / f"{name}.csv"
        if content is None:
            path.unlink()
        else:
            path.write_bytes(content.encode() if isinstance(content, str) else content)
    return folder


def case(folder, name, settings="", **files):
    """A copy of a small export, with settings before its own and other CSV files."""
    shutil.copytree(CASES / name, folder, dirs_exist_ok=True)
    toml = folder / "scenario.toml"
    toml.write_text(f"{settings}\n{toml.read_text()}")
    for table, content in files.items():
        (folder / f"{table}.csv").write_text(content)
    return folder


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, sheet_rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in sheet_rows:
            sheet.append(row)
    book.save(path)
    return path


def faults(path):
    with pytest.raises(FileError) as caught:
        load_scenario(path)
    return caught.value.faults


def the_fault(path):
    (fault,) = faults(path)
    return fault


def assert_same(one, other):
    assert one.settings == other.settings
    assert one.terminal.names == other.terminal.names
    assert (one.work.names, one.work.list_names) == (other.work.names, other.work.list_names)
    assert one.terminal.speed == other.terminal.speed
    assert one.work.vessel_names == other.work.vessel_names
    for part, columns in (
        ("terminal", "kinds mean_seconds travel spreads x y cranes"),
        ("work", "source second_source destination teu weight lists releases vessels"),
    ):
        for column in columns.split():
            arrays = (getattr(getattr(scenario, part), column) for scenario in (one, other))
            np.testing.assert_array_equal(*arrays, err_msg=column, strict=True)
    for column in one.events.dtype.names:
        np.testing.assert_array_equal(one.events[column], other.events[column], err_msg=column)


def assert_is_example(path):
    """Its times may have come from distances, which gives it a speed."""
    loaded = load_scenario(path)
    terminal = dataclasses.replace(loaded.terminal, speed=None)
    assert_same(dataclasses.replace(loaded, terminal=terminal), load_scenario(EXAMPLE))
