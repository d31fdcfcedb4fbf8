"""Small terminals for the bound, the exact model and the fleet study."""

import numpy as np

from truckdispatch_env.scenario.model import Scenario
from truckdispatch_env.scenario.settings import Settings
from truckdispatch_env.scenario.tables import NONE, EventKind, Terminal, Work, event_table


def plain_terminal(moves, *, quay=(100,), yard=(50,), travel=60, events=(), lists=None, **settings):
    """QCs Q0.., blocks Y0.. and parking P, all `travel` apart. A move is like ("Y0", "Q0")."""
    names = [*(f"Q{i}" for i in range(len(quay))), *(f"Y{i}" for i in range(len(yard))), "P"]
    kinds = [0] * len(quay) + [1] * len(yard) + [2]
    seconds = travel * (1 - np.eye(len(names))) if np.isscalar(travel) else travel
    terminal = Terminal(names, kinds, [*quay, *yard, np.nan], seconds)
    source, destination = ([names.index(move[end]) for move in moves] for end in (0, 1))
    settings = Settings(**{"trucks": 50, "start": "P", "deterministic": True} | settings)
    return Scenario(
        terminal, Work(source, destination, **lists or {}), settings, event_table(events)
    )


def odd_terminal(seed, most_work=30, most_trucks=6, kinds=None):
    """Random in every setting, with travel that ignores the triangle inequality.

    With `kinds`, lists are released over time and there are events of those kinds.
    """
    rng = np.random.default_rng(seed)
    quays, yards = rng.integers(1, 4, 2)
    count, trucks = rng.integers(1, most_work + 1), int(rng.integers(1, most_trucks + 1))
    places = quays + yards + 1
    names = [f"L{place}" for place in range(places)]
    travel = rng.choice([3, 60, 400]) * rng.random((places, places)) ** rng.choice([1, 4])
    np.fill_diagonal(travel, 0)
    means = np.repeat(rng.choice([5, 100], 2), [quays, yards + 1]) * rng.uniform(0.2, 2, places)
    x = np.append(300.0 * np.arange(quays), rng.uniform(0, 900, yards + 1))
    location_kinds = [0] * quays + [1] * yards + [2]
    terminal = Terminal(names, location_kinds, means, travel, rng.uniform(0, 0.9, places), x, 0 * x)

    quay, (yard, second) = (
        rng.integers(quays, size=count),
        quays + rng.integers(0, yards, (2, count)),
    )
    is_load = rng.random(count) < rng.choice([0, 0.5, 0.5, 1])
    used, lists = np.unique(3 * quay + rng.integers(3, size=count), return_inverse=True)
    span = count * means.mean() / quays
    is_late = (rng.random(len(used)) < rng.choice([0, 0.6])) & (kinds is not None)
    work = Work(
        np.where(is_load, yard, quay),
        np.where(is_load, quay, yard),
        np.where(is_load & (rng.random(count) < 0.4), second, NONE),
        lists=lists,
        list_names=[str(number) for number in used],
        releases=is_late * rng.uniform(0, 2 * span, len(used)),
    )
    settings = Settings(
        trucks=trucks,
        start=tuple(rng.choice(names, trucks).tolist()),
        deterministic=rng.random() < 0.3,
        reorder_sources=rng.random() < 0.5,
        travel_spread=rng.choice([0.2, 0.9]),
        makespan_weight=rng.choice([0, 1, 1, 1, 1 / 3]),
        travel_weight=rng.choice([0, 0.1, 0.1, 7]),
        gantry_speed=50,
    )

    def event(kind):
        crane, seconds, list_number = (
            rng.integers(quays),
            rng.uniform(1, span + 2),
            rng.choice(lists),
        )
        other = (crane + 1) % quays if quays > 1 and rng.random() < 0.6 else np.nan
        target, value = {
            EventKind.RELOCATE: (crane, x[crane] + rng.uniform(-140, 140)),
            EventKind.HANDOVER: (rng.choice([crane, crane, NONE]), other),
            EventKind.INTERRUPT: (used[list_number] // 3, list_number),
            EventKind.POSTPONE: (crane, rng.integers(1, 4)),
            EventKind.ADVANCE: (crane, rng.integers(1, 4)),
            EventKind.REDIRECT: (rng.integers(trucks), other),
            EventKind.OUTSIDE_TRUCK: (rng.choice(yard), seconds),
            EventKind.SLOWDOWN: (rng.integers(places), seconds),
            EventKind.RESHUFFLE: (rng.integers(count), seconds),
            EventKind.CRANE_BREAKDOWN: (rng.integers(places - 1), seconds),
            EventKind.TRUCK_BREAKDOWN: (rng.integers(trucks), seconds),
        }[kind]
        return max(0, rng.uniform(-0.1, 1) * span), kind, target, value

    events = [event(kind) for kind in kinds or () for _ in range(rng.choice([1, 2, 8]))]
    return Scenario(terminal, work, settings, event_table(events))
