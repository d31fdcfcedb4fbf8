"""Names and times as people read them, alike in the terminal, in pictures and on pages."""

from __future__ import annotations

import re
from bisect import bisect_right
from itertools import accumulate
from unicodedata import east_asian_width

# Control characters, and the marks that break a line or turn the text around.
_UNPRINTABLE = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069]")


def printable(text: str, keep: str = "") -> str:
    """The text with each control character, but those to `keep`, spelled out as `\\x1b` is."""
    return _UNPRINTABLE.sub(lambda it: it[0] if it[0] in keep else ascii(it[0])[1:-1], text)


def shorten(name: str, columns: int) -> str:
    """A name on one line, with its middle left out if it is wider than `columns`."""
    line = "".join(letter if letter.isprintable() else " " for letter in name)
    widths = [2 if east_asian_width(letter) in "WF" else 1 for letter in line]
    if sum(widths) <= columns:
        return line
    tail_columns = (columns - 1) // 2
    head = bisect_right(list(accumulate(widths)), columns - 1 - tail_columns)
    tail = bisect_right(list(accumulate(reversed(widths))), tail_columns)
    return f"{line[:head]}…{line[len(line) - tail :]}"


def clock_text(seconds: float) -> str:
    """Such as 1:05:09."""
    minutes, second = divmod(int(seconds), 60)
    return f"{minutes // 60}:{minutes % 60:02}:{second:02}"


def hours_and_minutes(seconds: float) -> str:
    """Such as 1 h 05 min, to the nearest minute."""
    hours, minutes = divmod(int(seconds / 60 + 0.5), 60)
    return f"{hours:,} h {minutes:02} min"
