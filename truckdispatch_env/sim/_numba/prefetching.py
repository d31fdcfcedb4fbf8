"""Fetching an env's State into the cache before its step: hundreds of them do not fit there."""

from __future__ import annotations

from truckdispatch_env.sim._numba.agenda import upcoming_slot
from truckdispatch_env.sim._numba.compiler import either, inlined
from truckdispatch_env.sim._numba.memory import CACHE_LINE, prefetch, prefetch_row, prefetch_rows
from truckdispatch_env.sim.estimates import WORK_IN_VIEW
from truckdispatch_env.sim.records import AGENDA_MARGIN
from truckdispatch_env.sim.state import State

_TIMERS_AHEAD = 4
"""A truck's row takes about as long to come as so many timers take to go off."""
_MOST_BYTES = 32_000


def hot_bytes(sim: State, *, forecasts: bool) -> int:
    """How much of the start of its block every step reads. A forecast reads its own tables too."""
    offsets, running_timers = sim.layout.offsets, AGENDA_MARGIN + sim.layout.shapes["trucks"][0]
    end = offsets["timers"] if forecasts else offsets["agenda"] + 8 * running_timers
    return min(end, _MOST_BYTES)


@inlined
def fetch_during_step(sim: State, address: int, size: int) -> None:
    """Let one State's step fetch another's short tables. All at once, they would stall it."""
    sim.env.fetch_from, sim.env.fetch_to = address, address + size
    fetch_ahead(sim, 16)


@inlined
def fetch_ahead(sim: State, lines: int) -> None:
    """In a batch, fetch a few more cache lines of an env whose step comes soon."""
    env = sim.env
    if env.fetch_from < env.fetch_to:
        for line in range(lines):
            prefetch(env.fetch_from + line * CACHE_LINE)
        env.fetch_from += lines * CACHE_LINE


@inlined
def finish_fetching(sim: State) -> None:
    while sim.env.fetch_from < sim.env.fetch_to:
        fetch_ahead(sim, 8)
    sim.env.fetch_from = sim.env.fetch_to = 0


@inlined
def fetch_likely_rows(sim: State, decision: int) -> None:
    """What a step is likely to need from the long tables. The short ones should be there by now."""
    if 0 <= decision < len(sim.quays):
        prefetch_rows(sim.work, sim.quays[decision].next_work, 1 + WORK_IN_VIEW)
    _fetch_truck(sim, sim.clock.requester)
    for turn in range(_TIMERS_AHEAD):
        _fetch_truck(sim, upcoming_slot(sim, turn))


@inlined
def fetch_for_timer(sim: State) -> None:
    """In a batch, fetch what a later timer of this step will need."""
    if sim.env.fetch_to:
        _fetch_truck(sim, upcoming_slot(sim, _TIMERS_AHEAD))
        fetch_ahead(sim, 16)


@inlined
def _fetch_truck(sim: State, slot: int) -> None:
    """With its timer, and the truck that its QC serves after it."""
    prefetch_row(sim.timers, slot)
    prefetch_rows(sim.trucks, slot, 1)
    if 0 <= slot < len(sim.trucks):
        prefetch_rows(sim.trucks, either(sim.is_at_quay[slot], sim.line[slot], slot), 1)
