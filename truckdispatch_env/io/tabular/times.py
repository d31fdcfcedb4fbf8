"""Columns of points in time: seconds after time 0, times of day, or dates with times."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date, datetime, time
from itertools import chain
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from truckdispatch_env.errors import InputError
from truckdispatch_env.io.tabular.dates import EXAMPLE, parse_date, shown_order
from truckdispatch_env.io.tabular.grids import Cell
from truckdispatch_env.io.tabular.names import text_of
from truckdispatch_env.io.tabular.numbers import NOTHING, NumberReader
from truckdispatch_env.io.tabular.schema import ColumnSchema
from truckdispatch_env.io.tabular.table import Table
from truckdispatch_env.io.tabular.units import TIME, split_unit

Moment: TypeAlias = float | datetime
"""Seconds after time 0 (NaN for an empty cell), or a date-time."""

_DAY_NUMBERS = (36_526, 73_051)  # the years 2000 to 2099
_DAY_NUMBER = re.compile(r"[0-9]{5}(?:[.,][0-9]+)?")
_HOUR_AND_MINUTE = re.compile(r"([01]?[0-9]|2[0-3]):[0-5][0-9]")
_LOOKS_LIKE_A_DATE = re.compile(r"[0-9]+[^0-9]+[0-9]+[^0-9]+[0-9]")
_ENDINGS_THAT_TELL = 20
"""Counts of seconds have so many different last two digits, all below 60, once in 400,000."""
_LAST_SECOND = 1e12


def time_texts(table: Table, names: Iterable[str]) -> set[str]:
    """The distinct cells of these columns that are not empty, as text."""
    cells = set(chain(*(table.columns.get(name, ()) for name in names)))
    return {text for text in map(text_of, cells) if text.lower() not in NOTHING}


def could_be_hours_and_minutes(table: Table, names: Sequence[str]) -> bool:
    """Whether every cell is like `08:30`, and no unit says what that means."""
    texts = time_texts(table, names)
    is_stated = any(_stated_unit(table, name) for name in names)
    return bool(texts) and not is_stated and all(map(_HOUR_AND_MINUTE.fullmatch, texts))


def read_moments(
    table: Table, name: str, *, near: datetime | None = None, unit: str = ""
) -> list[Moment]:
    """Read a column, in `unit` unless it states one. Its dates should lie `near` that one."""
    numbers = NumberReader(table, name, ColumnSchema(units=TIME), _stated_unit(table, name) or unit)
    order = table.mapping.dates or shown_order(_possible_dates(table, name), near)
    form = table.mapping.date_format

    def parse(cell: Cell) -> Moment:
        if isinstance(cell, date):
            return cell if isinstance(cell, datetime) else datetime.combine(cell, time())
        text = text_of(cell)
        is_count = text.isdecimal() and (numbers.unit or (len(text) < 12 and not form))
        if not is_count and (moment := parse_date(text, order, form)):
            return moment
        try:
            return numbers.parse(cell)
        except InputError:
            if not _LOOKS_LIKE_A_DATE.search(text):
                raise
        if form:
            raise InputError(f"{text!r} does not fit the date_format {form!r}")
        mend = f'write it as {EXAMPLE}, or give its form, such as date_format = "%y-%b-%d %H%M"'
        raise InputError(f"{text!r} is no date and time in a known form; {mend}")

    moments: list[Moment] = table.convert(name, parse, math.nan)
    if not numbers.unit:
        _refuse_disguised(table, name, moments)
    if not numbers.unit and could_be_hours_and_minutes(table, [name]):
        mend = f'if they are hours and minutes, say so: [{table.schema.name}.units] {name} = "h:mm"'
        table.note(f"the times in {table.headings.get(name, name)!r} are read as mm:ss; {mend}")
    if order == "year-first" and not table.mapping.dates:
        table.note("the dates are read with the year first; the setting dates decides otherwise")
    return moments


def _possible_dates(table: Table, name: str) -> set[str]:
    """The texts of this column and of the table's other times, which are written alike."""
    timed = {other for other, column in table.schema.columns.items() if column.units is TIME}
    timed = {name, *(timed if name in table.guessed else timed.difference(table.guessed))}
    cells = set(chain(*(table.columns.get(other, ()) for other in timed)))
    return {cell.strip() for cell in cells if isinstance(cell, str) and not cell.isdecimal()}


def _stated_unit(table: Table, name: str) -> str:
    """A heading such as `Start (local)` states no unit of a point in time."""
    unit = split_unit(table.headings.get(name, ""), TIME)[1]
    is_number = any(isinstance(c, float) or text_of(c).isdecimal() for c in table.cells(name)[:50])
    if name in table.mapping.units or unit in TIME or (unit and is_number):
        return NumberReader(table, name, ColumnSchema(units=TIME)).unit
    return ""


