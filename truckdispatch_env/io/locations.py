"""The locations table."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from truckdispatch_env.errors import InputError, did_you_mean
from truckdispatch_env.io.positions import possible_blocks
from truckdispatch_env.io.tabular.faults import some_of, unreadable
from truckdispatch_env.io.tabular.names import NameIndex, fold, keyword, vocabulary
from truckdispatch_env.io.tabular.numbers import NumberReader, read_numbers
from truckdispatch_env.io.tabular.table import Table
from truckdispatch_env.scenario.limits import MAX_CRANES, check_size
from truckdispatch_env.scenario.tables import DEFAULT_SPREAD, NONE, Kind, Terminal

ELSEWHERE = -2
"""The index and kind of a place that is no part of the model, such as the rail head."""

_KINDS = vocabulary(
    {
        Kind.QUAY.value: "quay, quay crane, qc, sts",
        Kind.YARD.value: "yard, yard crane, yard block, block, yc, rtg, rmg, asc",
        Kind.PARKING.value: "parking, park, depot",
        ELSEWHERE: "other, rail, gate",
    }
)


@dataclass(frozen=True)
class Places:
    """A terminal's locations, by any of their names."""

    terminal: Terminal
    names: NameIndex[int]

    @classmethod
    def of(cls, terminal: Terminal, aliases: Mapping[str, str]) -> Places:
        return cls(terminal, with_aliases("location", list(terminal.index.items()), aliases))

    def place_or_none(self, name: str) -> int:
        try:
            return self.names.find(name) if name in self.names else NONE
        except InputError:
            return NONE

    def block_at(self, position: str) -> str | None:
        """The longest start of a position that names a block, such as `K1` of `K1-03-2`."""
        for name in reversed(possible_blocks(position)):
            if (place := self.place_or_none(name)) >= 0 and self.terminal.kinds[place] == Kind.YARD:
                return name
        return None

    def kinds_at(self, places: Sequence[int] | NDArray[np.int32]) -> NDArray[np.int32]:
        """Each place's kind. NONE and ELSEWHERE stay as they are."""
        return np.append(self.terminal.kinds, [ELSEWHERE, NONE])[np.asarray(places, np.intp)]

    def find(self, name: str) -> int:
        place = self.names.find(name)
        if place == ELSEWHERE:
            raise InputError(f"{name!r} is of the kind other; name a quay, yard or parking place")
        return place


@dataclass(frozen=True)
class Locations(Places):
    """The places of a locations table. Their terminal has no travel times yet."""

    table: Table


def kind_by_name(name: str) -> int:
    """The kind that a name such as `QC01` or `Block 7` starts with, or NONE."""
    return _KINDS.get(re.split(r"[^a-z]", fold(name), maxsplit=1)[0], NONE)


def read_locations(whole: Table, aliases: Mapping[str, str]) -> Locations:
    all_names, all_kinds = whole.texts("name"), _read_kinds(whole)
    rows = _distinct_rows(whole, all_names, all_kinds)
    elsewhere = [all_names[row] for row in rows if all_kinds[row] == ELSEWHERE]
    rows = [row for row in rows if all_kinds[row] != ELSEWHERE]
    if not rows:
        raise unreadable(whole.grid.label, "has no locations; list each crane, one a row")
    table, names = whole.take(rows), tuple(all_names[row] for row in rows)
    kinds = np.array([all_kinds[row] for row in rows], np.int32)
    try:
        check_size(quay_cranes=int((kinds == Kind.QUAY).sum()))
    except InputError as error:
        raise unreadable(table.grid.label, str(error)) from None

    note_assumed(table)
    spreads = read_numbers(table, "spread")
    terminal = Terminal(
        names,
        kinds,
        mean_seconds=read_numbers(table, "mean_seconds", is_brief=True),
        travel=np.zeros((len(names), len(names))),
        spreads=np.where(np.isnan(spreads), DEFAULT_SPREAD, spreads),
        x=read_numbers(table, "x"),
        y=read_numbers(table, "y"),
        cranes=_read_cranes(table, kinds),
    )
    pairs = [*terminal.index.items(), *((name, ELSEWHERE) for name in elsewhere)]
    return Locations(terminal, with_aliases("location", pairs, aliases), table)


def note_assumed(table: Table) -> None:
    """`init` marks the values that it made up, and results are only as good as those."""
    if marked := [text for text in table.texts("assumed") if text]:
        names = some_of(list(dict.fromkeys(" ".join(marked).split())))
        table.note(
            f"{len(marked):,} of {len(table):,} rows still mark values as assumed ({names}); "
            "give your own, and clear the mark"
        )


def _read_cranes(table: Table, kinds: NDArray[np.int32]) -> NDArray[np.int32]:
    """How many cranes each location has. An empty cell is 1."""
    if "cranes" in table and "cranes" in table.guessed:
        try:
            list(map(NumberReader(table, "cranes").parse, table.cells("cranes")))
        except InputError as error:
            table.ignore("cranes", str(error).partition(";")[0])
    counts = read_numbers(table, "cranes")
    counts[np.isnan(counts) | ((kinds == Kind.PARKING) & (counts == 0))] = 1
    wrong = (counts != counts.round()) | (counts < 1) | (counts > MAX_CRANES)
    for row in np.flatnonzero(wrong).tolist():
        message = f"must be a whole number from 1 to {MAX_CRANES:,}, not {counts[row]:g}"
        table.fault(row, "cranes", message)
    return np.where(wrong, 1, counts).astype(np.int32)


def with_aliases(
    what: str, pairs: Sequence[tuple[str, int]], aliases: Mapping[str, str]
) -> NameIndex[int]:
    """The places by their own names and their aliases. A faulty alias is left out."""
    own, more = NameIndex(what, pairs), []
    for alias, name in aliases.items():
        with suppress(InputError):
            if alias not in own:
                more.append((alias, own.find(name)))
    return NameIndex(what, [*pairs, *more])


def _read_kinds(table: Table) -> list[int]:
    if "kind" in table:
        return table.look_up("kind", _kind, NONE)

    def by_name(name: str) -> int:
        if name and kind_by_name(name) == NONE:
            patterns = 'patterns.kind = { "Q*" = "quay", "*" = "yard" }'
            mend = f"add the column kind, or tell the kinds by name under [locations]: {patterns}"
            raise InputError(f"the name {name!r} does not show its kind; {mend}")
        return kind_by_name(name)

    table.note("there is no column kind, so each name's first word is taken for it")
    kinds = table.look_up("name", by_name, NONE)
    table.excuse(range(len(table)), "kind")
    return kinds


def _kind(text: str) -> int:
    if keyword(text) not in _KINDS:
        hint = did_you_mean(text, ["quay", "yard", "parking", "other"])
        mend = "write quay, yard, parking or other, or map it under [locations.values.kind]"
        raise InputError(f"{text!r} is no kind of location{hint}; {mend}")
    return _KINDS[keyword(text)]


def _distinct_rows(table: Table, names: Sequence[str], kinds: Sequence[int]) -> list[int]:
    first_rows: dict[str, int] = {}
    for row, name in enumerate(names):
        if not name:
            table.fault(row, "name", "the name is missing")
            continue
        first = first_rows.setdefault(name if table.mapping.exact_names else fold(name), row)
        if first != row:
            message = f"{name!r} is repeated from row {table.rows[first]}; rename or remove one"
            if kinds[row] == Kind.YARD:
                message += (
                    ", and give a block with several cranes their number in the column 'cranes'"
                )
            table.fault(row, "name", message)
    return list(first_rows.values())
