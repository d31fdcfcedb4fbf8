"""A running episode as a snapshot: what a terminal's operating system would know of it."""

from __future__ import annotations

from collections.abc import Iterator

import gymnasium as gym
import numpy as np

from truckdispatch_env.envs.single import current_episode
from truckdispatch_env.live.schema import FORMAT, Crane, Snapshot, Truck, WorkInstruction
from truckdispatch_env.scenario.model import Scenario
from truckdispatch_env.scenario.tables import NONE
from truckdispatch_env.sim.records import FIRST, SECOND, Stage
from truckdispatch_env.sim.state import State
from truckdispatch_env.sim.work_order import first_work


def export_snapshot(env: gym.Env) -> Snapshot:
    """The env's present, as plain JSON. It holds no draw, repair time or unreleased list.

    `requests` has every truck that asks at this instant. The env's next step answers the first.
    """
    scenario, sim = current_episode(env)
    now, trucks = float(sim.clock.now), sim.trucks
    is_asking = (trucks["stage"] == Stage.REQUESTING.value) & (trucks["down_until"] <= now)
    is_asking &= sim.clock.requester != NONE
    return {
        "format": FORMAT,
        "time": now,
        "requests": [str(number) for number in np.flatnonzero(is_asking)],
        "trucks": list(_trucks(scenario, sim)),
        "work": list(_open_work(scenario, sim)),
        "cranes": [crane for crane in _cranes(scenario, sim) if len(crane) > 1],
    }


def _rows(table: np.ndarray, *columns: str) -> Iterator[tuple]:
    """Python's own numbers, which JSON can write, and far sooner than record by record."""
    return zip(*(table[column].tolist() for column in columns), strict=True)


def _trucks(scenario: Scenario, sim: State) -> Iterator[Truck]:
    rows = _rows(sim.trucks, "place", "work", "stage", "leg", "reported_at", "swapped")
    for number, (place, work, stage, leg, reported_at, swapped) in enumerate(rows):
        truck: Truck = {"id": str(number), "at": scenario.terminal.names[place]}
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
            yield instruction


def _cranes(scenario: Scenario, sim: State) -> Iterator[Crane]:
    terminal, trucks, now = scenario.terminal, sim.trucks, sim.clock.now
    at_cranes = trucks["place"][trucks["stage"] == Stage.AT_CRANE.value]
    outside = (sim.places["present"] - np.bincount(at_cranes, minlength=len(sim.places))).tolist()
    waiting = (sim.accounts["released"] - sim.unfinished[: len(sim.quays)]).tolist()
    x = sim.positions["x"].tolist()
    first_cranes = list(_rows(sim.cranes, "serving", "serving_since"))
    for place, (quay_number, down_until) in enumerate(_rows(sim.places, "quay", "down_until")):
        serving, serving_since = first_cranes[place]
        crane: Crane = {"name": terminal.names[place]}
        if now < down_until:
            crane["stopped"] = True
        if outside[place]:
            crane["outside_trucks"] = outside[place]
        if quay_number != NONE:
            if serving != NONE:
                crane["serving_since"] = serving_since
            if terminal.has_rail and x[place] != terminal.x[place]:
                crane["x"] = x[place]
            if waiting[quay_number]:
                crane["waiting_work"] = waiting[quay_number]
        yield crane
