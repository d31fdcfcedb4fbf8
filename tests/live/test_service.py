import asyncio
import json
import threading

import httpx
import pytest

import truckdispatch_env as td
from truckdispatch_env.live import Dispatcher, read_decision_log
from truckdispatch_env.live.decision_log import DecisionLog

create_app = pytest.importorskip("truckdispatch_env.live.service").create_app

BEARER = {"Authorization": "Bearer s3cret"}
JSON = {"Content-Type": "application/json"}


def serve(dispatcher, token=None, **options):
    return create_app(dispatcher, token=token, max_bytes=300_000, **options)


def call(served, method, path, *, token=None, **request):
    """One request, handed straight to an app or to a new one for a dispatcher: no socket opens."""
    transport = httpx.ASGITransport(
        serve(served, token) if isinstance(served, Dispatcher) else served
    )

    async def send():
        async with httpx.AsyncClient(transport=transport, base_url="http://127.0.0.1") as client:
            return await client.request(method, path, **request)

    return asyncio.run(send())


def post(dispatcher, **request):
    return call(dispatcher, "POST", "/dispatch", **request)


def test_the_service_answers_as_its_dispatcher_does(h1, snapshot):
    reply = post(h1, json=snapshot)
    assert (reply.status_code, reply.json()) == (200, h1.decide(snapshot))


def test_a_contradiction_gets_422_with_its_field(h1, snapshot):
    reply = post(h1, json=snapshot | {"requests": ["T7"]})
    assert reply.status_code == 422
    assert reply.json() == {
        "detail": "requests[0]: unknown truck 'T7'",
        "faults": [{"field": "requests[0]", "message": "unknown truck 'T7'"}],
    }


BODIES = {
    "empty": (b"", 400, "snapshot: is not JSON"),
    "cut short": (b'{"format": 1, ', 400, "snapshot: is not JSON"),
    "latin-1": (b'{"requests": ["\xe9"]}', 400, "snapshot: byte 15 is not valid utf-8"),
    "deep": (b"[" * 100_000 + b"]" * 100_000, 400, "snapshot: is nested too deeply"),
    "long number": (b'{"time": ' + b"9" * 5000 + b"}", 400, "snapshot: has a number with too many"),
    "repeated key": (b'{"time": 1, "time": 2}', 400, "time: is given twice"),
    "repeated surrogate": (b'{"\\ud800": 1, "\\ud800": 2}', 400, "\ud800: is given twice"),
    "array": (b"[]", 422, "snapshot: must be an object"),
    "null": (b"null", 422, "snapshot: must be an object, not null"),
    "NaN": (b'{"time": NaN}', 422, "time: must be a finite number, not NaN"),
    "overflow": (b'{"time": -1e999}', 422, "time: must be a finite number, not -Infinity"),
    "nested": (b'{"time": ' + b"[" * 500 + b"]" * 500 + b"}", 422, "time: must be a valid number"),
    "surrogate": (b'{"requests": ["\\udc00"]}', 422, "requests[0]: must be valid Unicode"),
    "raw surrogate": (b'{"requests": ["\xed\xa0\x80"]}', 422, "requests[0]: must be valid Unicode"),
    "surrogate key": (b'{"trucks": [{"\\udc00": 1}]}', 422, "trucks[0]"),
    "surrogate report": (b'{"trucks": [{"report": "\\udc00"}]}', 422, "trucks[0].report"),
}


@pytest.mark.parametrize(("body", "status", "detail"), BODIES.values(), ids=BODIES)
def test_a_strange_body_gets_a_4xx_that_says_why(h1, body, status, detail):
    reply = post(h1, content=body, headers=JSON)
    assert reply.status_code == status
    assert detail in reply.json()["detail"]


@pytest.mark.parametrize(
    ("headers", "status"),
    [
        ({}, 200),
        ({"Content-Type": "Application/JSON; charset=utf-8"}, 200),
        ({"Content-Type": "application/x-www-form-urlencoded"}, 415),
        (JSON | {"Content-Encoding": "gzip"}, 415),
    ],
)
def test_a_body_must_be_sent_as_plain_json(h1, snapshot, headers, status):
    assert post(h1, content=json.dumps(snapshot), headers=headers).status_code == status


