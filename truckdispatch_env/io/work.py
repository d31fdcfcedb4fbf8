"""The work table: its instructions, their lists and their order."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from truckdispatch_env.io.document import WorkSection
from truckdispatch_env.io.jobs import vessels_on_board
from truckdispatch_env.io.lists import read_lists
from truckdispatch_env.io.locations import Places
from truckdispatch_env.io.logged_times import LoggedTimes, logged_releases, read_logged_times
from truckdispatch_env.io.order import has_sequence, work_order
from truckdispatch_env.io.routes import Routes, quay_moves, read_routes
from truckdispatch_env.io.tabular.names import fold
from truckdispatch_env.io.tabular.numbers import read_numbers
from truckdispatch_env.io.tabular.table import Table
from truckdispatch_env.io.tabular.times import TimeOrigin
from truckdispatch_env.scenario.tables import NONE, ONLY_VESSEL, Work


class WorkFile(NamedTuple):
    table: Table
    """Its rows are those of `work`, in the same order."""
    work: Work
    list_owners: Sequence[int]
    logged: LoggedTimes | None
    """When the moves were done, if the table is a history."""


def read_work(
    whole: Table,
    places: Places,
    origin: TimeOrigin,
    section: WorkSection,
    vessel_order: Sequence[str] = (),
) -> WorkFile:
    """Read the work, with a stand-in for each faulty cell."""
    if "vessel" not in whole and "completed" in whole and "vessel" not in whole.mapping.columns:
        whole.columns["vessel"] = vessels_on_board(whole)
    table = quay_moves(whole, places, skip=section.skip_non_quay)
    routes = read_routes(table, places)
    logged = _read_history(table, routes, with_releases=section.logged_releases)
    lists = read_lists(table, routes.quay_crane, origin)
    ids = _read_ids(table)
    teu, weight = read_numbers(table, "teu"), read_numbers(table, "weight")
    list_order = read_numbers(table, "list_order")

    rows = work_order(table, routes.quay_crane, lists, logged.at_quay if logged else None)
    if rows is not None:
        table, routes = table.take(rows.tolist()), routes.take(rows)
        logged = logged.take(rows) if logged else None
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
    vessels, vessel_names = _read_vessels(table, vessel_order)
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
    return WorkFile(table, work, owners.tolist(), logged)


def _read_history(table: Table, routes: Routes, *, with_releases: bool) -> LoggedTimes | None:
    """The logged times, where they are needed. If asked to, they fill the column `release`."""
    keeps_file_order = table.mapping.columns.get("sequence") == "" and "completed" in table.guessed
    if (has_sequence(table) or keeps_file_order) and not with_releases:
        return None
    logged = read_logged_times(table, routes.destination == routes.quay_crane)
    if with_releases and logged is None and len(table):
        mend = 'name its column under [work.columns]: completed = "..."'
        table.fault(None, "", f"logged_releases needs the time at which each move ended; {mend}")
    elif with_releases and logged is not None:
        releases = logged_releases(logged.at_quay, routes.quay_crane)
        if releases.any():
            table.columns["release"] = [f"{release:.0f} s" for release in releases.tolist()]
    return logged


def _read_ids(table: Table) -> list[str]:
    """The ids, or none if no row has one."""
    ids = table.texts("id")
    if not any(ids):
        return []
    if "id" in table.guessed and (not all(ids) or len(set(ids)) < len(ids)):
        table.ignore("id", "it does not give each row an id of its own")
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
    named = (table.on_trial() if "vessel" in table.guessed else table).texts("vessel")
    spelling = str if table.mapping.exact_names else fold
    numbers: dict[str, int] = {}
    names: list[str] = []

    @cache
    def number(name: str) -> int:
        name = name if name.strip() else ONLY_VESSEL
        if numbers.setdefault(spelling(name), len(names)) == len(names):
            names.append(name)
        return numbers[spelling(name)]

    for name in listed:
        number(name)
    vessels = np.array([number(name) for name in named], np.int32)
    if len(names) > 1 and (empty := named.count("")):
        message = f"the rows that name no vessel ({empty:,}) count as one, called {ONLY_VESSEL!r}"
        table.warn(message)
    return vessels, tuple(names) or (ONLY_VESSEL,)
