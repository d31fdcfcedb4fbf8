"""Holding: a dispatcher leaves a truck standing, though there is work for it."""

from __future__ import annotations

from truckdispatch_env.scenario.tables import NONE
from truckdispatch_env.sim._numba.compiler import internal
from truckdispatch_env.sim.cranes import next_at_quay
from truckdispatch_env.sim.state import State
from truckdispatch_env.sim.trucks import request_work


@internal
def may_hold(sim: State) -> bool:
    """Whether some other truck has a WI, so that the terminal does not stand still.

    After a redirect, all of those trucks may be waiting at the quay for a WI that has no truck.
    They do not count then, or an episode could be held for ever.
    """
    if sim.clock.busy_trucks > sim.clock.at_quay:
        return True
    for quay_number in range(len(sim.quays)):  # noqa: SIM110 - Numba has no any()
        if next_at_quay(sim, quay_number) != NONE:
            return True
    return False


@internal
def hold(sim: State, truck_number: int) -> None:
    """The truck stays where it is, and asks again after `hold_seconds`."""
    truck = sim.trucks[truck_number]
    truck.held_until = sim.clock.now + sim.rules.hold_seconds
    truck.holds += 1
    sim.clock.holds += 1
    request_work(sim, truck_number)
