"""Each work instruction's cranes, from either shape of the work table."""

from __future__ import annotations

import re
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from truckdispatch_env.errors import InputError, did_you_mean
from truckdispatch_env.io.locations import ELSEWHERE, Locations
from truckdispatch_env.io.tabular.faults import name_rows
from truckdispatch_env.io.tabular.names import fold, keyword, vocabulary
from truckdispatch_env.io.tabular.numbers import NOTHING
from truckdispatch_env.io.tabular.table import Table
from truckdispatch_env.scenario.tables import NONE, Kind

_LOAD, _DISCHARGE, _OTHER = range(3)
_JOB_TYPES = vocabulary(
    {
        _LOAD: "load, loading, ld, lod, l",
        _DISCHARGE: "discharge, discharging, unload, unloading, dsch, disch, disc, dis, d, u",
        _OTHER: "other, yard, yard move, yard to yard, housekeeping, rail, gate",
    }
)
_LANDSIDE = re.compile(r"(rail|train|gate)(?![a-z])")


class Routes(NamedTuple):
    """A crane whose fault is reported is NONE."""

    source: NDArray[np.int32]
    second_source: NDArray[np.int32]
    destination: NDArray[np.int32]
    quay_crane: NDArray[np.int32]

    def take(self, rows: NDArray[np.intp]) -> Routes:
        return Routes(*(cranes[rows] for cranes in self))


def lists_jobs(table: Table) -> bool:
    """Whether the table has job types and blocks, rather than sources and destinations."""
    return not ("source" in table and "destination" in table)


def quay_moves(table: Table, locations: Locations, *, skip: bool) -> Table:
    """The table without the rows that touch no quay crane. They are a fault, unless skipped."""
    is_other = _other_jobs(table) if lists_jobs(table) else _other_routes(table, locations)
    if not is_other.any():
        return table
    others = np.flatnonzero(is_other).tolist()
    rows = name_rows([table.rows[row] for row in others])
    count = f"{len(others):,} rows are" if len(others) > 1 else "1 row is"
    if skip:
        table.report.warnings.append(f"{table.grid.label}: {count} no quay move: skipped {rows}")
    else:
        mend = "remove such rows, or set skip_non_quay = true under [work] in scenario.toml"
        column = "job_type" if lists_jobs(table) else "destination"
        table.fault(others[0], column, f"{count} no quay move, to or from a QC ({rows}); {mend}")
    return table.take(np.flatnonzero(~is_other).tolist())


def _other_jobs(table: Table) -> NDArray[np.bool_]:
    jobs = np.array(table.look_up("job_type", lambda t: _JOB_TYPES.get(keyword(t), NONE), NONE))
    no_crane = np.array(table.look_up("quay_crane", lambda t: fold(t) in NOTHING, False), bool)
    has_job = np.array(table.look_up("job_type", bool, False), bool)
    return (jobs == _OTHER) | ((jobs == NONE) & has_job & no_crane)


def _other_routes(table: Table, locations: Locations) -> NDArray[np.bool_]:
    def is_off_the_quay(name: str) -> bool:
        # An unknown name may be a misspelt QC, so its row is never skipped.
        if name not in locations.places:
            return bool(_LANDSIDE.match(fold(name)))
        return locations.kinds_at([locations.places.find(name)])[0] in (Kind.YARD, ELSEWHERE)

    source, destination = (
        np.array(table.look_up(column, is_off_the_quay, False), bool)
        for column in ("source", "destination")
    )
    return source & destination


def read_routes(table: Table, locations: Locations) -> Routes:
    if lists_jobs(table):
        return _job_routes(table, locations)
    source, destination = (_cranes(table, end, locations) for end in ("source", "destination"))
    second = _cranes(table, "second_source", locations, Kind.YARD, optional=True)
    is_load = locations.kinds_at(destination) == Kind.QUAY
    is_discharge = locations.kinds_at(source) == Kind.QUAY
    quay_crane = np.select([is_load, is_discharge], [destination, source], NONE)
    return Routes(source, second, destination, quay_crane)


def _job_routes(table: Table, locations: Locations) -> Routes:
    jobs = np.array(table.look_up("job_type", _job_type, NONE))
    quay_crane = _cranes(table, "quay_crane", locations, Kind.QUAY)
    block = _cranes(table, "yard_block", locations, Kind.YARD)
    second = _cranes(table, "second_source", locations, Kind.YARD, optional=True)
    is_load = jobs != _DISCHARGE
    source, destination = np.where(is_load, block, quay_crane), np.where(is_load, quay_crane, block)
    table.excuse(np.flatnonzero((source < 0) | (destination < 0)).tolist(), "source", "destination")
    return Routes(source, second, destination, quay_crane)


def _job_type(text: str) -> int:
    if keyword(text) not in _JOB_TYPES:
        hint = did_you_mean(text, ["load", "discharge"])
        mend = "write load, discharge or other, or map it under [work.values.job_type]"
        raise InputError(f"{text!r} is no job type{hint}; {mend}")
    return _JOB_TYPES[keyword(text)]


def _cranes(
    table: Table,
    column: str,
    locations: Locations,
    kind: Kind | None = None,
    *,
    optional: bool = False,
) -> NDArray[np.int32]:
    def find(name: str) -> int:
        # A location that is really called `none` goes before the word.
        if optional and name not in locations.terminal.index and fold(name) in NOTHING:
            return NONE
        if not name:
            raise InputError("the crane is missing; name one from the locations")
        try:
            place = locations.find(name)
        except InputError as error:
            if name in locations.places:
                raise
            message = str(error).replace("location", "crane", 1)
            raise InputError(f"{message}; mend the name, or add it to the locations") from None
        if kind is not None and locations.terminal.kinds[place] not in (kind, NONE):
            raise InputError(f"{name!r} is not a {kind.name.lower()} crane")
        return place

    cranes = np.array(table.look_up(column, find, NONE), np.int32)
    # The fault of a location of unknown kind is in the locations table.
    unsure = (cranes != NONE) & (locations.kinds_at(cranes) == NONE)
    table.excuse(np.flatnonzero(unsure).tolist(), column)
    return np.where(unsure, NONE, cranes)