def _refuse_disguised(table: Table, name: str, moments: Sequence[Moment]) -> None:
    """Refuse numbers that are more likely dates or times of day than seconds."""
    say_unit = f"[{table.schema.name}.units] {name} ="
    numbers = [moment for moment in moments if isinstance(moment, float) and math.isfinite(moment)]
    if not numbers:
        return
    if _are_day_numbers(numbers):
        mend = f'format them as dates with times; if they are seconds, say so: {say_unit} "s"'
        table.fault(None, name, f"these look like a spreadsheet's numbers for dates; {mend}")
    texts = time_texts(table, [name]) if max(numbers) < 240_000 else set()
    if (unit := _clock_digits(texts)) and any(text[0] == "0" and len(text) > 3 for text in texts):
        mend = f'say which in scenario.toml: {say_unit} "{unit}" or "s"'
        table.fault(None, name, f"{min(texts)!r} could be a time of day or seconds; {mend}")


def _are_day_numbers(numbers: Sequence[float]) -> bool:
    """A date that has lost its format is a number such as 45730.3333."""
    low, high = min(numbers, default=0), max(numbers, default=0)
    is_near = _DAY_NUMBERS[0] < low <= high < min(low + 100, _DAY_NUMBERS[1])
    return is_near and not all(number.is_integer() for number in numbers)


def _evident_unit(texts: set[str]) -> str:
    """The unit of numbers that tell when things happened, if they can hardly be seconds."""
    if digits := _clock_digits(texts):
        is_certain = len({text[-2:] for text in texts}) >= _ENDINGS_THAT_TELL
        is_certain &= len({text[:-2] for text in texts}) > 2 and min(map(int, texts)) > 100
        # Six digits start with a zero, or would count more than a day.
        return digits if is_certain or set(map(len, texts)) == {6} else ""
    if all(map(_DAY_NUMBER.fullmatch, texts)):
        return "days" if _are_day_numbers([float(t.replace(",", ".")) for t in texts]) else ""
    return ""


def _clock_digits(texts: set[str]) -> str:
    """`hhmm` or `hhmmss`, if every text is a time of day in that form."""
    if not texts or not all(text.isdecimal() and len(text) <= 6 for text in texts):
        return ""
    width = 4 if max(map(len, texts)) <= 4 else 6
    form = re.compile(r"([01][0-9]|2[0-3])([0-5][0-9])+")
    return "hhmmss"[:width] if all(form.fullmatch(text.zfill(width)) for text in texts) else ""


def read_timeline(table: Table, names: Sequence[str], unit: str = "") -> list[NDArray[np.float64]]:
    """Columns that tell when things happened, in seconds on one scale. An empty cell is NaN.

    Args:
        table: The table.
        names: Its columns.
        unit: That of the columns which state none.
    """
    is_stated = unit or table.mapping.date_format or any(_stated_unit(table, n) for n in names)
    if not is_stated and (unit := _evident_unit(texts := time_texts(table, names))):
        mend = f'if they are seconds, say so: [{table.schema.name}.units] {names[-1]} = "s"'
        table.warn(f"times such as {min(texts)!r} are read as {unit}; {mend}")
    moments = {name: read_moments(table, name, unit=unit) for name in names}
    origin = TimeOrigin(earliest(chain(*moments.values())))
    for name, column in moments.items():
        for row, moment in enumerate(column):
            if isinstance(moment, datetime) or math.isnan(moment):
                continue
            if origin.zero is not None:
                table.fault(row, name, "other times here have a date; give this one its date")
            elif moment < 0:
                table.fault(row, name, f"must be a time of 0 or more, not {moment:g}")
            elif moment >= _LAST_SECOND:
                mend = f"give its unit under [{table.schema.name}.units], or a date_format"
                table.fault(row, name, f"{moment:.15g} is too large for a time in seconds; {mend}")
    return [origin.seconds(table, name, moments[name]) for name in names]


def earliest(moments: Iterable[Moment]) -> datetime | None:
    dates = [moment for moment in moments if isinstance(moment, datetime)]
    alike = (moment for moment in dates if _has_zone(moment) == _has_zone(dates[0]))
    return min(alike, default=None)


def _has_zone(moment: datetime) -> bool:
    return moment.tzinfo is not None


@dataclass
class TimeOrigin:
    """Turns date-times into seconds after `zero`. Tables that belong together share one."""

    zero: datetime | None = None
    is_faulty: bool = False
    """Whether a zero was given, and its fault is known."""

    def seconds(self, table: Table, name: str, moments: Sequence[Moment]) -> NDArray[np.float64]:
        seconds = np.full(len(moments), np.nan)
        for index, moment in enumerate(moments):
            if not isinstance(moment, datetime):
                seconds[index] = moment
            elif self.zero is None and self.is_faulty:
                table.excuse([index], name)
            elif self.zero is None:
                mend = f"say when the scenario starts, in scenario.toml: time_zero = {EXAMPLE}"
                table.fault(index, name, f"a date-time needs a time 0; {mend}")
            elif _has_zone(moment) != _has_zone(self.zero):
                mend = "give all date-times a zone, or none"
                table.fault(index, name, f"only one of this and time 0 has a time zone; {mend}")
            elif moment < self.zero:
                mend = "mend it, or set an earlier time_zero"
                table.fault(index, name, f"{moment} is before time 0, {self.zero}; {mend}")
            else:
                seconds[index] = (moment - self.zero).total_seconds()
        return seconds