def test_a_body_over_the_limit_gets_413(h1, snapshot):
    assert post(h1, content=json.dumps(snapshot).ljust(300_000)).status_code == 200
    assert post(h1, content=json.dumps(snapshot).ljust(300_001)).status_code == 413


def test_a_chunked_body_is_not_read_beyond_the_limit(h1):
    sent = []

    async def chunks():
        for number in range(100):
            sent.append(number)
            yield b" " * 100_000

    assert post(h1, content=chunks()).status_code == 413
    assert len(sent) == 4


@pytest.mark.parametrize(
    ("header", "status"),
    [
        (b"Bearer s3cret", 200),
        (b"bearer  s3cret", 200),
        (b"", 401),
        (b"s3cret", 401),
        (b"Basic s3cret", 401),
        (b"Bearer s3cre", 401),
        (b"Bearer s3cr\xe9t", 401),
    ],
)
def test_a_token_is_needed_once_there_is_one(h1, snapshot, header, status):
    headers = {"Authorization": header} if header else {}
    assert post(h1, token="s3cret", json=snapshot, headers=headers).status_code == status


def test_health_keeps_the_names_for_those_with_the_token(h1):
    assert call(h1, "GET", "/health", token="s3cret").json() == {"status": "ok"}
    named = {"status": "ok", "terminal": "worked-example", "agent": "h1"}
    assert call(h1, "GET", "/health").json() == named


def test_with_a_hung_agent_h1_answers_and_health_says_so(worked_example, snapshot):
    may_answer = threading.Event()
    may_answer.set()
    dispatcher = Dispatcher(worked_example, lambda _: may_answer.wait() and 1, deadline=0.5)
    may_answer.clear()
    try:
        [decision] = post(dispatcher, json=snapshot).json()["decisions"]
        health = call(dispatcher, "GET", "/health")
    finally:
        may_answer.set()
    assert (decision["heuristic"], decision["fallback"]) == ("h1", "the agent passed its deadline")
    assert (health.status_code, health.json()["status"]) == (200, "degraded")


class Moody:
    """Raises its `decision`, if that is an error."""

    decision = 1

    def decide(self, situation):
        if isinstance(self.decision, Exception):
            raise self.decision
        return self.decision


def logged(caplog):
    return [json.loads(each.message) for each in caplog.records if each.name.startswith("truckd")]


def metrics(app):
    lines = call(app, "GET", "/metrics", headers=BEARER).text.splitlines()
    samples = (line.removeprefix("truckdispatch_").split() for line in lines if line[0] != "#")
    return {name: float(value) for name, value in samples}


def test_health_is_degraded_until_ten_decisions_in_a_row_are_the_agents(worked_example, snapshot):
    app = serve(Dispatcher(worked_example, agent := Moody(), deadline=60), "s3cret")
    agent.decision = KeyError("weights")
    post(app, json=snapshot, headers=BEARER)
    assert call(app, "GET", "/health").json() == {"status": "degraded"}
    reason = call(app, "GET", "/health", headers=BEARER).json()["reason"]
    assert reason.startswith("h1 made 1 of the last 1 decisions: the agent failed: KeyError")
    assert metrics(app)["degraded"] == 1
    agent.decision, statuses = 1, []
    for _ in range(10):
        post(app, json=snapshot, headers=BEARER)
        statuses.append(call(app, "GET", "/health").json()["status"])
    assert statuses == ["degraded"] * 9 + ["ok"]


