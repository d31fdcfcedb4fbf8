"""What an operator sees of the service: its log, its metrics and its health."""

from __future__ import annotations

import json
import logging
from collections import Counter, deque
from typing import Any

import prometheus_client as prometheus

from truckdispatch_env.live.decision_log import timestamp
from truckdispatch_env.live.dispatcher import Dispatcher
from truckdispatch_env.live.schema import Answer, Decision

RECENT_DECISIONS = 10
"""The service is degraded until the agent has made so many in a row itself."""

_LOG = logging.getLogger("truckdispatch.service")
_LONGEST_TEXT = 2_000
_REASONS_LOGGED = 5
_SECONDS = (0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10)


def log_to_standard_error() -> None:
    """As bare lines of JSON, whatever format an agent's libraries give to Python's own log."""
    _LOG.handlers, _LOG.propagate = [logging.StreamHandler()], False
    _LOG.setLevel(logging.WARNING)


class Monitor:
    """Is told what the service does, from any thread."""

    def __init__(self, dispatcher: Dispatcher, token: str | None) -> None:
        self._dispatcher, self._token = dispatcher, token
        self._recent: deque[str | None] = deque(maxlen=RECENT_DECISIONS)
        self._registry = prometheus.CollectorRegistry()
        prometheus.ProcessCollector(registry=self._registry)
        ours: dict[str, Any] = {"namespace": "truckdispatch", "registry": self._registry}
        counter = prometheus.Counter
        self._requests = counter("requests", "Requests to /dispatch.", ["status"], **ours)
        self._decisions = counter("decisions", "Trucks answered.", ["outcome"], **ours)
        self._fallbacks = counter("fallbacks", "Decisions in which h1 stood in.", **ours)
        self._unlogged = counter("decision_log_errors", "Answers that were not logged.", **ours)
        self._seconds = prometheus.Histogram(
            "answer_seconds", "From a snapshot's arrival to its answer.", buckets=_SECONDS, **ours
        )
        degraded = prometheus.Gauge("degraded", "1 while /health says degraded.", **ours)
        degraded.set_function(lambda: self.trouble() is not None)
        for outcome in ("dispatch", "hold", "no_work"):  # so that each has a rate from the start
            self._decisions.labels(outcome)

    def trouble(self) -> str | None:
        """Why the service is degraded, if it is."""
        if self._dispatcher.agent_is_stuck:
            return "the agent is still in a call that passed its deadline"
        recent = self._recent.copy()
        if not (reasons := [reason for reason in recent if reason is not None]):
            return None
        return f"h1 made {len(reasons)} of the last {len(recent)} decisions: {reasons[-1]}"

    def metrics(self) -> tuple[bytes, str]:
        """In Prometheus's text format, and that format's media type."""
        return prometheus.generate_latest(self._registry), "text/plain; version=0.0.4"

    def count_request(self, status: int) -> None:
        self._requests.labels(status).inc()

    def note_refusal(self, path: str, client: str | None, status: int, detail: str) -> None:
        self._log("refusal", path=path, client=client, status=status, detail=detail)

    def note_answer(self, answer: Answer, snapshot_time: float, seconds: float) -> None:
        self._seconds.observe(seconds)
        reasons: Counter[str] = Counter()
        for decision in answer["decisions"]:
            self._decisions.labels(outcome := _outcome(decision)).inc()
            if outcome != "no_work":
                self._recent.append(decision["fallback"])
            if decision["fallback"] is not None:
                reasons[decision["fallback"]] += 1
        self._fallbacks.inc(reasons.total())
        for reason, count in reasons.most_common(_REASONS_LOGGED):
            self._log("fallback", snapshot_time=snapshot_time, decisions=count, reason=reason)

    def note_log_error(self, error: OSError) -> None:
        self._unlogged.inc()
        self._log("decision_log_error", reason=str(error))

    def _log(self, event: str, **fields: str | float | None) -> None:
        """One line of JSON. Text from a client or an agent may quote the token."""
        for name, value in fields.items():
            if isinstance(value, str):
                safe = value.replace(self._token, "[token]") if self._token else value
                fields[name] = safe[:_LONGEST_TEXT]
        _LOG.warning(json.dumps({"logged_at": timestamp(), "event": event, **fields}))


def _outcome(decision: Decision) -> str:
    if "held_until" in decision:
        return "hold"
    return "no_work" if decision["work"] is None else "dispatch"
