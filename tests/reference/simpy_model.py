"""The terminal as a plain SimPy model, written from the rules and sharing no code with the core.

It plays static scenarios, with vessels, the order window, several cranes in a block and holding.
The tests hold the core to its schedules, and the speed benchmark measures the core against it.
"""

from collections import deque
from dataclasses import dataclass, field
from itertools import pairwise
from math import inf

import simpy

from truckdispatch_env.scenario.noise import draw_noise

NONE = -1


@dataclass
class Outcome:
    figures: dict
    schedule: list
    """`(id, truck, crane, arrive, start, end)` for each operation, by start."""
    decisions: list
    """If windows were asked for: at each request, `(supply, demand)` by QC and then by window."""
    holds: int


@dataclass(eq=False)
class WorkInstruction:
    name: str
    stops: list
    """`(crane, real seconds of the operation)`, in the listed order."""
    trip_factors: list
    vessel: int
    group: tuple
    """Its list and its kind. A WI may pass only those of its own group."""
    position: int
    """In its QC's order of work."""
    called: simpy.Event | None = None
    """Once its truck is at the QC: the start of its service."""


@dataclass
class QuayCrane:
    place: int
    mean_seconds: float
    order_window: int
    unfinished: deque = field(default_factory=deque)
    undispatched: deque = field(default_factory=deque)
    expected: dict = field(default_factory=dict)
    """When each truck that it has yet to serve is expected."""
    is_busy: bool = False
    finished_at: float = 0.0

    def call_next(self):
        """If it is free, start on the earliest WI that it may serve and whose truck is there."""
        if self.is_busy:
            return
        passed = []
        for work in self.unfinished:
            for other in passed:
                if other.group != work.group or work.position - other.position >= self.order_window:
                    return
            if work.called is not None:
                self.is_busy = True
                work.called.succeed()
                return
            passed.append(work)

    def supply(self, now, window):
        return sum(arrival <= now + window for arrival in self.expected.values())

    def demand(self, window):
        return min(len(self.undispatched) + len(self.expected), int(window / self.mean_seconds))


class RankedTimeout(simpy.Event):
    """A timeout that comes after the ordinary events of its instant, lowest rank first."""

    def __init__(self, env, delay, rank):
        super().__init__(env)
        self._ok, self._value = True, None
        env.schedule(self, simpy.events.NORMAL + 1 + rank, delay)


