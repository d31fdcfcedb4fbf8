"""What happens next: one timer for each truck, one for each place, and one for the events.

The timers are the leaves of a tournament tree, whose root is the earliest. Unlike a heap's, any
of them can be moved or cleared, which is what breakdowns and redirects need.
"""

from __future__ import annotations

from truckdispatch_env.core.compiler import inlined
from truckdispatch_env.core.records import NEVER
from truckdispatch_env.core.state import State

# The order of timers at one instant.
ENDING, DISRUPTION, ARRIVAL, REQUEST = (rank << 60 for rank in range(4))

_ROOT = 1
_SLOT_BITS = 16


@inlined
def crane_slot(sim: State, place_number: int) -> int:
    """A truck's slot is its number, and the places' come after.

    A crane borrows the slot of the truck that it serves, which saves moving a timer twice.
    """
    serving = sim.places[place_number].serving
    return serving if 0 <= serving < len(sim.trucks) else len(sim.trucks) + place_number


@inlined
def events_slot(sim: State) -> int:
    return len(sim.trucks) + len(sim.places)


@inlined
def set_timer(sim: State, slot: int, time: float, rank: int, sequence: int) -> None:
    """Within one instant and rank, the lower `sequence` goes first, then the lower slot."""
    timers = sim.timers
    order = rank | (int(sequence) << _SLOT_BITS) | int(slot)
    node = len(timers) // 2 + slot
    while node > _ROOT:
        timers[node].time, timers[node].order = time, order
        rival = timers[node ^ 1]
        if (rival.time == time) & (time != NEVER):
            order = min(order, rival.order)
        else:
            # Without a branch, since who wins is a coin toss to the processor.
            order ^= (order ^ rival.order) & -int(rival.time < time)
            time = min(time, rival.time)
        node >>= 1
    timers[_ROOT].time, timers[_ROOT].order = time, order


@inlined
def set_crane_timer(sim: State, place_number: int, time: float) -> None:
    """The end of a crane's operation or, if it serves nobody, of its repair or move."""
    set_timer(sim, crane_slot(sim, place_number), time, ENDING, 1 + place_number)


@inlined
def clear_timer(sim: State, slot: int) -> None:
    set_timer(sim, slot, NEVER, REQUEST, 0)


@inlined
def due_time(sim: State, slot: int) -> float:
    return sim.timers[len(sim.timers) // 2 + slot].time


@inlined
def earliest(sim: State) -> tuple[float, int]:
    """The time and the slot of the next timer."""
    root = sim.timers[_ROOT]
    return root.time, root.order & ((1 << _SLOT_BITS) - 1)
