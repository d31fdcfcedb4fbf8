"""Asking an agent that may raise, answer nonsense or never answer."""

from __future__ import annotations

import math
import queue
import reprlib
import threading
import time
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from truckdispatch_env.errors import InputError
from truckdispatch_env.policies.agents import describe_failure
from truckdispatch_env.policies.player import Choice, Player
from truckdispatch_env.scenario.tables import Terminal

_LATE = "the agent passed its deadline"
_BUSY = "the agent passed its deadline, being still busy with an earlier request"


class Reply(NamedTuple):
    choice: Choice | None = None
    costs: NDArray[np.float64] | None = None
    """For each QC, from an agent that has them."""
    failure: str | None = None
    """Why there is no choice or, if there is one, why there are no costs."""


class _NoActionError(Exception):
    """An agent's answer is none of its env's actions."""


class _LivePlayer(Player):
    """Tells an answer that is out of range from an error that the agent raised."""

    def read(self, action: Any) -> Choice:
        try:
            return super().read(action)
        except InputError:
            actions = f"an action from 0 to {self.spaces.actions - 1}"
            raise _NoActionError(f"the agent chose {reprlib.repr(action)}, not {actions}") from None


class GuardedAgent:
    """Runs one call of an agent at a time, on a thread that the caller can walk away from.

    Python cannot stop a thread. So a call that hangs keeps the agent, and later callers are
    turned away at once until it returns: there is never a second thread.
    """

    def __init__(self, agent: Any, terminal: Terminal) -> None:
        self.player = _LivePlayer(agent, terminal)
        self._costs = agent.costs if callable(getattr(agent, "costs", None)) else None
        self._quay_cranes = len(terminal.quay_cranes)
        self._turn = threading.Lock()
        self._running_due = math.inf

    @property
    def is_stuck(self) -> bool:
        return time.monotonic() > self._running_due

    def ask(self, prompt: tuple[Any, ...], due: float) -> Reply:
        """What the agent has said by `due` on the monotonic clock."""
        if not _seconds_until(due):
            return Reply(failure=_LATE)
        if self.is_stuck or not self._turn.acquire(timeout=_seconds_until(due)):
            return Reply(failure=_BUSY)
        self._running_due = due
        replies: queue.SimpleQueue[Reply | None] = queue.SimpleQueue()
        thread = threading.Thread(
            target=self._call, args=(prompt, replies), name="truckdispatch-agent", daemon=True
        )
        try:
            thread.start()
        except RuntimeError as error:
            self._end_turn()
            return Reply(failure=f"the agent could not be started: {error}")
        reply = Reply(failure=_LATE)
        with suppress(queue.Empty):
            while (fuller := replies.get(timeout=_seconds_until(due))) is not None:
                reply = fuller
        return reply

    def _call(self, prompt: tuple[Any, ...], replies: queue.SimpleQueue[Reply | None]) -> None:
        """Each reply replaces the one before, so a choice stands if its costs fail or are late."""
        choice = None
        try:
            choice = self.player.choose(prompt)
            replies.put(Reply(choice, failure=_LATE if self._costs else None))
            if self._costs:
                replies.put(Reply(choice, self._checked(self._costs(prompt[0]))))
        except _NoActionError as error:
            replies.put(Reply(failure=str(error)))
        except BaseException as error:  # sys.exit() too
            replies.put(Reply(choice, failure=f"the agent failed: {describe_failure(error)}"))
        finally:
            self._end_turn()
            replies.put(None)

    def _checked(self, costs: Any) -> NDArray[np.float64]:
        numbers = np.array(costs, np.float64)
        if numbers.ndim != 1 or len(numbers) < self._quay_cranes:
            raise InputError(f"costs gave shape {numbers.shape}, for {self._quay_cranes} QCs")
        return numbers[: self._quay_cranes]

    def _end_turn(self) -> None:
        self._running_due = math.inf
        self._turn.release()


def _seconds_until(due: float) -> float:
    return max(0.0, due - time.monotonic())
