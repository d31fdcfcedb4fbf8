"""The least turnarounds: a vessel waits for its slowest QC, and for the fleet and the yard."""

from __future__ import annotations

import numpy as np

from truckdispatch_env.verify.bounds.quay import Alone
from truckdispatch_env.verify.bounds.relaxation import Relaxation, Seconds


def least_turnarounds(work: Relaxation, at_quay: Seconds, alone: Alone, delay: float) -> Seconds:
    """By vessel. The QCs finish `delay` seconds later in sum than they would alone."""
    vessels, count = work.scenario.work.vessels, len(work.scenario.priorities)
    released_at, finish = np.full(count, np.inf), np.zeros(count)
    np.minimum.at(released_at, vessels, work.release)
    np.maximum.at(finish, vessels, at_quay + work.quay_seconds)
    for line in alone.lines:
        owners = vessels[line.work]
        for vessel in np.unique(owners):
            places = np.flatnonzero(owners == vessel)
            finish[vessel] = max(finish[vessel], line.least_finish(places))
    released_at = np.minimum(released_at, finish)  # a vessel may have no work
    finish = np.maximum(finish, released_at + _busiest_resource(work))
    return finish + _passed_on(work, alone, finish, delay) - released_at


def _busiest_resource(work: Relaxation) -> Seconds:
    """For each vessel, how long its work alone takes the fleet, a block or the pooled QCs."""
    scenario, pickups = work.scenario, work.pickups
    vessels, count = scenario.work.vessels, len(scenario.priorities)
    fleet = np.bincount(vessels, work.approach + work.quay_seconds, count)
    pool = np.bincount(vessels, work.quay_seconds * work.is_pooled[scenario.quay_crane], count)
    blocks = np.zeros((count, len(work.travel)))
    np.add.at(blocks, (vessels[pickups.work], pickups.crane), pickups.seconds)
    return np.max(
        [
            fleet / scenario.settings.trucks,
            pool / max(1, work.is_pooled.sum()),
            (blocks / scenario.terminal.cranes).max(axis=1),
        ],
        axis=0,
    )


def _passed_on(work: Relaxation, alone: Alone, finish: Seconds, delay: float) -> Seconds:
    """The QCs' delay, as far as it must hold up vessels, all put on the one where it costs least.

    A QC may end as late as the vessel of its last WI at no cost. Beyond that, each second by which
    a vessel is later buys a second for each QC that ends with it.
    """
    vessels, priorities = work.scenario.work.vessels, work.scenario.priorities
    later = np.zeros(len(priorities))
    may_be_last = [np.unique(vessels[line.work[line.waits_for[-1] :]]) for line in alone.lines]
    if not delay or any(len(each) > 1 for each in may_be_last):
        return later
    last = np.concatenate(may_be_last)
    ending, quays = np.unique(last, return_counts=True)
    cheapest = (priorities[ending] / quays).argmin()
    later[ending[cheapest]] = (
        max(0.0, delay - (finish[last] - alone.finish).sum()) / quays[cheapest]
    )
    return later
