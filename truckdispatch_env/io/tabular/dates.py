"""Dates with a time of day, as people and their systems write them."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable
from contextlib import suppress
from datetime import date, datetime, time

from truckdispatch_env.errors import InputError
from truckdispatch_env.io.tabular.names import fold
from truckdispatch_env.io.tabular.schema import DateOrder

EXAMPLE = "2025-03-01 08:00:00"

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_TIME = (
    r"(?P<hour>\d{1,2}(?=[:.h])|\d\d)[:.h]?(?P<minute>\d\d)(?:[:.]?(?P<seconds>\d\d(?:[.,]\d+)?))?"
    r" ?(?P<half>[ap]m)? ?(?P<zone>z|utc|[+-]\d\d(?::?\d\d)?)?"
)
_DATE = re.compile(
    r"(?P<first>\d{1,4}|[a-z]{3,9})(?P<mark>[-/. 年]|(?<=\d)(?=[a-z]{3}\d))"
    r"(?P<second>\d{1,2}|[a-z]{3,9})"
    rf"(?:(?P=mark)|, |月)(?P<third>\d{{1,4}})日?(?:(?:,? |[t:_]){_TIME})?"
)
_DIGITS_ONLY = re.compile(
    rf"(?P<first>(?:19|20)\d\d)(?P<mark>)(?P<second>[01]\d)(?P<third>[0-3]\d)[ t_-]?{_TIME}"
)
_ISO = re.compile(r"[0-9]{4}-[0-9]{2}-[0-9]{2}[T ][0-9]{2}:")
_CLEARLY_SHORTER = 10

_Day = tuple[str, str, str, str]
"""A date's three parts as they are written, and the mark between them."""


def parse_date(text: str, order: DateOrder | None, form: str | None = None) -> datetime | None:
    """The date-time, or None if the text is not shaped like one.

    Args:
        text: The cell.
        order: What comes first, for a date that does not show it.
        form: A format for `strptime`, which is tried first.

    Raises:
        InputError: If there is no such date, or its order is unclear.
    """
    with suppress(ValueError):
        if form:
            return datetime.strptime(text, form)
    with suppress(ValueError):
        if _ISO.match(text):
            return datetime.fromisoformat(text)
    if (match := _match(text)) is None:
        return None
    hour = int(match["hour"] or 0)
    if match["half"]:
        hour = hour % 12 + 12 * (match["half"] == "pm")
    zone = (match["zone"] or "").replace("utc", "z").upper()
    calendar = _calendar(_day(match), order)
    with suppress(ValueError):
        clock = f"{hour:02}:{match['minute'] or '00'}:{match['seconds'] or '00'}{zone}"
        if calendar:
            return datetime.combine(calendar, time.fromisoformat(clock))
    raise InputError(f"{text!r} is no real date and time; write it as {EXAMPLE}")


def is_date_time(text: str, form: str | None = None) -> bool:
    """Whether the text is shaped like a date with a time of day, or has this format."""
    with suppress(ValueError):
        if form:
            return bool(datetime.strptime(text, form))
    return bool(_ISO.match(text) or ((match := _match(text)) and match["hour"]))


def shown_order(texts: Iterable[str], near: datetime | None = None) -> DateOrder | None:
    """The order of day, month and year, if the dates show it.

    A day after the 12th shows where the month is. `31-Mar-14` and `31-Mar-15` are a day apart or a
    year apart, so the year comes first where that brings the dates, and `near`, far closer.
    """
    days = _unclear_days(texts)
    spans = {order: _span(days, order, near) for order in ("day-first", "month-first")}
    year_first = _span(days, "year-first", near)
    is_possible = all(len(day[3]) <= 2 and _calendar(day, "year-first") for day in days)
    if days and is_possible and _CLEARLY_SHORTER * year_first < min(spans.values()):
        return "year-first"
    numbers = [(int(a), int(b)) for a, mark, b, _ in days if mark in "-/" and (a + b).isdecimal()]
    is_day_first, is_month_first = (any(pair[at] > 12 for pair in numbers) for at in (0, 1))
    if is_day_first == is_month_first:
        return None
    return "day-first" if is_day_first else "month-first"


def order_to_assume(texts: Collection[str]) -> DateOrder | None:
    """Where the dates leave their order open, the one that brings them closest together."""
    days = _unclear_days(texts)
    if shown_order(texts) or not any(map(_needs_order, days)):
        return None
    is_month_first = _span(days, "month-first", None) < _span(days, "day-first", None)
    return "month-first" if is_month_first else "day-first"


def _match(text: str) -> re.Match[str] | None:
    text = fold(text)
    match = _DATE.fullmatch(text) or _DIGITS_ONLY.fullmatch(text)
    is_thousands = match and match["mark"] == " " and text.replace(" ", "").isdecimal()
    return None if is_thousands else match


def _day(match: re.Match[str]) -> _Day:
    return match["first"], match["mark"], match["second"], match["third"]


def _unclear_days(texts: Iterable[str]) -> set[_Day]:
    starts = {text[:12] for text in texts}  # far fewer than the times
    matches = (_DATE.match(fold(start)) for start in starts)
    return {_day(m) for m in matches if m and m["first"].isdecimal() and len(m["first"]) <= 2}


def _needs_order(day: _Day) -> bool:
    first, mark, second, _ = day
    # No country writes the month first between points.
    return (first + second).isdecimal() and len(first) != 4 and mark != "." and first != second


def _calendar(parts: _Day, order: str | None) -> date | None:
    first, _, second, third = parts
    is_year_first = order == "year-first" and len(third) <= 2
    if first.isdecimal() and (len(first) == 4 or is_year_first):
        year, month, day = first, second, third
    elif first.isalpha() or (order == "month-first" and second.isdecimal()):
        year, month, day = third, first, second
    elif order == "day-first" or not _needs_order(parts):
        year, month, day = third, second, first
    else:
        mend = 'say which in scenario.toml: dates = "day-first" or dates = "month-first"'
        raise InputError(f"the day or the month could come first in {first}/{second}; {mend}")
    try:
        number = int(month) if month.isdecimal() else _MONTHS.index(month[:3]) + 1
        return date(int(year) + 2000 * (len(year) == 2), number, int(day))
    except ValueError:
        return None


def _span(days: Iterable[_Day], order: str, near: datetime | None) -> float:
    """The days from the first real date to the last. Infinite if there is none."""
    dates: list[date] = []
    for day in days:
        with suppress(InputError):
            dates += filter(None, [_calendar(day, order)])
    if not dates:
        return float("inf")
    dates += [near.date()] if near else []
    return (max(dates) - min(dates)).days + 1
