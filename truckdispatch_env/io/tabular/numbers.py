"""Numbers and durations as people write them: 12,5 or 1 234.5, 90 s or 1:30."""

from __future__ import annotations

import datetime
import math
import re
from contextlib import suppress
from fractions import Fraction
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from truckdispatch_env.errors import InputError
from truckdispatch_env.io.tabular.grids import Cell
from truckdispatch_env.io.tabular.names import fold, text_of
from truckdispatch_env.io.tabular.schema import ColumnSchema
from truckdispatch_env.io.tabular.table import Table
from truckdispatch_env.io.tabular.units import (
    CLOCK_DIGITS,
    HOURS_AND_MINUTES,
    TIME,
    contradict,
    list_units,
    split_unit,
)

NOTHING = frozenset({"", "-", "\N{EN DASH}", "\N{EM DASH}", "none", "null", "n/a"})
"""What people write for an empty cell."""

_NO_NUMBER = NOTHING | {"na", "nan"}
_PLAIN_CHARACTERS = re.compile(r"[0-9.eE+\-]*")
_EITHER_WAY = re.compile(r"[+-]?[1-9][0-9]{0,2}([.,])[0-9]{3}")
_THOUSANDS = r"[1-9][0-9]{0,2}([%s '])[0-9]{3}(?:\1[0-9]{3})*"
_WITH_DECIMAL = {
    mark: re.compile(
        rf"[+-]?(?=[{mark}]?[0-9])(?:[0-9]*|{_THOUSANDS % other})"
        rf"(?:[{mark}][0-9]*)?(?:e[+-]?[0-9]+)?"
    )
    for mark, other in ((".", ","), (",", "."))
}
_WITH_UNIT = re.compile(r"(.*[0-9]) ?([a-z%]+)")
_CLOCK = re.compile(
    r"(-?)(?:([0-9]{1,9}):(?=[0-5]?[0-9]:))?([0-9]{1,9}):([0-5][0-9](?:[.,][0-9]{1,20})?)"
)
_AM_OR_PM = re.compile(r"(0?[1-9]|1[0-2]):([0-5][0-9])(?::([0-5][0-9]))? ?([ap])m")


