"""A running episode as a snapshot: what a terminal's operating system would know of it."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, Literal

import gymnasium as gym
import numpy as np

from truckdispatch_env.envs.single import current_episode
from truckdispatch_env.live.schema import (
    FORMAT,
    Crane,
    Operation,
    Snapshot,
    Truck,
    Vessel,
    WorkInstruction,
)
from truckdispatch_env.scenario.model import Scenario
from truckdispatch_env.scenario.tables import NONE, ONLY_VESSEL
from truckdispatch_env.sim.cranes import behind
from truckdispatch_env.sim.records import FIRST, SECOND, ListStage, Stage
from truckdispatch_env.sim.state import State
from truckdispatch_env.sim.work_order import first_work

_Detail = Literal["vessel", "list", "turn"]


def export_snapshot(env: gym.Env) -> Snapshot:
    """The env's present, as plain JSON. It gives nothing of the future away.

    `requests` has every truck that asks at this instant. The env's next step answers the first.

    Args:
        env: One of the single envs, wrapped or not, after a reset.

    Returns:
        A snapshot, as `Dispatcher.decide` takes it.

    Raises:
        InputError: It is another env.
        ResetNeeded: No episode has begun.
    """
    scenario, sim = current_episode(env)
    now, trucks = float(sim.clock.now), sim.trucks
    is_asking = (trucks["stage"] == Stage.REQUESTING.value) & (sim.clock.requester != NONE)
    is_asking &= np.maximum(trucks["down_until"], trucks["held_until"]) <= now
    return {
        "format": FORMAT,
        "time": now,
        "requests": [str(number) for number in np.flatnonzero(is_asking)],
        "trucks": list(_trucks(scenario, sim)),
        "work": list(_open_work(scenario, sim)),
        "cranes": [crane for crane in _cranes(scenario, sim) if len(crane) > 1],
        "vessels": list(_vessels(scenario, sim)),
    }


def _rows(table: np.ndarray, *columns: str) -> Iterator[tuple]:
    """Python's own numbers, which JSON can write, and far sooner than record by record."""
    return zip(*(table[column].tolist() for column in columns), strict=True)


def _trucks(scenario: Scenario, sim: State) -> Iterator[Truck]:
    rows = _rows(sim.trucks, "place", "work", "stage", "leg", "reported_at", "swapped")
    now, standing = float(sim.clock.now), list(_rows(sim.trucks, "down_until", "held_until"))
    for number, (place, work, stage, leg, reported_at, swapped) in enumerate(rows):
        truck: Truck = {"id": str(number), "at": scenario.terminal.names[place]}
        down_until, held_until = standing[number]
        if now < down_until:
            truck["stopped"] = True
        if now < held_until:
            truck["held_until"] = held_until
        if work != NONE:
            has_arrived = stage == Stage.AT_CRANE
            truck["work"] = scenario.work.names[work]
            truck["report"] = "arrived" if has_arrived else "served" if leg else "dispatched"
            truck["reported_at"] = reported_at
            if swapped:
                truck["second_source_first"] = True
            is_past_first = leg >= SECOND if has_arrived else leg > SECOND
            if (
                is_past_first
                and place == scenario.work.source[work] == sim.work[work].second_source
            ):
                truck["second_visit"] = True
        yield truck


def _open_work(scenario: Scenario, sim: State) -> Iterator[WorkInstruction]:
    """By QC. After a handover that is not the QC that the scenario names."""
    names, ids = scenario.terminal.names, scenario.work.names
    work = list(_rows(sim.work, "yard", "second_source", "is_load", "following"))
    details = _work_details(scenario, sim)
    lists: list[list[int]] = [[] for _ in sim.quays]
    for number, quay_number, leg in _rows(sim.trucks, "work", "quay", "leg"):
        # A discharge leaves the order of work at the quay, but is open until it is in the yard.
        if number != NONE and leg != FIRST and not scenario.is_load[number]:
            lists[quay_number].append(number)
    for quay_number, numbers in enumerate(lists):
        place, number = sim.quays[quay_number].place, int(first_work(sim, quay_number))
        for _ in range(sim.unfinished[quay_number]):
            numbers.append(number)
            *_, number = work[number]
        for number in numbers:
            yard, second_source, is_load, _ = work[number]
            source, destination = (yard, place) if is_load else (place, yard)
            instruction: WorkInstruction = {
                "id": ids[number],
                "source": names[source],
                "destination": names[destination],
            }
            if second_source != NONE:
                instruction["second_source"] = names[second_source]
            for field, values in details.items():
                instruction[field] = values[number]
            yield instruction


