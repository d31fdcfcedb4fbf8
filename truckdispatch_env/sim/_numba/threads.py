"""Sharing a batch of envs among threads: how many threads, and which of them steps which env."""

from __future__ import annotations

import os
import statistics
import threading
import time
from collections import deque
from collections.abc import Callable
from typing import Any

import numba
import numpy as np
from numpy.typing import NDArray

from truckdispatch_env.scenario.tables import NONE
from truckdispatch_env.sim._numba.compiler import Function, inlined, jit
from truckdispatch_env.sim._numba.memory import CACHE_LINE, take_ticket

Claims = NDArray[np.int64]
"""A row for each thread, which counts the envs that were taken from its share."""

_TAKEN, _FROM_FRONT, _FROM_BACK = range(3)
_CLAIMS_WIDTH = 2 * CACHE_LINE // 8
"""Each thread's counters have cache lines of their own."""

_pool = threading.Lock()
"""Numba's workqueue layer aborts the process if two Python threads use its pool at once."""
if hasattr(os, "register_at_fork"):
    # OpenMP's threads do not survive a fork, and a child that used them would hang or abort.
    os.register_at_fork(after_in_child=lambda: _pool.acquire(blocking=False))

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
        self.most = max(1, min(numba.config.NUMBA_NUM_THREADS, envs // _ENVS_PER_THREAD))
        self._spell = self._steps_alone = _SAMPLES
        self._times_alone: deque[float] = deque(maxlen=_SAMPLES)
        self._seconds_alone, self._credit = 0.0, _TRIAL_SECONDS

    @property
    def threads(self) -> int:
        return 1 if self._steps_alone else self.most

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


class Crew:
    """The threads of one batch. With `threads=None`, it finds out how many pay."""

    def __init__(self, envs: int, threads: int | None) -> None:
        self._threads, self._choice = threads and min(threads, envs), ThreadChoice(envs)
        self._claims = np.zeros((self._threads or self._choice.most, _CLAIMS_WIDTH), np.int64)

    def run(
        self, alone: Callable[..., None], together: Callable[..., None], arguments: tuple[Any, ...]
    ) -> None:
        """Call `together(*arguments, claims)`, or else `alone(*arguments, claims, 0)`."""
        began = time.perf_counter()
        self._claims.fill(0)
        if (self._threads or self._choice.threads) > 1 and _pool.acquire(blocking=False):
            try:
                together(*arguments, self._claims)
            finally:
                _pool.release()
        else:
            alone(*arguments, self._claims[:1], 0)
        self._choice.record(time.perf_counter() - began)


each_thread = numba.prange
"""`range`, but in a `threaded` function the turns of its loop run at the same time."""


def threaded(function: Function) -> Function:
    return jit(function, parallel=True)


@inlined
def claim(envs: int, claims: Claims, thread: int) -> int:
    """An env that no other thread will touch, or NONE.

    A thread takes its own share from the front, and then the others' from the back. So an env
    mostly stays with the thread whose cache knows it, and no thread waits for a slower one.
    """
    threads = len(claims)
    each = int(np.int64(np.uint32(envs + threads - 1) // np.uint32(threads)))  # a quick division
    for turn in range(threads):
        share = thread + turn - threads * (thread + turn >= threads)
        first, end = share * each, min((share + 1) * each, envs)
        if take_ticket(claims[share, _TAKEN:]) < end - first:
            if turn:
                return end - 1 - take_ticket(claims[share, _FROM_BACK:])
            claims[share, _FROM_FRONT] += 1
            return first + claims[share, _FROM_FRONT] - 1
    return NONE
