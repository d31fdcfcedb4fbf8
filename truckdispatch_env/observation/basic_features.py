"""The feature sets `picks` and `cranes`. They are frozen: trained agents depend on every bit."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from truckdispatch_env.observation.heuristics import heuristic_picks
from truckdispatch_env.observation.plain_estimate import plain_estimate
from truckdispatch_env.scenario.tables import NONE
from truckdispatch_env.sim._numba.columns import count_between
from truckdispatch_env.sim._numba.compiler import inlined, separate
from truckdispatch_env.sim._numba.memory import clear, put
from truckdispatch_env.sim._numba.prefetching import fetch_ahead
from truckdispatch_env.sim.state import State
from truckdispatch_env.sim.supply import demand, refresh_supply
from truckdispatch_env.sim.work_order import is_candidate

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


def window_names(windows: Sequence[float]) -> tuple[str, ...]:
    return tuple(f"{name}_{window:.12g}" for window in windows for name in WINDOW_FEATURES)


@separate
def write_picks(sim: State, out: NDArray[np.float32]) -> None:
    """The set `picks`: the terminal, then a row for each heuristic's pick."""
    refresh_supply(sim)
    fetch_ahead(sim, 16)
    _write_terminal(sim, out)
    first_row, width = _layout(sim)
    _write_picked_rows(sim, out[first_row:], width)
    _clip(out)


@separate
def write_cranes(sim: State, out: NDArray[np.float32]) -> None:
    """The set `cranes`: the terminal, then a row for each QC."""
    clear(out)
    refresh_supply(sim)
    _write_terminal(sim, out)
    first_row, width = _layout(sim)
    for quay_number in range(len(sim.quays)):
        _write_row(sim, quay_number, out[first_row + quay_number * width :])
    _clip(out)


@inlined
def _layout(sim: State) -> tuple[int, int]:
    """Where the first row starts, and how wide a row is."""
    per_windows = _PER_WINDOW * len(sim.windows)
    return per_windows + _TERMINAL_FEATURES, per_windows + _CRANE_FEATURES


@inlined
def _clip(out: NDArray[np.float32]) -> None:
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
    unit = 1 / COUNT_UNIT
    put(out, window * _PER_WINDOW, (supply * unit, needed * unit, (supply - needed) * unit))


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
    put(out, _PER_WINDOW * len(sim.windows), features)


@separate
def _write_row(sim: State, quay_number: int, out: NDArray[np.float32]) -> None:
    fetch_ahead(sim, 16)
    for window, horizon in enumerate(sim.windows):
        supply, needed = sim.supply[horizon, quay_number], demand(sim, horizon, quay_number)
        _write_window(out, window, float(supply), float(needed))
    if is_candidate(sim, quay_number):
        put(out, _PER_WINDOW * len(sim.windows), _crane_features(sim, quay_number))


@inlined
def _crane_features(sim: State, quay_number: int) -> CraneFeatures:
    quay, now, plain = sim.quays[quay_number], sim.clock.now, plain_estimate(sim, quay_number)
    yard, length = sim.places[plain.block], sim.unfinished[quay_number]
    return CraneFeatures(
        candidate=1.0,
        empty_travel=plain.empty_travel * (1 / TIME_UNIT),
        loaded_travel=plain.loaded_travel * (1 / TIME_UNIT),
        slack=plain.slack * (1 / TIME_UNIT),
        runs_dry_in=plain.runs_dry_in * (1 / TIME_UNIT),
        yard_queue=yard.present * (1 / COUNT_UNIT),
        yard_wait=plain.yard_wait * (1 / TIME_UNIT),
        work_left=length * (1 / WORK_UNIT),
        work_rank=count_between(sim.unfinished, 0, length) / sim.clock.active_quays,
        trucks_sent=quay.dispatched * (1 / COUNT_UNIT),
        is_load=1.0 * plain.is_load,
        quay_seconds=quay.mean_seconds * (1 / TIME_UNIT),
        quay_stopped=1.0 * (now < sim.places[quay.place].down_until),
        yard_stopped=1.0 * (now < yard.down_until),
    )
