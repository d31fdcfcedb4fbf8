"""How many threads a vector env steps with, when the user has not said."""

from __future__ import annotations

import numba

_ENVS_PER_THREAD = 32
"""With fewer, waking a thread costs more than it saves."""
_PATIENCE_SECONDS = 0.03
_STEPS_ALONE = 1_000


class ThreadChoice:
    """Uses every core, but falls back to one for a while when that is quicker.

    If another program holds a core, each step waits a whole time slice for the thread there,
    which is many times slower than working alone. The choice never changes a result.
    """

    def __init__(self, envs: int) -> None:
        self._most = max(1, min(numba.config.NUMBA_NUM_THREADS, envs // _ENVS_PER_THREAD))
        self._steps_alone = 10
        self._seconds_alone = self._seconds_lost = 0.0

    @property
    def threads(self) -> int:
        return 1 if self._steps_alone else self._most

    def record(self, seconds: float) -> None:
        """Take note of how long the last step took."""
        if self._steps_alone:
            self._steps_alone -= 1
            self._seconds_alone = seconds
            return
        self._seconds_lost = max(0.0, self._seconds_lost + seconds - self._seconds_alone)
        if self._seconds_lost > _PATIENCE_SECONDS:
            self._steps_alone, self._seconds_lost = _STEPS_ALONE, 0.0
