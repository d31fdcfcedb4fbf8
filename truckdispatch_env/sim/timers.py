"""Whose timer is which: one slot for each truck, one for each crane, and one for the events."""

from __future__ import annotations

from truckdispatch_env.sim._numba.agenda import set_timer
from truckdispatch_env.sim._numba.compiler import inlined
from truckdispatch_env.sim.records import ENDING
from truckdispatch_env.sim.state import State


@inlined
def crane_slot(sim: State, crane_number: int) -> int:
    """A truck's slot is its number, and the cranes' come after.

    A crane borrows the slot of the truck that it serves, so that few slots are in use.
    """
    serving = sim.cranes[crane_number].serving
    return serving if 0 <= serving < len(sim.trucks) else len(sim.trucks) + crane_number


@inlined
def events_slot(sim: State) -> int:
    return len(sim.trucks) + len(sim.cranes)


@inlined
def set_crane_timer(sim: State, crane_number: int, time: float) -> None:
    """The end of a crane's operation or, if it serves nobody, of its repair or move."""
    set_timer(sim, crane_slot(sim, crane_number), time, ENDING, 1 + sim.cranes[crane_number].place)
