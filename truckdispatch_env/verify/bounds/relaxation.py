"""An episode's least durations: what is left when every event turns out for the best."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from truckdispatch_env.scenario.model import Scenario
from truckdispatch_env.scenario.noise import Noise, draw_noise
from truckdispatch_env.scenario.tables import NONE, EventKind

Seconds = NDArray[np.float64]
Indices = NDArray[np.integer[Any]]

ROUNDING = 1e-9
"""The share given up so that rounding never lifts a tight bound above the objective."""

# A relocation holds lists back, so no order is assumed with one either.
_REORDERING = (EventKind.INTERRUPT, EventKind.POSTPONE, EventKind.ADVANCE, EventKind.RELOCATE)


class YardVisits(NamedTuple):
    work: Indices
    crane: Indices
    seconds: Seconds
    lead: Seconds
    """From the end of a load's yard operation to its arrival at the QC."""


@dataclass(frozen=True, eq=False)
class Relaxation:
    """Arrays are by WI, unless they say otherwise."""

    scenario: Scenario
    travel: Seconds
    """The least nominal time from each location to each."""
    first_stops: Indices
    """One row for each order in which a driver may take the sources."""
    empty_factor: NDArray[np.float64]
    redirects: int
    release: Seconds
    approach: Seconds
    """From the arrival at the first stop to the arrival at the QC. 0 for a discharge."""
    planned_quay_seconds: Seconds
    quay_seconds: Seconds
    """At the quickest QC that the WI may be handed to."""
    onward: Seconds
    """From the end of the QC operation to the end of the WI. 0 for a load."""
    pickups: YardVisits
    drop_offs: YardVisits
    is_pooled: NDArray[np.bool_]
    """By location: a QC that may give or take work in a handover."""
    is_reordered: NDArray[np.bool_]
    """By location: a QC that may not keep to the planned order."""


def events_of(scenario: Scenario, *kinds: EventKind) -> NDArray[Any]:
    events = scenario.events
    return events[np.isin(events["kind"], kinds)] if len(events) else events


def relax(scenario: Scenario, seed: int) -> Relaxation:
    work, is_load = scenario.work, scenario.is_load
    noise = draw_noise(scenario, seed)
    is_pooled = _handover_pool(scenario)
    travel = _least_travel(scenario, is_pooled)
    at_source, at_second, at_destination = _operations(scenario, noise).T
    empty_factor, middle_factor, last_factor = noise.trip_factors.T

    # A WI with one source has it as its second too, at no travel and no operation.
    source, has_second = work.source, work.second_source != NONE
    second = np.where(has_second, work.second_source, source)
    from_second = travel[second, work.destination] * last_factor
    from_source = travel[source, second] * middle_factor + at_second + from_second
    to_destination, first_stops = at_source + from_source, [source]
    if scenario.settings.reorder_sources:
        source_last = travel[source, work.destination] * last_factor
        second_first = travel[second, source] * middle_factor + at_source + source_last
        to_destination = np.minimum(to_destination, at_second + second_first)
        from_source = np.minimum(from_source, source_last)
        from_second = np.minimum(from_second, second_first)
        first_stops.append(second)

    redirects = len(events_of(scenario, EventKind.REDIRECT))
    if redirects:
        # A truck may cover the way on a trip that began for another WI, with that one's noise.
        empty_factor = np.full(len(work), empty_factor.min())
    is_reordered = np.zeros_like(is_pooled)
    is_reordered[events_of(scenario, *_REORDERING)["target"]] = True
    planned = np.where(is_load, at_destination, at_source)
    loads, twins, discharges = map(np.flatnonzero, (is_load, has_second, ~is_load))
    return Relaxation(
        scenario=scenario,
        travel=travel,
        first_stops=np.array(first_stops),
        empty_factor=empty_factor,
        redirects=redirects,
        release=_real_release(scenario),
        approach=np.where(is_load, to_destination, 0.0),
        planned_quay_seconds=planned,
        quay_seconds=_quickest_quay_seconds(scenario, noise, planned, is_pooled),
        onward=np.where(is_load, 0.0, from_source + at_destination),
        pickups=YardVisits(
            np.concatenate([loads, twins]),
            np.concatenate([source[loads], second[twins]]),
            np.concatenate([at_source[loads], at_second[twins]]),
            np.concatenate([from_source[loads], from_second[twins]]),
        ),
        drop_offs=YardVisits(
            discharges,
            work.destination[discharges],
            at_destination[discharges],
            np.zeros(len(discharges)),
        ),
        is_pooled=is_pooled,
        is_reordered=is_reordered,
    )


def _operations(scenario: Scenario, noise: Noise) -> Seconds:
    """Only a reshuffle at time 0 is sure to come before its operation."""
    seconds = noise.operation_seconds.copy()
    reshuffles = events_of(scenario, EventKind.RESHUFFLE)
    sure = reshuffles[reshuffles["time"] == 0]
    yard_leg = np.where(scenario.is_load[sure["target"]], 0, 2)
    np.add.at(seconds, (sure["target"], yard_leg), sure["value"])
    return seconds


def _real_release(scenario: Scenario) -> Seconds:
    """An interruption releases its list at once, whatever the agent has done."""
    interrupts = events_of(scenario, EventKind.INTERRUPT)
    if not len(interrupts):
        return scenario.release
    releases = scenario.work.releases.copy()
    np.minimum.at(releases, interrupts["value"].astype(np.intp), interrupts["time"])
    return releases[scenario.work.lists]


def _handover_pool(scenario: Scenario) -> NDArray[np.bool_]:
    handovers = events_of(scenario, EventKind.HANDOVER)
    givers, takers = handovers["target"], handovers["value"]
    is_pooled = np.zeros(len(scenario.terminal.names), bool)
    if (givers == NONE).any() or np.isnan(takers).any():
        is_pooled[scenario.terminal.quay_cranes] = True
    else:
        is_pooled[givers] = is_pooled[takers.astype(np.intp)] = True
    return is_pooled


def _quickest_quay_seconds(
    scenario: Scenario, noise: Noise, planned: Seconds, is_pooled: NDArray[np.bool_]
) -> Seconds:
    if not is_pooled.any():
        return planned
    at_source, _, at_destination = noise.operation_variation.T
    variation = np.where(scenario.is_load, at_destination, at_source)
    means, spreads = scenario.terminal.mean_seconds[is_pooled], scenario.terminal.spreads[is_pooled]
    factor = 1 + np.minimum(spreads.min() * variation, spreads.max() * variation)
    return np.where(is_pooled[scenario.quay_crane], means.min() * factor, planned)


def _least_travel(scenario: Scenario, is_pooled: NDArray[np.bool_]) -> Seconds:
    """Each QC stands wherever on its stretch of rail suits a trip, or is any QC of its pool."""
    terminal, travel = scenario.terminal, scenario.terminal.travel.copy()
    moves = events_of(scenario, EventKind.RELOCATE)
    if len(moves):
        left, right = terminal.x.copy(), terminal.x.copy()
        np.minimum.at(left, moves["target"], moves["value"])
        np.maximum.at(right, moves["target"], moves["value"])
        apart = np.maximum(left[:, None] - right, 0)
        metres_saved = abs(terminal.x[:, None] - terminal.x) - np.maximum(apart, apart.T)
        travel = np.maximum(travel - metres_saved * terminal.seconds_per_metre, 0)
    if is_pooled.any():
        travel[is_pooled] = travel[is_pooled].min(axis=0)
        travel[:, is_pooled] = travel[:, is_pooled].min(axis=1, keepdims=True)
    return travel
