"""One interface for running many tasks: in this process, on local workers, or on Dask.

Every task carries its own seeds, so its outcome never depends on the executor.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager

from truckdispatch_env.errors import InputError, check_count
from truckdispatch_env.experiments.executors.cluster import open_cluster
from truckdispatch_env.experiments.executors.pools import Executor, InProcess, Pool, open_workers
from truckdispatch_env.experiments.executors.worker import Lost, allow, pack

__all__ = ["Executor", "InProcess", "Lost", "Pool", "allow", "open_executor", "pack"]


@contextmanager
def open_executor(
    workers: int = 1, cluster: str | None = None, *, apart: bool = False
) -> Iterator[InProcess | Pool]:
    """Leaving it stops every task. With `apart`, even a single worker is a process of its own."""
    check_count("workers", workers)
    if cluster is not None and workers > 1:
        raise InputError("give either workers or a cluster, which has workers of its own")
    if cluster is None and workers == 1 and not apart:
        yield InProcess()
        return
    with open_workers(workers) if cluster is None else open_cluster(cluster) as pool:
        yield pool
