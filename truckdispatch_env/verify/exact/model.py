"""The paper's Section III as a CP-SAT model, with what docs/optimality.md adds to it."""

from __future__ import annotations

import time
from collections import defaultdict
from itertools import chain, groupby, pairwise, permutations
from typing import Any

import numpy as np
from numpy.typing import NDArray
from ortools.sat.python import cp_model

from truckdispatch_env.verify.checker.visits import DESTINATION, SOURCE
from truckdispatch_env.verify.exact.sequences import (
    Durations,
    Sequences,
    Stop,
    plan_of,
    queues_of,
)
from truckdispatch_env.verify.objective import objective
from truckdispatch_env.verify.order_window import earliest_places

_DEPOT = 0


class StaticModel:
    """Times are whole ticks up to `horizon`. Building raises TimeoutError after `deadline`."""

    def __init__(self, durations: Durations, horizon: int, deadline: float) -> None:
        self.model = cp_model.CpModel()
        self._durations, self._horizon, self._deadline = durations, horizon, deadline
        self._scenario = scenario = durations.scenario
        self._work = range(len(scenario.work))
        self._trucks_at: dict[int, list[int]] = defaultdict(list)
        for truck, place in enumerate(scenario.starts.tolist()):
            self._trucks_at[place].append(truck)
        self._lists: dict[int, list[Stop]] = defaultdict(list)
        for work in scenario.work.lists.argsort(kind="stable").tolist():
            stop = Stop(work, DESTINATION if scenario.is_load[work] else SOURCE)
            self._lists[durations.crane(stop)].append(stop)
        self._waits_for: dict[Stop, list[Stop]] = {}
        """For each QC operation, those that it may not pass."""
        for stops in self._lists.values():
            places = earliest_places(scenario, np.array([stop.work for stop in stops]))
            self._waits_for |= {stop: stops[:n] for stop, n in zip(stops, places, strict=True)}

        self._routes = [durations.routes(work) for work in self._work]
        self._start = {stop: self._new_time() for routes in self._routes for stop in routes[0]}
        self._takes_route = [[self.model.new_bool_var("") for _ in each] for each in self._routes]
        self._empty = [self._new_time() for _ in self._work]
        self._follows: dict[tuple[int, int], cp_model.IntVar] = {}
        self._begins_at: dict[tuple[int, int], cp_model.IntVar] = {}
        self._latest: list[tuple[cp_model.IntVar, list[Stop]]] = []

        self._order_stops()
        self._share_cranes()
        self._route_trucks()
        self._limit_trucks_in_use()
        self._minimise_objective()

    def _minimise_objective(self) -> None:
        """Equation 1, with the vessels' term."""
        scenario = self._scenario
        by_vessel: list[list[Stop]] = [[] for _ in scenario.priorities]
        for stop in self._waits_for if scenario.settings.vessel_weight else ():
            by_vessel[scenario.work.vessels[stop.work]].append(stop)
        makespan = sum(map(self._last_end, self._lists.values()))
        turnarounds = [self._last_end(stops) if stops else 0 for stops in by_vessel]
        self.model.minimize(objective(scenario, makespan, sum(self._empty), turnarounds))

    def _last_end(self, stops: list[Stop]) -> Any:
        """Of these QC operations."""
        earlier = {before for stop in stops for before in self._waits_for[stop]}
        may_be_last = [stop for stop in stops if stop not in earlier]
        if len(may_be_last) == 1:
            return self._end(may_be_last[0])
        end = self._new_time()
        self.model.add_max_equality(end, map(self._end, may_be_last))
        self._latest.append((end, may_be_last))
        return end

    def _new_time(self) -> cp_model.IntVar:
        return self.model.new_int_var(0, self._horizon, "")

    def _end(self, stop: Stop) -> Any:
        return self._start[stop] + self._durations.operation(stop)

    def _capped(self, ticks: int) -> int:
        """A trip that is too long to be made need not be long enough to overflow."""
        return min(ticks, self._horizon + 1)

    def _order_stops(self) -> None:
        """Constraints 2 to 4."""
        for routes, choices in zip(self._routes, self._takes_route, strict=True):
            self.model.add_exactly_one(choices)
            for route, is_taken in zip(routes, choices, strict=True):
                for before, stop in pairwise(route):
                    arrival = self._end(before) + self._capped(
                        self._durations.loaded_trip(before, stop)
                    )
                    self.model.add(self._start[stop] >= arrival).only_enforce_if(is_taken)

    def _share_cranes(self) -> None:
        """Constraint 5 as far as the order window keeps it, and one truck at a time at a crane."""
        window = self._scenario.settings.order_window
        for stop, earlier in self._waits_for.items():
            for before in earlier[-window:]:  # these wait for the others
                self.model.add(self._start[stop] >= self._end(before))
        operations = defaultdict(list)
        for stop, start in self._start.items():
            if window > 1 or stop not in self._waits_for:
                ticks = self._durations.operation(stop)
                interval = self.model.new_fixed_size_interval_var(start, ticks, "")
                operations[self._durations.crane(stop)].append(interval)
        for place, intervals in operations.items():
            if (cranes := int(self._scenario.terminal.cranes[place])) == 1:
                self.model.add_no_overlap(intervals)
            else:
                self.model.add_cumulative(intervals, [1] * len(intervals), cranes)

    def _route_trucks(self) -> None:
        """Constraints 6 to 10: tours from a depot that stands for every truck's start."""
        model = self.model
        against_list = {
            (stop.work, before.work)
            for stop, earlier in self._waits_for.items()
            for before in earlier
        }
        for pair in permutations(self._work, 2):
            if pair not in against_list:
                self._follows[pair] = model.new_bool_var("")
        self._is_first = [model.new_bool_var("") for _ in self._work]
        self._is_last = [model.new_bool_var("") for _ in self._work]
        for work in self._work:
            if time.monotonic() > self._deadline:
                raise TimeoutError
            starts = {(place, work): model.new_bool_var("") for place in self._trucks_at}
            model.add(sum(starts.values()) == self._is_first[work])
            self._begins_at |= starts
            self._time_empty_trip(work)
        for place, trucks in self._trucks_at.items():
            model.add(sum(self._begins_at[place, work] for work in self._work) <= len(trucks))
        model.add_multiple_circuit(
            [(before + 1, work + 1, arc) for (before, work), arc in self._follows.items()]
            + [(_DEPOT, work + 1, arc) for work, arc in enumerate(self._is_first)]
            + [(work + 1, _DEPOT, arc) for work, arc in enumerate(self._is_last)]
        )

    def _time_empty_trip(self, work: int) -> None:
        durations = self._durations
        ways = [(self._begins_at[place, work], place, 0) for place in self._trucks_at]
        for before in self._work:
            if (before, work) in self._follows:
                last = Stop(before, DESTINATION)
                ways.append((self._follows[before, work], durations.crane(last), self._end(last)))
        for (first, *_), is_taken in zip(self._routes[work], self._takes_route[work], strict=True):
            trips = [self._capped(durations.empty_trip(origin, first)) for _, origin, _ in ways]
            for (arc, _, free), trip in zip(ways, trips, strict=True):
                self.model.add(self._start[first] >= free + trip).only_enforce_if([arc, is_taken])
            driven = cp_model.LinearExpr.weighted_sum([arc for arc, _, _ in ways], trips)
            self.model.add(self._empty[work] == driven).only_enforce_if(is_taken)

    def _limit_trucks_in_use(self) -> None:
        """Each WI holds a truck around its QC operation. Tours imply it, but prune later."""
        durations, trucks = self._durations, self._scenario.settings.trucks
        spans = []
        for at_quay in chain(*self._lists.values()):
            routes = self._routes[at_quay.work]
            busy = min(
                sum(map(durations.operation, route))
                + sum(durations.loaded_trip(*trip) for trip in pairwise(route))
                for route in routes
            )
            end = self._end(at_quay) if at_quay.leg == DESTINATION else self._start[at_quay] + busy
            spans.append(self.model.new_fixed_size_interval_var(end - busy, busy, ""))
        self.model.add_cumulative(spans, [1] * len(spans), trucks)

    def hint(self, operations: NDArray[Any]) -> None:
        """Start the search from this schedule, in ticks. Every variable gets its value."""
        self.model.clear_hints()
        hint = self.model.add_hint
        for work, leg, start in operations[["work", "leg", "start"]].tolist():
            hint(self._start[Stop(work, leg)], int(start))
        ends = {
            Stop(work, leg): int(end)
            for work, leg, end in operations[["work", "leg", "end"]].tolist()
        }
        for latest, stops in self._latest:
            hint(latest, max(ends[stop] for stop in stops))
        pairs: set[tuple[int, int]] = set()
        beginnings = set()
        for truck, tour in plan_of(self._scenario, operations).tours.items():
            origin = int(self._scenario.starts[truck])
            routes = {work: list(stops) for work, stops in groupby(tour, lambda stop: stop.work)}
            beginnings.add((origin, tour[0].work))
            pairs.update(pairwise(routes))
            for work, route in routes.items():
                hint(self._empty[work], self._durations.empty_trip(origin, route[0]))
                hint(self._is_first[work], work == tour[0].work)
                hint(self._is_last[work], work == tour[-1].work)
                for option, choice in zip(self._routes[work], self._takes_route[work], strict=True):
                    hint(choice, option == route)
                origin = self._durations.crane(route[-1])
        for arcs, chosen in ((self._follows, pairs), (self._begins_at, beginnings)):
            for key, arc in arcs.items():
                hint(arc, key in chosen)

    def read_plan(self, solver: cp_model.CpSolver) -> Sequences:
        successor = dict(pair for pair, arc in self._follows.items() if solver.value(arc))
        unused = {place: iter(trucks) for place, trucks in self._trucks_at.items()}
        tours: dict[int, list[Stop]] = {}
        for (place, first), arc in self._begins_at.items():
            if solver.value(arc):
                tour = tours[next(unused[place])] = []
                work: int | None = first
                while work is not None:
                    tour += self._routes[work][0 if solver.value(self._takes_route[work][0]) else 1]
                    work = successor.get(work)
        # Operations shorter than a tick may start together. They keep to their lists.
        stops = [*self._waits_for, *(stop for stop in self._start if stop not in self._waits_for)]
        stops.sort(
            key=lambda stop: (solver.value(self._start[stop]), solver.value(self._end(stop)))
        )
        served = [
            (*stop, self._durations.crane(stop), solver.value(self._end(stop))) for stop in stops
        ]
        return Sequences(tours, queues_of(self._scenario, served))
