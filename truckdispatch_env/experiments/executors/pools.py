"""Running many tasks, here or on workers."""

from __future__ import annotations

import os
import signal
import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from itertools import islice
from queue import LifoQueue, SimpleQueue
from typing import Any, Protocol, TypeVar

from truckdispatch_env.errors import InputError
from truckdispatch_env.experiments.executors.worker import Lost, Worker, pack

Task = TypeVar("Task")
Outcome = TypeVar("Outcome")

TASKS_AHEAD = 2
"""For each worker: one to run, and one to go on with."""
_THREAD_COUNTS = ("OMP_NUM_THREADS", "MKL_NUM_THREADS", "OPENBLAS_NUM_THREADS")


class Executor(Protocol):
    """Runs a trainer's tasks, in this process or on whatever workers the user asked for."""

    def map(
        self, function: Callable[[Task], Outcome], tasks: Sequence[Task], /
    ) -> Iterator[Outcome]:
        """Each task's outcome, in the tasks' order.

        The function is sent to a worker once for each call, so what all tasks share is best bound
        into it. What a task raises is raised here.
        """


class InProcess:
    def map(self, function: Callable[[Task], Outcome], tasks: Sequence[Task]) -> Iterator[Outcome]:
        return (outcome for _, outcome in self.as_finished(function, tasks))

    def as_finished(
        self, function: Callable[[Task], Outcome], tasks: Iterable[Task]
    ) -> Iterator[tuple[Task, Outcome]]:
        for task in tasks:
            with _heeding_ctrl_c():
                outcome = function(task)
            yield task, outcome


class Pool:
    """Workers, wherever they are."""

    def map(self, function: Callable[[Task], Outcome], tasks: Sequence[Task]) -> Iterator[Outcome]:
        finished = self._run(function, enumerate(tasks))
        early: dict[int, Outcome | Lost] = {}
        for number in range(len(tasks)):
            while number not in early:
                early.update([next(finished)])
            outcome = early.pop(number)
            if isinstance(outcome, Lost):
                raise InputError(f"a task failed on a worker: {outcome.reason}")
            yield outcome

    def as_finished(
        self, function: Callable[[Task], Outcome], tasks: Iterable[Task]
    ) -> Iterator[tuple[Task, Outcome | Lost]]:
        """Tasks are taken only as workers come free, so the outcomes so far may shape the rest."""
        return self._run(function, ((task, task) for task in tasks))

    def _run(self, function: Any, tasks: Iterator[tuple[Any, Any]]) -> Iterator[tuple[Any, Any]]:
        """From keys with their tasks to keys with their outcomes."""
        shared = self._share(pack(function))
        running: dict[Any, Any] = {}
        finished: SimpleQueue[Any] = SimpleQueue()
        while True:
            for key, task in islice(tasks, max(0, self._room() - len(running))):
                future = self._submit(shared, pack(task))
                running[future] = key
                future.add_done_callback(finished.put)
            if not running:
                return
            future = finished.get()
            yield running.pop(future), self._outcome(future)

    def _share(self, function: bytes) -> Any:
        return function

    def _room(self) -> int:
        """How many tasks to have under way."""
        raise NotImplementedError

    def _submit(self, function: Any, task: bytes) -> Any:
        raise NotImplementedError

    def _outcome(self, future: Any) -> Any:
        return future.result()


class _LocalPool(Pool):
    def __init__(self, workers: Sequence[Worker], threads: ThreadPoolExecutor) -> None:
        self._count, self._threads = len(workers), threads
        self._idle: LifoQueue[Worker] = LifoQueue()
        for worker in workers:
            self._idle.put(worker)

    def _room(self) -> int:
        return TASKS_AHEAD * self._count

    def _submit(self, function: bytes, task: bytes) -> Any:
        return self._threads.submit(self._run_on_idle_worker, function, task)

    def _run_on_idle_worker(self, function: bytes, task: bytes) -> Any:
        worker = self._idle.get()
        try:
            return worker.run(function, task)
        finally:
            self._idle.put(worker)


@contextmanager
def open_workers(count: int) -> Iterator[Pool]:
    from loky import cpu_count

    # Left alone, torch would start a thread for every core in every worker.
    share = str(max(1, cpu_count() // count))
    environment = {name: os.environ.get(name, share) for name in _THREAD_COUNTS}
    workers = [Worker(environment) for _ in range(count)]
    with ThreadPoolExecutor(count, "truckdispatch-worker") as threads, ExitStack() as closing:
        for worker in workers:
            closing.callback(worker.close)
        yield _LocalPool(workers, threads)


@contextmanager
def _heeding_ctrl_c() -> Iterator[None]:
    """Raise Ctrl-C again if a compiler or an agent swallowed it, or made another error of it."""
    is_ours = signal.getsignal(signal.SIGINT) is signal.default_int_handler
    if not is_ours or threading.current_thread() is not threading.main_thread():
        yield
        return
    heard = []

    def interrupt(*_: object) -> None:
        heard.append(True)
        raise KeyboardInterrupt

    signal.signal(signal.SIGINT, interrupt)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)
        if heard:
            raise KeyboardInterrupt
