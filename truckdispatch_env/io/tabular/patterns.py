"""From the user's values to ours: by a list, or by patterns such as `QC*` and `Y-*-{}.*`."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping

from truckdispatch_env.io.tabular.grids import Cell
from truckdispatch_env.io.tabular.names import fold, text_of

_BRACES = re.compile(r"[^{}]*(\{[^{}]*\})?[^{}]*")
# Three zeros may be thousands.
_WHOLE_NUMBER = re.compile(r"([+-]?[0-9]+)[.,](?!000$)0+")


def check_pattern(pattern: str, value: object) -> None:
    """Raise a ValueError if the braces are wrong."""
    match = _BRACES.fullmatch(pattern)
    if match is None or ("{}" in str(value) and not match[1]):
        raise ValueError(f"{pattern!r} needs one pair of braces, {{}}, for the part to keep")


def translator(
    values: Mapping[str, float | str], patterns: Mapping[str, float | str]
) -> Callable[[Cell], Cell]:
    """A function that gives our value for a cell, or the cell itself if nothing fits it."""
    listed = {_plain(theirs): ours for theirs, ours in values.items()}
    listed |= {fold(theirs): ours for theirs, ours in values.items()}
    matchers = [(_matcher(pattern), ours) for pattern, ours in patterns.items()]

    def translate(cell: Cell) -> Cell:
        text = text_of(cell)
        for spelling in (fold(text), _plain(text)):
            if spelling in listed:
                return listed[spelling]
        for matcher, ours in matchers if text else ():
            if (part := matcher(text)) is not None:
                return ours.replace("{}", part) if isinstance(ours, str) else ours
        return cell

    return translate


def _plain(text: str) -> str:
    """A data frame writes 40 as `40.0`."""
    return match[1] if (match := _WHOLE_NUMBER.fullmatch(text)) else fold(text)


def _matcher(pattern: str) -> Callable[[str], str | None]:
    """A function that gives the part of a text in the braces, or None if the text does not fit.

    A `*` takes as little as it can and never goes back on that, so no pattern is slow.
    """
    first, *pieces = pattern.replace("{}", "{*}").split("*")

    def literal(piece: str) -> str:
        marks = {"?": ".", "{": "(?P<start>)", "}": "(?P<end>)"}
        return "".join(marks.get(letter) or re.escape(letter) for letter in piece)

    middle = "".join(f"(?>.*?{literal(piece)})" for piece in pieces[:-1])
    last = f".*?{literal(pieces[-1])}" if pieces else ""
    form = re.compile(literal(first) + middle + last, re.IGNORECASE | re.DOTALL)

    def part(text: str) -> str | None:
        if (match := form.fullmatch(text)) is None:
            return None
        return text[match.start("start") : match.start("end")] if form.groups else text

    return part
