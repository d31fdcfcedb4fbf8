"""A snapshot in the core's terms: indices for names, and how far each truck has come."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from truckdispatch_env.live.queues import list_visits
from truckdispatch_env.live.reading import FieldFault, refuse
from truckdispatch_env.live.schema import STOPS, Snapshot, Truck, WorkInstruction
from truckdispatch_env.scenario.limits import MAX_VESSELS
from truckdispatch_env.scenario.model import Scenario
from truckdispatch_env.scenario.settings import Settings
from truckdispatch_env.scenario.tables import (
    NONE,
    ONLY_VESSEL,
    EventKind,
    Kind,
    Terminal,
    Work,
    event_table,
)
from truckdispatch_env.scenario.validation import ScenarioError
from truckdispatch_env.sim.fields import COUNT, FLAG, INDEX, NUMBER, SECONDS, record

Flags = NDArray[np.bool_]

# A WI, and its place in its QC's order of work.
TURN = record(work=INDEX, turn=INDEX)

# A truck that holds a WI, and how far it has come.
JOB = record(reported_at=SECONDS, truck=INDEX, work=INDEX, stops_done=COUNT, swapped=FLAG)

TRUCK_FACTS = record(held_until=SECONDS, stopped=FLAG)

# `x` is NaN if the snapshot has none.
CRANE_FACTS = record(x=NUMBER, place=INDEX, waiting=COUNT, stopped=FLAG)

VESSEL_FACTS = record(priority=NUMBER, waiting=COUNT)


@dataclass(frozen=True, eq=False)
class IndexedSnapshot:
    """Trucks and WIs are numbered as the snapshot lists them, and vessels by their first WIs."""

    time: float
    scenario: Scenario
    """The open WIs, the trucks where they last reported, and an event for each outside truck."""
    turns: NDArray[np.void]
    """In the order in which the QCs serve the WIs. Those already served come first."""
    jobs: NDArray[np.void]
    visits: NDArray[np.void]
    trucks: NDArray[np.void]
    cranes: NDArray[np.void]
    vessels: NDArray[np.void]


def index_snapshot(
    snapshot: Snapshot, terminal: Terminal, settings: Settings
) -> IndexedSnapshot | None:
    """For a snapshot that has passed `check_snapshot`. None if it has no work."""
    if not snapshot["work"]:
        list_visits(snapshot, terminal, {})
        return None
    vessels, vessel_names = _numbered([w.get("vessel") or ONLY_VESSEL for w in snapshot["work"]])
    if len(vessel_names) > MAX_VESSELS:
        refuse([FieldFault("work", f"must name at most {MAX_VESSELS:,} vessels")])
    work = _work(snapshot, terminal, vessels)
    scenario = _scenario(snapshot, terminal, work, settings)
    jobs = _jobs(snapshot)
    is_served = np.zeros(len(work), bool)
    is_served[jobs["work"]] = (jobs["stops_done"] > 0) & ~scenario.is_load[jobs["work"]]
    visits = list_visits(snapshot, terminal, _first_work(snapshot, scenario, is_served))
    return IndexedSnapshot(
        time=snapshot["time"],
        scenario=_with_events(scenario, snapshot, visits),
        turns=_turns(snapshot, scenario, is_served),
        jobs=jobs,
        visits=visits,
        trucks=np.fromiter(_truck_facts(snapshot), TRUCK_FACTS),
        cranes=np.fromiter(_crane_facts(snapshot, terminal), CRANE_FACTS),
        vessels=np.fromiter(_vessel_facts(snapshot, vessel_names, settings), VESSEL_FACTS),
    )


def _numbered(keys: list[Any]) -> tuple[list[int], list[Any]]:
    """A number for each key, by first appearance, and the different keys in that order."""
    numbers = {key: number for number, key in enumerate(dict.fromkeys(keys))}
    return [numbers[key] for key in keys], list(numbers)


def _work(snapshot: Snapshot, terminal: Terminal, vessels: list[int]) -> Work:
    """Vessels and lists go by number: a snapshot's names need not be fit for a scenario."""
    index: dict[Any, int] = {None: NONE, **terminal.index}
    columns: dict[str, Any] = {
        stop: np.array([index[each.get(stop)] for each in snapshot["work"]], np.int32)
        for stop in STOPS
    }
    # As int32 arrays they are taken for row numbers. A list would be read cell by cell, as names.
    columns["vessels"] = np.array(vessels, np.int32)
    columns["vessel_names"] = tuple(map(str, range(max(vessels) + 1)))
    if any(names := [each.get("list") for each in snapshot["work"]]):
        is_load = terminal.kinds[columns["destination"]] == Kind.QUAY.value
        quay_cranes = np.where(is_load, columns["destination"], columns["source"]).tolist()
        lists, keys = _numbered(list(zip(quay_cranes, names, strict=True)))
        columns["lists"] = np.array(lists, np.int32)
        columns["list_names"] = tuple(map(str, range(len(keys))))
    return Work(**columns)


