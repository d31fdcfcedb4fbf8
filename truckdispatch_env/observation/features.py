"""What a dispatcher knows when a truck asks for work, as an observation.

Only nominal travel times, mean operation times, released lists and past reports are read here.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from truckdispatch_env.observation.heuristics import HEURISTICS, heuristic_picks
from truckdispatch_env.scenario.tables import NONE
from truckdispatch_env.sim._numba import simd
from truckdispatch_env.sim._numba.compiler import inlined, internal
from truckdispatch_env.sim.routes import stops_from, travel_for
from truckdispatch_env.sim.state import State
from truckdispatch_env.sim.supply import demand

DEFAULT_WINDOWS = (300.0, 600.0, 900.0)
WINDOW_FEATURES = ("supply", "demand", "difference")

# Units that bring typical values near 1.
COUNT_UNIT = 10.0
TIME_UNIT = 600.0
WORK_UNIT = 100.0
LIMIT = 10.0
"""Every entry is clipped to this, and to its negative."""


class TerminalFeatures(NamedTuple):
    active_cranes: float
    trucks_per_crane: float
    mean_work_left: float
    idle_cranes: float
    trucks_at_quay: float
    trucks_at_yard: float


class CraneFeatures(NamedTuple):
    """A QC and its next WI, as the requesting truck sees them."""

    candidate: float
    empty_travel: float
    loaded_travel: float
    slack: float
    runs_dry_in: float
    yard_queue: float
    yard_wait: float
    work_left: float
    work_rank: float
    trucks_sent: float
    is_load: float
    quay_seconds: float
    quay_stopped: float
    yard_stopped: float


_TERMINAL_FEATURES = len(TerminalFeatures._fields)
_CRANE_FEATURES = len(CraneFeatures._fields)
_PER_WINDOW = len(WINDOW_FEATURES)


def terminal_names(windows: Sequence[float]) -> tuple[str, ...]:
    return _window_names(windows) + TerminalFeatures._fields


def crane_names(windows: Sequence[float]) -> tuple[str, ...]:
    return _window_names(windows) + CraneFeatures._fields


def observation_names(windows: Sequence[float], quay_cranes: int | None) -> tuple[str, ...]:
    """With a row for each of `quay_cranes`, or, if that is None, for each heuristic's pick."""
    rows = HEURISTICS if quay_cranes is None else [f"qc{number}" for number in range(quay_cranes)]
    return (
        *(f"terminal.{name}" for name in terminal_names(windows)),
        *(f"{row}.{name}" for row in rows for name in crane_names(windows)),
    )


def observation_size(windows: int, quay_cranes: int | None) -> int:
    rows = len(HEURISTICS) if quay_cranes is None else quay_cranes
    return (rows + 1) * _PER_WINDOW * windows + _TERMINAL_FEATURES + rows * _CRANE_FEATURES


def _window_names(windows: Sequence[float]) -> tuple[str, ...]:
    return tuple(f"{name}_{window:.12g}" for window in windows for name in WINDOW_FEATURES)


@internal
def observe(sim: State, out: NDArray[np.float32]) -> None:
    """Write the terminal's features, then the rows. Once the work is done, all are zero."""
    for position in range(len(out)):
        out[position] = 0.0
    if sim.clock.requester == NONE:
        return
    _write_terminal(sim, out)
    per_windows = _PER_WINDOW * len(sim.windows)
    first_row, width = per_windows + _TERMINAL_FEATURES, per_windows + _CRANE_FEATURES
    if sim.rules.direct:
        for quay_number in range(len(sim.quays)):
            _write_row(sim, quay_number, out[first_row + quay_number * width :])
    else:
        _write_picked_rows(sim, out[first_row:], width)
    limit = np.float32(LIMIT)
    for position in range(len(out)):
        out[position] = min(max(out[position], -limit), limit)


@inlined
def _write_picked_rows(sim: State, out: NDArray[np.float32], width: int) -> None:
    """Two heuristics often pick the same QC, and a copy is cheaper than a second look."""
    previous = NONE
    for number, quay_number in enumerate(heuristic_picks(sim)):
        row = out[number * width :]
        if quay_number == previous:
            before = out[(number - 1) * width :]
            for position in range(width):
                row[position] = before[position]
        else:
            _write_row(sim, quay_number, row)
        previous = quay_number


