"""One interface for running many tasks: in this process, on local workers, or on Dask.

Every task carries its own seeds and results come in order, so they never depend on the executor.
"""

from __future__ import annotations

import multiprocessing
import os
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager
from functools import partial
from typing import Any, Protocol, TypeVar

from truckdispatch_env.errors import InputError, check_count, needing_extra

Task = TypeVar("Task")
Outcome = TypeVar("Outcome")

_CONNECT_SECONDS = 10


class Executor(Protocol):
    def map(
        self, function: Callable[[Task], Outcome], tasks: Sequence[Task], /
    ) -> Iterator[Outcome]:
        """Each task's outcome, in the tasks' order."""


class InProcess:
    def map(self, function: Callable[[Task], Outcome], tasks: Sequence[Task]) -> Iterator[Outcome]:
        return map(function, tasks)


class _Dask:
    """Dask runs a lost worker's tasks again elsewhere."""

    def __init__(self, client: Any) -> None:
        self._client = client

    def map(self, function: Callable[[Task], Outcome], tasks: Sequence[Task]) -> Iterator[Outcome]:
        # Bound into a call, so that Dask does not search a task for keys of its own.
        futures = [self._client.submit(partial(function, task), pure=False) for task in tasks]
        futures.reverse()
        while futures:
            yield futures.pop().result()


@contextmanager
def open_executor(workers: int = 1, cluster: str | None = None) -> Iterator[Executor]:
    check_count("workers", workers)
    if cluster is not None:
        if workers > 1:
            raise InputError("give either workers or a cluster, which has workers of its own")
        with _connect(cluster) as client:
            yield _Dask(client)
    elif workers == 1:
        yield InProcess()
    else:
        pool = ProcessPoolExecutor(workers, multiprocessing.get_context("spawn"), _end_with_parent)
        try:
            yield pool
        finally:
            pool.shutdown(cancel_futures=True)


def _connect(address: str) -> Any:
    with needing_extra("cluster"):
        import distributed
    try:
        return distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"no Dask scheduler answers at {address}: {error}") from error


def _end_with_parent() -> None:
    """Leave no worker behind when the main process is killed."""

    def watch() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    threading.Thread(target=watch, daemon=True).start()
