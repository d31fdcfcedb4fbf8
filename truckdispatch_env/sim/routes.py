"""The stops of a WI, and the nominal travel between them."""

from __future__ import annotations

from truckdispatch_env.scenario.tables import NONE
from truckdispatch_env.sim._numba.compiler import either, inlined
from truckdispatch_env.sim.state import State


@inlined
def listed_stops(sim: State, quay_number: int, work_number: int) -> tuple[int, int, int]:
    """Source, second source (or NONE) and destination."""
    work, quay_place = sim.work[work_number], sim.quays[quay_number].place
    source = either(work.is_load, work.yard, quay_place)
    return source, work.second_source, either(work.is_load, quay_place, work.yard)


@inlined
def loaded_travel(sim: State, first: int, second: int, last: int) -> float:
    if second == NONE:
        return sim.travel[first, last]
    return sim.travel[first, second] + sim.travel[second, last]


@inlined
def stops_from(sim: State, origin: int, quay_number: int) -> tuple[int, int, int]:
    """The stops of a QC's next WI, in the order that a truck from `origin` visits them."""
    quay = sim.quays[quay_number]
    first, second, last = quay.next_source, quay.next_second_source, quay.next_destination
    if sim.rules.reorder_sources and second != NONE:
        listed = sim.travel[origin, first] + loaded_travel(sim, first, second, last)
        swapped = sim.travel[origin, second] + loaded_travel(sim, second, first, last)
        if swapped < listed:
            return second, first, last
    return first, second, last


@inlined
def travel_for(sim: State, origin: int, quay_number: int) -> tuple[float, float]:
    """The empty and the loaded travel of a QC's next WI, for a truck at `origin`."""
    if sim.rules.reorder_sources:
        first, second, last = stops_from(sim, origin, quay_number)
        return sim.travel[origin, first], loaded_travel(sim, first, second, last)
    return sim.travel[origin, sim.quays[quay_number].next_source], sim.next_loaded[quay_number]
