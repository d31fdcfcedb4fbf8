"""A deterministic terminal that is small enough to work schedules out by hand.

QCs A and B take 100 s, yard cranes Y and Z take 50 s, and trucks start at P. They drive 10 m a
second, at right angles, and a QC moves 1 m a second.

    y = 200         P                    A-Y  B-Z                 10 s
    y = 100    Y         Z               A-B  Y-Z  P-Y  P-Z       20 s
    y =   0    A         B               A-Z  B-Y  P-A  P-B       30 s
           x = 0   100  200
"""

import dataclasses

import numpy as np

import truckdispatch_env as td
from truckdispatch_env.scenario.settings import Settings
from truckdispatch_env.scenario.tables import NONE, EventKind, Kind, Terminal, Work, event_table
from truckdispatch_env.verify.checker import check_result

PLACES = "ABYZP"
X, Y = np.array([0, 200, 0, 200, 100]), np.array([0, 0, 100, 100, 200])


def small_scenario(
    routes, *events, releases=None, vessels=None, means=(100, 100, 50, 50), cranes=1, **settings
):
    """`routes` gives each WI's stops, as in `{"a1": "YA"}`.

    A WI in `releases` is a list of its own. Events are `(time, kind, target, value)`, by name.
    `vessels` has a letter for each WI's vessel, and `cranes` is the number in block Y.
    """
    terminal = Terminal(
        names=tuple(PLACES),
        kinds=[Kind.QUAY, Kind.QUAY, Kind.YARD, Kind.YARD, Kind.PARKING],
        mean_seconds=[*means, np.nan],
        travel=(abs(X[:, None] - X) + abs(Y[:, None] - Y)) / 10,
        x=X,
        y=Y,
        cranes=[1, 1, cranes, 1, 1],
    )
    work = _work(routes, releases or {})
    if vessels:
        names, numbers = np.unique(list(vessels), return_inverse=True)
        work = dataclasses.replace(work, vessels=numbers, vessel_names=names.tolist())
    defaults = {"trucks": 1, "start": "P", "deterministic": True, "gantry_speed": 1}
    rows = event_table(_event(work, *event) for event in events)
    return td.Scenario(terminal, work, Settings(**defaults | settings), rows)


def repeated(prefix, count, route):
    return {f"{prefix}{number + 1}": route for number in range(count)}


class InOrder:
    """Takes the first candidate, but holds the requests that `held` has as `(time, truck)`."""

    def __init__(self, *held):
        self.held, self.asked = held, []

    def decide(self, situation):
        self.asked.append((situation.now, situation.truck, situation.may_hold))
        is_held = (situation.now, situation.truck) in self.held
        return td.HOLD if is_held else situation.candidates.quay_crane[0]


class AlwaysHolds:
    def decide(self, situation):
        return td.HOLD


def play(scenario, agent="h1"):
    result = td.simulate(scenario, agent)
    assert check_result(result) == []
    return result


def rows_of(result):
    """`(id, truck, crane, arrive, start, end)`, by start."""
    return [(*row[:3], *(round(time, 6) for time in row[3:])) for row in result.schedule.tolist()]


def _work(routes, releases):
    stops = [[PLACES.index(place) for place in route] for route in routes.values()]
    list_of = [name if name in releases else min(route) for name, route in routes.items()]
    names = list(dict.fromkeys(list_of))
    return Work(
        ids=tuple(routes),
        source=[each[0] for each in stops],
        second_source=[each[1] if len(each) == 3 else NONE for each in stops],
        destination=[each[-1] for each in stops],
        lists=[names.index(name) for name in list_of],
        list_names=names,
        releases=[releases.get(name, 0) for name in names],
    )


def _event(work, time, kind, target, value):
    places = {name: number for number, name in enumerate(PLACES)}
    rows = {name: number for number, name in enumerate(work.ids)}
    lists = {name: number for number, name in enumerate(work.list_names)}
    target = (rows | places | {None: NONE}).get(target, target)
    value = (lists | places | {None: np.nan}).get(value, value)
    return time, EventKind[kind.upper()], target, value
