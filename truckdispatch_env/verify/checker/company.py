"""Where the company's method may park a truck, as far as the dispatches show its teams.

A stretch is the time from one change of the QCs' work to the next. Within one, no QC gets more
work, and a truck stays with the QC that it took a WI of for as long as that QC has any.
"""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from truckdispatch_env.scenario.tables import NONE
from truckdispatch_env.verify.checker.findings import Findings
from truckdispatch_env.verify.checker.periods import paired
from truckdispatch_env.verify.checker.requests import Requests
from truckdispatch_env.verify.checker.trucks import Fleet
from truckdispatch_env.verify.checker.visits import previous_of


def check_teams(
    dispatches: NDArray[Any], fleet: Fleet, requests: Requests, found: Findings
) -> None:
    """A truck parks or moves on only when its QC is done, and never parks if a QC has no truck."""
    rows, crane, parked = np.arange(len(dispatches)), dispatches["quay_crane"], requests.refusals
    stretch = requests.changes.searchsorted(dispatches["time"], side="right")
    # A truck that is redirected, or fills the gap that one left, stays in its own team.
    shows_team = ~dispatches["redirected"] & (previous_of(dispatches["work"], rows) == NONE)
    _, team = np.unique(stretch * (crane.max() + 1) + crane, return_inverse=True)
    team_ends = np.zeros(team.max() + 1, np.intp)
    np.maximum.at(team_ends, team, rows)

    def is_team_known(last: Any, in_stretch: Any) -> Any:
        return (last != NONE) & shows_team[last] & (stretch[last] == in_stretch)

    before = fleet.before
    moves_on = shows_team & is_team_known(before, stretch) & (crane != crane[before])
    found.flag(
        moves_on & (team_ends[team[before]] > rows),
        lambda row: f"{fleet.describe(row)} while its own QC has work",
    )

    next_row = requests.moments.searchsorted(parked.moments)
    parked_in = requests.changes.searchsorted(parked.time, side="right")
    shared_at = requests.new_lists[requests.new_lists.searchsorted(parked.time, side="right") - 1]
    ends, shared_row = np.sort(team_ends), requests.moments.searchsorted(paired(shared_at, NONE))
    # With no dispatch to show its team, it may be in any that has ended, or be one too many.
    may_have_none = (ends.searchsorted(next_row) > ends.searchsorted(shared_row)) | (
        requests.work_left(parked.time, parked.truck) < len(fleet.last_dispatch)
    )
    is_done = team_ends[team[parked.after]] < next_row
    last_move = np.full(len(requests.changes) + 1, NONE)
    np.maximum.at(last_move, stretch[moves_on], rows[moves_on])

    def describe(row: int) -> str:
        return f"truck {parked.truck[row]} parks at {parked.time[row]:g}"

    found.flag(
        ~np.where(is_team_known(parked.after, parked_in), is_done, may_have_none),
        lambda row: f"{describe(row)} while its QC has work",
    )
    found.flag(
        last_move[parked_in] >= next_row,
        lambda row: f"{describe(row)} while a QC has work and no truck",
    )
