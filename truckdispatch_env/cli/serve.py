"""`truckdispatch serve`: the dispatcher as an HTTP service."""

from __future__ import annotations

from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Annotated

from typer import Option

from truckdispatch_env.cli import options


def serve(
    scenario: options.Scenario,
    agent: options.Agent = "h1",
    seed: Annotated[int, Option(min=0, help="Which terminal a generated name stands for.")] = 0,
    host: Annotated[
        str, Option(help="The address to bind. Any but the default needs a token.")
    ] = "127.0.0.1",
    port: Annotated[int, Option(min=0, max=65535, help="0 takes a free one.")] = 8000,
    token: Annotated[
        str | None,
        Option(envvar="TRUCKDISPATCH_TOKEN", help="The bearer token that clients must send."),
    ] = None,
    deadline: Annotated[
        float, Option(help="Seconds that the agent has for a request, before h1 answers.")
    ] = 0.5,
    max_megabytes: Annotated[
        int, Option(min=1, max=200, help="The largest snapshot to accept.")
    ] = 10,
    upload_seconds: Annotated[
        int, Option(min=1, max=600, help="The longest that a snapshot may take to arrive.")
    ] = 10,
    decision_log: Annotated[
        Path | None,
        Option(metavar="FILE", help="Append each snapshot and its answer, as a line of JSON."),
    ] = None,
) -> None:
    """Answer trucks' requests for work over HTTP."""
    from truckdispatch_env.live.dispatcher import Dispatcher
    from truckdispatch_env.live.server import run_service

    make = partial(Dispatcher, scenario, agent, seed=seed, deadline=deadline)
    with suppress(KeyboardInterrupt):
        run_service(
            make,
            host=host,
            port=port,
            token=token,
            max_bytes=max_megabytes * 1_000_000,
            upload_seconds=upload_seconds,
            decision_log=decision_log,
        )
