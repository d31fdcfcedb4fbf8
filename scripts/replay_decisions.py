"""Put each snapshot of a decision log to another agent, and show where it decides otherwise.

    truckdispatch serve my-terminal/ --agent h1 --decision-log decisions.jsonl
    python scripts/replay_decisions.py decisions.jsonl my-terminal/ --agent lookahead

Give it the service's scenario and seed. No service needs to be running.
"""

from __future__ import annotations

import argparse
import json
import sys
import time
from collections.abc import Iterator
from typing import Any, NamedTuple

from truckdispatch_env import InputError
from truckdispatch_env.authoring import say
from truckdispatch_env.live import Dispatcher, SnapshotError, read_decision_log

DEADLINE = 3600.0
"""No truck waits for these answers, so the agent may take its time."""
SECONDS_BETWEEN_LINES = 5.0


class Comparison(NamedTuple):
    """Two decisions for one truck."""

    line: int
    time: float
    logged: Any
    replayed: Any

    @property
    def differs(self) -> bool:
        return gist(self.logged) != gist(self.replayed)


def gist(decision: Any) -> tuple[str | None, bool]:
    """The WI, and whether the truck is held."""
    return decision["work"], decision.get("held_until") is not None


def replay(log: str, dispatcher: Dispatcher) -> Iterator[Comparison]:
    said_at = time.monotonic()
    for line, snapshot, answer in read_decision_log(log):
        try:
            replayed = dispatcher.decide(snapshot)["decisions"]
        except SnapshotError as error:
            raise InputError(
                f"{log}, line {line}: the snapshot is wrong, or is not of "
                f"{dispatcher.terminal_name}:\n{error}"
            ) from error
        logged = {decision["truck"]: decision for decision in answer["decisions"]}
        if sorted(each["truck"] for each in answer["decisions"]) != sorted(snapshot["requests"]):
            raise InputError(f"{log}, line {line}: the answer needs one decision for each request")
        for decision in replayed:
            yield Comparison(line, snapshot["time"], logged[decision["truck"]], decision)
        if time.monotonic() - said_at >= SECONDS_BETWEEN_LINES:
            say(f"Replaying: line {line:,}")
            said_at = time.monotonic()


def in_words(decision: Any) -> str:
    """Names are quoted, so that a log cannot write control characters to the terminal."""
    work, is_held = gist(decision)
    if work is None:
        return "a hold" if is_held else "no work"
    crane = f" of {decision['quay_crane']!r}" if decision.get("quay_crane") else ""
    return f"WI {work!r}{crane}{' (h1 stood in)' if decision.get('fallback') else ''}"


def without_table(decision: Any) -> dict[str, Any]:
    return {key: value for key, value in decision.items() if key != "table"}


def report(comparisons: Iterator[Comparison], agent: str, *, as_json: bool) -> None:
    decisions, different, fallbacks, differences = 0, 0, 0, []
    for each in comparisons:
        decisions, different = decisions + 1, different + each.differs
        fallbacks += each.replayed["fallback"] is not None
        if each.differs and as_json:
            logged, replayed = without_table(each.logged), without_table(each.replayed)
            differences.append(each._replace(logged=logged, replayed=replayed)._asdict())
        elif each.differs:
            print(
                f"line {each.line}, at {each.time:.0f} s, truck {each.replayed['truck']!r}: "
                f"the log has {in_words(each.logged)}, {agent} gives {in_words(each.replayed)}"
            )
    if not decisions:
        raise InputError("the log has no decisions")
    if as_json:
        counts = {"decisions": decisions, "different": different, "fallbacks": fallbacks}
        print(json.dumps({"agent": agent, **counts, "differences": differences}, indent=1))
    else:
        print(
            f"{agent} differs in {different:,} of {decisions:,} decisions "
            f"({different / decisions:.1%}). h1 stood in for it in {fallbacks:,}."
        )


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("log")
    parser.add_argument("scenario")
    parser.add_argument("--agent", required=True)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--json", action="store_true", help="print JSON, with the agents' scores")
    options = parser.parse_args(arguments)
    try:
        shadow = Dispatcher(options.scenario, options.agent, seed=options.seed, deadline=DEADLINE)
        report(replay(options.log, shadow), shadow.agent_name, as_json=options.json)
    except InputError as error:
        print(f"error: {error}", file=sys.stderr)
        raise SystemExit(2) from None


if __name__ == "__main__":
    main()
