"""A priority queue of timers, which can be set, cleared and taken in order.

The agenda holds a key for each running timer, sorted so that the last is the next to go off. A
key is the time, with the rank and the timer's slot in place of its last bits. Where two keys agree
on the other bits, their timers are compared in full.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from truckdispatch_env.scenario.limits import MAX_CRANES, MAX_LOCATIONS, MAX_TRUCKS
from truckdispatch_env.sim._numba import simd
from truckdispatch_env.sim._numba.compiler import inlined, internal
from truckdispatch_env.sim.records import AGENDA_MARGIN, NEVER, REQUEST
from truckdispatch_env.sim.state import State

_SLOT_BITS = (MAX_TRUCKS + MAX_LOCATIONS + MAX_CRANES).bit_length()
_TIE_BITS = _SLOT_BITS + REQUEST.bit_length()
_SLOT, _TIE = (1 << _SLOT_BITS) - 1, (1 << _TIE_BITS) - 1


@internal
def reset_timers(sim: State) -> None:
    """Stop them all, and leave no trace of those that ran."""
    sim.clock.timers = 0
    for timer in sim.timers:
        timer.time, timer.rank, timer.sequence = NEVER, 0, 0
    for position in range(len(sim.agenda)):
        sim.agenda[position] = NEVER


@inlined
def set_timer(sim: State, slot: int, time: float, rank: int, sequence: int) -> None:
    """Within one instant and rank, the lower `sequence` goes first, then the lower slot."""
    clear_timer(sim, slot)
    if time == NEVER:
        return
    timer = sim.timers[slot]
    timer.time, timer.rank, timer.sequence = time, rank, sequence
    # Adding 1 keeps a key from being subnormal, which some libraries make the processor take for 0.
    key = _bits_of(abs(time) + 1.0) & ~_TIE | rank << _SLOT_BITS | int(slot)
    _insert(sim, np.int64(key).view(np.float64), rank == REQUEST)


@inlined
def _bits_of(number: float) -> int:
    return int(np.float64(number).view(np.int64))


@inlined
def _insert(sim: State, key: Any, is_often_next: bool) -> None:
    agenda, end = sim.agenda, AGENDA_MARGIN + sim.clock.timers
    sim.clock.timers += 1
    soonest = agenda[end - 1]
    if is_often_next and key < soonest:
        agenda[end] = key
        return
    # Inserting leaves at each position the median of its key, the one before, and the new one.
    first = end - 1 - (end - 1 - AGENDA_MARGIN) % simd.WIDTH
    while first >= AGENDA_MARGIN:
        shifted = simd.minimum(simd.load(agenda, first - 1), key)
        simd.store(agenda, first, simd.maximum(simd.load(agenda, first), shifted))
        first -= simd.WIDTH
    agenda[end] = min(key, soonest)


@inlined
def clear_timer(sim: State, slot: int) -> None:
    if sim.timers[slot].time != NEVER:
        _cancel(sim, slot)


@internal
def _cancel(sim: State, slot: int) -> None:
    position = AGENDA_MARGIN + sim.clock.timers - 1
    while _slot_at(sim, position) != slot:
        position -= 1
    _remove(sim, position)


@internal
def _remove(sim: State, position: int) -> None:
    sim.timers[_slot_at(sim, position)].time = NEVER
    sim.clock.timers -= 1
    for later in range(position, AGENDA_MARGIN + sim.clock.timers):
        sim.agenda[later] = sim.agenda[later + 1]


@inlined
def _slot_at(sim: State, position: int) -> int:
    return _bits_of(sim.agenda[position]) & _SLOT


@inlined
def _are_tied(sim: State, position: int, other: int) -> bool:
    return _bits_of(sim.agenda[position]) ^ _bits_of(sim.agenda[other]) <= _TIE


@inlined
def upcoming_slot(sim: State, turn: int) -> int:
    """Whose timer is next after `turn` others, ties aside. `turn` must be under AGENDA_MARGIN."""
    return _slot_at(sim, AGENDA_MARGIN + sim.clock.timers - 1 - turn)


@inlined
def due_time(sim: State, slot: int) -> float:
    return sim.timers[slot].time


@internal
def next_time(sim: State) -> float:
    return due_time(sim, _slot_at(sim, _next_position(sim))) if sim.clock.timers else NEVER


@inlined
def take_next(sim: State) -> tuple[float, int]:
    """Clear the next timer, and return its time and its slot."""
    last = AGENDA_MARGIN + sim.clock.timers - 1
    if _are_tied(sim, last, last - 1):
        return _take_tied(sim)
    slot = _slot_at(sim, last)
    time, sim.timers[slot].time = due_time(sim, slot), NEVER
    sim.clock.timers -= 1
    return time, slot


@internal
def _take_tied(sim: State) -> tuple[float, int]:
    if not sim.clock.timers:
        raise RuntimeError("there is work left, but nothing is under way")
    position = _next_position(sim)
    slot = _slot_at(sim, position)
    time = due_time(sim, slot)
    _remove(sim, position)
    return time, slot


@internal
def _next_position(sim: State) -> int:
    best = last = AGENDA_MARGIN + sim.clock.timers - 1
    timer = sim.timers[_slot_at(sim, last)]
    # A whole fleet may ask at once, and the keys alone put those in order.
    if timer.rank == REQUEST and timer.time == sim.clock.now:
        return last
    position = last - 1
    while _are_tied(sim, position, last):
        if _turn(sim, position) < _turn(sim, best):
            best = position
        position -= 1
    return best


@inlined
def _turn(sim: State, position: int) -> tuple[float, int, int, int]:
    slot = _slot_at(sim, position)
    timer = sim.timers[slot]
    return timer.time, timer.rank, timer.sequence, slot
