"""A vessel's turnaround: from the release of its first WI to the end of its last QC operation."""

from __future__ import annotations

from truckdispatch_env.sim._numba.compiler import inlined, internal
from truckdispatch_env.sim.records import NEVER
from truckdispatch_env.sim.state import State


@inlined
def release_for_vessel(sim: State, vessel_number: int) -> None:
    """One of a vessel's WIs is released."""
    vessel = sim.vessels[vessel_number]
    vessel.released += 1
    if vessel.released_at == NEVER:
        vessel.released_at = sim.clock.now
        sum_priorities(sim)


@inlined
def finish_for_vessel(sim: State, vessel_number: int) -> None:
    """A QC has served one of a vessel's WIs."""
    vessel = sim.vessels[vessel_number]
    vessel.released -= 1
    vessel.unfinished -= 1
    if not vessel.unfinished:
        vessel.turnaround = sim.clock.now - vessel.released_at
        sum_priorities(sim)


@internal
def sum_priorities(sim: State) -> None:
    """Summed anew, since adding and taking away fractions would leave a remainder."""
    sim.clock.vessel_priority = 0.0
    for vessel in sim.vessels:
        if vessel.released_at != NEVER and vessel.unfinished:
            sim.clock.vessel_priority += vessel.priority
