"""Progress of long work, on standard error."""

from __future__ import annotations

import ctypes
import os
import sys
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, redirect_stdout, suppress
from typing import TypeVar

from truckdispatch_env.wording import printable

Item = TypeVar("Item")

_SECONDS_BETWEEN_LINES = 5.0
_STDOUT, _STDERR = 1, 2


def say(message: str) -> None:
    """Tell the user something on standard error, which keeps it out of a result that is parsed.

    Args:
        message: A line of text.
    """
    print(printable(message, keep="\n"), file=sys.stderr, flush=True)


def track(items: Iterable[Item], total: int, description: str) -> Iterator[Item]:
    """Show a loop's progress: as a bar on a terminal, and as an occasional line in a log.

    Args:
        items: What the loop goes through.
        total: How many items there are.
        description: The label of the bar.

    Yields:
        The items.
    """
    if sys.stderr.isatty():
        from rich import markup, progress
        from rich.console import Console

        console = Console(stderr=True)
        label = markup.escape(description)
        yield from progress.track(items, label, total, console=console, transient=True)
        return
    began = last_line = time.monotonic()
    for done, item in enumerate(items, 1):
        yield item
        ends_a_log = done == total and last_line != began
        if ends_a_log or time.monotonic() - last_line >= _SECONDS_BETWEEN_LINES:
            say(f"{description}: {done:,} of {total:,}")
            last_line = time.monotonic()


@contextmanager
def every(seconds: float, report: Callable[[], None]) -> Iterator[None]:
    """Call `report` now and then from a thread, so that it is heard while the caller is stuck."""
    is_over = threading.Event()

    def repeat() -> None:
        while not is_over.wait(seconds):
            report()

    threading.Thread(target=repeat, daemon=True).start()
    try:
        yield
    finally:
        is_over.set()


@contextmanager
def prints_to_stderr() -> Iterator[None]:
    """Keep what an agent prints, from C or a child process too, out of a result that is parsed."""
    _flush_stdout()
    kept = os.dup(_STDOUT)
    os.dup2(_STDERR, _STDOUT)
    try:
        with redirect_stdout(sys.stderr):
            yield
    finally:
        _flush_stdout()
        os.dup2(kept, _STDOUT)
        os.close(kept)


def _flush_stdout() -> None:
    sys.stdout.flush()
    with suppress(OSError, TypeError):  # Windows has no C library by this name
        ctypes.CDLL(None).fflush(None)
