"""A log of past moves, in the form of a schedule: one row for each crane operation."""

from __future__ import annotations

import math
from datetime import datetime
from itertools import chain
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from truckdispatch_env.errors import InputError
from truckdispatch_env.io.calibration import Log
from truckdispatch_env.io.columns import LOG
from truckdispatch_env.io.document import Document
from truckdispatch_env.io.locations import with_aliases
from truckdispatch_env.io.sources import Sources
from truckdispatch_env.io.tabular.faults import FaultLog, unreadable
from truckdispatch_env.io.tabular.names import fold
from truckdispatch_env.io.tabular.numbers import NOTHING
from truckdispatch_env.io.tabular.table import Table, read_table
from truckdispatch_env.io.tabular.times import Clock, earliest, read_moments
from truckdispatch_env.scenario.tables import NONE, Kind, Terminal

_TIMES = ("arrive", "start", "end")
_SHORTEST_LIKELY_SECONDS = 0.5


def read_log(path: Path, terminal: Terminal, document: Document, report: FaultLog) -> Log:
    """Read a CSV or a workbook, as the `[log]` section of the scenario's settings maps it."""
    mapping = document.mapping("log")
    grids = Sources(path.parent, report).grids(path, LOG, mapping)
    table = read_table(grids, LOG, mapping, report)
    if not len(table):
        raise unreadable(table.grid.label, "has no operations below its headings")
    cranes = _read_cranes(table, terminal, document)
    arrive, start, end = _read_times(table)
    report.raise_faults()
    if np.median(end - start) < _SHORTEST_LIKELY_SECONDS:
        mend = 'if its times are not seconds, give their unit under [log.units], as in end = "days"'
        raise unreadable(table.grid.label, f"most operations take next to no time; {mend}")
    return Log(_numbered(table, "id"), _numbered(table, "truck"), cranes, arrive, start, end)


def _read_cranes(table: Table, terminal: Terminal, document: Document) -> NDArray[np.intp]:
    names = with_aliases("crane", list(terminal.index.items()), document.aliases)

    def find(name: str) -> int:
        if terminal.kinds[place := names.find(name)] == Kind.PARKING:
            raise InputError(f"{name!r} is a parking place; keep only the cranes' operations")
        return place

    return np.array(table.look_up("crane", find, NONE), np.intp)


def _read_times(table: Table) -> list[NDArray[np.float64]]:
    moments = {name: read_moments(table, name) for name in _TIMES}
    clock = Clock(earliest(chain(*moments.values())))
    for name, column in moments.items():
        for row, moment in enumerate(column):
            if isinstance(moment, datetime):
                continue
            if math.isnan(moment):
                if name != "arrive":
                    table.fault(row, name, "the time is missing; fill it in, or remove the row")
            elif clock.zero is not None:
                table.fault(row, name, "other times in the log have a date; give this one its date")
            elif not 0 <= moment < 1e12:
                table.fault(row, name, f"must be a time of 0 or more, not {moment:g}")
    arrive, start, end = (clock.seconds(table, name, moments[name]) for name in _TIMES)
    mend = "mend it, or give dates if the log passes midnight"
    for name, wrong, message in (
        ("start", start < arrive, "the operation starts before the truck arrives"),
        ("end", end < start, "the operation ends before it starts"),
    ):
        for row in np.flatnonzero(wrong).tolist():
            table.fault(row, name, f"{message}; {mend}")
    return [arrive, start, end]


def _numbered(table: Table, column: str) -> NDArray[np.intp]:
    """A number for each distinct name, and NONE for an empty cell."""
    numbers = dict.fromkeys(NOTHING, NONE)

    def number(name: str) -> int:
        return numbers.setdefault(fold(name), len(numbers))

    return np.array(table.look_up(column, number, NONE), np.intp)
