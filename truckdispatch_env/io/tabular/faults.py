"""What reading finds: faults, each at its place in the user's file, and remarks."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import NamedTuple

from truckdispatch_env.errors import InputError

_FAULTS_A_COLUMN = 1_000
_LINES_SHOWN = 50
_ITEMS_SHOWN = 8


class FileFault(NamedTuple):
    """One thing that is wrong. The row is the one that an editor shows, counted from 1."""

    file: str
    row: int | None
    column: str | None
    message: str

    def __str__(self) -> str:
        row = "" if self.row is None else f", row {self.row}"
        column = "" if self.column is None else f", column {self.column!r}"
        return f"{self.file}{row}{column}: {self.message}"


class FileError(InputError):
    """Files have faults. `faults` lists them, up to 1,000 a column; `count` counts them all."""

    def __init__(self, faults: Sequence[FileFault], count: int = 0) -> None:
        super().__init__(faults, count)
        self.faults = list(faults)
        self.count = max(count, len(faults))

    def lines(self) -> list[str]:
        """A line for each fault, but one for the same fault in many rows."""
        alike = defaultdict(list)
        for fault in self.faults:
            alike[fault.file, fault.column, fault.message].append(fault)
        lines = [
            f"{first} (also in {name_rows([fault.row for fault in rest])})" if rest else str(first)
            for first, *rest in alike.values()
        ]
        if self.count > len(self.faults):
            lines.append(f"and {self.count - len(self.faults):,} more faults in the same columns")
        return lines

    def __str__(self) -> str:
        lines = self.lines()
        if len(lines) > _LINES_SHOWN:
            lines[_LINES_SHOWN:] = [f"{self.count:,} faults in all: truckdispatch check lists them"]
        return "\n".join(lines)


def unreadable(file: str, message: str, row: int | None = None) -> FileError:
    """The error for a fault after which no more of the file can be read."""
    return FileError([FileFault(file, row, None, message)])


def some_of(items: Sequence[object]) -> str:
    more = len(items) - _ITEMS_SHOWN
    return ", ".join(map(str, items[:_ITEMS_SHOWN])) + (f" and {more:,} more" if more > 0 else "")


def name_rows(rows: Sequence[int | None]) -> str:
    return f"row{'s' if len(rows) > 1 else ''} {some_of(rows)}"


@dataclass
class FaultLog:
    """Collects faults, so that the user hears of all of them at once."""

    notes: list[str] = field(default_factory=list)
    """How the files were understood."""
    warnings: list[str] = field(default_factory=list)
    """What was left out, which a user should hear on every load."""
    _faults: list[FileFault] = field(default_factory=list)
    _counts: Counter[tuple[str, str | None]] = field(default_factory=Counter)

    def add(self, file: str, row: int | None, column: str | None, message: str) -> None:
        self._counts[file, column] += 1
        if self._counts[file, column] <= _FAULTS_A_COLUMN:
            self._faults.append(FileFault(file, row, column, message))

    @contextmanager
    def collecting(self) -> Iterator[None]:
        """Note why a file is unreadable, and go on after the block."""
        try:
            yield
        except FileError as error:
            for fault in error.faults:
                if fault not in self._faults:
                    self.add(*fault)

    def raise_faults(self) -> None:
        if self._faults:
            files = list(dict.fromkeys(fault.file for fault in self._faults))
            self._faults.sort(key=lambda fault: (files.index(fault.file), fault.row or 0))
            raise FileError(self._faults, self._counts.total())
