"""A log of past work: a row for each crane operation, or a history with a row for each move."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from truckdispatch_env.errors import InputError
from truckdispatch_env.io.calibration import Log
from truckdispatch_env.io.columns import HISTORY, LOG
from truckdispatch_env.io.document import Document, WorkSection
from truckdispatch_env.io.history import History
from truckdispatch_env.io.locations import Places, with_aliases
from truckdispatch_env.io.sources import Sources
from truckdispatch_env.io.tabular.faults import Findings, unreadable
from truckdispatch_env.io.tabular.grids import CellGrid
from truckdispatch_env.io.tabular.headings import likeliest_heading_row
from truckdispatch_env.io.tabular.names import fold, keyword
from truckdispatch_env.io.tabular.numbers import NOTHING
from truckdispatch_env.io.tabular.schema import TableMapping
from truckdispatch_env.io.tabular.table import Table, read_table
from truckdispatch_env.io.tabular.times import (
    TimeOrigin,
    could_be_hours_and_minutes,
    read_timeline,
)
from truckdispatch_env.io.work import read_work
from truckdispatch_env.scenario.tables import NONE, Kind, Terminal

_TIMES = ("arrive", "start", "end")
_IN_A_HISTORY = {"crane": "quay_crane", "start": "fetched", "end": "completed"}
_SHORTEST_LIKELY_SECONDS = 0.5
_SHORTEST_CRANE_CYCLE = 10.0


def read_log(
    path: Path, terminal: Terminal, document: Document, findings: Findings
) -> Log | History:
    """Read a file of either form, as the `[log]` section of the scenario's settings maps it.

    Raises:
        FileError: With every fault of the file.
    """
    mapping, history_mapping = document.mapping("log"), _history_mapping(document)
    grids = Sources(path.parent, findings).grids(path, LOG, mapping)
    if _is_history(grids, mapping, history_mapping):
        table = read_table(grids, HISTORY, history_mapping, findings)
        return read_history(table, Places.of(terminal, document.aliases))
    table = read_table(grids, LOG, mapping, findings)
    if not len(table):
        raise unreadable(table.grid.label, "has no operations below its headings")
    cranes = _read_cranes(table, terminal, document)
    arrive, start, end = _read_times(table)
    findings.raise_faults()
    if np.median(end - start) < _SHORTEST_LIKELY_SECONDS:
        stated = "end" in table.mapping.units
        mend = (
            "check [log.units]" if stated else 'give their unit under [log.units], as end = "days"'
        )
        raise unreadable(table.grid.label, f"most operations take next to no time; {mend}")
    return Log(_numbered(table, "id"), _numbered(table, "truck"), cranes, arrive, start, end)


def read_history(table: Table, places: Places) -> History:
    """The quay moves of a table that has the column `completed`.

    Raises:
        FileError: With every fault of the table.
    """
    if not len(table):
        raise unreadable(table.grid.label, "has no moves below its headings")
    # Its order and its lists are those that its times show.
    for column in ("id", "sequence", "list", "release", "list_order", "teu", "weight"):
        table.columns.pop(column, None)
    table.is_plain = False
    section = WorkSection(skip_non_quay=True, logged_releases=True)
    moves = read_work(table, places, TimeOrigin(), section)
    table.findings.raise_faults()
    assert moves.logged is not None, "without times, logged releases are a fault"
    return History(moves.work, _numbered(moves.table, "truck"), moves.logged)


def _history_mapping(document: Document) -> TableMapping:
    """`[log]` in a history's words. Without one, a `[work]` that maps a history does for it."""
    if not document.log.model_fields_set and document.work.columns.get("completed"):
        return document.mapping("work")
    mapping = document.mapping("log")
    renamed = {
        group: {_IN_A_HISTORY.get(name, name): it for name, it in getattr(mapping, group).items()}
        for group in ("columns", "values", "patterns", "units", "defaults")
    }
    return mapping.model_copy(update=renamed)


def _is_history(
    grids: Sequence[CellGrid], mapping: TableMapping, history_mapping: TableMapping
) -> bool:
    as_log = likeliest_heading_row(grids, LOG, mapping)
    # A move's fetch and completion are not the start and end of one operation.
    starts_with_a_fetch = keyword(mapping.columns.get("start", "")) in HISTORY.guesses["fetched"]
    if not as_log.missing and not starts_with_a_fetch:
        return False
    as_history = likeliest_heading_row(grids, HISTORY, history_mapping)
    if not as_log.missing:
        return not as_history.missing
    # Of a file that is neither, the user hears what the nearer form lacks.
    return not as_history.missing or len(as_history.positions) > len(as_log.positions) + 1


def _read_cranes(table: Table, terminal: Terminal, document: Document) -> NDArray[np.intp]:
    names = with_aliases("crane", list(terminal.index.items()), document.aliases)

    def find(name: str) -> int:
        if terminal.kinds[place := names.find(name)] == Kind.PARKING:
            raise InputError(f"{name!r} is a parking place; keep only the cranes' operations")
        return place

    return np.array(table.look_up("crane", find, NONE), np.intp)


def _read_times(table: Table) -> list[NDArray[np.float64]]:
    arrive, start, end = read_timeline(table, _TIMES, _clock_unit(table))
    mend = "mend it, or give dates if the log passes midnight"
    for name, wrong, message in (
        ("start", np.isnan(start), "the time is missing; fill it in, or remove the row"),
        ("end", np.isnan(end), "the time is missing; fill it in, or remove the row"),
        ("start", start < arrive, f"the operation starts before the truck arrives; {mend}"),
        ("end", end < start, f"the operation ends before it starts; {mend}"),
    ):
        for row in np.flatnonzero(wrong).tolist():
            table.fault(row, name, message)
    return [arrive, start, end]


def _clock_unit(table: Table) -> str:
    """`h:mm` for times such as `08:02`, if as mm:ss they would be too close for any crane."""
    if not could_be_hours_and_minutes(table, _TIMES):
        return ""
    start, end = read_timeline(table.on_trial(), ("start", "end"))
    if not np.median(np.nan_to_num(end - start)) < _SHORTEST_CRANE_CYCLE:
        return ""
    table.warn('the times are read as h:mm; if they are mm:ss, say so: [log.units] end = "mm:ss"')
    return "h:mm"


def _numbered(table: Table, column: str) -> NDArray[np.intp]:
    """A number for each distinct name, and NONE for an empty cell."""
    numbers = dict.fromkeys(NOTHING, NONE)

    def number(name: str) -> int:
        return numbers.setdefault(fold(name), len(numbers))

    return np.array(table.on_trial().look_up(column, number, NONE), np.intp)
