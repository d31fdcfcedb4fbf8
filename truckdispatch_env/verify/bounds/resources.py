"""What the QCs share, the fleet and the yard blocks, and what each WI claims of them."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from truckdispatch_env.scenario.tables import NONE
from truckdispatch_env.verify.bounds.empty_travel import EmptyTravel
from truckdispatch_env.verify.bounds.quay import Alone
from truckdispatch_env.verify.bounds.relaxation import Indices, Relaxation, Seconds


class Claims(NamedTuple):
    """Each claim holds one unit of a resource for `seconds`.

    It must be over by `due`, or as much later as its QC finishes later than it would alone.
    """

    resource: Indices
    quay: Indices
    seconds: Seconds
    due: Seconds
    units: NDArray[np.float64]
    """By resource."""
    opens: Seconds
    """By resource: the time from which it can be used."""


def list_claims(work: Relaxation, empty: EmptyTravel, at_source: Seconds, alone: Alone) -> Claims:
    """Resource 0 is the fleet. Then come the blocks for loads, and again for all work."""
    places, trucks = len(work.travel), work.scenario.settings.trucks
    pickups, drop_offs = work.pickups, work.drop_offs
    truck_seconds, truck_due = _truck_claims(work, empty, alone)
    pickup_due = (alone.due - work.quay_seconds)[pickups.work] - pickups.lead
    first_pickup = np.full(places, at_source.max())
    np.minimum.at(first_pickup, pickups.crane, at_source[pickups.work])

    # A QC does not wait for a drop-off, but no more can be outstanding than there are trucks.
    longest = np.zeros(places)
    np.maximum.at(longest, drop_offs.crane, drop_offs.seconds)
    drop_off_due = alone.due[drop_offs.work] + drop_offs.seconds
    mixed = longest[pickups.crane] > 0

    cranes = work.scenario.terminal.cranes.astype(float)
    groups = (
        (np.zeros(len(truck_due), np.intp), alone.quay, truck_seconds, truck_due),
        (1 + pickups.crane, alone.quay[pickups.work], pickups.seconds, pickup_due),
        (1 + places + drop_offs.crane, alone.quay[drop_offs.work], drop_offs.seconds, drop_off_due),
        (
            1 + places + pickups.crane[mixed],
            alone.quay[pickups.work[mixed]],
            pickups.seconds[mixed],
            pickup_due[mixed],
        ),
    )
    resource, quay, seconds, due = map(np.concatenate, zip(*groups, strict=True))
    kept = (quay != NONE) & (seconds > 0)
    return Claims(
        resource[kept],
        quay[kept],
        seconds[kept],
        due[kept],
        units=np.concatenate([[trucks], cranes, cranes]),
        opens=np.concatenate([[0.0], first_pickup, -trucks * longest / cranes]),
    )


def _truck_claims(work: Relaxation, empty: EmptyTravel, alone: Alone) -> tuple[Seconds, Seconds]:
    """A WI holds its truck from `reaching` before its first stop to `leaving` after its last.

    On one truck these spans never overlap, and the first begins at time 0 or later.
    """
    scenario = work.scenario
    busy = work.approach + work.quay_seconds + work.onward
    leaving = empty.leaving[scenario.work.destination]
    driving = empty.reaching + leaving
    # Prices scaled towards 0 stay valid, and this way no span is negative.
    scale = 1 / max(1.0, (-driving / busy).max())
    after = scale * (leaving - empty.leaving[scenario.starts].min())
    return busy + scale * driving, alone.due + work.onward + after
