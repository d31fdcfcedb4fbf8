"""The violations found so far, and when two times count as the same."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from truckdispatch_env.scenario.model import Scenario

Times = NDArray[np.float64]
Indices = NDArray[Any]

_SHOWN_FOR_A_RULE = 3


def rounding(time: Any) -> Any:
    """The seconds by which floating point can be off at this time."""
    return 1e-6 + 1e-12 * abs(time)


def just_before(time: Times) -> Times:
    return np.nextafter(time, -np.inf)


def is_before(time: Any, limit: Any) -> Any:
    return time + rounding(time) < limit


def is_same(time: Any, other: Any) -> Any:
    return abs(time - other) <= rounding(time)


class Findings:
    def __init__(self, scenario: Scenario) -> None:
        self.violations: list[str] = []
        self._scenario = scenario

    def add(self, violation: str) -> None:
        self.violations.append(violation)

    def flag(self, is_wrong: NDArray[np.bool_], describe: Callable[[int], str]) -> None:
        """Describe the first few rows that break a rule, and count the others."""
        if not is_wrong.any():
            return
        rows = np.flatnonzero(is_wrong)
        self.violations += map(describe, rows[:_SHOWN_FOR_A_RULE].tolist())
        if len(rows) > _SHOWN_FOR_A_RULE:
            self.violations[-1] += f" (and {len(rows) - _SHOWN_FOR_A_RULE:,} more like it)"

    def work(self, row: int) -> str:
        return f"WI {self._scenario.work.names[row]}"

    def place(self, location: int) -> str:
        return self._scenario.terminal.names[location]
