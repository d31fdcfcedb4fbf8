"""Asking an agent that may raise, answer nonsense or never answer."""

from __future__ import annotations

import math
import queue
import threading
import time
from typing import Any

from truckdispatch_env.policies.agents import describe_failure
from truckdispatch_env.policies.player import Choice, Player

_LATE = "the agent passed its deadline"
_BUSY = "the agent passed its deadline, being still busy with an earlier request"


class GuardedAgent:
    """Runs one call of an agent at a time, on a thread that the caller can walk away from.

    Python cannot stop a thread. So a call that hangs keeps the agent, and later callers are
    turned away at once until it returns: there is never a second thread.
    """

    def __init__(self, player: Player) -> None:
        self._player = player
        self._turn = threading.Lock()
        self._running_due = math.inf

    @property
    def is_stuck(self) -> bool:
        return time.monotonic() > self._running_due

    def act(self, prompt: tuple[Any, ...], due: float) -> Choice | str:
        """The agent's action, or why there is none by `due` on the monotonic clock."""
        if not _seconds_until(due):
            return _LATE
        if self.is_stuck or not self._turn.acquire(timeout=_seconds_until(due)):
            return _BUSY
        self._running_due = due
        outcome: queue.SimpleQueue[Choice | str] = queue.SimpleQueue()
        thread = threading.Thread(
            target=self._call, args=(prompt, outcome), name="truckdispatch-agent", daemon=True
        )
        try:
            thread.start()
        except RuntimeError as error:
            self._end_turn()
            return f"the agent could not be started: {error}"
        try:
            return outcome.get(timeout=_seconds_until(due))
        except queue.Empty:
            return _LATE

    def _call(self, prompt: tuple[Any, ...], outcome: queue.SimpleQueue[Choice | str]) -> None:
        try:
            result: Choice | str = self._player.choose(prompt)
        except BaseException as error:  # sys.exit() too
            result = f"the agent failed: {describe_failure(error)}"
        finally:
            self._end_turn()
        outcome.put(result)

    def _end_turn(self) -> None:
        self._running_due = math.inf
        self._turn.release()


def _seconds_until(due: float) -> float:
    return max(0.0, due - time.monotonic())
