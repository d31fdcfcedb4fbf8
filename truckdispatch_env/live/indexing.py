"""A snapshot in the core's terms: indices for names, and how far each truck has come."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from truckdispatch_env.live.reading import FieldFault, refuse
from truckdispatch_env.live.schema import STOPS, Snapshot, Truck, WorkInstruction
from truckdispatch_env.scenario.model import Scenario
from truckdispatch_env.scenario.settings import Settings
from truckdispatch_env.scenario.tables import NONE, EventKind, Terminal, Work, event_table
from truckdispatch_env.scenario.validation import ScenarioError
from truckdispatch_env.sim.fields import COUNT, FLAG, INDEX, NUMBER, SECONDS, record

# A truck that holds a WI, and how far it has come.
JOB = record(
    reported_at=SECONDS, truck=INDEX, work=INDEX, stops_done=COUNT, has_arrived=FLAG, swapped=FLAG
)

# `x` and `serving_since` are NaN if the snapshot has none.
CRANE_FACTS = record(x=NUMBER, serving_since=SECONDS, place=INDEX, waiting=COUNT, stopped=FLAG)


@dataclass(frozen=True, eq=False)
class IndexedSnapshot:
    """Trucks and WIs are numbered as the snapshot lists them."""

    time: float
    scenario: Scenario
    """The open WIs, the trucks where they last reported, and an event for each outside truck."""
    turns: NDArray[np.intp]
    """The WIs, in the order in which the QCs serve them. Those already served come first."""
    jobs: NDArray[np.void]
    cranes: NDArray[np.void]


def index_snapshot(
    snapshot: Snapshot, terminal: Terminal, settings: Settings
) -> IndexedSnapshot | None:
    """For a snapshot that has passed `check_snapshot`. None if it has no work."""
    if not snapshot["work"]:
        refuse(_serving_faults(snapshot, {}))
        return None
    scenario = _scenario(snapshot, terminal, settings)
    jobs = _jobs(snapshot)
    is_served = np.zeros(len(scenario.work), bool)
    is_served[jobs["work"]] = (jobs["stops_done"] > 0) & ~scenario.is_load[jobs["work"]]
    turns = np.argsort(~is_served, kind="stable")
    due = np.flatnonzero(~is_served)
    places, firsts = np.unique(scenario.quay_crane[due], return_index=True)
    first_work = {
        terminal.names[place]: snapshot["work"][number]["id"]
        for place, number in zip(places, due[firsts], strict=True)
    }
    refuse(_serving_faults(snapshot, first_work))
    facts = [
        (
            crane.get("x"),
            crane.get("serving_since"),
            terminal.index[crane["name"]],
            crane.get("waiting_work") or 0,
            bool(crane.get("stopped")),
        )
        for crane in snapshot.get("cranes") or []
    ]
    return IndexedSnapshot(snapshot["time"], scenario, turns, jobs, np.array(facts, CRANE_FACTS))


def _scenario(snapshot: Snapshot, terminal: Terminal, settings: Settings) -> Scenario:
    index: dict[Any, int] = {None: NONE, **terminal.index}
    stops: dict[str, Any] = {
        stop: [index[each.get(stop)] for each in snapshot["work"]] for stop in STOPS
    }
    starts = tuple(truck["at"] for truck in snapshot["trucks"])
    fleet = settings.model_copy(update={"trucks": len(starts), "start": starts})
    events: list[tuple[float, int, int, float]] = []
    for crane in snapshot.get("cranes") or []:
        place = index[crane["name"]]
        visit = (0.0, EventKind.OUTSIDE_TRUCK, place, terminal.mean_seconds[place])
        events += [visit] * (crane.get("outside_trucks") or 0)
        if crane.get("x") is not None:
            # Never applied. It gets the State a travel matrix of its own, which may be written to.
            events.append((0.0, EventKind.RELOCATE, place, terminal.x[place]))
    try:
        return Scenario(terminal, Work(**stops), fleet, event_table(events))
    except ScenarioError as error:
        refuse(FieldFault(f"{f.table}[{f.row}].{f.column}", f.message) for f in error.faults)
        raise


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
            arrived, swapped = truck["report"] == "arrived", bool(truck.get("second_source_first"))
            jobs.append((truck["reported_at"], row, numbers[work_id], done, arrived, swapped))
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


def _serving_faults(snapshot: Snapshot, first_work: dict[str, str]) -> Iterator[FieldFault]:
    """A QC can only be serving the truck of its first WI, and only since that truck arrived."""
    holders = {truck.get("work"): truck for truck in snapshot["trucks"]}
    for row, crane in enumerate(snapshot.get("cranes") or []):
        if (since := crane.get("serving_since")) is None:
            continue
        field, name = f"cranes[{row}].serving_since", crane["name"]
        truck = holders.get(first_work[name]) if name in first_work else None
        if since > snapshot["time"]:
            yield FieldFault(field, "is later than the snapshot's time")
        elif truck is None or (truck["report"], truck["at"]) != ("arrived", name):
            yield FieldFault(field, f"no truck has arrived with the first WI of {name!r}")
        elif since < (truck["reported_at"] or 0):
            yield FieldFault(field, f"is earlier than the arrival of truck {truck['id']!r}")
