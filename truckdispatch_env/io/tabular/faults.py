"""What reading finds: faults, each at its place in the user's file, warnings and notes."""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import lru_cache
from typing import NamedTuple

from truckdispatch_env.errors import InputError

_FAULTS_A_COLUMN = 1_000
_LINES_SHOWN = 50
_LINES_A_CAUSE = 5
_ITEMS_SHOWN = 8
_QUOTED = re.compile(r"""(?<!\w)(?:'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*")""")
_PARTICULARS = re.compile(rf" \(did you mean .*\?\)|{_QUOTED.pattern}|-?[0-9][0-9.,:e+ -]*")

Cause = tuple[str, str]
"""A file, and a message without its names and numbers."""


class FileFault(NamedTuple):
    """One thing that is wrong. The row is the one that an editor shows, counted from 1."""

    file: str
    row: int | None
    column: str | None
    message: str

    def __str__(self) -> str:
        row = f", row {self.row}" if self.row else ""
        column = "" if self.column is None else f", column {self.column!r}"
        return f"{self.file}{row}{column}: {self.message}"

    @property
    def cause(self) -> Cause:
        return self.file, _without_particulars(self.message)


@lru_cache(maxsize=256)
def _without_particulars(message: str) -> str:
    return _PARTICULARS.sub("", message)


class FileError(InputError):
    """Files have faults. `faults` lists them, up to 1,000 a column; `count` counts them all."""

    def __init__(self, faults: Sequence[FileFault], counts: Mapping[Cause, int] | None = None):
        super().__init__(faults, counts)
        self.faults = list(faults)
        self._counts = counts or Counter(fault.cause for fault in faults)
        self.count = sum(self._counts.values())

    def lines(self) -> list[str]:
        """A line for each fault, but one line with a count for a cause that many rows share."""
        causes: dict[Cause, dict[object, list[FileFault]]] = defaultdict(lambda: defaultdict(list))
        for fault in self.faults:
            causes[fault.cause][fault.column, fault.message].append(fault)
        lines = []
        for cause, by_message in causes.items():
            groups, count = list(by_message.values()), self._counts[cause]
            if len(groups) <= _LINES_A_CAUSE and sum(map(len, groups)) == count:
                lines += [_line(group, len(group)) for group in groups]
            else:
                faults = [fault for group in groups for fault in group]
                lines.append(_line(sorted(faults, key=lambda fault: fault.row or 0), count))
        return lines

    def __str__(self) -> str:
        lines = self.lines()
        if len(lines) > _LINES_SHOWN:
            lines[_LINES_SHOWN:] = [f"{self.count:,} faults in all: truckdispatch check lists them"]
        return "\n".join(lines)


def _line(faults: Sequence[FileFault], count: int) -> str:
    first, *rest = faults
    if count == 1:
        return str(first)
    rows = [fault.row for fault in rest if fault.row]
    where = f"; also in {name_rows(rows, count - 1)}" if rows else ""
    quoted = dict.fromkeys(m[0] for fault in faults if (m := _QUOTED.search(fault.message)))
    others = f"; such as {', '.join(list(quoted)[1:_ITEMS_SHOWN])}" if len(quoted) > 1 else ""
    return f"{first} ({count:,} times{where}{others})"


def unreadable(file: str, message: str, row: int | None = None) -> FileError:
    """The error for a fault after which no more of the file can be read."""
    return FileError([FileFault(file, row, None, message)])


def some_of(items: Sequence[object], count: int = 0) -> str:
    """The first few items, and how many more there are of them, or of `count`."""
    shown = items[:_ITEMS_SHOWN]
    more = max(count, len(items)) - len(shown)
    return ", ".join(map(str, shown)) + (f" and {more:,} more" if more else "")


def name_rows(rows: Sequence[int], count: int = 0) -> str:
    return f"row{'s' if len(rows) > 1 else ''} {some_of(rows, count)}"


@dataclass
class Findings:
    """Collects what reading finds, so that the user hears of all of it at once."""

    notes: list[str] = field(default_factory=list)
    """How the files were understood."""
    warnings: list[str] = field(default_factory=list)
    """What was left out or may be misread, which a user should hear on every load."""
    _faults: list[FileFault] = field(default_factory=list)
    _by_column: Counter[tuple[str, str | None]] = field(default_factory=Counter)
    _by_cause: Counter[Cause] = field(default_factory=Counter)

    def add_fault(self, file: str, row: int | None, column: str | None, message: str) -> None:
        fault = FileFault(file, row, column, message)
        cause = fault.cause
        self._by_column[file, column] += 1
        self._by_cause[cause] += 1
        if self._by_column[file, column] <= _FAULTS_A_COLUMN or self._by_cause[cause] == 1:
            self._faults.append(fault)

    @contextmanager
    def collecting(self) -> Iterator[None]:
        """Note why a file is unreadable, and go on after the block."""
        try:
            yield
        except FileError as error:
            for fault in error.faults:
                if fault not in self._faults:
                    self.add_fault(*fault)

    def first_fault(self) -> FileFault | None:
        return next(iter(self._faults), None)

    def raise_faults(self) -> None:
        if self._faults:
            files = list(dict.fromkeys(fault.file for fault in self._faults))
            self._faults.sort(key=lambda fault: (files.index(fault.file), fault.row or 0))
            raise FileError(self._faults, self._by_cause)
