"""The decision of `assignment`: list the WIs under the caps, list the trucks, price, and solve.

Only the asking truck's part of the solution is carried out. The next request solves afresh.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from truckdispatch_agents.assignment.solver import COLUMN, assign
from truckdispatch_agents.kernels import Vector
from truckdispatch_agents.terms import NONE
from truckdispatch_env import HOLD
from truckdispatch_env.authoring import inlined, jit

MAX_TRUCKS = 12
"""In one assignment, so that a large fleet takes no longer to solve."""
SCARCE, AMPLE = 0.7, 1.5
"""The fleet, over what would keep every candidate busy. Between the two, settings are blended."""


class Settings(NamedTuple):
    """Costs are in seconds of empty travel."""

    early: float
    """The cost of each second that the truck would wait for the QC."""
    late: float
    """The cost of each second that the QC would wait for the truck."""
    urgency: float
    """The cost of each second until the WI is due, so that urgent ones go first."""
    yard_wait: float
    """The cost of each second that the truck would wait at the block."""
    yard_delay: float
    """The cost of each second that it would make others wait there."""
    long_list: float
    """The cost of serving the QC with the most work left, and not that with the least."""
    hold: float
    """The cost of holding the asking truck, and leaving the work to another."""
    quay_cap: float
    """The trucks that a QC may have, beyond those that keep it busy for a round trip."""
    block_cap: float
    """The trucks for each of its cranes that a load may find ahead of it at a block."""
    horizon: float
    """The seconds within which a truck must come free to take part."""


_SETTINGS = np.dtype([(name, np.float32) for name in Settings._fields])
_JOB = np.dtype(
    [
        ("quay_crane", np.int64),
        ("source", np.int64),
        ("due_in", np.float64),  # until a truck must reach the source, or the QC will wait
        ("cost", np.float64),  # the part that is the same for every truck
        ("is_next", np.bool_),  # in its QC's list
    ],
    align=True,
)
"""A WI that takes part."""
_ASKING = 0
"""The asking truck's row of costs."""


@jit
def decide(situation: Any, parameters: Vector) -> int:
    """The kernel. `parameters` are the Settings for a scarce fleet, then those for an ample one."""
    stored = parameters.view(_SETTINGS)
    settings = _blend(stored[0], stored[1], _scarcity(situation))

    jobs = np.empty(len(situation.next_work), _JOB)
    job_count = _list_jobs(situation, settings, jobs)
    if job_count == 0:
        return HOLD
    trucks = np.empty(MAX_TRUCKS, np.int64)
    truck_count = _list_trucks(situation, settings, trucks)
    if not situation.may_hold:
        truck_count = min(truck_count, job_count)

    # Each truck too many needs a column that stands for no work.
    columns = np.empty(max(job_count, truck_count), COLUMN)
    costs = np.empty((truck_count, len(columns)), np.float64)
    _price(situation, settings, trucks, jobs, job_count, costs)
    assign(costs, columns)
    return _decision(jobs, job_count, columns)


@inlined
def _scarcity(situation: Any) -> float:
    """From 0 for an ample fleet to 1 for a scarce one."""
    needed = 0.0
    for work in situation.next_work:
        round_trip = 2 * work.loaded_travel + situation.yard_cranes[work.yard_crane].mean_seconds
        needed += 1 + round_trip / situation.quay_cranes[work.quay_crane].mean_seconds
    needed *= len(situation.candidates) / len(situation.next_work)
    return min(1.0, max(0.0, (AMPLE - len(situation.trucks) / needed) / (AMPLE - SCARCE)))


@inlined
def _blend(scarce: Any, ample: Any, scarcity: float) -> Settings:
    return Settings(
        early=ample.early + scarcity * (scarce.early - ample.early),
        late=ample.late + scarcity * (scarce.late - ample.late),
        urgency=ample.urgency + scarcity * (scarce.urgency - ample.urgency),
        yard_wait=ample.yard_wait + scarcity * (scarce.yard_wait - ample.yard_wait),
        yard_delay=ample.yard_delay + scarcity * (scarce.yard_delay - ample.yard_delay),
        long_list=ample.long_list + scarcity * (scarce.long_list - ample.long_list),
        hold=ample.hold + scarcity * (scarce.hold - ample.hold),
        quay_cap=ample.quay_cap + scarcity * (scarce.quay_cap - ample.quay_cap),
        block_cap=ample.block_cap + scarcity * (scarce.block_cap - ample.block_cap),
        horizon=ample.horizon + scarcity * (scarce.horizon - ample.horizon),
    )


