"""The HTTP face of a Dispatcher."""

import asyncio
import hmac
import json
import time
from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Any, Literal, NotRequired

from fastapi import FastAPI, Request, Response
from fastapi.responses import PlainTextResponse
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect
from typing_extensions import TypedDict

from truckdispatch_env import __version__
from truckdispatch_env.live.decision_log import DecisionLog
from truckdispatch_env.live.dispatcher import Dispatcher
from truckdispatch_env.live.monitor import Monitor
from truckdispatch_env.live.reading import SNAPSHOT, SnapshotError, parse_json
from truckdispatch_env.live.schema import Answer

_SCHEMAS = "#/components/schemas/"
_DISPATCH = "/dispatch"
_JSON = "application/json"
_REFUSALS = {
    400: "The body is not JSON.",
    401: "The bearer token is missing or wrong.",
    408: "The body did not arrive in time.",
    413: "The body is too large.",
    415: "The body is not sent as plain JSON.",
    422: "The snapshot is malformed, or contradicts itself or the terminal.",
}


class Fault(TypedDict):
    field: str
    message: str


class Refusal(TypedDict):
    detail: str
    faults: NotRequired[list[Fault]]


class Health(TypedDict):
    """`degraded` while h1 answers in the agent's place. The rest needs the token, if any."""

    status: Literal["ok", "degraded"]
    terminal: NotRequired[str]
    agent: NotRequired[str]
    reason: NotRequired[str]


class _WrongSnapshot(HTTPException):
    """It keeps the faults alone, since the error's traceback holds all of the parsed body."""

    def __init__(self, status: int, error: SnapshotError) -> None:
        super().__init__(status, str(error))
        self.faults = [fault._asdict() for fault in error.faults]


def create_app(
    dispatcher: Dispatcher,
    *,
    token: str | None,
    max_bytes: int,
    upload_seconds: float = 10.0,
    decision_log: DecisionLog | None = None,
) -> FastAPI:
    # FastAPI's two pages of documentation load their scripts from the internet.
    app = FastAPI(title="truck-dispatch", version=__version__, docs_url=None, redoc_url=None)
    monitor = Monitor(dispatcher, token)
    # Deciding holds the GIL, so more threads would only make every request wait for all others.
    worker = ThreadPoolExecutor(1, "truckdispatch-decide")
    answer = partial(_answer, dispatcher, monitor, decision_log)

    @app.post(
        _DISPATCH,
        operation_id="dispatch",
        response_model=Answer,
        responses={code: {"model": Refusal, "description": why} for code, why in _REFUSALS.items()},
    )
    async def dispatch(request: Request) -> Response:
        """Give each truck that asks a work instruction, or hold it."""
        _check_token(request, token)
        _check_content_type(request)
        body = await _read_body(request, max_bytes, upload_seconds)
        reply = await asyncio.wrap_future(worker.submit(answer, body, time.monotonic()))
        return await refuse(request, reply) if isinstance(reply, _WrongSnapshot) else reply

    @app.get("/health", operation_id="health", response_model=Health)
    async def health(request: Request) -> Response:
        """Say that the service is warm and answering."""
        trouble = monitor.trouble()
        report: Health = {"status": "degraded" if trouble else "ok"}
        if _is_authorised(request, token):
            report["terminal"], report["agent"] = dispatcher.terminal_name, dispatcher.agent_name
            if trouble:
                report["reason"] = trouble
        return _reply(200, report)

    @app.get("/metrics", operation_id="metrics", response_class=PlainTextResponse)
    async def metrics(request: Request) -> Response:
        """Counts and times, for Prometheus."""
        _check_token(request, token)
        content, media_type = monitor.metrics()
        return Response(content, media_type=media_type)

    @app.exception_handler(HTTPException)
    async def refuse(request: Request, error: HTTPException) -> Response:
        path, client = request.scope["path"], request.client.host if request.client else None
        monitor.note_refusal(path, client, error.status_code, error.detail)
        if path == _DISPATCH:
            monitor.count_request(error.status_code)
        faults = {"faults": error.faults} if isinstance(error, _WrongSnapshot) else {}
        return _reply(error.status_code, {"detail": error.detail, **faults}, error.headers)

    _describe_request(app.openapi(), has_token=token is not None)
    return app


