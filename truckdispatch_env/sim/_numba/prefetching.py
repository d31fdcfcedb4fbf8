"""Fetching an env's State into the cache before its step: hundreds of them do not fit there."""

from __future__ import annotations

from truckdispatch_env.sim._numba.agenda import upcoming_slot
from truckdispatch_env.sim._numba.compiler import inlined
from truckdispatch_env.sim._numba.memory import CACHE_LINE, prefetch, prefetch_row
from truckdispatch_env.sim.records import AGENDA_MARGIN
from truckdispatch_env.sim.state import State

_TIMERS_IN_A_STEP = 6
"""A WI has two or three trips, and as many operations."""
_MOST_BYTES = 32_000


def hot_bytes(sim: State, *, forecasts: bool) -> int:
    """How much of the start of its block every step reads. A forecast reads all the trucks too."""
    offsets, running_timers = sim.layout.offsets, AGENDA_MARGIN + sim.layout.shapes["trucks"][0]
    return min(
        offsets["work"] if forecasts else offsets["agenda"] + 8 * running_timers, _MOST_BYTES
    )


@inlined
def fetch_short_tables(address: int, size: int, half: int) -> None:
    """The first half (0) or the second (1). All at once, the processor would stall on them."""
    lines = size // (2 * CACHE_LINE)
    for line in range(half * lines, (half + 1) * lines):
        prefetch(address + line * CACHE_LINE)


@inlined
def fetch_likely_rows(sim: State, decision: int) -> None:
    """What a step is likely to need from the long tables. The short ones should be there by now."""
    if 0 <= decision < len(sim.quays):
        prefetch_row(sim.work, sim.quays[decision].next_work)
        prefetch_row(sim.work, sim.quays[decision].next_work + 1)
    for turn in range(-1, _TIMERS_IN_A_STEP):
        slot = sim.clock.requester if turn < 0 else upcoming_slot(sim, turn)
        prefetch_row(sim.timers, slot)
        prefetch_row(sim.trucks, slot)
