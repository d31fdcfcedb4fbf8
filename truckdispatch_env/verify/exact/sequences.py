"""A plan is who does what in which order. Its times follow from the durations."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, replace
from graphlib import TopologicalSorter
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from truckdispatch_env.scenario.model import Scenario
from truckdispatch_env.scenario.noise import draw_noise
from truckdispatch_env.scenario.tables import NONE
from truckdispatch_env.sim.records import OPERATION
from truckdispatch_env.verify.checker.visits import SECOND_SOURCE, SOURCE


class Stop(NamedTuple):
    work: int
    leg: int


@dataclass(frozen=True)
class Sequences:
    tours: dict[int, list[Stop]]
    """The stops of each truck that is used."""
    queues: list[list[Stop]]
    """The stops that each crane serves. A block has a queue for each of its cranes."""


@dataclass(frozen=True, eq=False)
class Durations:
    """An episode's real times: in seconds, or rounded down to whole ticks."""

    scenario: Scenario
    cranes: NDArray[np.int32]
    """By WI and leg."""
    operation_seconds: NDArray[np.float64]
    trip_factors: NDArray[np.float64]
    ticks_per_second: float | None = None

    @classmethod
    def draw(cls, scenario: Scenario, seed: int) -> Durations:
        work, noise = scenario.work, draw_noise(scenario, seed)
        cranes = np.column_stack([work.source, work.second_source, work.destination])
        return cls(scenario, cranes, noise.operation_seconds, noise.trip_factors)

    def in_ticks(self, ticks_per_second: float) -> Durations:
        return replace(self, ticks_per_second=ticks_per_second)

    def crane(self, stop: Stop) -> int:
        return int(self.cranes[stop])

    def operation(self, stop: Stop) -> Any:
        return self._in_units(self.operation_seconds[stop])

    def empty_trip(self, origin: int, stop: Stop) -> Any:
        return self._trip(origin, stop, SOURCE)

    def loaded_trip(self, before: Stop, stop: Stop) -> Any:
        return self._trip(self.crane(before), stop, max(stop.leg, SECOND_SOURCE))

    def routes(self, work: int) -> list[list[Stop]]:
        """The orders in which a WI's stops may be made. The listed one is first."""
        source, second, destination = (Stop(work, leg) for leg in range(3))
        if self.crane(second) == NONE:
            return [[source, destination]]
        if self.scenario.settings.reorder_sources:
            return [[source, second, destination], [second, source, destination]]
        return [[source, second, destination]]

    def _trip(self, origin: int, stop: Stop, noise_column: int) -> Any:
        nominal = self.scenario.terminal.travel[origin, self.cranes[stop]]
        return self._in_units(nominal * self.trip_factors[stop.work, noise_column])

    def _in_units(self, seconds: float) -> float:
        return seconds if self.ticks_per_second is None else int(seconds * self.ticks_per_second)


def plan_of(scenario: Scenario, operations: NDArray[Any]) -> Sequences:
    """The plan behind a schedule whose rows are in the order of their start."""
    tours = defaultdict(list)
    for work, leg, truck in operations[["work", "leg", "truck"]].tolist():
        tours[truck].append(Stop(work, leg))
    served = operations[["work", "leg", "crane", "end"]].tolist()
    return Sequences(dict(tours), queues_of(scenario, served))


def queues_of(
    scenario: Scenario, served: Iterable[tuple[int, int, int, float]]
) -> list[list[Stop]]:
    """Give each `(work, leg, place, end)` in turn to the place's crane that came free first."""
    queues = defaultdict(list)
    free_at = [[0.0] * cranes for cranes in scenario.terminal.cranes]
    for work, leg, place, end in served:
        crane = free_at[place].index(min(free_at[place]))
        free_at[place][crane] = end
        queues[place, crane].append(Stop(work, leg))
    return list(queues.values())


def timetable(plan: Sequences, durations: Durations) -> NDArray[Any]:
    """Every operation as early as the plan allows. A plan that deadlocks raises CycleError."""
    truck_of = {stop: truck for truck, tour in plan.tours.items() for stop in tour}
    on_truck, at_crane = (
        {stop: before for stops in orders for before, stop in pairwise(stops)}
        for orders in (plan.tours.values(), plan.queues)
    )
    waits_for = {
        stop: [before[stop] for before in (on_truck, at_crane) if stop in before]
        for stop in truck_of
    }
    ends: dict[Stop, float] = {}
    rows = []
    for stop in TopologicalSorter(waits_for).static_order():
        truck, before = truck_of[stop], on_truck.get(stop)
        if before is None:
            arrive = durations.empty_trip(durations.scenario.starts[truck], stop)
        elif before.work == stop.work:
            arrive = ends[before] + durations.loaded_trip(before, stop)
        else:
            arrive = ends[before] + durations.empty_trip(durations.crane(before), stop)
        start = max(arrive, ends[at_crane[stop]]) if stop in at_crane else arrive
        ends[stop] = start + durations.operation(stop)
        rows.append((*stop, truck, durations.crane(stop), arrive, start, ends[stop]))
    operations = np.array(rows, OPERATION)
    return operations[operations["start"].argsort(kind="stable")]
