"""The cranes that an export names, on a made-up ground plan."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from truckdispatch_env.errors import InputError
from truckdispatch_env.io.jobs import (
    FROM_COLUMNS,
    QUAY_COLUMNS,
    TO_COLUMNS,
    YARD_COLUMNS,
    Job,
    lists_jobs,
    read_jobs,
)
from truckdispatch_env.io.locations import ELSEWHERE, Places, kind_by_name
from truckdispatch_env.io.positions import is_surely_a_position, possible_blocks, vessel_at
from truckdispatch_env.io.tabular.faults import unreadable
from truckdispatch_env.io.tabular.names import fold, natural_key
from truckdispatch_env.io.tabular.numbers import NOTHING
from truckdispatch_env.io.tabular.table import Table
from truckdispatch_env.scenario.limits import check_size
from truckdispatch_env.scenario.tables import Kind, Terminal

UNKNOWN_BLOCK = "unknown block"
USUAL_SECONDS = {Kind.QUAY: 110.0, Kind.YARD: 80.0}

_CRANE_GAP_METRES, _APRON_METRES, _BLOCK_METRES, _ROW_METRES = 80.0, 420.0, 280.0, 90.0
_SPEED = 6.0
_QUAY_NAME = re.compile(r"(q|cr|gc|crane)[ _-]?[0-9]+")
_MANY_BLOCKS = 100
"""Among more names than this, one of two parts is a position too."""


@dataclass(frozen=True)
class Sites:
    quay_cranes: Sequence[str]
    yard_cranes: Sequence[str]
    are_kinds_assumed: bool
    """Whether nothing but who works with whom told the QCs from the yard cranes."""

    @property
    def needs_unknown_block(self) -> bool:
        return UNKNOWN_BLOCK in self.yard_cranes

    def terminal(self) -> Terminal:
        """With usual crane times: the QCs along a straight quay, and the blocks in rows behind."""
        names = (*self.quay_cranes, *self.yard_cranes)
        counts = [len(self.quay_cranes), len(self.yard_cranes)]
        kinds = np.array([Kind.QUAY, Kind.YARD], np.int32).repeat(counts)
        quay_x = _CRANE_GAP_METRES * np.arange(counts[0])
        columns = min(counts[1], max(3, round(quay_x[-1] / _BLOCK_METRES)))
        row, column = np.divmod(np.arange(counts[1]), columns)
        x = np.append(quay_x, quay_x.mean() + _BLOCK_METRES * (column - (columns - 1) / 2))
        x, y = x - x.min(), np.append(np.zeros(counts[0]), _APRON_METRES + _ROW_METRES * row)
        travel = (abs(x[:, None] - x) + abs(y[:, None] - y)) / _SPEED
        means = np.array([USUAL_SECONDS[Kind(kind)] for kind in kinds.tolist()])
        return Terminal(names, kinds, means, travel, x=x, y=y, speed=_SPEED)

    def places(self) -> Places:
        return Places.of(self.terminal(), {})


def is_quay_name(name: str) -> bool:
    return kind_by_name(name) == Kind.QUAY or bool(_QUAY_NAME.fullmatch(fold(name)))


def find_sites(table: Table) -> Sites:
    """The QCs and yard cranes of the quay moves, each in the order of their names.

    Raises:
        FileError: If there are none, or too many.
    """
    jobs = read_jobs(table).tolist()
    quay, yard = (_names_by_job(table, jobs, columns) for columns in (QUAY_COLUMNS, YARD_COLUMNS))
    yard = {name or UNKNOWN_BLOCK for name in yard}
    quay.discard("")
    ends = [_first_names(table, columns) for columns in (FROM_COLUMNS, TO_COLUMNS)]
    routes = {(a, b) for a, b, job in zip(*ends, jobs, strict=True) if job > Job.OTHER and a and b}
    if not lists_jobs(table) and quay & yard:  # its column of types is about something else
        quay, yard, routes = set(), set(), set(filter(all, zip(*ends, strict=True)))
    routes = set() if lists_jobs(table) else routes
    named = {name for route in routes for name in route if kind_by_name(name) != ELSEWHERE}
    quay |= set(filter(is_quay_name, named - yard))
    are_kinds_assumed = not quay
    quay = quay or _smaller_side(route for route in routes if named.issuperset(route))
    yard |= {*(named - quay), *_first_names(table, ["second_source"])}
    taken = {*map(fold, quay), *NOTHING}
    yard = {name for name in _blocks_of(yard) if fold(name) not in taken}
    if not (quay and yard):
        raise unreadable(table.grid.label, "has no move between a quay crane and a yard block")
    try:
        check_size(quay_cranes=len(quay), locations=len(quay) + len(yard))
    except InputError as error:
        mend = "if the names are positions, write a scenario.toml with [work.patterns]"
        raise unreadable(table.grid.label, f"{error}; {mend}") from None
    return Sites(_in_order(quay), _in_order(yard), are_kinds_assumed)


def _first_names(table: Table, columns: Iterable[str]) -> list[str]:
    """For each row, the first of these columns' cells that could name a crane."""

    def name_in(text: str) -> str:
        return "" if vessel_at(text) or fold(text) in NOTHING else text

    names = [table.on_trial().look_up(column, name_in, "") for column in columns]
    return [next(filter(None, row), "") for row in zip(*names, strict=True)]


def _names_by_job(table: Table, jobs: list[int], columns: Mapping[Job, Sequence[str]]) -> set[str]:
    return {
        name
        for job in columns
        for name, row_job in zip(_first_names(table, columns[job]), jobs, strict=True)
        if row_job == job
    }


def _blocks_of(names: Collection[str]) -> set[str]:
    """The names, with each position replaced by its block."""
    is_position = is_surely_a_position if len(names) <= _MANY_BLOCKS else possible_blocks
    starts = {name: possible_blocks(name) for name in names if is_position(name)}
    return {next(filter(_names_a_block, starts.get(name, ())), name) for name in names}


def _names_a_block(start: str) -> bool:
    """In `YARD-01-03` the block is `YARD-01`."""
    return bool(start.strip()) and not (start.isalpha() and kind_by_name(start) == Kind.YARD)


def _smaller_side(routes: Iterable[tuple[str, str]]) -> set[str]:
    """Each move joins a QC and a block, and a terminal has fewer QCs than blocks."""
    partners = defaultdict(set)
    for one, other in sorted(routes):
        partners[one].add(other)
        partners[other].add(one)
    smaller: set[str] = set()
    seen: set[str] = set()
    for first in partners:
        sides: tuple[set[str], set[str]] = set(), set()
        front, side = {first} - seen, 0
        while front:
            sides[side].update(front)
            seen |= front
            front, side = set().union(*(partners[name] for name in front)) - seen, 1 - side
        smaller |= min(sides, key=len)
    return smaller


def _in_order(names: Iterable[str]) -> list[str]:
    """One spelling of each."""
    spellings = {fold(name): name for name in sorted(names, reverse=True)}
    return sorted(spellings.values(), key=natural_key)
