"""Periods of time that belong to something: a crane's repairs, the slowdowns around a place."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from truckdispatch_env.verify.checker.findings import Indices, Times, is_before, rounding


def paired(first: Any, second: Any) -> NDArray[np.complex128]:
    """Keys that sort by `first` and then by `second`, which is how NumPy orders complex numbers."""
    keys = np.empty(np.broadcast(first, second).shape, complex)
    keys.real, keys.imag = first, second
    return keys


class Periods:
    """For each owner, the union of its periods."""

    def __init__(self, owner: Indices, start: Times, end: Times) -> None:
        self.total = 0.0
        if not len(owner):
            return
        # A period of nobody comes first, so that every look-up finds one before it.
        owner, start, end = np.append(-1, owner), np.append(0.0, start), np.append(0.0, end)
        order = paired(owner, start).argsort(kind="stable")
        starts = paired(owner[order], start[order])
        reach = np.maximum.accumulate(paired(owner[order], end[order]))
        is_first = np.append(True, starts[1:] >= reach[:-1])
        self._keys = starts[is_first]
        self._ends = reach.imag[np.append(is_first[1:], True)]
        lengths = self._ends - self._keys.imag
        self._passed = lengths.cumsum() - lengths
        self.total = float(lengths.sum())

    def end_of(self, owner: Any, time: Any) -> Any:
        """The end of the period that `time` falls in, or `time` itself outside of any."""
        if not self.total:
            return time
        latest = self._latest(owner, time)
        is_own = self._keys.real[latest] == owner
        return np.where(is_own, np.maximum(self._ends[latest], time), time)

    def first_free(self, owner: Any, time: Any) -> Any:
        """The first time from `time` on at which no period runs or begins."""
        while self.total and ((end := self.end_of(owner, time)) > time).any():
            time = end
        return time

    def covers(self, owner: Any, time: Any) -> Any:
        """Whether `time` is well inside a period. At either edge, things may still happen."""
        if not self.total:
            return np.zeros(np.shape(time), bool)
        return is_before(time, self.end_of(owner, time - rounding(time)))

    def between(self, owner: Any, start: Any, end: Any) -> Any:
        """The seconds from `start` to `end` that lie in the owner's periods."""
        if not self.total:
            return np.zeros(np.shape(start))
        (early, before), (late, after) = self._until(owner, start), self._until(owner, end)
        return (late - early) + (after - before)

    def _latest(self, owner: Any, time: Any) -> Any:
        return self._keys.searchsorted(paired(owner, time), side="right") - 1

    def _until(self, owner: Any, time: Any) -> tuple[Any, Any]:
        """The seconds of all earlier periods, and those so far of the latest."""
        latest = self._latest(owner, time)
        key, end = self._keys[latest], self._ends[latest]
        stop = np.where(key.real == owner, np.minimum(end, time), end)
        return self._passed[latest], stop - key.imag
