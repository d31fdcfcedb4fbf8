"""The lists of the work table, and when each is released."""

from __future__ import annotations

from datetime import datetime
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from truckdispatch_env.io.tabular.names import fold
from truckdispatch_env.io.tabular.table import Table
from truckdispatch_env.io.tabular.times import Moment, TimeOrigin, earliest, read_moments
from truckdispatch_env.scenario.limits import MAX_SECONDS
from truckdispatch_env.scenario.tables import NONE


class Lists(NamedTuple):
    of_row: NDArray[np.intp]
    names: list[str]
    releases: NDArray[np.float64]


def read_lists(table: Table, quay_crane: NDArray[np.int32], origin: TimeOrigin) -> Lists:
    """A list is a QC's rows of one list name. Those without a name go by their release."""
    no_lists = Lists(np.zeros(len(table), np.intp), [], np.empty(0))
    if "list" not in table and "release" not in table:
        return no_lists
    names, cranes = table.texts("list"), quay_crane.tolist()
    spelling = names if table.mapping.exact_names else table.look_up("list", fold, "")
    releases = _read_releases(table, list(zip(cranes, spelling, strict=True)), origin)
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
    return Lists(of_row, list_names, list_releases)


def _read_releases(
    table: Table, lists: list[tuple[int, str]], origin: TimeOrigin
) -> NDArray[np.float64]:
    moments = read_moments(table, "release", near=origin.zero)
    if origin.zero is None and _all_lists_have_dates(table, lists, moments):
        origin.zero = earliest(moments)
        table.findings.notes.append(f"time 0 is the earliest release, {origin.zero}")
    releases = origin.seconds(table, "release", moments)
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
