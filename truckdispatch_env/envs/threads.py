"""How many threads a vector env steps with, when the user has not said."""

from __future__ import annotations

import statistics
from collections import deque

import numba

_ENVS_PER_THREAD = 32
"""With fewer, waking a thread costs more than it saves."""
_TRIAL_SECONDS, _MOST_CREDIT_SECONDS = 0.01, 0.1
_SAMPLES, _MOST_STEPS_ALONE = 10, 2_000


class ThreadChoice:
    """Uses every core, but falls back to one for a while when that is quicker.

    If another program holds a core, each step waits a whole time slice for the thread there,
    which is many times slower than working alone. The time that threads save is their credit, so
    a passing stall is forgiven. Each failure in a row means longer alone.
    The choice never changes a result.
    """

    def __init__(self, envs: int) -> None:
        self._most = max(1, min(numba.config.NUMBA_NUM_THREADS, envs // _ENVS_PER_THREAD))
        self._spell = self._steps_alone = _SAMPLES
        self._times_alone: deque[float] = deque(maxlen=_SAMPLES)
        self._seconds_alone, self._credit = 0.0, _TRIAL_SECONDS

    @property
    def threads(self) -> int:
        return 1 if self._steps_alone else self._most

    def record(self, seconds: float) -> None:
        """Take note of how long the last step took."""
        if self._steps_alone:
            self._steps_alone -= 1
            self._times_alone.append(seconds)
            if not self._steps_alone:
                self._seconds_alone = statistics.median(self._times_alone)
            return
        self._credit += self._seconds_alone - seconds
        if self._credit >= _MOST_CREDIT_SECONDS:
            self._credit, self._spell = _MOST_CREDIT_SECONDS, _SAMPLES
        elif self._credit < 0:
            self._spell = self._steps_alone = min(4 * self._spell, _MOST_STEPS_ALONE)
            self._credit = _TRIAL_SECONDS