class NumberReader:
    """Reads the cells of one column, and gives them in our unit. An empty one is NaN."""

    def __init__(
        self,
        table: Table,
        name: str,
        column: ColumnSchema | None = None,
        unit: str | None = None,
        *,
        is_brief: bool = False,
    ) -> None:
        """`is_brief` says that these are times which rarely last an hour."""
        self._table, self._name, self._is_brief = table, name, is_brief
        column = column or table.schema.columns[name]
        self._units = column.units
        self.unit = self._stated_unit() if unit is None else unit
        self._scale = self._units.get(self.unit, Fraction(1))

    def _stated_unit(self) -> str:
        table, name, units = self._table, self._name, self._units
        theirs = split_unit(table.headings.get(name, ""), units)[1]
        mapped = table.mapping.units.get(name, "").lower()
        section = f"[{table.schema.name}.units]"
        if contradict(theirs, mapped, units):
            message = f"the heading says {theirs}, but {section} says {mapped}; remove one of them"
            table.fault(None, name, message)
        elif theirs and not mapped and theirs not in units and len(set(units.values())) > 1:
            mend = f"convert the column, or if it is one of {list_units(units)}, say so under"
            table.fault(None, name, f"unknown unit {theirs!r}; {mend} {section}")
        return mapped or theirs

    def read(self) -> NDArray[np.float64]:
        if (plain := self._read_plain()) is not None:
            return plain
        return np.array(self._table.convert(self._name, self.parse, math.nan), np.float64)

    def _read_plain(self) -> NDArray[np.float64] | None:
        """The quick way, for a column of our own kind of numbers."""
        cells = self._table.cells(self._name)
        if self._scale != 1 or self.unit in CLOCK_DIGITS or self._table.grid.delimiter != ",":
            return None
        with suppress(TypeError, ValueError):
            text = "".join(cells)  # type: ignore[arg-type]
            if _PLAIN_CHARACTERS.fullmatch(text) and ("." not in text or self._mark != ","):
                return np.array(cells, np.float64)
        return None

    def parse(self, cell: Cell) -> float:
        """The cell's value. Raises an InputError if it has none, or could have two."""
        if self.unit in CLOCK_DIGITS and (digits := text_of(cell)).isdecimal():
            padded = digits.zfill(len(self.unit)) + "00" * (self.unit == "hhmm")
            if not (clock := _CLOCK.fullmatch(f"{padded[:-4]}:{padded[-4:-2]}:{padded[-2:]}")):
                raise InputError(f"{digits!r} is no time in the form {self.unit}")
            return self._clock_seconds(*clock.groups())
        if isinstance(cell, int | float):
            return _scaled(cell, self._scale)
        if isinstance(cell, str) and cell.isdecimal():  # by far the most common, so it goes quickly
            return _scaled(float(cell), self._scale)
        if isinstance(cell, datetime.time | datetime.timedelta) and self._units is TIME:
            return self._workbook_seconds(cell)
        text = fold(text_of(cell)).replace("\N{MINUS SIGN}", "-")
        if text in _NO_NUMBER:
            return math.nan
        if self._units is TIME and (clock := _CLOCK.fullmatch(text)):
            return self._clock_seconds(*clock.groups())
        if self._units is TIME and (clock := _AM_OR_PM.fullmatch(text)):
            hours = int(clock[1]) % 12 + 12 * (clock[4] == "p")
            return self._clock_seconds("", str(hours), clock[2], clock[3] or "0")
        scale = self._scale
        if (suffixed := _WITH_UNIT.fullmatch(text)) and suffixed[2] in self._units:
            text, scale = suffixed[1], self._units[suffixed[2]]
        number = self._number(text)
        if number is None:
            mend = "seconds, such as 90, or mm:ss" if self._units is TIME else "one such as 12.5"
            what = "time" if self._units is TIME else "number"
            raise InputError(f"{text_of(cell)!r} is not a {what}; write {mend}")
        return _scaled(number, scale)

    def _number(self, text: str) -> float | None:
        if text in ("inf", "infinity", "\N{INFINITY}"):
            return math.inf
        marks = _possible_marks(text)
        if either := _EITHER_WAY.fullmatch(text):
            is_our_own = self._table.grid.delimiter == "," and either[1] == "."
            marks = self._mark or ("." if is_our_own else "")
            if not marks:
                readings = f"{text.replace(',', '.')} or {text.replace(either[1], '')}"
                mend = 'say which in scenario.toml: decimal = "," or decimal = "."'
                raise InputError(f"{text!r} could be {readings}; {mend}")
        if not marks:
            return None
        return float(re.sub(f"[^0-9e+{marks[0]}-]", "", text).replace(",", "."))

    @cached_property
    def _mark(self) -> str:
        """The decimal mark that the user states, or that all the table's clear numbers have."""
        table = self._table if self._table.whole is None else self._table.whole
        if table.decimal is None:
            table.decimal = table.mapping.decimal or _shown_mark(table)
        return table.decimal

    def _clock_seconds(self, sign: str, hours: str | None, minutes: str, seconds: str) -> float:
        total = int(hours or 0) * 3600 + int(minutes) * 60 + Fraction(seconds.replace(",", "."))
        if hours is None and (self.unit in HOURS_AND_MINUTES or self._scale == 3600):
            total *= 60
        return float(-total if sign else total)

    def _workbook_seconds(self, cell: datetime.time | datetime.timedelta) -> float:
        if isinstance(cell, datetime.time):
            cell = datetime.datetime.combine(datetime.date.min, cell) - datetime.datetime.min
        seconds = round(cell.total_seconds(), 3)
        # Someone who types 1:40 into a spreadsheet gets 1 h 40 min.
        if self._is_brief and seconds >= 3600 and seconds % 60 == 0 and "h:" not in self.unit:
            typed = f"{seconds // 3600:.0f}:{seconds // 60 % 60:02.0f}"
            mend = f"type 0:{typed} or {seconds / 60:.0f}; if hours are meant, set the unit h:mm"
            raise InputError(f"the workbook holds {typed} as hours and minutes; {mend}")
        return seconds


def read_numbers(table: Table, name: str, *, is_brief: bool = False) -> NDArray[np.float64]:
    return NumberReader(table, name, is_brief=is_brief).read()


def _scaled(number: float, scale: Fraction) -> float:
    """Multiply as on paper, so that 1.1 min is 66 s to the bit."""
    if scale == 1 or not abs(number) < 1e100:
        return float(number)
    return float(Fraction(repr(number)) * scale)


def _possible_marks(text: str) -> str:
    return "".join(mark for mark, form in _WITH_DECIMAL.items() if form.fullmatch(text))


def _shown_mark(table: Table) -> str:
    shown = set()
    for name, cells in table.columns.items():
        # The columns of a matrix are not in its schema.
        holds_numbers = name not in table.schema.columns or table.schema.columns[name].units
        if holds_numbers and name not in table.guessed:
            texts = [cell for cell in set(cells) if isinstance(cell, str)]
            # A point is taken for granted between commas, so only a comma there is news.
            if table.grid.delimiter != "," or "," in "".join(texts):
                shown |= {_possible_marks(fold(text)) for text in texts}
    shown &= {".", ","}
    return shown.pop() if len(shown) == 1 else ""