class Terminal:
    def __init__(self, scenario, heuristic_name, seed, windows, hold_at):
        terminal, work = scenario.terminal, scenario.work
        self.env = simpy.Environment()
        self.settings, self.windows, self.hold_at = scenario.settings, windows, hold_at
        self.names, self.work_count = terminal.names, len(work)
        self.travel, self.mean_seconds = terminal.travel.tolist(), terminal.mean_seconds.tolist()
        self.score = {"h1": self.h1, "h2": self.h2, "h3": self.h3}[heuristic_name]
        self.yard_cranes = {
            place: simpy.Resource(self.env, int(terminal.cranes[place]))
            for place in terminal.yard_cranes.tolist()
        }
        self.quay_cranes = {
            place: QuayCrane(place, self.mean_seconds[place], self.settings.order_window)
            for place in terminal.quay_cranes.tolist()
        }
        self.dispatched, self.empty_travel, self.loaded_travel = 0, 0.0, 0.0
        self.schedule, self.decisions = [], []
        self.busy_trucks, self.holds, self.vessel_ends = 0, 0, [0.0] * len(work.vessel_names)

        self.fill_lists(scenario, draw_noise(scenario, seed))
        for number, start in enumerate(scenario.starts.tolist()):
            self.env.process(self.truck(number, start))

    def fill_lists(self, scenario, noise):
        work = scenario.work
        groups = list(zip(work.lists.tolist(), scenario.is_load.tolist(), strict=True))
        vessels = work.vessels.tolist()
        for row in work.lists.argsort(kind="stable").tolist():
            cranes = work.source[row], work.second_source[row], work.destination[row]
            seconds, factors = (
                noise.operation_seconds[row].tolist(),
                noise.trip_factors[row].tolist(),
            )
            legs = [leg for leg, crane in enumerate(cranes) if crane != NONE]
            quay_crane = self.quay_cranes[scenario.quay_crane[row]]
            instruction = WorkInstruction(
                name=work.names[row],
                stops=[(int(cranes[leg]), seconds[leg]) for leg in legs],
                trip_factors=[factors[leg] for leg in legs],
                vessel=vessels[row],
                group=groups[row],
                position=len(quay_crane.unfinished),
            )
            quay_crane.unfinished.append(instruction)
            quay_crane.undispatched.append(instruction)

    def h1(self, crane, place):
        window = self.settings.h1_window
        return crane.supply(self.env.now, window) - crane.demand(window), self.h2(crane, place)

    def h2(self, crane, place):
        first_crane, _ = self.route(crane.undispatched[0], place)[0]
        return self.travel[place][first_crane]

    def h3(self, crane, place):
        return self.route_travel(self.route(crane.undispatched[0], place), place)

    def route(self, work, place):
        if self.settings.reorder_sources and len(work.stops) == 3:
            source, second_source, destination = work.stops
            orders = work.stops, [second_source, source, destination]
            return min(orders, key=lambda stops: self.route_travel(stops, place))
        return work.stops

    def route_travel(self, stops, place):
        places = [place, *(crane for crane, _ in stops)]
        return sum(self.travel[origin][to] for origin, to in pairwise(places))

    def truck(self, number, place):
        pause = 0
        while True:
            yield RankedTimeout(self.env, pause, rank=self.work_count + number)
            candidates = [crane for crane in self.quay_cranes.values() if crane.undispatched]
            if not candidates:
                return
            if self.windows:
                self.note_features()
            quay_crane = min(candidates, key=lambda crane: self.score(crane, place))
            if self.busy_trucks and len(quay_crane.expected) >= self.hold_at:
                self.holds += 1
                pause = self.settings.hold_seconds
            else:
                self.busy_trucks += 1
                place, pause = (yield from self.carry(number, place, quay_crane)), 0
                self.busy_trucks -= 1

    def carry(self, truck, place, quay_crane):
        """Take the QC's next WI through its stops, and give the place where that ends."""
        work, rank = quay_crane.undispatched.popleft(), self.dispatched
        self.dispatched += 1
        stops = self.route(work, place)
        for number, (crane, seconds) in enumerate(stops):
            self.report(truck, quay_crane, place, stops[number:])
            trip = self.travel[place][crane] * work.trip_factors[number]
            if number == 0:
                self.empty_travel += trip
            else:
                self.loaded_travel += trip
            yield RankedTimeout(self.env, trip, rank)
            place, arrive = crane, self.env.now
            self.report(truck, quay_crane, place, stops[number:])

            if crane == quay_crane.place:
                work.called = self.env.event()
                quay_crane.call_next()
                yield work.called
                start = self.env.now
                yield self.env.timeout(seconds)
                quay_crane.unfinished.remove(work)
                del quay_crane.expected[truck]
                quay_crane.finished_at = self.vessel_ends[work.vessel] = self.env.now
                quay_crane.is_busy = False
                quay_crane.call_next()
            else:
                with self.yard_cranes[crane].request() as turn:
                    yield turn
                    start = self.env.now
                    yield self.env.timeout(seconds)
            self.schedule.append((work.name, truck, self.names[crane], arrive, start, self.env.now))
        return place

    def report(self, truck, quay_crane, place, stops_ahead):
        """Estimate the truck's arrival at its QC anew, if that is still ahead of it."""
        time = self.env.now
        for crane, _ in stops_ahead:
            time += self.travel[place][crane]
            if crane == quay_crane.place:
                quay_crane.expected[truck] = time
            place, time = crane, time + self.mean_seconds[crane]

    def note_features(self):
        now = self.env.now
        self.decisions.append(
            [
                [(crane.supply(now, window), crane.demand(window)) for window in self.windows]
                for crane in self.quay_cranes.values()
            ]
        )


def simulate(scenario, heuristic_name, seed, windows=(), hold_at=inf):
    """Play a static Scenario under `h1`, `h2` or `h3`.

    Where a hold is allowed, a truck is held if `hold_at` others are bound for the picked QC.
    """
    if not scenario.is_static:
        raise ValueError("the SimPy model plays static scenarios only")
    terminal = Terminal(scenario, heuristic_name, seed, windows, hold_at)
    terminal.env.run()

    settings, empty = scenario.settings, terminal.empty_travel
    makespan = sum(crane.finished_at for crane in terminal.quay_cranes.values())
    ends = zip(scenario.work.vessel_names, terminal.vessel_ends, strict=True)
    vessel_time = sum(settings.vessel_priorities.get(name, 1) * end for name, end in ends)
    figures = {
        "objective": settings.makespan_weight * makespan
        + settings.travel_weight * empty
        + settings.vessel_weight * vessel_time,
        "total_qc_makespan": makespan,
        "empty_travel": empty,
        "total_travel": empty + terminal.loaded_travel,
    }
    schedule = sorted(terminal.schedule, key=lambda row: row[4])
    return Outcome(figures, schedule, terminal.decisions, terminal.holds)
