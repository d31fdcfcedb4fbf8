"""The order of a QC's work: by a column of numbers, times or text, by a history, or as filed."""

from __future__ import annotations

import re
from collections.abc import Sequence
from datetime import date, time, timedelta
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from truckdispatch_env.io.jobs import lists_jobs
from truckdispatch_env.io.lists import Lists
from truckdispatch_env.io.tabular.dates import is_date_time
from truckdispatch_env.io.tabular.grids import Cell
from truckdispatch_env.io.tabular.names import natural_key, text_of
from truckdispatch_env.io.tabular.numbers import NOTHING, read_numbers
from truckdispatch_env.io.tabular.table import Table
from truckdispatch_env.io.tabular.times import read_timeline
from truckdispatch_env.scenario.tables import NONE

_NUMBER = re.compile(r"[+-]?[0-9][0-9 ']*(?:[.,][0-9]+)?(?:e[+-]?[0-9]+)?", re.IGNORECASE)
_CLOCK = re.compile(r"[0-9]+:[0-5][0-9](?::[0-5][0-9](?:[.,][0-9]+)?)?(?: ?[ap]m)?", re.IGNORECASE)

Keys = NDArray[np.float64]
"""For each row a number that sorts it, or NaN."""


def has_sequence(table: Table) -> bool:
    return "sequence" in table and any(map(text_of, dict.fromkeys(table.cells("sequence"))))


def work_order(
    table: Table, quay_crane: NDArray[np.int32], lists: Lists, logged: Keys | None
) -> NDArray[np.intp] | None:
    """The rows by QC, list and turn, or None where the file's order stands.

    `logged` holds the times at which the QCs did the moves, if the table tells them.
    """
    in_file = _successive(np.lexsort((lists.of_row, quay_crane)), quay_crane, lists)
    if has_sequence(table):
        if not _is_relied_on(table, "sequence") and not lists_jobs(table):
            _check_file_order(table, in_file)
            return None
        keys, are_times = _read_sequence(table, "sequence")
    elif logged is not None:
        keys, are_times = logged, True
    else:
        if "sequence" not in table.mapping.columns:
            _check_other_columns(table)
        return None

    steps = keys[in_file[:, 1]] - keys[in_file[:, 0]] if np.isfinite(keys).all() else np.zeros(0)
    is_newest_first = (steps < 0).sum() > 2 * (steps > 0).sum()
    if not has_sequence(table) and not _is_relied_on(table, "completed"):
        heading = table.headings.get("completed", "completed")
        if is_newest_first:
            table.warn(f"the newest row is first, so the work is put in the order of {heading!r}")
        elif (steps < 0).any():
            table.warn(
                f"the work is done in file order, not that of {heading!r}; {_sort_by(heading)}"
            )
        if not is_newest_first:
            return None
    as_filed = np.arange(len(table)) * (-1 if is_newest_first and are_times else 1)
    rows = np.lexsort((as_filed, keys, _list_ranks(lists, keys)[lists.of_row], quay_crane))
    earlier, later = _successive(rows, quay_crane, lists).T
    if not are_times and (ties := np.flatnonzero(keys[earlier] == keys[later])).size:
        pair = f"rows {table.rows[earlier[ties[0]]]} and {table.rows[later[ties[0]]]}"
        mend = "add a list column if the numbers start again for each list"
        table.warn(
            f"equal sequence numbers keep their file order ({ties.size:,}, as {pair}); {mend}"
        )
    return rows


def _is_relied_on(table: Table, column: str) -> bool:
    """A plain table of routes stands in its own order, unless the user says otherwise."""
    return column in table.mapping.columns or not table.is_plain


def _sort_by(heading: str) -> str:
    return f'to sort by it, set sequence = "{heading}" under [work.columns]'


def _is_time(cell: Cell, form: str | None = None) -> bool:
    if isinstance(cell, str):
        return bool(_CLOCK.fullmatch(text_of(cell))) or is_date_time(text_of(cell), form)
    return isinstance(cell, date | time | timedelta)


