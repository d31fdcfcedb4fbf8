"""The tables in which `observation` works out what a dispatcher can expect. No rule reads them.

They lie in the State, so that a step allocates nothing. The public ones are a Situation's, and
docs/situation.md says what their fields mean.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from truckdispatch_env.sim.fields import COUNT, FLAG, INDEX, SECONDS, SHORT_INDEX, record

WORK_IN_VIEW = 4
"""How many of each QC's undispatched WIs are looked at."""

FORECAST = record(
    round_trip=SECONDS,  # of a typical WI, without waiting
    quay_seconds=SECONDS,  # the QCs' mean
    seconds_per_work=SECONDS,  # that the fleet or the busiest block needs, at the first request
    empty_ahead=SECONDS,  # these four are summed over the trucks
    held_ahead=SECONDS,
    yard_wait_ahead=SECONDS,
    quay_wait_ahead=SECONDS,
    made_for=COUNT,  # the request
)

# What says "noted" is kept from step to step, by observation/notes.py.
TRUCK_FORECAST = record(
    due=SECONDS,  # noted: at its next stop or, without a WI, when it can ask for one
    onward=SECONDS,  # noted: from leaving its block to its QC, or the other way; 0 after the QC
    quay_seconds=SECONDS,  # noted: the mean of the QC's operation, if that is ahead
    at_yard=SECONDS,
    block_ready_after=SECONDS,  # when its block can start on the truck behind it
    at_quay=SECONDS,
    free_at=SECONDS,
    next_at_block=SHORT_INDEX,
    free_place=SHORT_INDEX,  # noted, as are the rest
    block=SHORT_INDEX,  # that it is driving to, if any
    is_deadheading=FLAG,
    awaits_discharge=FLAG,
)

BLOCK_FORECAST = record(
    ready=SECONDS,  # when it can start on a truck that is not there yet
    ready_later=SECONDS,  # the same after the expected trucks that a pass has served so far
    pace=SECONDS,  # its mean over its number of cranes
    first_expected=INDEX,
)

# A note on one of a QC's next undispatched WIs. Past the last of them, `yard` is NONE.
UPCOMING = record(to_quay=SECONDS, yard=SHORT_INDEX, vessel=SHORT_INDEX, is_load=FLAG)

# A candidate's next WI for the requesting truck, in seconds from now. The Situation's candidates
# and the features `full` say what most of the fields mean.
OFFER = record(
    empty_travel=SECONDS,
    loaded_travel=SECONDS,
    needed_in=SECONDS,
    early_by=SECONDS,
    queue_wait=SECONDS,
    delay_to_others=SECONDS,
    free_in=SECONDS,
    quay=INDEX,
    source=INDEX,
    destination=INDEX,
    block=INDEX,
    vessel=INDEX,
    is_load=FLAG,
)

CANDIDATE = record(
    quay_crane=np.int64,
    source=np.int64,
    destination=np.int64,
    yard_crane=np.int64,
    vessel=np.int64,
    difference=np.int64,
    work_left=np.int64,
    trucks_sent=np.int64,
    yard_queue=np.int64,
    empty_travel=SECONDS,
    loaded_travel=SECONDS,
    runs_dry_in=SECONDS,
    slack=SECONDS,
    yard_wait=SECONDS,
    needed_in=SECONDS,
    early_by=SECONDS,
    queue_wait=SECONDS,
    delay_to_others=SECONDS,
    free_in=SECONDS,
    is_load=FLAG,
)

KNOWN_TRUCK = record(
    place=np.int64,
    work=np.int64,
    quay_crane=np.int64,
    free_place=np.int64,
    free_in=SECONDS,
    is_stopped=FLAG,
)

KNOWN_QUAY_CRANE = record(
    place=np.int64,
    work_left=np.int64,
    trucks_sent=np.int64,
    queue=np.int64,
    supply=np.int64,
    demand=np.int64,
    mean_seconds=SECONDS,
    needed_in=SECONDS,
    is_stopped=FLAG,
)

KNOWN_YARD_CRANE = record(
    place=np.int64,
    cranes=np.int64,
    queue=np.int64,
    inbound=np.int64,
    work_left=np.int64,
    mean_seconds=SECONDS,
    free_in=SECONDS,
    is_stopped=FLAG,
)

KNOWN_WORK = record(
    number=np.int64,
    quay_crane=np.int64,
    source=np.int64,
    second_source=np.int64,
    destination=np.int64,
    yard_crane=np.int64,
    vessel=np.int64,
    truck=np.int64,
    loaded_travel=SECONDS,
    is_load=FLAG,
)

# A step of `TruckDispatchFull-v0` uses all of these. observation/rivals.py explains the lots.
ESTIMATES: dict[str, tuple[Any, int]] = {
    "truck_forecasts": (TRUCK_FORECAST, 1),  # with a spare row: see observation/block_queues.py
    "block_forecasts": (BLOCK_FORECAST, 1),  # by place
    "needed_at": (SECONDS, 1),  # when each QC can start on its next undispatched WI
    "upcoming": (UPCOMING, 2),  # by QC
    "offers": (OFFER, 1),
    "blocks": (INDEX, 1),  # their places
    "listed": (INDEX, 1),  # the trucks or blocks that a pass has picked out
    "discharges": (INDEX, 1),  # trucks
    "longest_lists": (np.float32, 1),  # by vessel: the most `list_seconds` among its QCs
    "vessel_seconds": (np.float32, 1),  # the same by QC
    "list_seconds": (np.float32, 1),  # each QC's undispatched work
    "list_ranks": (COUNT, 1),  # how many QCs have less of it
    "vessel_ranks": (COUNT, 1),
    "list_lengths": (COUNT, 1),
    "lot_sources": (INDEX, 1),
    "lot_due_in": (np.float32, 1),
    "lot_costs": (np.float32, 1),  # the part that is the same for every truck
    "lot_own_travel": (np.float32, 1),
    "lot_rival_travel": (np.float32, 1),
    "lot_savings": (np.float32, 1),  # the most that any rival would save
    "lot_prices": (np.float32, 1),
    "lot_totals": (np.float32, 1),  # cost and price, for one truck
}

SITUATION: dict[str, tuple[Any, int]] = {
    "candidates": (CANDIDATE, 1),
    "known_trucks": (KNOWN_TRUCK, 1),
    "known_quay_cranes": (KNOWN_QUAY_CRANE, 1),
    "known_yard_cranes": (KNOWN_YARD_CRANE, 1),
    "next_work": (KNOWN_WORK, 1),
    "yard_numbers": (INDEX, 1),  # by place
}
