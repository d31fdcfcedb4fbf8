"""Measure the dispatch service on loopback, with 20 QCs, 80 trucks and 3,000 open WIs or more.

It starts a service of its own. Each answer is compared with a Dispatcher's in this process, so a
wrong answer is an error just as a refusal is. Exits 1 if a target is missed.
"""

from __future__ import annotations

import argparse
import json
import os
import subprocess
import sys
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager
from threading import Thread
from typing import IO, Any, NamedTuple, cast

import gymnasium as gym
import numpy as np
from pages import put_table
from play_shift import Client, ServiceError

from truckdispatch_env import InputError
from truckdispatch_env.authoring import say, track
from truckdispatch_env.live import Dispatcher, export_snapshot

# Large enough that 3,000 WIs are still open once the trucks have spread out.
SCENARIO = "20-1700:1700-30-1:1"
OPEN_WORK = range(3_000, 3_031)
TARGET_P99_MS = 50.0
CLIENTS = {
    "one_client": "1",
    "eight_clients": "8",
    "all_trucks_at_once": "1, with all 80 trucks asking",
}


class Case(NamedTuple):
    snapshot: bytes
    answer: Any


def record_cases(agent: str) -> tuple[Case, list[Case]]:
    """The start of the shift, when all 80 trucks ask, and single requests from later on."""
    dispatcher = Dispatcher(SCENARIO, agent, deadline=60)
    env = gym.make("TruckDispatch-v0", scenario=SCENARIO, trucks=80)
    env.reset(seed=0)
    snapshots = [export_snapshot(env)]
    while len((snapshot := export_snapshot(env))["work"]) >= OPEN_WORK.start:
        if len(snapshot["work"]) in OPEN_WORK:
            snapshots.append(snapshot)
        env.step(0)
    first, *later = (Case(json.dumps(each).encode(), dispatcher.decide(each)) for each in snapshots)
    return first, later


@contextmanager
def running_service(agent: str) -> Iterator[str]:
    command = [sys.executable, "-m", "truckdispatch_env.cli", "serve", SCENARIO]
    command += ["--agent", agent, "--port", "0"]
    environment = os.environ | {"TRUCKDISPATCH_TOKEN": ""}
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True, env=environment) as service:
        log = cast(IO[str], service.stderr)
        try:
            for line in log:
                say(line.rstrip())
                if line.startswith("Serving "):
                    Thread(target=sys.stderr.writelines, args=[log], daemon=True).start()
                    yield line.split()[-1]
                    return
            raise ServiceError("the service did not start")
        finally:
            service.terminate()
            service.wait()


def measure(url: str, cases: list[Case], requests: int, clients: int) -> dict[str, float]:
    """Each client sends its next request as soon as it has the answer to the last."""

    def run_client(client_number: int) -> list[tuple[float, str]]:
        numbers: Any = range(client_number, requests, clients)
        if client_number == 0:
            numbers = track(numbers, len(numbers), f"Client 1 of {clients}")
        with closing(Client(url)) as client:
            return [ask(client, cases[number % len(cases)]) for number in numbers]

    started = time.perf_counter()
    with ThreadPoolExecutor(clients) as pool:
        results = [result for some in pool.map(run_client, range(clients)) for result in some]
    milliseconds, outcomes = zip(*results, strict=True)
    return {
        "clients": clients,
        "requests": len(results),
        "errors": outcomes.count("error"),
        "fallbacks": outcomes.count("fallback"),
        "p50_ms": round(float(np.percentile(milliseconds, 50)), 2),
        "p99_ms": round(float(np.percentile(milliseconds, 99)), 2),
        "max_ms": round(max(milliseconds), 2),
        "requests_per_second": round(len(results) / (time.perf_counter() - started), 1),
    }


def ask(client: Client, case: Case) -> tuple[float, str]:
    asked_at = time.perf_counter()
    try:
        answer = client.dispatch(case.snapshot)
    except ServiceError as error:
        say(str(error))
        answer = None
    milliseconds = 1000 * (time.perf_counter() - asked_at)
    if answer and any(decision["fallback"] for decision in answer["decisions"]):
        return milliseconds, "fallback"
    return milliseconds, "right" if answer == case.answer else "error"


def write_table(agent: str, runs: dict[str, dict[str, float]]) -> None:
    header = ["clients", "agent", "requests", "median", "p99", "errors", "fallbacks"]
    rows = [
        [
            CLIENTS[name],
            agent,
            f"{run['requests']:,}",
            *(f"{run[percentile]:.0f} ms" for percentile in ("p50_ms", "p99_ms")),
            *(f"{run[count]:,}" for count in ("errors", "fallbacks")),
        ]
        for name, run in runs.items()
    ]
    put_table("docs/service.md", "service", header, rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--agent", default="ppo", help="one that answers a snapshot alike each time"
    )
    parser.add_argument("--requests", type=int, default=1_000, help="from the 8 clients together")
    parser.add_argument("--write", action="store_true", help="put the table in docs/service.md")
    options = parser.parse_args()
    if not 100 <= options.requests <= 100_000:
        parser.error("--requests must be from 100 to 100,000")
    try:
        shift_start, cases = record_cases(options.agent)
        with running_service(options.agent) as url:
            runs = {
                "one_client": measure(url, cases, options.requests // 2, clients=1),
                "eight_clients": measure(url, cases, options.requests, clients=8),
                "all_trucks_at_once": measure(url, [shift_start], options.requests // 20, 1),
            }
    except (InputError, ServiceError) as error:
        parser.error(str(error))
    is_met = runs["one_client"]["p99_ms"] < TARGET_P99_MS
    is_met &= not any(run["errors"] for run in runs.values())
    print(json.dumps({"agent": options.agent, **runs, "targets_met": is_met}, indent=1))
    if options.write:
        write_table(options.agent, runs)
    raise SystemExit(0 if is_met else 1)


if __name__ == "__main__":
    main()
