"""What can be told of a snapshot before its WIs are followed: names, repeats, trucks and cranes.

Compiled code checks no bounds, so this, indexing.py and queues.py make sure of all that restore.py
needs.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Any

from truckdispatch_env.errors import did_you_mean
from truckdispatch_env.live.reading import FieldFault, check_form, refuse
from truckdispatch_env.live.schema import STOPS, Crane, Snapshot
from truckdispatch_env.scenario.tables import Kind, Terminal

_LONGEST_SHOWN = 100
_ONLY_FOR = {
    "outside_trucks": Kind.YARD,
    "queue": Kind.YARD,
    "serving_since": Kind.QUAY,
    "x": Kind.QUAY,
    "waiting_work": Kind.QUAY,
}


def check_snapshot(document: Any, terminal: Terminal) -> Snapshot:
    """Each round of checks relies on those before it."""
    snapshot = check_form(document)
    refuse(_name_faults(snapshot, terminal))
    refuse(_truck_faults(snapshot))
    refuse(_crane_faults(snapshot.get("cranes") or [], terminal))
    return snapshot


def _repeats(names: Sequence[str | None], field: str) -> Iterator[FieldFault]:
    """`field` has `{}` for the row."""
    if len(set(names)) == len(names):
        return
    first_rows: dict[str | None, int] = {}
    for row, name in enumerate(names):
        if first_rows.setdefault(name, row) != row and name is not None:
            yield FieldFault(
                field.format(row), f"{name!r} is also {field.format(first_rows[name])}"
            )


def _strangers(
    names: Sequence[Any], field: str, known: Sequence[str], what: str
) -> Iterator[FieldFault]:
    if unknown := set(names).difference(known, [None]):
        for row, name in enumerate(names):
            if name in unknown:
                shown = name[:_LONGEST_SHOWN]
                # Among ids, which differ by a digit, the nearest is no help and slow to find.
                hint = did_you_mean(shown, known) if what == "location" else ""
                yield FieldFault(field.format(row), f"unknown {what} {shown!r}{hint}")


def _name_faults(snapshot: Snapshot, terminal: Terminal) -> Iterator[FieldFault]:
    work, trucks, requests = snapshot["work"], snapshot["trucks"], snapshot["requests"]
    work_ids, truck_ids = [each["id"] for each in work], [truck["id"] for truck in trucks]
    held = [truck.get("work") for truck in trucks]
    cranes = [crane["name"] for crane in snapshot.get("cranes") or []]
    places: dict[str, Sequence[Any]] = {
        f"work[{{}}].{stop}": [each.get(stop) for each in work] for stop in STOPS
    }
    places |= {"trucks[{}].at": [truck["at"] for truck in trucks], "cranes[{}].name": cranes}
    for field, names in places.items():
        yield from _strangers(names, field, terminal.names, "location")
    yield from _strangers(held, "trucks[{}].work", work_ids, "WI")
    yield from _strangers(requests, "requests[{}]", truck_ids, "truck")
    yield from _repeats(work_ids, "work[{}].id")
    yield from _repeats(truck_ids, "trucks[{}].id")
    yield from _repeats(held, "trucks[{}].work")
    yield from _repeats(requests, "requests[{}]")
    yield from _repeats(cranes, "cranes[{}].name")
    yield from _repeats(
        [each["name"] for each in snapshot.get("vessels") or []], "vessels[{}].name"
    )


def _truck_faults(snapshot: Snapshot) -> Iterator[FieldFault]:
    for row, truck in enumerate(snapshot["trucks"]):
        if (truck.get("reported_at") or 0) > snapshot["time"]:
            yield FieldFault(f"trucks[{row}].reported_at", "is later than the snapshot's time")
        if truck.get("work") is not None:
            for field in ("report", "reported_at"):
                if truck.get(field) is None:
                    yield FieldFault(f"trucks[{row}].{field}", "is missing for a truck with a WI")
            if (truck.get("held_until") or 0) > snapshot["time"]:
                yield FieldFault(f"trucks[{row}].held_until", "is for a truck without a WI")
        elif truck.get("report") == "dispatched":
            yield FieldFault(f"trucks[{row}].work", "is missing for a truck that was dispatched")
    trucks = {truck["id"]: truck for truck in snapshot["trucks"]}
    for row, name in enumerate(snapshot["requests"]):
        if (work := trucks[name].get("work")) is not None:
            message = f"truck {name!r} asks for work, but still holds WI {work!r}"
            yield FieldFault(f"requests[{row}]", message)
        elif trucks[name].get("stopped"):
            yield FieldFault(f"requests[{row}]", f"truck {name!r} asks for work, but is stopped")


def _crane_faults(cranes: list[Crane], terminal: Terminal) -> Iterator[FieldFault]:
    x, rows = terminal.x.copy(), {}
    for row, crane in enumerate(cranes):
        place = terminal.index[crane["name"]]
        kind = terminal.kinds[place]
        if kind == Kind.PARKING:
            yield FieldFault(f"cranes[{row}].name", f"{crane['name']!r} is not a crane")
        for field, needed in _ONLY_FOR.items():
            if crane.get(field) is not None and kind != needed:
                yield FieldFault(f"cranes[{row}].{field}", f"is for {needed.name.lower()} cranes")
        if (position := crane.get("x")) is not None and kind == Kind.QUAY:
            x[place], rows[place] = position, row
            if not terminal.has_rail:
                message = "needs a terminal with x and y throughout, and a different x for each QC"
                yield FieldFault(f"cranes[{row}].x", message)
    if rows and terminal.has_rail:
        for left, right in pairwise(sorted(terminal.quay_cranes, key=terminal.x.__getitem__)):
            if x[left] >= x[right]:
                mover, other = (left, right) if left in rows else (right, left)
                message = f"cannot reach or pass {terminal.names[other]!r}, at x = {x[other]:g}"
                yield FieldFault(f"cranes[{rows[mover]}].x", message)
