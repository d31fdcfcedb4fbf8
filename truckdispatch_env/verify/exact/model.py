"""The paper's Section III as a CP-SAT model, with the repairs that docs/optimality.md lists."""

from __future__ import annotations

import time
from collections import defaultdict
from itertools import chain, groupby, pairwise, permutations
from typing import Any

from numpy.typing import NDArray
from ortools.sat.python import cp_model

from truckdispatch_env.verify.checker.visits import DESTINATION, SOURCE
from truckdispatch_env.verify.exact.sequences import (
    Durations,
    Sequences,
    Stop,
    plan_of,
)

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

        self._routes = [durations.routes(work) for work in self._work]
        self._start = {stop: self._new_time() for routes in self._routes for stop in routes[0]}
        self._takes_route = [[self.model.new_bool_var("") for _ in each] for each in self._routes]
        self._empty = [self._new_time() for _ in self._work]
        self._follows: dict[tuple[int, int], cp_model.IntVar] = {}
        self._begins_at: dict[tuple[int, int], cp_model.IntVar] = {}

        self._order_stops()
        self._share_cranes()
        self._route_trucks()
        self._limit_trucks_in_use()
        settings = scenario.settings
        makespan = sum(self._end(stops[-1]) for stops in self._lists.values())
        self.model.minimize(  # Equation 1
            settings.makespan_weight * makespan + settings.travel_weight * sum(self._empty)
        )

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
        """Constraint 5, and one truck at a time at a yard crane."""
        for stops in self._lists.values():
            for before, stop in pairwise(stops):
                self.model.add(self._start[stop] >= self._end(before))
        operations = defaultdict(list)
        for stop, start in self._start.items():
            if self._durations.crane(stop) not in self._lists:
                ticks = self._durations.operation(stop)
                interval = self.model.new_fixed_size_interval_var(start, ticks, "")
                operations[self._durations.crane(stop)].append(interval)
        for intervals in operations.values():
            self.model.add_no_overlap(intervals)

    def _route_trucks(self) -> None:
        """Constraints 6 to 10: tours from a depot that stands for every truck's start."""
        model = self.model
        against_list = {
            (later.work, earlier.work)
            for stops in self._lists.values()
            for position, earlier in enumerate(stops)
            for later in stops[position:]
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
        pairs: set[tuple[int, int]] = set()
        beginnings = set()
        for truck, tour in plan_of(operations).tours.items():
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
        queues = defaultdict(list)
        for stop in sorted(self._start, key=lambda stop: solver.value(self._start[stop])):
            queues[self._durations.crane(stop)].append(stop)
        return Sequences(tours, queues | self._lists)
