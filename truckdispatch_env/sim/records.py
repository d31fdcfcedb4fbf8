"""The rows of the simulator's tables. Rows refer to each other by index, or by NONE."""

from __future__ import annotations

from enum import IntEnum
from typing import Any

import numpy as np

INDEX, COUNT, SECONDS, NUMBER, FLAG = np.int32, np.int32, np.float64, np.float64, np.bool_
SHORT_INDEX = np.int16  # a place, a QC, a truck, a horizon, a stage or a leg
NEVER = np.inf


def record(**fields: type) -> np.dtype:
    return np.dtype((np.record, np.dtype(list(fields.items()), align=True)), align=True)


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

RULES = record(
    makespan_weight=NUMBER,
    travel_weight=NUMBER,
    travel_spread=NUMBER,
    seconds_per_metre=NUMBER,
    gantry_speed=NUMBER,
    slowdown_factor=NUMBER,
    slowdown_radius=NUMBER,
    h1_horizon=INDEX,
    reorder_sources=FLAG,
    direct=FLAG,  # whether an action is a QC, rather than a heuristic
)

CLOCK = record(
    now=SECONDS,
    noise_key=np.uint64,
    cost=NUMBER,  # weighted idle time and empty travel since the last step
    empty_travel=SECONDS,
    loaded_travel=SECONDS,
    requester=INDEX,  # the truck that waits for a decision; NONE once all work is done
    next_event=INDEX,
    timers=COUNT,  # that are running
    work_to_finish=COUNT,  # with the WIs that are not released yet
    work_to_dispatch=COUNT,
    dispatches=COUNT,
    operations=COUNT,  # in the history
    active_quays=COUNT,  # those with released, unfinished work
    operating_quays=COUNT,
    deadheading=COUNT,
    open_work=COUNT,  # in the chains
    at_quay=COUNT,  # trucks at QCs
    at_yard=COUNT,  # trucks at yard cranes, outside trucks too
    picks_made_for=COUNT,  # the dispatch, counted from 1, that the next three were found for
    h1_pick=INDEX,
    h2_pick=INDEX,
    h3_pick=INDEX,
    lists_changed=FLAG,  # since the company's trucks were last shared out
)

# A customer of a crane is a truck's number, or the fleet size plus an outside truck's event.
PLACE = record(
    mean_seconds=SECONDS,
    spread=NUMBER,
    serving_since=SECONDS,
    down_until=SECONDS,
    slow_until=SECONDS,
    quay=INDEX,
    serving=INDEX,
    queue_front=INDEX,
    queue_back=INDEX,
    present=COUNT,  # waiting or being served
    inbound=COUNT,  # holding a WI that has yet to arrive here
)

POSITION = record(x=NUMBER, y=NUMBER, planned_x=NUMBER)

# A QC's open WIs are a chain in the order of service. The dispatched ones come first, unless a
# redirected truck has left a gap among them. The trucks of those before `next_work` are its line.
# The line and the stops are kept here so that a decision reads no row of the long table of WIs.
QUAY = record(
    mean_seconds=SECONDS,
    next_work=INDEX,  # the first without a truck; a QC that has one is a candidate
    last_work=INDEX,
    dispatched=COUNT,  # of the unfinished
    relocation=INDEX,  # an event that waits for the chain to be done
    place=SHORT_INDEX,
    next_source=SHORT_INDEX,
    next_second_source=SHORT_INDEX,
    next_destination=SHORT_INDEX,
    line_front=SHORT_INDEX,
    line_back=SHORT_INDEX,
)

# A truck is supply for this QC in `horizons[first_horizon:]`.
COUNTED = record(quay=SHORT_INDEX, first_horizon=SHORT_INDEX)

QUAY_ACCOUNT = record(
    active_since=SECONDS,
    makespan=SECONDS,
    working_time=SECONDS,
    need=NUMBER,  # trucks, as the company estimates it
    released=COUNT,  # unfinished WIs, with those that wait for a relocation
    share=COUNT,  # trucks that the company means it to have
    team=COUNT,  # trucks tied to it
)

TRUCK = record(
    reported_at=SECONDS,
    trip_seconds=SECONDS,
    detour_seconds=SECONDS,  # the part of a redirected trip that leads to `place`
    stalled_remaining=SECONDS,
    down_until=SECONDS,
    work=INDEX,
    operation=INDEX,  # its row in the history
    dispatch=INDEX,  # breaks ties between arrivals
    behind=INDEX,  # in a yard queue
    stage=SHORT_INDEX,
    place=SHORT_INDEX,  # where it is, or where its trip began
    target=SHORT_INDEX,
    quay=SHORT_INDEX,
    leg=SHORT_INDEX,
    second_stop=SHORT_INDEX,
    last_stop=SHORT_INDEX,
    team=SHORT_INDEX,  # its QC under the company's method
    swapped=FLAG,  # takes the second source first
)

TOTAL = record(supply=COUNT, demand=COUNT)

WORK = record(
    following=INDEX,
    work_list=INDEX,
    yard=SHORT_INDEX,  # a load's source, or a discharge's destination
    second_source=SHORT_INDEX,
    truck=SHORT_INDEX,
    is_load=FLAG,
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
    redirected=FLAG,
)

# The dtype and the number of dimensions of each table of a State. With none, it is one record.
# Those that every step reads come first, and lie together in memory. Those of plain numbers by QC
# or by truck are padded to whole vectors.
TABLES: dict[str, tuple[Any, int]] = {
    "rules": (RULES, 0),
    "clock": (CLOCK, 0),
    "horizons": (SECONDS, 1),  # the observation's windows and h1's, ascending
    "windows": (INDEX, 1),  # the observation's, as indices into `horizons`
    "totals": (TOTAL, 1),  # over the QCs, by horizon
    "quays": (QUAY, 1),
    "unfinished": (COUNT, 1),  # the length of each QC's chain
    "capacity": (COUNT, 2),  # operations that fit, by horizon and QC
    "supply": (COUNT, 2),  # by horizon and QC
    "arrivals": (SECONDS, 1),  # when each truck is expected at its QC
    "next_horizons": (SECONDS, 1),  # the longest in which it does not count as supply yet
    "counted": (COUNTED, 1),
    "line": (SHORT_INDEX, 1),  # for each truck, the next in its QC's line
    "next_loaded": (SECONDS, 1),  # the travel of each QC's next WI; NEVER if it has none
    "next_empty": (SECONDS, 1),  # and the requester's travel to it, while the heuristics pick
    "accounts": (QUAY_ACCOUNT, 1),
    "places": (PLACE, 1),
    "agenda": (NUMBER, 1),  # see timers.py
    "timers": (TIMER, 1),
    "trucks": (TRUCK, 1),
    "work": (WORK, 1),
    "reshuffles": (SECONDS, 1),  # by WI; empty if the scenario has none
    "travel": (SECONDS, 2),
    "planned_travel": (SECONDS, 2),  # before any QC relocated
    "positions": (POSITION, 1),
    "lists": (WORK_LIST, 1),
    "events": (EVENT, 1),
    "scratch": (INDEX, 1),
    "operations": (OPERATION, 1),  # by start
    "dispatches": (DISPATCH, 1),
}
HISTORY = ("operations", "dispatches")
"""The last tables. They are empty unless the episode's history is kept."""
