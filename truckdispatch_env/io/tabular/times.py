"""Points in time: seconds or mm:ss after time 0, or dates with a time of day."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, datetime, time
from functools import cache
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from truckdispatch_env.errors import InputError
from truckdispatch_env.io.tabular.grids import Cell
from truckdispatch_env.io.tabular.names import fold, text_of
from truckdispatch_env.io.tabular.numbers import NumberReader
from truckdispatch_env.io.tabular.table import Table

Moment: TypeAlias = float | datetime
"""Seconds after time 0 (NaN for an empty cell), or a date-time."""

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_DATE = re.compile(
    r"(?P<first>\d{1,4}|[a-z]{3,9})(?P<mark>[-/. 年])(?P<second>\d{1,2}|[a-z]{3,9})"
    r"(?:(?P=mark)|, |月)(?P<third>\d{1,4})日?"
    r"(?:(?:,? |t)(?P<hour>\d{1,2})(?P<rest>:\d\d(?::\d\d(?:[.,]\d+)?)?)"
    r" ?(?P<half>[ap]m)? ?(?P<zone>z|utc|[+-]\d\d(?::?\d\d)?)?)?"
)
_ISO = re.compile(r"[0-9]{4}-[0-9]{2}-[0-9]{2}[T ][0-9]{2}:")
_DAY_NUMBERS = (36_526, 73_051)  # the years 2000 to 2099
_EXAMPLE = "2025-03-01 08:00:00"


def parse_date(text: str, order: str | None) -> datetime | None:
    """The date-time, or None if the text is not shaped like one."""
    if _ISO.match(text):
        with suppress(ValueError):
            return datetime.fromisoformat(text)
    match = _DATE.fullmatch(fold(text))
    if match is None or (match["mark"] == " " and match[0].replace(" ", "").isdecimal()):
        return None
    year, month, day = _year_month_day(match, order)
    hour = int(match["hour"] or 0)
    if match["half"]:
        hour = hour % 12 + 12 * (match["half"] == "pm")
    zone = (match["zone"] or "").replace("utc", "z").upper()
    try:
        number = int(month) if month.isdecimal() else _MONTHS.index(month[:3]) + 1
        calendar = date(int(year) + 2000 * (len(year) == 2), number, int(day))
        clock = time.fromisoformat(f"{hour:02}{match['rest'] or ':00'}{zone}")
    except ValueError:
        raise InputError(f"{text!r} is no real date and time; write it as {_EXAMPLE}") from None
    return datetime.combine(calendar, clock)


def _year_month_day(match: re.Match[str], order: str | None) -> tuple[str, str, str]:
    first, second, third = match["first"], match["second"], match["third"]
    if first.isdecimal() and len(first) == 4:
        return first, second, third
    if first.isalpha() or (order == "month-first" and second.isdecimal()):
        return third, first, second
    # No country writes the month first between points.
    if second.isalpha() or order == "day-first" or match["mark"] == "." or first == second:
        return third, second, first
    mend = 'say which in scenario.toml: dates = "day-first" or dates = "month-first"'
    raise InputError(f"the day or the month could come first in {first}/{second}; {mend}")


def _shown_order(table: Table) -> str | None:
    """The order of day and month, if a day after the 12th shows it."""
    orders = set()
    for name, cells in table.columns.items():
        if table.schema.columns[name].units:
            for text in {cell.lstrip()[:6] for cell in cells if isinstance(cell, str)}:
                if match := re.match(r"(\d\d?)[-/](\d\d?)[-/]", text):
                    orders |= {"day-first"} if int(match[1]) > 12 else set()
                    orders |= {"month-first"} if int(match[2]) > 12 else set()
    return orders.pop() if len(orders) == 1 else None


def read_moments(table: Table, name: str) -> list[Moment]:
    numbers = NumberReader(table, name)
    order = cache(lambda: table.mapping.dates or _shown_order(table))

    def parse(cell: Cell) -> Moment:
        if isinstance(cell, date):
            return cell if isinstance(cell, datetime) else datetime.combine(cell, time())
        if isinstance(cell, str) and (moment := parse_date(text_of(cell), order())):
            return moment
        return numbers.parse(cell)

    moments: list[Moment] = table.convert(name, parse, math.nan)
    if not numbers.unit and _are_day_numbers(moments):
        unit = f'[{table.schema.name}.units] {name} = "s"'
        mend = f"format them as dates with times; if they are seconds, say so: {unit}"
        table.fault(None, name, f"these look like a spreadsheet's numbers for dates; {mend}")
    return moments


def _are_day_numbers(moments: Sequence[Moment]) -> bool:
    """A date that has lost its format is a number such as 45730.3333."""
    days = [moment for moment in moments if isinstance(moment, float) and not math.isnan(moment)]
    in_range = bool(days) and _DAY_NUMBERS[0] < min(days) <= max(days) < _DAY_NUMBERS[1]
    return in_range and max(days) - min(days) < 100 and not all(day.is_integer() for day in days)


def earliest(moments: Iterable[Moment]) -> datetime | None:
    dates = [moment for moment in moments if isinstance(moment, datetime)]
    alike = (moment for moment in dates if _has_zone(moment) == _has_zone(dates[0]))
    return min(alike, default=None)


def _has_zone(moment: datetime) -> bool:
    return moment.tzinfo is not None


@dataclass
class Clock:
    """Turns date-times into seconds. All tables of a scenario share one."""

    zero: datetime | None = None

    def seconds(self, table: Table, name: str, moments: Sequence[Moment]) -> NDArray[np.float64]:
        seconds = np.full(len(moments), np.nan)
        for index, moment in enumerate(moments):
            if not isinstance(moment, datetime):
                seconds[index] = moment
            elif self.zero is None:
                mend = f"say when the scenario starts, in scenario.toml: time_zero = {_EXAMPLE}"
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