def _work_details(scenario: Scenario, sim: State) -> dict[_Detail, list[Any]]:
    """By WI, the optional fields that say something on this terminal."""
    work = scenario.work
    details: dict[_Detail, list[Any]] = {}
    if work.vessel_names != (ONLY_VESSEL,):
        details["vessel"] = [work.vessel_names[vessel] for vessel in work.vessels.tolist()]
    if work.list_names:
        # After a handover, one QC may work on two lists of one name.
        owners = [scenario.terminal.names[place] for place in sim.quays["place"][sim.lists["quay"]]]
        names = [f"{owner}/{name}" for owner, name in zip(owners, work.list_names, strict=True)]
        details["list"] = [names[number] for number in work.lists.tolist()]
    if scenario.settings.order_window > 1:
        details["turn"] = sim.listings["turn"].tolist()
    return details


def _vessels(scenario: Scenario, sim: State) -> Iterator[Vessel]:
    """Those with released WIs that a QC has yet to serve."""
    is_waiting = sim.lists["stage"][sim.listings["work_list"]] == ListStage.WAITING.value
    waiting = np.bincount(scenario.work.vessels[is_waiting], minlength=len(sim.vessels)).tolist()
    for number, (priority, released) in enumerate(_rows(sim.vessels, "priority", "released")):
        vessel: Vessel = {"name": scenario.work.vessel_names[number], "priority": priority}
        if waiting[number]:
            vessel["waiting_work"] = waiting[number]
        if released:
            yield vessel


def _cranes(scenario: Scenario, sim: State) -> Iterator[Crane]:
    terminal, trucks, now = scenario.terminal, sim.trucks, sim.clock.now
    at_cranes = trucks["place"][trucks["stage"] == Stage.AT_CRANE.value]
    outside = (sim.places["present"] - np.bincount(at_cranes, minlength=len(sim.places))).tolist()
    waiting = (sim.accounts["released"] - sim.unfinished[: len(sim.quays)]).tolist()
    x = sim.positions["x"].tolist()
    operations: list[list[Operation | None]] = [[] for _ in terminal.names]
    for place, customer, since in _rows(sim.cranes, "place", "serving", "serving_since"):
        operation: Operation = {"truck": _truck_id(sim, customer), "since": since}
        operations[place].append(None if customer == NONE else operation)
    for place, (quay_number, down_until) in enumerate(_rows(sim.places, "quay", "down_until")):
        crane: Crane = {"name": terminal.names[place]}
        if now < down_until:
            crane["stopped"] = True
        if outside[place]:
            crane["outside_trucks"] = outside[place]
        if (first := operations[place][0]) and _serves_first_work(sim, place):
            crane["serving_since"] = first["since"]
        elif any(operations[place]):
            crane["serving"] = operations[place]
        if queue := list(_queue(sim, place)):
            crane["queue"] = queue
        if quay_number != NONE:
            if terminal.has_rail and x[place] != terminal.x[place]:
                crane["x"] = x[place]
            if waiting[quay_number]:
                crane["waiting_work"] = waiting[quay_number]
        yield crane


def _serves_first_work(sim: State, place: int) -> bool:
    quay_number = sim.places[place].quay
    return quay_number != NONE and sim.cranes[place].serving == sim.quays[quay_number].line_front


def _queue(sim: State, place: int) -> Iterator[str | None]:
    customer = sim.places[place].queue_front
    while customer != NONE:
        yield _truck_id(sim, customer)
        customer = behind(sim, place, customer)


def _truck_id(sim: State, customer: int) -> str | None:
    """None for an outside truck."""
    return str(customer) if customer < len(sim.trucks) else None