def test_refusals_and_fallbacks_are_logged_without_the_token(worked_example, snapshot, caplog):
    app = serve(Dispatcher(worked_example, agent := Moody(), deadline=60), "s3cret")
    post(app, json=snapshot, headers=BEARER)
    assert logged(caplog) == []
    agent.decision = td.InputError("cannot log in with s3cret\nat all")
    post(app, json=snapshot, headers=BEARER)
    post(app, json=snapshot, headers={"Authorization": "Bearer 0lder"})
    post(app, json=snapshot | {"requests": ["s3cret"]}, headers=BEARER)
    call(app, "GET", "/s3cret?token=s3cret")
    fallback, *refusals = logged(caplog)
    assert fallback | {"logged_at": None} == {
        "logged_at": None,
        "event": "fallback",
        "snapshot_time": 440,
        "decisions": 1,
        "reason": "the agent failed: InputError: cannot log in with [token]\nat all",
    }
    assert [(each["event"], each["status"], each["path"]) for each in refusals] == [
        ("refusal", 401, "/dispatch"),
        ("refusal", 422, "/dispatch"),
        ("refusal", 404, "/[token]"),
    ]
    assert refusals[1]["detail"] == "requests[0]: unknown truck '[token]'"
    assert "0lder" not in json.dumps(refusals)


def test_metrics_need_the_token_and_count_what_happened(worked_example, snapshot):
    app = serve(Dispatcher(worked_example, agent := Moody(), deadline=60), "s3cret")
    assert call(app, "GET", "/metrics").status_code == 401
    for agent.decision in (1, td.HOLD, td.HOLD, KeyError()):
        post(app, json=snapshot, headers=BEARER)
    post(app, json=snapshot | {"work": [], "trucks": snapshot["trucks"][2:]}, headers=BEARER)
    post(app, json=snapshot)
    post(app, json={}, headers=BEARER)
    expected = {
        'requests_total{status="200"}': 5,
        'requests_total{status="401"}': 1,
        'requests_total{status="422"}': 1,
        'decisions_total{outcome="dispatch"}': 2,
        'decisions_total{outcome="hold"}': 2,
        'decisions_total{outcome="no_work"}': 1,
        "fallbacks_total": 1,
        "answer_seconds_count": 5,
    }
    assert expected.items() <= metrics(app).items()


def test_an_upload_that_trickles_gets_408(h1):
    async def chunks():
        for _ in range(3000):
            yield b" "
            await asyncio.sleep(0.01)

    reply = post(serve(h1, upload_seconds=0.05), content=chunks())
    assert (reply.status_code, reply.headers["connection"]) == (408, "close")


def test_the_decision_log_has_each_answered_snapshot(h1, snapshot, tmp_path):
    app = serve(h1, decision_log=DecisionLog(tmp_path / "log"))
    answers = [post(app, json=body).json() for body in (snapshot, {}, snapshot | {"time": 450})]
    assert list(read_decision_log(tmp_path / "log")) == [
        (1, snapshot, answers[0]),
        (2, snapshot | {"time": 450}, answers[2]),
    ]


def test_a_decision_log_that_cannot_be_written_costs_no_answer(h1, snapshot, tmp_path, caplog):
    app = serve(h1, decision_log=DecisionLog(tmp_path / "log"))
    (tmp_path / "log").unlink()
    (tmp_path / "log").mkdir()
    assert post(app, json=snapshot).json() == h1.decide(snapshot)
    assert [each["event"] for each in logged(caplog)] == ["decision_log_error"]
    assert metrics(app)["decision_log_errors_total"] == 1


def test_the_openapi_schema_describes_the_snapshot_and_the_answer(h1):
    reply = call(h1, "GET", "/openapi.json", token="s3cret")
    schemas, dispatch = reply.json()["components"]["schemas"], reply.json()["paths"]["/dispatch"]
    named = {part.partition('"')[0] for part in reply.text.split("#/components/schemas/")[1:]}
    assert {"Snapshot", "Truck", "Answer", "Decision", "Refusal"} <= named <= set(schemas)
    assert schemas["Snapshot"]["required"] == ["format", "time", "requests", "trucks", "work"]
    assert set(dispatch["post"]["responses"]) == {"200", "400", "401", "408", "413", "415", "422"}
    assert dispatch["post"]["security"] == [{"token": []}]
