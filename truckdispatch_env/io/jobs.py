"""What kind of move each row of the work table is, and which columns may name its cranes."""

from __future__ import annotations

from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

from truckdispatch_env.io.positions import vessel_at
from truckdispatch_env.io.tabular.grids import Cell
from truckdispatch_env.io.tabular.names import keyword, text_of, vocabulary
from truckdispatch_env.io.tabular.table import Table


class Job(IntEnum):
    LOAD = 0
    DISCHARGE = 1
    OTHER = 2
    UNKNOWN = 3
    """A word that is not among ours."""
    UNSTATED = 4


JOB_WORDS = vocabulary(
    {
        Job.LOAD: "load, loading, ld, lod, l",
        Job.DISCHARGE: "discharge, discharging, unload, unloading, dsch, disch, disc, dis, d, u",
        Job.OTHER: "other, othr, yard, yard move, yard to yard, yard shift, shft, housekeeping, "
        "rehandle, shift o.b., shob, rail, rail load, rlod, rail discharge, rdsc, gate, gate in, "
        "gate out, receival, receive, recv, delivery, deliver, dlvr",
    }
)
FROM_COLUMNS, TO_COLUMNS = ("source", "from_position"), ("destination", "to_position")
_ON_BOARD = {Job.LOAD: TO_COLUMNS, Job.DISCHARGE: FROM_COLUMNS}

QUAY_COLUMNS = {job: ("quay_crane", *columns) for job, columns in _ON_BOARD.items()}
"""For each kind of move, the columns that may name its QC, the likeliest first."""
YARD_COLUMNS = {Job.LOAD: ("yard_block", *FROM_COLUMNS), Job.DISCHARGE: ("yard_block", *TO_COLUMNS)}
"""And those that may name its yard crane."""


def lists_jobs(table: Table) -> bool:
    """Whether the table has job types and blocks, rather than sources and destinations."""
    return "job_type" in table.shape


def job_of(cell: Cell) -> Job:
    return JOB_WORDS.get(keyword(cell), Job.UNKNOWN) if text_of(cell) else Job.UNSTATED


def read_jobs(table: Table) -> NDArray[np.int8]:
    """Each row's `Job`: as stated or, in a table of routes, as a position on board shows it."""
    jobs = np.array(table.map_cells("job_type", job_of), np.int8)
    for job, columns in () if lists_jobs(table) else _ON_BOARD.items():
        for column in filter(table.__contains__, columns):
            is_on_board = np.array(table.map_cells(column, _vessel_in), bool)
            jobs[is_on_board & (jobs >= Job.UNKNOWN)] = job
    return jobs


def vessels_on_board(table: Table) -> list[Cell]:
    """Each row's vessel, where one of its positions names it."""
    columns = [
        table.map_cells(column, _vessel_in) for column in (*FROM_COLUMNS[::-1], *TO_COLUMNS[::-1])
    ]
    return [next(filter(None, vessels), "") for vessels in zip(*columns, strict=True)]


def _vessel_in(cell: Cell) -> str:
    return vessel_at(text_of(cell))
