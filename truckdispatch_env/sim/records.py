"""The rows of the simulator's tables. Rows refer to each other by index, or by NONE."""

from __future__ import annotations

from enum import IntEnum
from typing import Any

import numpy as np

from truckdispatch_env.sim.estimates import ESTIMATES, FORECAST, SITUATION
from truckdispatch_env.sim.fields import COUNT, FLAG, INDEX, NUMBER, SECONDS, SHORT_INDEX, record

NEVER = np.inf
HOLD = -2
"""The decision to leave a truck standing for a while, in place of a QC's number."""


class Stage(IntEnum):
    """What a truck is doing."""

    PARKED = 0
    REQUESTING = 1
    DRIVING = 2
    STALLED = 3  # broken down on the road
    AT_CRANE = 4


class ListStage(IntEnum):
    PLANNED = 0  # no agent knows of it yet
    WAITING = 1  # released, but its QC has to relocate first
    OPEN = 2


FIRST, SECOND, LAST = range(3)
"""A WI's legs. Each is a trip to a crane, then an operation."""

ENDING, DISRUPTION, ARRIVAL, REQUEST = range(4)
"""The ranks: the order of timers at one instant."""

RULES = record(
    makespan_weight=NUMBER,
    travel_weight=NUMBER,
    vessel_weight=NUMBER,
    hold_seconds=SECONDS,
    travel_spread=NUMBER,
    seconds_per_metre=NUMBER,
    gantry_speed=NUMBER,
    slowdown_factor=NUMBER,
    slowdown_radius=NUMBER,
    order_window=COUNT,
    h1_horizon=INDEX,
    reorder_sources=FLAG,
)

CLOCK = record(
    now=SECONDS,
    noise_key=np.uint64,
    vessel_priority=NUMBER,  # summed over the vessels whose turnaround is running
    empty_travel=SECONDS,
    loaded_travel=SECONDS,
    requester=INDEX,  # the truck that waits for a decision; NONE once all work is done
    requests=COUNT,  # that were put to the dispatcher, with the present one
    next_event=INDEX,
    timers=COUNT,  # that are running
    work_to_finish=COUNT,  # with the WIs that are not released yet
    work_to_dispatch=COUNT,
    dispatches=COUNT,
    holds=COUNT,
    fallbacks=COUNT,  # decisions in which h1 stood in for an answer that was not allowed
    busy_trucks=COUNT,  # those with a WI
    operations=COUNT,  # in the history
    active_quays=COUNT,  # those with released, unfinished work
    operating_quays=COUNT,
    deadheading=COUNT,
    open_work=COUNT,  # over the QCs' orders of work
    at_quay=COUNT,  # trucks at QCs
    at_yard=COUNT,  # trucks at yard cranes, outside trucks too
    supply_counted_for=COUNT,  # the request
    picks_made_for=COUNT,  # the request that the next three were found for
    h1_pick=INDEX,
    h2_pick=INDEX,
    h3_pick=INDEX,
    lists_changed=FLAG,  # since the company's trucks were last shared out
)

# What has accrued since the last decision: the objective less the QCs' working time, and its parts.
ACCRUED = record(cost=NUMBER, idle_time=SECONDS, empty_travel=SECONDS, vessel_time=SECONDS)

# The env that plays this State.
ENV = record(
    advance=NUMBER,  # what its dense reward has paid ahead of time
    fetch_from=np.intp,  # see _numba/prefetching.py
    fetch_to=np.intp,
    features=INDEX,
    hold_action=INDEX,
    direct=FLAG,
    dense=FLAG,
)

# A customer of a crane is a truck's number, or the fleet size plus an outside truck's event.
PLACE = record(
    mean_seconds=SECONDS,
    spread=NUMBER,
    down_until=SECONDS,
    slow_until=SECONDS,
    quay=INDEX,
    cranes=COUNT,
    queue_front=INDEX,
    queue_back=INDEX,
    present=COUNT,  # waiting or being served
    inbound=COUNT,  # holding a WI that has yet to arrive here
    undispatched=COUNT,  # open WIs without a truck whose first yard operation is here
)

# A place's first crane has the place's number. A block's other cranes come after all of those.
CRANE = record(serving_since=SECONDS, serving=INDEX, place=SHORT_INDEX, next_in_block=SHORT_INDEX)

POSITION = record(x=NUMBER, y=NUMBER, planned_x=NUMBER)

# A QC's open WIs are linked in its order of work. The dispatched ones come first, unless a
# redirected truck has left a gap among them. The trucks of those before `next_work` are its line.
# The line and the stops are kept here so that a decision reads no row of the long table of WIs.
QUAY = record(
    mean_seconds=SECONDS,
    next_work=INDEX,  # the first without a truck; a QC that has one is a candidate
    last_work=INDEX,
    dispatched=COUNT,  # of the unfinished
    relocation=INDEX,  # an event that waits for the open WIs to be done
    place=SHORT_INDEX,
    next_source=SHORT_INDEX,
    next_second_source=SHORT_INDEX,
    next_destination=SHORT_INDEX,
    line_front=SHORT_INDEX,
    line_back=SHORT_INDEX,
    has_news=FLAG,  # see observation/notes.py
)

QUAY_ACCOUNT = record(
    active_since=SECONDS,
    makespan=SECONDS,
    working_time=SECONDS,
    need=NUMBER,  # trucks, as the company estimates it
    released=COUNT,  # unfinished WIs, with those that wait for a relocation
    turns=COUNT,  # places in its order of work, with those of the WIs already served
    last_turn_taken=INDEX,  # the latest of those that a WI was served from ahead of its turn
    share=COUNT,  # trucks that the company means it to have
    team=COUNT,  # trucks tied to it
)

