"""A process that runs one task at a time, and that is replaced if a task kills it or hangs.

A pool's shared queue could tell neither which task ended a process nor stop that task alone. So
each worker has its own pipe, and its own thread to watch it.
"""

from __future__ import annotations

import math
import os
import pickle
import signal
import sys
import threading
import time
import traceback
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from multiprocessing.connection import Connection
from typing import Any

from truckdispatch_env.errors import InputError
from truckdispatch_env.progress import say

_DONE, _RAISED, _ALLOW = range(3)
_SECONDS_BETWEEN_LOOKS = 1.0
_KILL = getattr(signal, "SIGKILL", signal.SIGTERM)

_supervisor: Connection | None = None
"""In a worker's process, the way to whoever gave it the task."""


@dataclass(frozen=True)
class Lost:
    """In place of the outcome of a task that ended its process, or ran out of time."""

    reason: str


def allow(seconds: float) -> None:
    """From within a task: stop me unless I finish, or call again, within so many seconds."""
    if _supervisor is not None:
        _supervisor.send((_ALLOW, seconds))


def pack(value: object, what: str = "a task") -> bytes:
    """Pickle for a worker. Lambdas and a notebook's classes travel with their code."""
    import cloudpickle

    try:
        return cloudpickle.dumps(value)
    except Exception as error:
        raise InputError(f"{what} cannot be sent to a worker: {error}") from error


class Worker:
    """`run` is for one thread at a time, and `close` for any. The process starts on first use."""

    def __init__(self, environment: Mapping[str, str] | None = None) -> None:
        self._environment = dict(environment or {})
        self._lock = threading.Lock()
        self._process: Any = None
        self._function: bytes | None = None
        self._is_closed = self._is_busy = False

    def run(self, function: bytes, task: bytes) -> Any:
        """The outcome, or Lost. Both arguments are packed, and a function is sent only once."""
        try:
            return self._attempt(function, task)
        except _ProcessEndedError as first:
            if self._is_closed:
                return Lost("it was stopped")
            # The system may have killed it for the memory that others use.
            say(f"A worker's process ended ({first}). Its task gets one more try.")
        try:
            return self._attempt(function, task)
        except _ProcessEndedError as second:
            return Lost(f"it killed its process ({second})")

    def close(self) -> None:
        self._is_closed = True
        self._end_process(patience=0 if self._is_busy else 2)

    def _attempt(self, function: bytes, task: bytes) -> Any:
        self._is_busy = True
        process = self._ready_process()
        try:
            self._pipe.send((None if function == self._function else function, task))
            self._function = function
            reply = self._await_reply(process)
        except (EOFError, OSError):
            self._end_process(patience=1)
            raise _ProcessEndedError(_cause_of_end(process.exitcode)) from None
        finally:
            self._is_busy = False
        if reply is None:
            self._end_process(patience=0)
            return Lost("it ran past the time limit")
        if reply[0] == _RAISED:
            raise pickle.loads(reply[1])
        return pickle.loads(reply[1])

    def _await_reply(self, process: Any) -> tuple[int, bytes] | None:
        deadline = math.inf
        while True:
            if self._pipe.poll(min(max(deadline - time.monotonic(), 0), _SECONDS_BETWEEN_LOOKS)):
                kind, content = self._pipe.recv()
                if kind != _ALLOW:
                    return kind, content
                deadline = time.monotonic() + content
            elif self._is_closed or not process.is_alive():  # its own child may hold the pipe open
                raise EOFError
            elif time.monotonic() >= deadline:
                return None

    def _ready_process(self) -> Any:
        from loky.backend import get_context

        with self._lock:
            if self._is_closed:
                raise _ProcessEndedError
            if self._process is None:
                # Unlike multiprocessing's, loky's processes do not run the user's script again.
                context = get_context("loky")
                self._pipe, their_pipe = context.Pipe()
                their_lifeline, self._lifeline = context.Pipe(duplex=False)
                ends = their_pipe, their_lifeline
                process = context.Process(target=_serve, args=ends, env=self._environment)
                process.start()
                self._process, self._function = process, None
                for end in ends:
                    end.close()
            return self._process

    def _end_process(self, patience: float) -> None:
        with self._lock:
            process, self._process = self._process, None
            if process is None:
                return
            try:
                if patience:
                    self._pipe.close()
                    process.join(patience)
            finally:
                if process.is_alive():
                    with suppress(ProcessLookupError):
                        os.kill(process.pid, _KILL)
                process.join()


class _ProcessEndedError(Exception):
    pass


def _cause_of_end(exit_code: int) -> str:
    return f"exit code {exit_code}" if exit_code >= 0 else f"signal {-exit_code}"


def _serve(pipe: Connection, lifeline: Connection) -> None:
    """A worker's life. Ctrl-C is for its supervisor, and so is standard output."""
    global _supervisor
    _supervisor = pipe
    signal.signal(signal.SIGINT, lambda *_: None)
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())
    sys.stdout = sys.stderr
    threading.Thread(target=_end_with_supervisor, args=(lifeline,), daemon=True).start()
    function, packed_function = None, b""
    with suppress(EOFError, OSError):
        while True:
            new_function, task = pipe.recv()
            if new_function is not None:
                function, packed_function = None, new_function
            try:
                function = function or pickle.loads(packed_function)
                reply = _DONE, pack(function(pickle.loads(task)), "a task's outcome")
            except BaseException as error:
                reply = _RAISED, _pack_error(error)
            pipe.send(reply)


def _pack_error(error: BaseException) -> bytes:
    trace = "".join(traceback.format_exception(error))
    error.add_note(f"In the worker:\n{trace}")
    try:
        pickle.loads(packed := pack(error))
    except Exception:
        return pack(RuntimeError(trace))
    return packed


def _end_with_supervisor(lifeline: Connection) -> None:
    with suppress(EOFError, OSError):
        lifeline.recv()
    os._exit(1)
