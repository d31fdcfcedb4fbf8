import csv
import os

import pytest

from truckdispatch_env.errors import InputError
from truckdispatch_env.storage import unescape_cell, write_csv, write_text


def cells_of(path):
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.reader(file))


@pytest.mark.parametrize("name", ["=1+1", "+1", "-1", "@A1", "\t=1", " =1", "\r=1", "'a", "'=1"])
def test_a_formula_stays_text_and_comes_back_unchanged(tmp_path, name):
    write_csv(tmp_path / "t.csv", [name], [[name]])
    assert cells_of(tmp_path / "t.csv") == [[f"'{name}"]] * 2
    assert unescape_cell(f"'{name}") == name


def test_an_apostrophe_of_the_users_own_is_kept():
    assert unescape_cell("'t Eiland") == "'t Eiland"


def test_numbers_keep_every_digit_and_text_keeps_its_separators(tmp_path):
    write_csv(tmp_path / "t.csv", "abcdef", [[-2.0, 0.1 + 0.2, None, float("nan"), "a\rb", 'x,"y']])
    assert cells_of(tmp_path / "t.csv")[1] == ["-2", "0.30000000000000004", "", "", "a\rb", 'x,"y']


def test_a_failed_write_leaves_the_old_file_and_no_draft(tmp_path, monkeypatch):
    def full_disk(_):
        raise OSError(28, "No space left on device")

    write_text(tmp_path / "a", "old")
    monkeypatch.setattr(os, "fsync", full_disk)
    with pytest.raises(InputError, match="No space left"):
        write_text(tmp_path / "a", "new")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_a_folder_is_not_replaced_by_a_file(tmp_path):
    with pytest.raises(InputError, match="not a file"):
        write_text(tmp_path, "text")
