"""Play a whole simulated shift, in which a running service makes every decision.

    truckdispatch serve 10-202:198-10-1:1 --agent ppo &
    python scripts/play_shift.py 10-202:198-10-1:1+live

The simulator stands in for the terminal. Give it the service's scenario and seed.
A token is read from TRUCKDISPATCH_TOKEN.
"""

from __future__ import annotations

import argparse
import json
import os
import sys
import time
from collections.abc import Iterator
from contextlib import closing
from http.client import HTTPConnection, HTTPException, HTTPSConnection
from typing import Any
from urllib.parse import urlsplit

import gymnasium as gym
import numpy as np

from truckdispatch_env import InputError
from truckdispatch_env.authoring import open_suite, track
from truckdispatch_env.live import export_snapshot


class ServiceError(Exception):
    """The service could not be reached, or refused a snapshot."""


class Client:
    """One connection to the service, kept open."""

    def __init__(self, url: str, token: str | None = None) -> None:
        self._url, self._parts = url, urlsplit(url)
        kinds = {"http": HTTPConnection, "https": HTTPSConnection}
        try:
            self._connection = kinds[self._parts.scheme](self._parts.netloc, timeout=60)
        except (KeyError, HTTPException):
            raise InputError(f"{url!r} is not a URL such as http://127.0.0.1:8000") from None
        self._headers = {"Content-Type": "application/json"}
        if token:
            self._headers["Authorization"] = f"Bearer {token}"

    def dispatch(self, snapshot: bytes) -> Any:
        path = self._parts.path.rstrip("/") + "/dispatch"
        try:
            self._connection.request("POST", path, snapshot, self._headers)
            reply = self._connection.getresponse()
            body = reply.read()
        except (OSError, HTTPException) as error:
            self.close()
            raise ServiceError(f"no answer from {self._url}: {error}") from error
        if reply.status != 200:
            raise ServiceError(f"{self._url} said {reply.status}: {body.decode(errors='replace')}")
        return json.loads(body)

    def close(self) -> None:
        self._connection.close()


def play_shift(client: Client, scenario: str, seed: int, trucks: int | None) -> dict[str, Any]:
    drawn = open_suite(scenario, trucks=trucks).draw(seed)
    terminal = drawn.terminal
    actions = {terminal.names[place]: action for action, place in enumerate(terminal.quay_cranes)}
    hold_action = len(actions)
    env = gym.make("TruckDispatchFull-v0", scenario=drawn)
    env.reset(seed=seed)
    milliseconds: list[float] = []
    decisions: list[Any] = []
    outcome: dict[str, Any] = {}

    def dispatches() -> Iterator[None]:
        is_over = False
        while not is_over:
            snapshot = json.dumps(export_snapshot(env)).encode()
            asked_at = time.perf_counter()
            answer = client.dispatch(snapshot)
            milliseconds.append(1000 * (time.perf_counter() - asked_at))
            for decision in answer["decisions"]:
                is_held = "held_until" in decision
                # The simulator itself parks the trucks for which there is no work.
                if is_held or decision["work"] is not None:
                    action = hold_action if is_held else actions[decision["quay_crane"]]
                    _, _, is_over, _, info = env.step(action)
                    outcome.update(info)
                    decisions.append(decision)
                if decision["work"] is not None:
                    yield

    for _ in track(dispatches(), len(drawn.work), "Dispatching"):
        pass
    return {
        **{name: outcome[name] for name in ("objective", "total_qc_makespan", "empty_travel")},
        "requests": len(milliseconds),
        "decisions": len(decisions),
        "holds": sum("held_until" in decision for decision in decisions),
        "fallbacks": sum(decision["fallback"] is not None for decision in decisions),
        "median_ms": float(np.median(milliseconds)),
        "slowest_ms": max(milliseconds),
    }


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("scenario")
    parser.add_argument("--url", default="http://127.0.0.1:8000")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--trucks", type=int)
    options = parser.parse_args()
    try:
        with closing(Client(options.url, os.environ.get("TRUCKDISPATCH_TOKEN"))) as client:
            figures = play_shift(client, options.scenario, options.seed, options.trucks)
    except (InputError, ServiceError) as error:
        print(f"error: {error}", file=sys.stderr)
        raise SystemExit(2) from None
    print(json.dumps(figures, indent=1))


if __name__ == "__main__":
    main()