def _check_token(request: Request, token: str | None) -> None:
    if not _is_authorised(request, token):
        message = "send the service's token as 'Authorization: Bearer TOKEN'"
        raise HTTPException(401, message, {"WWW-Authenticate": "Bearer"})


def _is_authorised(request: Request, token: str | None) -> bool:
    if token is None:
        return True
    scheme, _, given = request.headers.get("authorization", "").partition(" ")
    matches = hmac.compare_digest(given.strip().encode(), token.encode())
    return matches and scheme.lower() == "bearer"


def _check_content_type(request: Request) -> None:
    media_type = request.headers.get("content-type", _JSON).partition(";")[0].strip().lower()
    if media_type != _JSON and not media_type.endswith("+json"):
        raise HTTPException(415, f"Content-Type must be {_JSON}, not {media_type[:80]!r}")
    if request.headers.get("content-encoding", "identity").lower() != "identity":
        raise HTTPException(415, "Content-Encoding is not supported: send the JSON uncompressed")


async def _read_body(request: Request, max_bytes: int, seconds: float) -> bytes:
    """A chunked body states no length, so the bytes are counted as they come."""
    too_large = HTTPException(413, f"the snapshot is over this service's {max_bytes:,} bytes")
    stated = request.headers.get("content-length", "")
    if stated.isdecimal() and float(stated) > max_bytes:
        raise too_large
    body = bytearray()
    try:
        async with asyncio.timeout(seconds):
            async for chunk in request.stream():
                body += chunk
                if len(body) > max_bytes:
                    raise too_large
    except TimeoutError:
        message = f"the snapshot did not arrive within this service's {seconds:g} s"
        raise HTTPException(408, message, {"Connection": "close"}) from None
    except ClientDisconnect:
        raise HTTPException(400, "the client left before the body was complete") from None
    return bytes(body)


def _answer(
    dispatcher: Dispatcher,
    monitor: Monitor,
    decision_log: DecisionLog | None,
    body: bytes,
    received_at: float,
) -> Response | _WrongSnapshot:
    try:
        snapshot = parse_json(body)
    except SnapshotError as error:
        return _WrongSnapshot(400, error)
    try:
        answer = dispatcher.decide(snapshot, waited=time.monotonic() - received_at)
    except SnapshotError as error:
        return _WrongSnapshot(422, error)
    if decision_log is not None:
        try:
            decision_log.append(snapshot, answer)
        except OSError as error:  # the trucks need their answer more than the log does
            monitor.note_log_error(error)
    monitor.count_request(200)
    monitor.note_answer(answer, snapshot["time"], time.monotonic() - received_at)
    return _reply(200, answer)


def _reply(status: int, document: Any, headers: Mapping[str, str] | None = None) -> Response:
    # As ASCII, since a message may quote text that UTF-8 cannot encode.
    return Response(json.dumps(document, separators=(",", ":")), status, headers, _JSON)


def _describe_request(openapi: dict[str, Any], *, has_token: bool) -> None:
    """FastAPI cannot know the body of a route that reads its own."""
    snapshot = SNAPSHOT.json_schema(ref_template=_SCHEMAS + "{model}")
    components, operation = openapi["components"], openapi["paths"][_DISPATCH]["post"]
    components["schemas"] |= snapshot.pop("$defs") | {"Snapshot": snapshot}
    content = {_JSON: {"schema": {"$ref": _SCHEMAS + "Snapshot"}}}
    operation["requestBody"] = {"required": True, "content": content}
    if has_token:
        components["securitySchemes"] = {"token": {"type": "http", "scheme": "bearer"}}
        operation["security"] = openapi["paths"]["/metrics"]["get"]["security"] = [{"token": []}]