TRUCK = record(
    reported_at=SECONDS,
    trip_seconds=SECONDS,
    detour_seconds=SECONDS,  # the part of a redirected trip that leads to `place`
    stalled_remaining=SECONDS,
    down_until=SECONDS,
    held_until=SECONDS,
    work=INDEX,
    operation=INDEX,  # its row in the history
    dispatch=INDEX,  # breaks ties between arrivals
    behind=INDEX,  # in a yard queue
    holds=COUNT,  # since its last dispatch
    stage=SHORT_INDEX,
    place=SHORT_INDEX,  # where it is, or where its trip began
    target=SHORT_INDEX,
    quay=SHORT_INDEX,
    crane=SHORT_INDEX,  # that serves it
    vessel=SHORT_INDEX,
    leg=SHORT_INDEX,
    second_stop=SHORT_INDEX,
    last_stop=SHORT_INDEX,
    team=SHORT_INDEX,  # its QC under the company's method
    swapped=FLAG,  # takes the second source first
)

TOTAL = record(supply=COUNT, demand=COUNT)

WORK = record(
    following=INDEX,
    yard=SHORT_INDEX,  # a load's source, or a discharge's destination
    second_source=SHORT_INDEX,
    truck=SHORT_INDEX,
    vessel=SHORT_INDEX,
    is_load=FLAG,
)

# What few steps read of a WI. `turn` is its place in its QC's order of work.
LISTING = record(work_list=INDEX, turn=INDEX)

VESSEL = record(
    priority=NUMBER,
    released_at=SECONDS,  # its earliest WI; NEVER before that
    turnaround=SECONDS,  # once it is known
    unfinished=COUNT,
    released=COUNT,  # of the unfinished
)

WORK_LIST = record(released_at=SECONDS, quay=INDEX, first_work=INDEX, length=COUNT, stage=INDEX)

# `start` and `end` say when it took effect, and stay NaN if it did not.
EVENT = record(
    time=SECONDS, value=NUMBER, start=SECONDS, end=SECONDS, kind=INDEX, target=INDEX, behind=INDEX
)

TIMER = record(time=SECONDS, rank=INDEX, sequence=INDEX)  # NEVER unless it is running

AGENDA_MARGIN = 8
"""The agenda begins with this many keys of NEVER: a cache line, so that its vectors are aligned."""

# `end` is NaN until it has ended.
OPERATION = record(
    work=INDEX, leg=INDEX, truck=INDEX, crane=INDEX, arrive=SECONDS, start=SECONDS, end=SECONDS
)

DISPATCH = record(
    time=SECONDS,
    detour_seconds=SECONDS,
    truck=INDEX,
    work=INDEX,
    quay_crane=INDEX,
    origin=INDEX,
    heuristic=INDEX,
    holds=COUNT,
    redirected=FLAG,
)

# The dtype and the number of dimensions of each table of a State. With none, it is one record.
# Those that every step reads come first, and lie together in memory. Those of plain numbers by QC
# or by truck are padded to whole vectors.
TABLES: dict[str, tuple[Any, int]] = {
    "rules": (RULES, 0),
    "clock": (CLOCK, 0),
    "accrued": (ACCRUED, 0),
    "env": (ENV, 0),
    "forecast": (FORECAST, 0),
    "horizons": (SECONDS, 1),  # the observation's windows and h1's, ascending
    "windows": (INDEX, 1),  # the observation's, as indices into `horizons`
    "totals": (TOTAL, 1),  # over the QCs, by horizon
    "quays": (QUAY, 1),
    "unfinished": (COUNT, 1),  # each QC's open WIs
    "capacity": (COUNT, 2),  # operations that fit, by horizon and QC
    "supply": (COUNT, 2),  # by horizon and QC, as `count_supply` last found it
    "arrivals": (SECONDS, 1),  # when each truck is expected at its QC
    "sent_trucks": (np.uint32, 2),  # for each QC, the set of trucks whose `quay` it is
    "line": (SHORT_INDEX, 1),  # for each truck, the next in its QC's line
    "is_at_quay": (FLAG, 1),  # for each truck
    "has_news": (np.int8, 1),  # for each truck: see observation/notes.py
    "next_loaded": (SECONDS, 1),  # the travel of each QC's next WI; NEVER if it has none
    "to_source": (SECONDS, 1),  # and the requester's travel to it, while the heuristics pick
    "vessels": (VESSEL, 1),
    "accounts": (QUAY_ACCOUNT, 1),
    "places": (PLACE, 1),
    "cranes": (CRANE, 1),
    "agenda": (NUMBER, 1),  # see _numba/agenda.py
    **ESTIMATES,
    "timers": (TIMER, 1),
    "trucks": (TRUCK, 1),
    "work": (WORK, 1),
    "listings": (LISTING, 1),
    "reshuffles": (SECONDS, 1),  # by WI; empty if the scenario has none
    "travel": (SECONDS, 2),
    "planned_travel": (SECONDS, 2),  # before any QC relocated
    "positions": (POSITION, 1),
    "lists": (WORK_LIST, 1),
    "events": (EVENT, 1),
    "scratch": (INDEX, 1),
    **SITUATION,
    "operations": (OPERATION, 1),  # by start
    "dispatches": (DISPATCH, 1),
}
HISTORY = ("operations", "dispatches")
"""The last tables. They are empty unless the episode's history is kept."""
