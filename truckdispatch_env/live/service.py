"""The HTTP face of a Dispatcher."""

import asyncio
import hmac
import json
import time
from concurrent.futures import ThreadPoolExecutor
from typing import Any, Literal, NotRequired

from fastapi import FastAPI, HTTPException, Request, Response
from starlette.requests import ClientDisconnect
from typing_extensions import TypedDict

from truckdispatch_env import __version__
from truckdispatch_env.live.dispatcher import Dispatcher
from truckdispatch_env.live.reading import SNAPSHOT, SnapshotError, parse_json
from truckdispatch_env.live.schema import Answer

_SCHEMAS = "#/components/schemas/"
_JSON = "application/json"
_REFUSALS = {
    400: "The body is not JSON.",
    401: "The bearer token is missing or wrong.",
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
    """`degraded` while h1 answers for an agent that hangs. The names need the token, if any."""

    status: Literal["ok", "degraded"]
    terminal: NotRequired[str]
    agent: NotRequired[str]


def create_app(dispatcher: Dispatcher, *, token: str | None, max_bytes: int) -> FastAPI:
    # FastAPI's two pages of documentation load their scripts from the internet.
    app = FastAPI(title="truck-dispatch", version=__version__, docs_url=None, redoc_url=None)
    # Deciding holds the GIL, so more threads would only make every request wait for all others.
    worker = ThreadPoolExecutor(1, "truckdispatch-decide")

    @app.post(
        "/dispatch",
        operation_id="dispatch",
        response_model=Answer,
        responses={code: {"model": Refusal, "description": why} for code, why in _REFUSALS.items()},
    )
    async def dispatch(request: Request) -> Response:
        """Give each truck that asks a work instruction."""
        if not _is_authorised(request, token):
            message = "send the service's token as 'Authorization: Bearer TOKEN'"
            raise HTTPException(401, message, {"WWW-Authenticate": "Bearer"})
        _check_content_type(request)
        body = await _read_body(request, max_bytes)
        loop = asyncio.get_running_loop()
        return await loop.run_in_executor(worker, _answer, dispatcher, body, time.monotonic())

    @app.get("/health", operation_id="health", response_model=Health)
    async def health(request: Request) -> Response:
        """Say that the service is warm and answering."""
        report: Health = {"status": "degraded" if dispatcher.agent_is_stuck else "ok"}
        if _is_authorised(request, token):
            report["terminal"], report["agent"] = dispatcher.terminal_name, dispatcher.agent_name
        return _reply(200, report)

    _describe_request(app.openapi(), has_token=token is not None)
    return app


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


async def _read_body(request: Request, max_bytes: int) -> bytes:
    """A chunked body states no length, so the bytes are counted as they come."""
    too_large = HTTPException(413, f"the snapshot is over this service's {max_bytes:,} bytes")
    stated = request.headers.get("content-length", "")
    if stated.isdecimal() and float(stated) > max_bytes:
        raise too_large
    body = bytearray()
    try:
        async for chunk in request.stream():
            body += chunk
            if len(body) > max_bytes:
                raise too_large
    except ClientDisconnect:
        raise HTTPException(400, "the client left before the body was complete") from None
    return bytes(body)


def _answer(dispatcher: Dispatcher, body: bytes, received_at: float) -> Response:
    try:
        snapshot = parse_json(body)
    except SnapshotError as error:
        return _refusal(400, error)
    try:
        return _reply(200, dispatcher.decide(snapshot, waited=time.monotonic() - received_at))
    except SnapshotError as error:
        return _refusal(422, error)


def _refusal(status: int, error: SnapshotError) -> Response:
    return _reply(status, {"detail": str(error), "faults": [f._asdict() for f in error.faults]})


def _reply(status: int, document: Any) -> Response:
    # As ASCII, since a message may quote text that UTF-8 cannot encode.
    return Response(json.dumps(document, separators=(",", ":")), status, media_type=_JSON)


def _describe_request(openapi: dict[str, Any], *, has_token: bool) -> None:
    """FastAPI cannot know the body of a route that reads its own."""
    snapshot = SNAPSHOT.json_schema(ref_template=_SCHEMAS + "{model}")
    components, operation = openapi["components"], openapi["paths"]["/dispatch"]["post"]
    components["schemas"] |= snapshot.pop("$defs") | {"Snapshot": snapshot}
    content = {_JSON: {"schema": {"$ref": _SCHEMAS + "Snapshot"}}}
    operation["requestBody"] = {"required": True, "content": content}
    if has_token:
        components["securitySchemes"] = {"token": {"type": "http", "scheme": "bearer"}}
        operation["security"] = [{"token": []}]
