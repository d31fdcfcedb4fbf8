"""Names as people type them. A name is always text: `07` is not `7`, and `NA` is not missing."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable, Mapping
from typing import Generic, TypeVar

from truckdispatch_env.errors import InputError, did_you_mean
from truckdispatch_env.io.tabular.grids import Cell
from truckdispatch_env.storage import unescape_cell

Value = TypeVar("Value")

_INVISIBLE = dict.fromkeys(map(ord, "\0\u200b\u200e\u200f\ufeff"))
_DIGITS = re.compile(r"[0-9]+")
_NO_LETTER = re.compile(r"[\W_]+")
# Finding the nearest name compares it with every other, so it stops after this many comparisons.
_HINT_COMPARISONS = 200_000


def text_of(cell: Cell, exact: bool = False) -> str:
    """A cell as text, tidied unless `exact`. A workbook's number 12 is `12`."""
    if not isinstance(cell, str):
        return str(cell).removesuffix(".0")
    return unescape_cell(cell) if exact else tidy(unescape_cell(cell.lstrip()))


def tidy(text: str) -> str:
    """Without stray spaces, and with accents stored in one way."""
    if not (text.isascii() and text.isprintable()):
        text = unicodedata.normalize("NFC", text.translate(_INVISIBLE))
    return " ".join(text.split())


def fold(name: str) -> str:
    """What all spellings of a name share, whatever their letter case, spacing or width."""
    return unicodedata.normalize("NFKC", tidy(name)).casefold()


def keyword(cell: Cell) -> str:
    """What all spellings of a heading or keyword share: `Second source` is `second_source`."""
    return _NO_LETTER.sub("", fold(text_of(cell)))


def natural_key(name: str) -> str:
    """Sorts `bay 2` before `bay 10`."""
    return _DIGITS.sub(lambda digits: digits[0].zfill(20), fold(name))


class NameIndex(Generic[Value]):
    """Finds what a name stands for: by its exact spelling, or else by its folded one."""

    def __init__(self, what: str, pairs: Iterable[tuple[str, Value]]) -> None:
        self._what = what
        self._exact: dict[str, Value] = {}
        self._spellings: dict[str, list[str]] = {}
        self._hints_left = _HINT_COMPARISONS
        for name, value in pairs:
            if name and name not in self._exact:
                self._exact[name] = value
                self._spellings.setdefault(fold(name), []).append(name)

    def __contains__(self, name: str) -> bool:
        return name in self._exact or fold(name) in self._spellings

    def find(self, name: str) -> Value:
        if name in self._exact:
            return self._exact[name]
        if not name:
            raise InputError(f"the {self._what} is missing")
        spellings = self._spellings.get(fold(name), [])
        if not spellings:
            raise InputError(f"unknown {self._what} {name!r}{self._hint(name)}")
        if len({self._exact[spelling] for spelling in spellings}) > 1:
            raise InputError(f"{name!r} could be {' or '.join(map(repr, spellings))}; say which")
        return self._exact[spellings[0]]

    def _hint(self, name: str) -> str:
        self._hints_left -= len(self._exact)
        if self._hints_left < 0:
            return ""
        # Spreadsheets turn 07 into 7, and data frames 12 into 12.0.
        number = name.removesuffix(".0").lstrip("0")
        alike = [known for known in self._exact if known.lstrip("0") == number]
        return f" (did you mean {alike[0]!r}?)" if alike else did_you_mean(name[:80], self._exact)


def vocabulary(words: Mapping[Value, str]) -> dict[str, Value]:
    """Each keyword's meaning, from each meaning's comma-separated words."""
    return {keyword(word): meaning for meaning, text in words.items() for word in text.split(",")}