@inlined
def _write_window(out: NDArray[np.float32], window: int, supply: float, needed: float) -> None:
    for position, trucks in enumerate((supply, needed, supply - needed)):
        out[window * _PER_WINDOW + position] = trucks * (1 / COUNT_UNIT)


@inlined
def _write_terminal(sim: State, out: NDArray[np.float32]) -> None:
    """Sums over the QCs are divided by the QCs with work, so that they fit any terminal."""
    clock, fleet = sim.clock, len(sim.trucks)
    per_crane = 1.0 / clock.active_quays
    for window, horizon in enumerate(sim.windows):
        total = sim.totals[horizon]
        _write_window(out, window, total.supply * per_crane, total.demand * per_crane)
    features = TerminalFeatures(
        active_cranes=clock.active_quays / COUNT_UNIT,
        trucks_per_crane=fleet * per_crane / COUNT_UNIT,
        mean_work_left=clock.open_work * per_crane / WORK_UNIT,
        idle_cranes=1.0 - clock.operating_quays * per_crane,
        trucks_at_quay=clock.at_quay / fleet,
        trucks_at_yard=clock.at_yard / fleet,
    )
    for position, value in enumerate(features):
        out[_PER_WINDOW * len(sim.windows) + position] = value


@internal
def _write_row(sim: State, quay_number: int, out: NDArray[np.float32]) -> None:
    for window, horizon in enumerate(sim.windows):
        supply, needed = sim.supply[horizon, quay_number], demand(sim, horizon, quay_number)
        _write_window(out, window, float(supply), float(needed))
    if sim.quays[quay_number].next_work != NONE:
        for position, value in enumerate(_crane_features(sim, quay_number)):
            out[_PER_WINDOW * len(sim.windows) + position] = value


@inlined
def _crane_features(sim: State, quay_number: int) -> CraneFeatures:
    quay, now = sim.quays[quay_number], sim.clock.now
    origin = sim.trucks[sim.clock.requester].place
    first, second, last = stops_from(sim, origin, quay_number)
    empty, loaded = travel_for(sim, origin, quay_number)
    runs_dry_in = _runs_dry_at(sim, quay_number) - now
    is_load = last == quay.place
    yard = sim.places[first if is_load else last]
    if is_load:
        to_yard, to_quay = empty, empty + yard.mean_seconds + loaded
        if second != NONE:
            to_quay += sim.places[second].mean_seconds
    else:
        to_yard, to_quay = max(empty, runs_dry_in) + quay.mean_seconds + loaded, empty
    yard_backlog = (yard.present + yard.inbound) * yard.mean_seconds
    return CraneFeatures(
        candidate=1.0,
        empty_travel=empty * (1 / TIME_UNIT),
        loaded_travel=loaded * (1 / TIME_UNIT),
        slack=(runs_dry_in - to_quay) * (1 / TIME_UNIT),
        runs_dry_in=runs_dry_in * (1 / TIME_UNIT),
        yard_queue=yard.present * (1 / COUNT_UNIT),
        yard_wait=max(0.0, yard_backlog - to_yard) * (1 / TIME_UNIT),
        work_left=sim.unfinished[quay_number] * (1 / WORK_UNIT),
        work_rank=_shorter_lists(sim, sim.unfinished[quay_number]) / sim.clock.active_quays,
        trucks_sent=quay.dispatched * (1 / COUNT_UNIT),
        is_load=1.0 * is_load,
        quay_seconds=quay.mean_seconds * (1 / TIME_UNIT),
        quay_stopped=1.0 * (now < sim.places[quay.place].down_until),
        yard_stopped=1.0 * (now < yard.down_until),
    )


@inlined
def _runs_dry_at(sim: State, quay_number: int) -> float:
    """When a QC should be through the WIs before its next, by their trucks' estimates."""
    quay, time = sim.quays[quay_number], sim.clock.now
    crane, truck_number = sim.places[quay.place], quay.line_front
    if crane.serving != NONE:
        time = max(time, crane.serving_since + quay.mean_seconds)
        truck_number = sim.line[truck_number]
    while truck_number != NONE:
        time = max(time, sim.arrivals[truck_number]) + quay.mean_seconds
        truck_number = sim.line[truck_number]
    return time


@inlined
def _shorter_lists(sim: State, length: int) -> int:
    count = 0
    for first_quay in range(0, len(sim.quays), simd.WIDTH):
        lengths = simd.load(sim.unfinished, first_quay)
        count += simd.count((lengths > 0) & (lengths < length))
    return count
