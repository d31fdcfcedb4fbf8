"""All that a report tells of one agent's episode."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from truckdispatch_env.experiments.result import Result
from truckdispatch_env.sim.state import State
from truckdispatch_env.sim.supply import read_balance
from truckdispatch_env.view.frames.playback import Playback
from truckdispatch_env.view.frames.statuses import CraneStatus, Statuses

_SAMPLES = 300

BALANCE = np.dtype([(name, "f8") for name in ("time", "supply", "demand", "shortfall")])
SPELL = np.dtype([("place", "i4"), ("status", "i4"), ("start", "f8"), ("end", "f8")])


@dataclass(frozen=True, eq=False)
class Analysis:
    result: Result
    end: float
    """When the episode ended, or the analysis does."""
    changes: Statuses
    dispatches: NDArray[Any]
    """Without the redirects, which no agent chose."""
    agreements: NDArray[np.int64]
    """For each heuristic, the dispatches in which it would have picked the same QC."""
    balance: NDArray[Any]
    """At even times, in h1's window and over all QCs. A shortfall is one QC's lack of supply."""
    spells: NDArray[Any]
    """The QCs' makespans, cut into spells of work and of idleness for one cause."""
    repairs: NDArray[Any]
    """Spells within a QC's operations. As in the objective, they are working time."""

    def seconds_spent(self, status: CraneStatus) -> float:
        spells = self.spells[self.spells["status"] == status]
        return float((spells["end"] - spells["start"]).sum())


def analyse(result: Result, until: float = np.inf) -> Analysis:
    end, playback = min(until, result.last_finish), Playback(result)
    balance = np.empty(_SAMPLES + 1, BALANCE)
    for sample, time in enumerate(np.linspace(0, end, len(balance))):
        playback.run_until(time)
        balance[sample] = (time, *_balance(playback.sim))
    changes = playback.changes()
    dispatches = result.history.dispatches[: playback.sim.clock.dispatches]
    chosen = dispatches[~dispatches["redirected"]]
    quays = changes.cranes[np.isin(changes.cranes["number"], result.scenario.terminal.quay_cranes)]
    status, is_serving, free = quays["status"], quays["served"] > 0, CraneStatus.FREE
    use = np.select([is_serving, quays["is_idle"]], [CraneStatus.WORKING, status], free)
    repair = np.where(is_serving & (status == CraneStatus.BREAKDOWN), status, free)
    spells, repairs = _spells(quays, use, end), _spells(quays, repair, end)
    return Analysis(result, end, changes, chosen, playback.agreements, balance, spells, repairs)


def lasts_until(changes: NDArray[Any], end: float) -> NDArray[np.float64]:
    """For each change, the time of the next one to the same crane or truck."""
    has_next = np.diff(changes["number"], append=-1) == 0
    return np.where(has_next, np.roll(changes["time"], -1), end)


def _balance(sim: State) -> tuple[int, int, int]:
    supply, needed = (table[:, sim.rules.h1_horizon] for table in read_balance(sim))
    return supply.sum(), needed.sum(), (needed - supply).clip(min=0).sum()


def _spells(changes: NDArray[Any], status: NDArray[Any], end: float) -> NDArray[Any]:
    """The stretches of time for which a crane has one `status`, other than FREE."""
    is_new = (np.diff(status, prepend=-1) != 0) | (np.diff(changes["number"], prepend=-1) != 0)
    spells = np.empty(is_new.sum(), SPELL)
    spells["place"], spells["status"] = changes["number"][is_new], status[is_new]
    spells["start"], spells["end"] = changes["time"][is_new], lasts_until(changes[is_new], end)
    return spells[(spells["status"] != CraneStatus.FREE) & (spells["end"] > spells["start"])]
