"""Running the service: who may reach it, its socket, and uvicorn."""

from __future__ import annotations

import gc
import os
import re
import socket
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from truckdispatch_env.errors import InputError, needing_extra
from truckdispatch_env.live.decision_log import DecisionLog
from truckdispatch_env.live.dispatcher import Dispatcher
from truckdispatch_env.progress import say

LOOPBACK = "127.0.0.1"

_TOKEN = re.compile(r"[!-~]+")
_SECONDS_TO_STOP = 5


def check_access(host: str, token: str | None) -> None:
    """Refuse to let other machines in without a token."""
    if token is None and host != LOOPBACK:
        raise InputError(
            f"binding {host!r} needs a bearer token: set TRUCKDISPATCH_TOKEN or give --token. "
            f"Only {LOOPBACK} is served without one"
        )
    if token is not None and not _TOKEN.fullmatch(token):
        raise InputError("the token must be ASCII letters, digits or punctuation, with no spaces")


def run_service(
    make_dispatcher: Callable[[], Dispatcher],
    *,
    host: str,
    port: int,
    token: str | None,
    max_bytes: int,
    upload_seconds: int,
    decision_log: Path | None,
) -> None:
    """Serve until interrupted. The port is claimed first, and opened once all is warm."""
    host = LOOPBACK if host == "localhost" else host
    check_access(host, token)
    with needing_extra("serve"):
        import fastapi  # noqa: F401 - so that the message names it, and not what it brings
        import prometheus_client  # noqa: F401
        import uvicorn
    from truckdispatch_env.live.monitor import log_to_standard_error
    from truckdispatch_env.live.service import create_app

    with _claim(host, port) as listener:
        log = None if decision_log is None else DecisionLog(decision_log)
        dispatcher = make_dispatcher()
        app = create_app(
            dispatcher,
            token=token,
            max_bytes=max_bytes,
            upload_seconds=upload_seconds,
            decision_log=log,
        )
        # Long enough for a stalled upload to be refused, and not cut off.
        seconds_to_stop = upload_seconds + _SECONDS_TO_STOP
        config = uvicorn.Config(app, log_level="warning", timeout_graceful_shutdown=seconds_to_stop)
        config.load()
        log_to_standard_error()
        # A full collection would otherwise walk all of Numba's objects in mid-request.
        gc.collect()
        gc.freeze()
        with _explained(host, port):
            listener.listen()
        url = f"http://{f'[{host}]' if ':' in host else host}:{listener.getsockname()[1]}"
        say(f"Serving {dispatcher.terminal_name} with {dispatcher.agent_name} at {url}")
        uvicorn.Server(config).run([listener])


@contextmanager
def _claim(host: str, port: int) -> Iterator[socket.socket]:
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    with _explained(host, port):
        # Unless the protocol is named, asyncio leaves Nagle's algorithm on: 40 ms a reply.
        listener = socket.socket(family, socket.SOCK_STREAM, socket.IPPROTO_TCP)
    with listener:
        if os.name == "posix":  # so that a restart need not wait for old connections to expire
            listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        with _explained(host, port):
            listener.bind((host, port))
        yield listener


@contextmanager
def _explained(host: str, port: int) -> Iterator[None]:
    try:
        yield
    except (OSError, TypeError, ValueError) as error:  # the last two for a name that is no name
        reason = getattr(error, "strerror", None) or error
        raise InputError(
            f"cannot serve on {host!r}, port {port}: {reason}. Choose another --port or --host"
        ) from error
