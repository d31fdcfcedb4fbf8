"""Running tasks on Dask.

Each thread of a Dask worker hands its tasks to a Worker of ours. So a task that kills its process
or hangs is dealt with as it is locally, and the cluster comes to no harm.
"""

from __future__ import annotations

import multiprocessing
import threading
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from importlib import import_module
from typing import Any

import truckdispatch_env
from truckdispatch_env.errors import InputError, needing_extra
from truckdispatch_env.experiments.executors.pools import TASKS_AHEAD, Pool
from truckdispatch_env.experiments.executors.worker import Lost, Worker
from truckdispatch_env.progress import every, say

_CONNECT_SECONDS = 10
_SECONDS_BETWEEN_COUNTS = 30
_LEAST_ROOM = 32
"""Dask is quicker with many tasks at hand, and an adaptive cluster grows only for those it sees."""

_workers: dict[int, tuple[str, Worker]] = {}
"""On a Dask worker: for each of its threads, the run that it last served and that run's Worker."""


class _ClusterPool(Pool):
    """Dask runs a lost machine's tasks again elsewhere."""

    def __init__(self, client: Any, address: str) -> None:
        self._client, self._address, self._threads = client, address, 0
        self.run_id = uuid.uuid4().hex

    def count_threads(self) -> None:
        self._threads = sum(self._client.nthreads().values())
        if not self._threads:
            say(f"The Dask scheduler at {self._address} has no workers. Waiting for one to join.")

    def _share(self, function: bytes) -> Any:
        return self._client.submit(bytes, function, pure=False)

    def _room(self) -> int:
        return _LEAST_ROOM + 2 * TASKS_AHEAD * self._threads

    def _submit(self, function: Any, task: bytes) -> Any:
        run = self.run_id, truckdispatch_env.__version__
        return self._client.submit(_run_task, *run, function, task, pure=False)

    def _outcome(self, future: Any) -> Any:
        from distributed import KilledWorker

        try:
            return future.result()
        except KilledWorker:
            return Lost("every Dask worker that took it died")


@contextmanager
def open_cluster(address: str) -> Iterator[Pool]:
    with needing_extra("cluster"):
        import distributed
    try:
        client = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"no Dask scheduler answers at {address}: {error}") from error
    with client:
        _check_workers(client)
        pool = _ClusterPool(client, address)
        pool.count_threads()
        try:
            with every(_SECONDS_BETWEEN_COUNTS, pool.count_threads):
                yield pool
        finally:
            with suppress(Exception):  # the scheduler may be what failed
                client.run(_end_run, pool.run_id, on_error="ignore")


def _check_workers(client: Any) -> None:
    def version_there() -> str:  # nested, so that it travels to a worker that lacks this module
        try:
            return import_module("truckdispatch_env").__version__
        except ImportError:
            return "no version"

    for address, theirs in client.run(version_there).items():
        _check_version(f"the Dask worker at {address}", theirs, truckdispatch_env.__version__)


def _check_version(worker: str, theirs: str, ours: str) -> None:
    if theirs != ours:
        raise InputError(
            f"{worker} has {theirs} of truck-dispatch, and this program has {ours}: "
            "install the same on both"
        )


def _run_task(run_id: str, version: str, function: bytes, task: bytes) -> Any:
    _check_version("a Dask worker that joined", truckdispatch_env.__version__, version)
    thread = threading.get_ident()
    if thread in _workers and _workers[thread][0] != run_id:
        _workers.pop(thread)[1].close()
    if thread not in _workers:
        multiprocessing.current_process().daemon = False  # or Python refuses to start a process
        _workers[thread] = run_id, Worker()
    return _workers[thread][1].run(function, task)


def _end_run(run_id: str) -> None:
    for served, worker in list(_workers.values()):
        if served == run_id:
            worker.close()
