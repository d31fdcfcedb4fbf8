"""Fetching an env's State into the cache before its step: hundreds of them do not fit there."""

from __future__ import annotations

from truckdispatch_env.scenario.tables import NONE
from truckdispatch_env.sim._numba.agenda import upcoming_slot
from truckdispatch_env.sim._numba.compiler import inlined
from truckdispatch_env.sim._numba.memory import CACHE_LINE, prefetch, prefetch_rows
from truckdispatch_env.sim.estimates import WORK_IN_VIEW
from truckdispatch_env.sim.records import AGENDA_MARGIN
from truckdispatch_env.sim.state import State

_TIMERS_IN_A_STEP = 6
"""A WI has two or three trips, and as many operations."""
_MOST_BYTES = 32_000


def hot_bytes(sim: State, *, forecasts: bool) -> int:
    """How much of the start of its block every step reads. A forecast reads all the trucks too."""
    offsets, running_timers = sim.layout.offsets, AGENDA_MARGIN + sim.layout.shapes["trucks"][0]
    end = offsets["work"] if forecasts else offsets["agenda"] + 8 * running_timers
    return min(end, _MOST_BYTES)


@inlined
def fetch_short_tables(address: int, size: int, half: int) -> None:
    """The first half (0) or the second (1). All at once, the processor would stall on them."""
    lines = size // (2 * CACHE_LINE)
    for line in range(half * lines, (half + 1) * lines):
        prefetch(address + line * CACHE_LINE)


@inlined
def fetch_likely_rows(sim: State, decision: int) -> None:
    """What a step is likely to need from the long tables. The short ones should be there by now."""
    if sim.env.hold_action != NONE:  # the features `full` read every QC's next WIs
        for quay in sim.quays:
            prefetch_rows(sim.work, quay.next_work, WORK_IN_VIEW)
    elif 0 <= decision < len(sim.quays):
        prefetch_rows(sim.work, sim.quays[decision].next_work, 2)
    for turn in range(-1, _TIMERS_IN_A_STEP):
        slot = sim.clock.requester if turn < 0 else upcoming_slot(sim, turn)
        prefetch_rows(sim.timers, slot, 1)
        prefetch_rows(sim.trucks, slot, 1)
        if 0 <= slot < len(sim.trucks):
            prefetch_rows(sim.trucks, sim.line[slot], 1)
