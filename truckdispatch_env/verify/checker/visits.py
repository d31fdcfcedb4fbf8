"""A schedule's rows, laid out by WI, and the rules that hold for any schedule."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from truckdispatch_env.scenario.model import Scenario
from truckdispatch_env.scenario.noise import LEGS, Noise
from truckdispatch_env.scenario.tables import NONE, Kind
from truckdispatch_env.verify.checker.findings import Findings, Indices, Times, is_before

SOURCE, SECOND_SOURCE, DESTINATION = range(LEGS)


@dataclass(frozen=True)
class Visits:
    """The operations by WI, each WI's in the order in which its truck made them."""

    work: Indices
    leg: Indices
    truck: Indices
    crane: Indices
    arrive: Times
    start: Times
    end: Times
    first: Indices
    """For each WI, the row of its first visit."""
    last: Indices
    at_quay: Indices

    def loaded_trips(self, noise: Noise) -> tuple[Indices, Times]:
        """The rows that a loaded truck drives to from the row before, and those trips' noise."""
        rows = np.flatnonzero(self.work[1:] == self.work[:-1]) + 1
        stop = np.where(self.leg[rows] == DESTINATION, DESTINATION, SECOND_SOURCE)
        return rows, noise.trip_factors[self.work[rows], stop]

    def operation_seconds(self, scenario: Scenario, noise: Noise) -> Times:
        terminal, variation = scenario.terminal, noise.operation_variation[self.work, self.leg]
        return terminal.mean_seconds[self.crane] * (1 + terminal.spreads[self.crane] * variation)

    def describe(self, row: int, found: Findings) -> str:
        return f"{found.work(self.work[row])} at {found.place(self.crane[row])}"


def read_visits(scenario: Scenario, operations: NDArray[Any], found: Findings) -> Visits | None:
    """None if the rows are too wrong to be timed: a stop is missing, repeated or out of turn."""
    work = scenario.work
    _check_ranges(scenario, operations, found)
    if found.violations:
        return None
    planned = np.column_stack([work.source, work.second_source, work.destination]).ravel()
    slots = operations["work"].astype(np.intp) * LEGS + operations["leg"]
    done, needed = np.bincount(slots, minlength=len(planned)), planned != NONE
    found.flag(
        done != needed,
        lambda slot: (
            f"{found.work(slot // LEGS)} has {done[slot]} operations for its "
            f"{('source', 'second source', 'destination')[slot % LEGS]}, not {needed[slot]:d}"
        ),
    )
    if found.violations:
        return None

    rows = np.zeros(len(planned), np.intp)
    rows[slots] = np.arange(len(slots))
    if scenario.settings.reorder_sources:
        two = np.flatnonzero(work.second_source != NONE) * LEGS
        swapped = two[operations["start"][rows[two + 1]] < operations["start"][rows[two]]]
        rows[swapped], rows[swapped + 1] = rows[swapped + 1], rows[swapped]
    rows = rows[needed]
    ordered = operations.take(rows)
    last = needed.cumsum()[DESTINATION::LEGS] - 1
    first = np.append(0, last[:-1] + 1)
    visits = Visits(
        **{name: ordered[name].astype(np.intp) for name in ("work", "leg", "truck", "crane")},
        **{name: ordered[name].copy() for name in ("arrive", "start", "end")},
        first=first,
        last=last,
        at_quay=np.where(scenario.is_load, last, first),
    )
    _check_stops(scenario, visits, planned[slots[rows]], found)
    return None if found.violations else visits


def _check_ranges(scenario: Scenario, operations: NDArray[Any], found: Findings) -> None:
    for name, count in (
        ("work", len(scenario.work)),
        ("leg", LEGS),
        ("truck", scenario.settings.trucks),
        ("crane", len(scenario.terminal.names)),
    ):
        check_indices(operations, "operation", name, count, found)
    arrive, start, end = (operations[name] for name in ("arrive", "start", "end"))
    found.flag(~np.isfinite(arrive + start + end), lambda row: f"operation {row} lacks a time")


def check_indices(table: NDArray[Any], noun: str, name: str, count: int, found: Findings) -> None:
    values = table[name].copy()
    found.flag(
        (values < 0) | (values >= count),
        lambda row: f"{noun} {row} has the unknown {name} {values[row]}",
    )


def _check_stops(scenario: Scenario, visits: Visits, planned: Indices, found: Findings) -> None:
    # A handover can change the QC, so which QC is right is a question about the plan.
    is_quay = scenario.terminal.kinds == Kind.QUAY.value
    found.flag(
        (visits.crane != planned) & ~(is_quay[visits.crane] & is_quay[planned]),
        lambda row: f"{visits.describe(row, found)} belongs at {found.place(planned[row])}",
    )
    found.flag(
        visits.truck != visits.truck[visits.first][visits.work],
        lambda row: f"{visits.describe(row, found)} is on another truck than at its first stop",
    )
    found.flag(
        is_before(visits.start, visits.arrive),
        lambda row: f"{visits.describe(row, found)} starts before its truck arrives",
    )
    found.flag(
        (visits.work[1:] == visits.work[:-1]) & is_before(visits.arrive[1:], visits.end[:-1]),
        lambda row: f"{visits.describe(row + 1, found)} arrives before its earlier stop has ended",
    )


def grouped(owner: Indices, order: Indices) -> Indices:
    """The rows by owner, and each owner's as in `order`."""
    owners = owner[order]
    narrow = owners.astype(np.min_scalar_type(owners.max()))  # which NumPy sorts far quicker
    return order[narrow.argsort(kind="stable")]


def previous_of(owner: Indices, order: Indices) -> Indices:
    """For each row, the one before it in `order` that has the same owner, or NONE."""
    order = grouped(owner, order)
    previous, owners = np.full(len(owner), NONE), owner[order]
    previous[order[1:]] = np.where(owners[1:] == owners[:-1], order[:-1], NONE)
    return previous


def crane_free_at(scenario: Scenario, place: Indices, queue: Indices, end: Times) -> Times:
    """For each operation, when a crane came free for it. `queue` has the rows by place and turn.

    Where there are c cranes, the n-th operation can start once n - c have ended.
    """
    places, ends = place[queue], end[grouped(place, end.argsort())]
    freeing = np.arange(len(queue)) - scenario.terminal.cranes[places]
    free_at, known = np.empty(len(queue)), np.maximum(freeing, 0)
    free_at[queue] = np.where((freeing >= 0) & (places[known] == places), ends[known], 0.0)
    return free_at
