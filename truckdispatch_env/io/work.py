"""The work table: its instructions, their lists and their order."""

from __future__ import annotations

import re
from collections.abc import Sequence
from datetime import datetime
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from truckdispatch_env.io.document import Document
from truckdispatch_env.io.locations import Locations
from truckdispatch_env.io.routes import lists_jobs, quay_moves, read_routes
from truckdispatch_env.io.tabular.names import fold
from truckdispatch_env.io.tabular.numbers import read_numbers
from truckdispatch_env.io.tabular.table import Table
from truckdispatch_env.io.tabular.times import Clock, Moment, earliest, read_moments
from truckdispatch_env.scenario.limits import MAX_SECONDS
from truckdispatch_env.scenario.tables import NONE, ONLY_VESSEL, Work


class WorkFile(NamedTuple):
    table: Table
    """Its rows are those of `work`, in the same order."""
    work: Work
    list_owners: Sequence[int]


class _Lists(NamedTuple):
    of_row: NDArray[np.intp]
    names: list[str]
    releases: NDArray[np.float64]


def read_work(whole: Table, locations: Locations, clock: Clock, document: Document) -> WorkFile:
    table = quay_moves(whole, locations, skip=document.work.skip_non_quay)
    routes = read_routes(table, locations)
    lists = _read_lists(table, routes.quay_crane, clock)
    ids = _read_ids(table)
    teu, weight = read_numbers(table, "teu"), read_numbers(table, "weight")
    list_order = read_numbers(table, "list_order")

    rows = _work_order(table, routes.quay_crane, lists)
    if rows is not None:
        table, routes = table.take(rows.tolist()), routes.take(rows)
        lists = lists._replace(of_row=lists.of_row[rows])
        ids = [ids[row] for row in rows.tolist()] if ids else []
        teu, weight, list_order = teu[rows], weight[rows], list_order[rows]

    order, owners = np.empty(0, np.intp), np.empty(0, np.int32)
    numbers = np.full(len(table), NONE, np.int32)
    if lists.names:
        first_rows = np.unique(lists.of_row, return_index=True)[1]
        order = np.lexsort((first_rows, routes.quay_crane[first_rows], list_order[first_rows]))
        owners = routes.quay_crane[first_rows][order]
        numbers[:] = order.argsort()[lists.of_row]
    vessels, vessel_names = _read_vessels(table, document.vessels)
    work = Work(
        routes.source,
        routes.destination,
        routes.second_source,
        tuple(ids),
        teu,
        weight,
        lists=numbers,
        list_names=tuple(lists.names[at] for at in order),
        releases=lists.releases[order],
        vessels=vessels,
        vessel_names=vessel_names,
    )
    return WorkFile(table, work, owners.tolist())


def _read_ids(table: Table) -> list[str]:
    """The ids, or none if no row has one."""
    ids = table.texts("id")
    if not any(ids):
        return []
    first_rows: dict[str, int] = {}
    for row, name in enumerate(ids):
        first = first_rows.setdefault(name, row)
        if not name:
            table.fault(row, "id", "the id is missing; give each row its own")
        elif first != row:
            mend = "give each row its own id"
            table.fault(row, "id", f"{name!r} is repeated from row {table.rows[first]}; {mend}")
    return ids


def _read_vessels(table: Table, listed: Sequence[str]) -> tuple[NDArray[np.int32], tuple[str, ...]]:
    """Each row's vessel, and their names: those listed, then the others by their first row."""
    spelling = str if table.mapping.exact_names else fold
    numbers: dict[str, int] = {}
    names: list[str] = []

    def number(name: str) -> int:
        name = name if name.strip() else ONLY_VESSEL
        if numbers.setdefault(spelling(name), len(names)) == len(names):
            names.append(name)
        return numbers[spelling(name)]

    for name in listed:
        number(name)
    vessels = np.array(table.look_up("vessel", number, 0), np.int32)
    if len(names) > 1 and (empty := table.texts("vessel").count("")):
        message = f"the rows that name no vessel ({empty:,}) count as one, called {ONLY_VESSEL!r}"
        table.report.warnings.append(f"{table.grid.label}: {message}")
    return vessels, tuple(names) or (ONLY_VESSEL,)


def _read_lists(table: Table, quay_crane: NDArray[np.int32], clock: Clock) -> _Lists:
    """A list is a QC's rows of one list name. Those without a name go by their release."""
    no_lists = _Lists(np.zeros(len(table), np.intp), [], np.empty(0))
    if "list" not in table and "release" not in table:
        return no_lists
    names, cranes = table.texts("list"), quay_crane.tolist()
    spelling = names if table.mapping.exact_names else table.look_up("list", fold, "")
    releases = _read_releases(table, list(zip(cranes, spelling, strict=True)), clock)
    if not any(names) and np.isnan(releases).all():
        return no_lists

    numbers: dict[tuple[int, str], int] = {}
    list_names: list[str] = []
    of_row = np.empty(len(table), np.intp)
    for row, release in enumerate(np.nan_to_num(releases).tolist()):
        name = names[row] or f"release {release!r}".removesuffix(".0")
        of_row[row] = numbers.setdefault((cranes[row], spelling[row] or name), len(numbers))
        if len(numbers) > len(list_names):
            list_names.append(name)

    dated = np.flatnonzero(~np.isnan(releases))
    dated_lists, firsts = np.unique(of_row[dated], return_index=True)
    first_rows, list_releases = np.zeros(len(numbers), np.intp), np.zeros(len(numbers))
    first_rows[dated_lists], list_releases[dated_lists] = dated[firsts], releases[dated[firsts]]
    disagrees = (releases[dated] != list_releases[of_row[dated]]) & (quay_crane[dated] != NONE)
    for row in dated[disagrees].tolist():
        other = table.rows[first_rows[of_row[row]]]
        mend = "give a list one release, or leave this empty"
        table.fault(
            row, "release", f"list {names[row]!r} has another release in row {other}; {mend}"
        )
    return _Lists(of_row, list_names, list_releases)