@inlined
def _list_jobs(situation: Any, settings: Settings, jobs: NDArray[Any]) -> int:
    """Each QC's next WIs, up to the first over a cap. Caps yield where no truck may be held."""
    shortest, longest = np.inf, 0.0
    for candidate in situation.candidates:
        seconds = candidate.work_left * situation.quay_cranes[candidate.quay_crane].mean_seconds
        shortest, longest = min(shortest, seconds), max(longest, seconds)

    count, position, quay_number = 0, NONE, NONE
    needed_in, is_capped = 0.0, False
    for work in situation.next_work:
        quay, block = situation.quay_cranes[work.quay_crane], situation.yard_cranes[work.yard_crane]
        is_next = work.quay_crane != quay_number
        if is_next:
            position, quay_number = position + 1, work.quay_crane
            needed_in, is_capped = quay.needed_in, False
            candidate = situation.candidates[position]
            source, wait, delay = candidate.source, candidate.queue_wait, candidate.delay_to_others
        elif is_capped:
            continue
        else:
            source, wait, delay = work.source, _later_wait(work, quay, block, needed_in), 0.0

        lead = _lead_time(work, block, wait)
        due_in = needed_in - lead
        is_capped = situation.may_hold and (
            due_in - work.loaded_travel > settings.quay_cap * quay.mean_seconds
            or (work.is_load and wait > settings.block_cap * block.mean_seconds)
        )
        if not is_capped:
            list_length = (quay.work_left * quay.mean_seconds - shortest) / (longest - shortest + 1)
            job, count = jobs[count], count + 1
            job.quay_crane, job.source, job.is_next = quay_number, source, is_next
            job.due_in = due_in
            # A long wait for a load makes it due sooner, but must not draw more trucks to it.
            job.cost = (
                settings.urgency * (due_in + work.is_load * wait)
                + settings.yard_wait * wait
                + settings.yard_delay * delay
                + settings.long_list * list_length
            )
        needed_in = max(needed_in, lead + work.loaded_travel) + quay.mean_seconds
    return count


@inlined
def _lead_time(work: Any, block: Any, wait: float) -> float:
    """From a truck's arrival at the source to its arrival at the QC."""
    if not work.is_load:
        return 0.0
    return wait + block.mean_seconds * (1 + (work.second_source != NONE)) + work.loaded_travel


@inlined
def _later_wait(work: Any, quay: Any, block: Any, needed_in: float) -> float:
    """The wait at the block for a WI behind the next, of which the Situation has no forecast."""
    backlog = block.free_in + block.inbound * block.mean_seconds / block.cranes
    arrives_in = work.loaded_travel + (0.0 if work.is_load else needed_in + quay.mean_seconds)
    return max(0.0, backlog - arrives_in)


@inlined
def _list_trucks(situation: Any, settings: Settings, listed: NDArray[np.int64]) -> int:
    """The asking truck, then those that come free first."""
    trucks, limit = situation.trucks, settings.horizon
    listed[_ASKING], count = situation.truck, 1
    for number in range(len(trucks)):
        free_in = trucks[number].free_in
        if free_in >= limit or number == situation.truck or trucks[number].is_stopped:
            continue
        count = min(count + 1, len(listed))
        position = count - 1
        while position > 1 and trucks[listed[position - 1]].free_in > free_in:
            listed[position] = listed[position - 1]
            position -= 1
        listed[position] = number
        if count == len(listed):
            limit = trucks[listed[count - 1]].free_in
    return count


@inlined
def _price(
    situation: Any,
    settings: Settings,
    trucks: NDArray[np.int64],
    jobs: NDArray[Any],
    job_count: int,
    costs: NDArray[np.float64],
) -> None:
    """Fill in the cost of each truck (row) taking each WI (column), or none."""
    for row in range(len(costs)):
        truck, is_asking = situation.trucks[trucks[row]], row == _ASKING
        for column in range(job_count):
            job = jobs[column]
            empty_travel = situation.travel[truck.free_place, job.source]
            early_by = job.due_in - truck.free_in - empty_travel
            timing = max(settings.early * early_by, -settings.late * early_by)
            # WIs are dispatched in order, so the asking truck can take only a QC's next.
            is_allowed = job.is_next or not is_asking
            costs[row, column] = empty_travel + timing + job.cost if is_allowed else np.inf
        for column in range(job_count, costs.shape[1]):
            costs[row, column] = settings.hold * is_asking


@inlined
def _decision(jobs: NDArray[Any], job_count: int, columns: NDArray[Any]) -> int:
    for number in range(job_count):
        if columns[number].row == _ASKING:
            return jobs[number].quay_crane
    return HOLD