def _scenario(snapshot: Snapshot, terminal: Terminal, work: Work, settings: Settings) -> Scenario:
    starts = tuple(truck["at"] for truck in snapshot["trucks"])
    changes = {"trucks": len(starts), "start": starts, "vessel_priorities": {}}
    try:
        return Scenario(terminal, work, settings.model_copy(update=changes))
    except ScenarioError as error:
        refuse(FieldFault(f"{f.table}[{f.row}].{f.column}", f.message) for f in error.faults)
        raise


def _with_events(scenario: Scenario, snapshot: Snapshot, visits: NDArray[np.void]) -> Scenario:
    terminal = scenario.terminal
    events = [
        (0.0, EventKind.OUTSIDE_TRUCK, place, terminal.mean_seconds[place])
        for place in visits["place"][visits["truck"] == NONE].tolist()
    ]
    for crane in snapshot.get("cranes") or []:
        if crane.get("x") is not None:
            # Never applied. It gets the State a travel matrix of its own, which may be written to.
            place = terminal.index[crane["name"]]
            events.append((0.0, EventKind.RELOCATE, place, terminal.x[place]))
    return replace(scenario, events=event_table(events)) if events else scenario


def _first_work(snapshot: Snapshot, scenario: Scenario, is_served: Flags) -> dict[str, str]:
    """By the name of each QC with a WI to serve, the id of its first."""
    due = np.flatnonzero(~is_served)
    places, firsts = np.unique(scenario.quay_crane[due], return_index=True)
    return {
        scenario.terminal.names[place]: snapshot["work"][number]["id"]
        for place, number in zip(places, due[firsts], strict=True)
    }


def _turns(snapshot: Snapshot, scenario: Scenario, is_served: Flags) -> NDArray[np.void]:
    listed, due = ([NONE] * len(scenario.terminal.names) for _ in range(2))
    turns = [work.get("turn") for work in snapshot["work"]]
    rows = zip(turns, scenario.quay_crane.tolist(), is_served.tolist(), strict=True)
    for row, (turn, place, served) in enumerate(rows):
        if turn is None:
            turn = turns[row] = max(listed[place], due[place]) + 1
        listed[place] = turn
        if not served:
            if turn <= due[place]:
                message = f"must be above {due[place]}, the turn of its quay crane's WI before it"
                refuse([FieldFault(f"work[{row}].turn", message)])
            due[place] = turn
    table = np.empty(len(turns), TURN)
    table["work"] = np.argsort(~is_served, kind="stable")
    table["turn"] = np.array(turns)[table["work"]]
    return table


def _truck_facts(snapshot: Snapshot) -> Iterator[tuple[float, bool]]:
    asking = set(snapshot["requests"])  # asking ends a hold
    for truck in snapshot["trucks"]:
        held_until = None if truck["id"] in asking else truck.get("held_until")
        yield held_until or 0.0, bool(truck.get("stopped"))


def _crane_facts(snapshot: Snapshot, terminal: Terminal) -> Iterator[tuple[Any, int, int, bool]]:
    for crane in snapshot.get("cranes") or []:
        place, waiting = terminal.index[crane["name"]], crane.get("waiting_work") or 0
        yield crane.get("x"), place, waiting, bool(crane.get("stopped"))


def _vessel_facts(
    snapshot: Snapshot, names: list[str], settings: Settings
) -> Iterator[tuple[float, int]]:
    known = {vessel["name"]: vessel for vessel in snapshot.get("vessels") or []}
    for name in names:
        vessel = known.get(name, {"name": name})
        if (priority := vessel.get("priority")) is None:
            priority = settings.vessel_priorities.get(name, 1.0)
        yield priority, vessel.get("waiting_work") or 0


def _jobs(snapshot: Snapshot) -> NDArray[np.void]:
    """In the order of their WIs."""
    numbers = {each["id"]: number for number, each in enumerate(snapshot["work"])}
    jobs, faults = [], []
    for row, truck in enumerate(snapshot["trucks"]):
        if (work_id := truck.get("work")) is None:
            continue
        done = _stops_done(truck, snapshot["work"][numbers[work_id]])
        if isinstance(done, FieldFault):
            faults.append(FieldFault(f"trucks[{row}].{done.field}", done.message))
        else:
            swapped = bool(truck.get("second_source_first"))
            jobs.append((truck["reported_at"], row, numbers[work_id], done, swapped))
    refuse(faults)
    return np.sort(np.array(jobs, JOB), order="work")


def _stops_done(truck: Truck, work: WorkInstruction) -> int | FieldFault:
    """The operations of its WI that a truck has behind it."""
    route: list[Any] = [work.get(stop) for stop in STOPS if work.get(stop) is not None]
    place, name = truck["at"], f"WI {work['id']!r}"
    if truck.get("second_source_first"):
        if work.get("second_source") is None:
            return FieldFault("second_source_first", f"{name} has no second source")
        route[:2] = route[1], route[0]
    if truck["report"] == "dispatched":
        return 0
    if place not in route:
        return FieldFault("at", f"{place!r} is not on the route of {name}: {', '.join(route)}")
    if truck.get("second_visit") and route.count(place) < 2:
        return FieldFault("second_visit", f"{name} visits {place!r} only once")
    done = route.index(place) + bool(truck.get("second_visit")) + (truck["report"] == "served")
    if done == len(route):
        return FieldFault("work", f"{name} is finished: leave it out, here and in `work`")
    return done