def _read_releases(table: Table, lists: list[tuple[int, str]], clock: Clock) -> NDArray[np.float64]:
    moments = read_moments(table, "release")
    if clock.zero is None and _all_lists_have_dates(table, lists, moments):
        clock.zero = earliest(moments)
        table.report.notes.append(f"time 0 is the earliest release, {clock.zero}")
    releases = clock.seconds(table, "release", moments)
    wrong = (releases < 0) | (releases > MAX_SECONDS)
    for row in np.flatnonzero(wrong).tolist():
        message = f"must be a time from 0 to {MAX_SECONDS:,.0f} s, not {releases[row]:g}"
        table.fault(row, "release", message)
    return np.where(wrong, np.nan, releases)


def _all_lists_have_dates(
    table: Table, lists: list[tuple[int, str]], moments: list[Moment]
) -> bool:
    """Otherwise some work starts at a time 0 of which the dates say nothing."""
    undated = [row for row, moment in enumerate(moments) if not isinstance(moment, datetime)]
    dated = {key for key, at in zip(lists, moments, strict=True) if isinstance(at, datetime)}
    return bool(dated) and all(
        table.is_faulty(row, "release")
        or (moments[row] != moments[row] and lists[row][1] and lists[row] in dated)
        for row in undated
    )


def _work_order(table: Table, quay_crane: NDArray[np.int32], lists: _Lists) -> NDArray | None:
    """The rows by QC, list and sequence number, or None where the file's order stands."""
    if "sequence" not in table or not len(table):
        return None
    if not lists_jobs(table) and "sequence" not in table.mapping.columns:
        _check_file_order(table, quay_crane, lists)
        return None
    sequence = read_numbers(table, "sequence")
    for row in np.flatnonzero(~np.isfinite(sequence)).tolist():
        table.fault(row, "sequence", "the sequence number is missing; number each QC's moves")
    rank = _list_ranks(lists, sequence)[lists.of_row]
    rows = np.lexsort((sequence, rank, quay_crane))
    for earlier, later in _neighbours(rows, quay_crane, lists, np.equal, sequence):
        message = f"row {table.rows[earlier]} has the same QC and sequence number"
        mend = "renumber one, or add a list column if the numbers start again for each list"
        table.fault(later, "sequence", f"{message}; {mend}")
    return rows


def _list_ranks(lists: _Lists, sequence: NDArray[np.float64]) -> NDArray[np.intp]:
    """An order of the lists that no order of the rows changes: by release, first number, name."""
    if not lists.names:
        return np.zeros(1, np.intp)
    firsts = np.full(len(lists.names), np.inf)
    np.fmin.at(firsts, lists.of_row, sequence)
    # Padded, bay 2 comes before bay 10.
    names = [re.sub(r"\d+", lambda digits: digits[0].zfill(20), fold(n)) for n in lists.names]
    keys = list(zip(lists.releases.tolist(), firsts.tolist(), names, strict=True))
    return np.argsort(sorted(range(len(keys)), key=keys.__getitem__))


def _check_file_order(table: Table, quay_crane: NDArray[np.int32], lists: _Lists) -> None:
    """Beside source and destination, a sequence column is extra, but must not contradict."""
    texts = table.texts("sequence")
    sequence = np.array([float(text) if text.isdecimal() else np.nan for text in texts])
    rows = np.lexsort((lists.of_row, quay_crane))
    for _, later in _neighbours(rows, quay_crane, lists, np.greater, sequence)[:1]:
        choice = f'sequence = "{table.headings.get("sequence")}" to sort by it, or sequence = ""'
        message = f"the rows are not in this column's order; under [work.columns], set {choice}"
        table.fault(later, "sequence", message)


def _neighbours(
    rows: NDArray[np.intp],
    quay_crane: NDArray[np.int32],
    lists: _Lists,
    relation: np.ufunc,
    sequence: NDArray[np.float64],
) -> list[list[int]]:
    """The pairs of successive rows of one list whose sequence numbers stand in this relation."""
    pairs = np.column_stack([rows[:-1], rows[1:]])
    earlier, later = pairs.T
    same_crane = (quay_crane[earlier] == quay_crane[later]) & (quay_crane[later] != NONE)
    same_list = same_crane & (lists.of_row[earlier] == lists.of_row[later])
    return pairs[same_list & relation(sequence[earlier], sequence[later])].tolist()
