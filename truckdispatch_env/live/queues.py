"""Who is at which crane in a snapshot: who is being served, and in which order the others wait."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from truckdispatch_env.live.reading import FieldFault, refuse
from truckdispatch_env.live.schema import MAX_OUTSIDE_TRUCKS, Crane, Snapshot
from truckdispatch_env.scenario.tables import NONE, Kind, Terminal
from truckdispatch_env.sim.fields import INDEX, SECONDS, record

# `truck` is NONE for an outside truck. `crane` counts within the place, and is NONE unless the
# snapshot says that the truck is being served.
VISIT = record(since=SECONDS, place=INDEX, truck=INDEX, crane=INDEX)

_LONGEST_SHOWN = 100


class _Mention(NamedTuple):
    """A truck that a crane's row names, or None for an outside truck."""

    field: str
    truck: str | None
    crane: int = NONE
    since: float = math.nan
    since_field: str = ""


def list_visits(
    snapshot: Snapshot, terminal: Terminal, first_work: dict[str, str]
) -> NDArray[np.void]:
    """Each place's visits in their order. `first_work` has the id of each QC's first WI, by name.

    Those that a crane's row names come first. The fleet's others follow as they arrived, and then
    the other outside trucks.
    """
    trucks = snapshot["trucks"]
    arrived = {
        truck["id"]: row
        for row, truck in enumerate(trucks)
        if truck.get("work") is not None and truck["report"] == "arrived"
    }
    holders = {trucks[row]["work"]: name for name, row in arrived.items()}
    named, outside = [], []
    faults: list[FieldFault] = []
    for row, crane in enumerate(snapshot.get("cranes") or []):
        place, field = terminal.index[crane["name"]], f"cranes[{row}]"
        first = holders.get(first_work.get(crane["name"]))
        if first is not None and trucks[arrived[first]]["at"] != crane["name"]:
            first = None
        mentions = list(_mentions(crane, field, first))
        named_outside = sum(mention.truck is None for mention in mentions)
        faults += _row_faults(crane, field, terminal, first, named_outside)
        faults += _mention_faults(snapshot, crane["name"], mentions, arrived)
        named += [(place, mention) for mention in mentions]
        outside += [place] * ((crane.get("outside_trucks") or 0) - named_outside)
    refuse(faults)
    visits = [
        (each.since, place, NONE if each.truck is None else arrived.pop(each.truck), each.crane)
        for place, each in named
    ]
    others = sorted(arrived.values(), key=lambda row: trucks[row]["reported_at"] or 0.0)
    visits += [(math.nan, terminal.index[trucks[row]["at"]], row, NONE) for row in others]
    return np.array(visits + [(math.nan, place, NONE, NONE) for place in outside], VISIT)


def _mentions(crane: Crane, field: str, first: str | None) -> Iterator[_Mention]:
    """`first` is the truck that has arrived with a QC's first WI, if one has."""
    if (since := crane.get("serving_since")) is not None and first is not None:
        yield _Mention(f"{field}.serving_since", first, 0, since, f"{field}.serving_since")
    for number, operation in enumerate(crane.get("serving") or []):
        if operation is not None:
            path, truck = f"{field}.serving[{number}]", operation.get("truck")
            yield _Mention(f"{path}.truck", truck, number, operation["since"], f"{path}.since")
    for number, truck in enumerate(crane.get("queue") or []):
        yield _Mention(f"{field}.queue[{number}]", truck)


def _row_faults(
    crane: Crane, field: str, terminal: Terminal, first: str | None, named_outside: int
) -> Iterator[FieldFault]:
    name, serving = crane["name"], crane.get("serving") or []
    place = terminal.index[name]
    if crane.get("serving_since") is not None:
        if serving:
            yield FieldFault(f"{field}.serving_since", "cannot be given with `serving`")
        elif first is None:
            message = f"no truck has arrived with the first WI of {name!r}"
            yield FieldFault(f"{field}.serving_since", message)
    if len(serving) > terminal.cranes[place]:
        message = (
            f"has {len(serving)} entries, but {name!r} serves {terminal.cranes[place]} at once"
        )
        yield FieldFault(f"{field}.serving", message)
    if terminal.kinds[place] == Kind.QUAY and named_outside:
        yield FieldFault(
            f"{field}.serving", "needs a `truck`: a quay crane serves no outside truck"
        )
    elif named_outside > MAX_OUTSIDE_TRUCKS:
        yield FieldFault(field, f"must have at most {MAX_OUTSIDE_TRUCKS} outside trucks")
    elif (stated := crane.get("outside_trucks")) is not None and stated < named_outside:
        message = f"is {stated}, but `serving` and `queue` have {named_outside}"
        yield FieldFault(f"{field}.outside_trucks", message)


def _mention_faults(
    snapshot: Snapshot, name: str, mentions: list[_Mention], arrived: dict[str, int]
) -> Iterator[FieldFault]:
    first_fields: dict[str, str] = {}
    for field, truck_id, _, since, since_field in mentions:
        if since > snapshot["time"]:
            yield FieldFault(since_field, "is later than the snapshot's time")
        if truck_id is None:
            continue
        truck = snapshot["trucks"][arrived[truck_id]] if truck_id in arrived else None
        if truck is None or truck["at"] != name:
            shown = truck_id[:_LONGEST_SHOWN]
            yield FieldFault(field, f"no truck {shown!r} has reported `arrived` at {name!r}")
        elif first_fields.setdefault(truck_id, field) != field:
            yield FieldFault(field, f"{truck_id!r} is also {first_fields[truck_id]}")
        elif since < (truck["reported_at"] or 0):
            yield FieldFault(since_field, f"is earlier than the arrival of truck {truck_id!r}")
