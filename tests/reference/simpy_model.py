"""The terminal as a plain SimPy model, written from the rules and sharing no code with the core.

It plays static scenarios. The tests hold the core to its schedules, and the speed benchmark
measures the core against it.
"""

from collections import deque
from dataclasses import dataclass, field
from itertools import pairwise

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


@dataclass
class WorkInstruction:
    name: str
    stops: list
    """`(crane, real seconds of the operation)`, in the listed order."""
    trip_factors: list
    served: simpy.Event
    ahead: simpy.Event | None
    """The QC's service of the WI before it in the list."""


@dataclass
class QuayCrane:
    place: int
    mean_seconds: float
    undispatched: deque = field(default_factory=deque)
    expected: dict = field(default_factory=dict)
    """When each truck that it has yet to serve is expected."""
    finished_at: float = 0.0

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
    def __init__(self, scenario, heuristic_name, seed, windows):
        terminal, work = scenario.terminal, scenario.work
        self.env = simpy.Environment()
        self.settings, self.windows = scenario.settings, windows
        self.names, self.work_count = terminal.names, len(work)
        self.travel, self.mean_seconds = terminal.travel.tolist(), terminal.mean_seconds.tolist()
        self.score = {"h1": self.h1, "h2": self.h2, "h3": self.h3}[heuristic_name]
        self.yard_cranes = {
            place: simpy.Resource(self.env) for place in terminal.yard_cranes.tolist()
        }
        self.quay_cranes = {
            place: QuayCrane(place, self.mean_seconds[place])
            for place in terminal.quay_cranes.tolist()
        }
        self.dispatched, self.empty_travel, self.loaded_travel = 0, 0.0, 0.0
        self.schedule, self.decisions = [], []

        self.fill_lists(scenario, draw_noise(scenario, seed))
        for number, start in enumerate(scenario.starts.tolist()):
            self.env.process(self.truck(number, start))

    def fill_lists(self, scenario, noise):
        work = scenario.work
        for row in work.lists.argsort(kind="stable").tolist():
            cranes = work.source[row], work.second_source[row], work.destination[row]
            seconds, factors = (
                noise.operation_seconds[row].tolist(),
                noise.trip_factors[row].tolist(),
            )
            legs = [leg for leg, crane in enumerate(cranes) if crane != NONE]
            waiting = self.quay_cranes[scenario.quay_crane[row]].undispatched
            waiting.append(
                WorkInstruction(
                    name=work.names[row],
                    stops=[(int(cranes[leg]), seconds[leg]) for leg in legs],
                    trip_factors=[factors[leg] for leg in legs],
                    served=self.env.event(),
                    ahead=waiting[-1].served if waiting else None,
                )
            )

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
        while True:
            yield RankedTimeout(self.env, 0, rank=self.work_count + number)
            candidates = [crane for crane in self.quay_cranes.values() if crane.undispatched]
            if not candidates:
                return
            if self.windows:
                self.note_features()
            quay_crane = min(candidates, key=lambda crane: self.score(crane, place))
            place = yield from self.carry(number, place, quay_crane)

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
                if work.ahead is not None:
                    yield work.ahead
                start = self.env.now
                yield self.env.timeout(seconds)
                work.served.succeed()
                del quay_crane.expected[truck]
                quay_crane.finished_at = self.env.now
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


def simulate(scenario, heuristic_name, seed, windows=()):
    """Play a static Scenario under `h1`, `h2` or `h3`."""
    if not scenario.is_static:
        raise ValueError("the SimPy model plays static scenarios only")
    terminal = Terminal(scenario, heuristic_name, seed, windows)
    terminal.env.run()

    settings, empty = scenario.settings, terminal.empty_travel
    makespan = sum(crane.finished_at for crane in terminal.quay_cranes.values())
    figures = {
        "objective": settings.makespan_weight * makespan + settings.travel_weight * empty,
        "total_qc_makespan": makespan,
        "empty_travel": empty,
        "total_travel": empty + terminal.loaded_travel,
    }
    return Outcome(figures, sorted(terminal.schedule, key=lambda row: row[4]), terminal.decisions)