def _read_sequence(table: Table, column: str) -> tuple[Keys, bool]:
    """The keys, and whether they are times. Most cells decide, so that a typo is a fault."""
    cells = [cell for cell in set(table.cells(column)) if text_of(cell).lower() not in NOTHING]
    are_numbers = 2 * sum(bool(_NUMBER.fullmatch(text_of(cell))) for cell in cells) > len(cells)
    form = table.mapping.date_format
    are_times = not are_numbers and 2 * sum(_is_time(cell, form) for cell in cells) > len(cells)
    if are_numbers:
        keys = read_numbers(table, column)
    elif are_times:
        (keys,) = read_timeline(table, [column])
    else:
        spelling = {table.text(cell): natural_key(table.text(cell)) for cell in cells}
        ranks = {key: float(rank) for rank, key in enumerate(sorted(set(spelling.values())))}
        turns = table.look_up(
            column, lambda text: ranks.get(spelling.get(text, ""), np.nan), np.nan
        )
        keys = np.array(turns)
    for row in np.flatnonzero(~np.isfinite(keys)).tolist():
        table.fault(row, column, "the sequence number is missing; number each QC's moves")
    return keys, are_times


def _list_ranks(lists: Lists, keys: Keys) -> NDArray[np.intp]:
    """An order of the lists that no order of the rows changes: by release, first key, name."""
    if not lists.names:
        return np.zeros(1, np.intp)
    firsts = np.full(len(lists.names), np.inf)
    np.fmin.at(firsts, lists.of_row, keys)
    names = map(natural_key, lists.names)
    order = list(zip(lists.releases.tolist(), firsts.tolist(), names, strict=True))
    return np.argsort(sorted(range(len(order)), key=order.__getitem__))


def _check_file_order(table: Table, in_file: NDArray[np.intp]) -> None:
    """Beside source and destination, a sequence column is extra, but should not contradict."""
    keys, _ = _read_sequence(table.on_trial(), "sequence")
    wrong = in_file[keys[in_file[:, 0]] > keys[in_file[:, 1]]].tolist()
    heading, cells = table.headings.get("sequence", "sequence"), table.cells("sequence")
    mend = f'{_sort_by(heading)}, or else sequence = ""'
    numbered = (pair for pair in wrong if all(text_of(cells[row]).isdecimal() for row in pair))
    if pair := next(numbered, None):
        table.fault(pair[1], "sequence", f"the rows are not in this column's order; {mend}")
    elif wrong:
        table.warn(f"the work is done in file order, not that of {heading!r}; {mend}")


def _check_other_columns(table: Table) -> None:
    """Warn of a column of any name whose times run backwards."""
    for heading, column in table.other_columns.items():
        cells = list(filter(text_of, column))
        if len(cells) > 2 and all(map(_is_time, cells)) and _run_backwards(table, cells):
            message = f"the work is done in file order, but the times in {heading!r} run backwards"
            table.warn(f"{message}; {_sort_by(heading)}")
            return


def _run_backwards(table: Table, cells: Sequence[Cell]) -> bool:
    sample = table.on_trial()
    sample.rows, sample.columns = range(len(cells)), {"completed": cells}
    (times,) = read_timeline(sample, ["completed"])
    return times[0] > times[-1] and all(one >= other for one, other in pairwise(times))


def _successive(
    rows: NDArray[np.intp], quay_crane: NDArray[np.int32], lists: Lists
) -> NDArray[np.intp]:
    """The pairs of these rows that follow each other in one list."""
    pairs = np.column_stack([rows[:-1], rows[1:]])
    earlier, later = pairs.T
    same_crane = (quay_crane[earlier] == quay_crane[later]) & (quay_crane[later] != NONE)
    return pairs[same_crane & (lists.of_row[earlier] == lists.of_row[later])]
