import asyncio
import json
import threading

import httpx
import pytest

from truckdispatch_env.live import Dispatcher

create_app = pytest.importorskip("truckdispatch_env.live.service").create_app

JSON = {"Content-Type": "application/json"}


def call(dispatcher, method, path, *, token=None, **request):
    """One request, handed straight to the app: no socket is opened."""
    transport = httpx.ASGITransport(create_app(dispatcher, token=token, max_bytes=300_000))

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


def test_the_openapi_schema_describes_the_snapshot_and_the_answer(h1):
    reply = call(h1, "GET", "/openapi.json", token="s3cret")
    schemas, dispatch = reply.json()["components"]["schemas"], reply.json()["paths"]["/dispatch"]
    named = {part.partition('"')[0] for part in reply.text.split("#/components/schemas/")[1:]}
    assert {"Snapshot", "Truck", "Answer", "Decision", "Refusal"} <= named <= set(schemas)
    assert schemas["Snapshot"]["required"] == ["format", "time", "requests", "trucks", "work"]
    assert set(dispatch["post"]["responses"]) == {"200", "400", "401", "413", "415", "422"}
    assert dispatch["post"]["security"] == [{"token": []}]
