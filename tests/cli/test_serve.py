"""`truckdispatch serve`. Nothing here binds or contacts any address but 127.0.0.1."""

import json
import os
import signal
import socket
import subprocess
import sys

import httpx
import pytest

import truckdispatch_env as td
from tests.conftest import ROOT
from truckdispatch_env.live import read_decision_log, server

pytest.importorskip("uvicorn")

SCENARIO = "3-50:40-6-1:1"
AGENT = "tests.live.holder:Patient"
STALLED_UPLOAD = (
    b"POST /dispatch HTTP/1.1\r\nHost: 127.0.0.1\r\nAuthorization: Bearer s3cret\r\n"
    b"Expect: 100-continue\r\nContent-Length: 100\r\n\r\n"
)
WITH_TOKEN = os.environ | {"TRUCKDISPATCH_TOKEN": "s3cret"}


@pytest.fixture(autouse=True)
def no_token(monkeypatch):
    monkeypatch.delenv("TRUCKDISPATCH_TOKEN", raising=False)


@pytest.fixture(scope="module")
def decision_log(tmp_path_factory):
    return tmp_path_factory.mktemp("service") / "decisions.jsonl"


@pytest.fixture(scope="module")
def url(decision_log):
    """At the end it is interrupted during a stalled upload, which must be refused and logged."""
    command = [sys.executable, "-m", "truckdispatch_env.cli", "serve", SCENARIO, "--seed", "4"]
    command += ["--agent", AGENT, "--port", "0", "--deadline", "60", "--max-megabytes", "1"]
    command += ["--upload-seconds", "2", "--decision-log", decision_log]
    options = {"stderr": subprocess.PIPE, "text": True, "env": WITH_TOKEN, "cwd": ROOT}
    with subprocess.Popen(command, **options) as service:
        try:
            url = next(line for line in service.stderr if line.startswith("Serving")).split()[-1]
            yield url
            with socket.create_connection(("127.0.0.1", httpx.URL(url).port), 30) as stalled:
                stalled.sendall(STALLED_UPLOAD)
                assert stalled.recv(1000).startswith(b"HTTP/1.1 100")
                service.send_signal(signal.SIGINT)
                assert stalled.recv(1000).startswith(b"HTTP/1.1 408")
            log = service.communicate(timeout=30)[1]
            assert [json.loads(line)["status"] for line in log.splitlines()][-1] == 408
            assert ("s3cret" in log, service.returncode) == (False, 0)
        finally:
            service.kill()


def play_shift(url, environment):
    command = [sys.executable, ROOT / "scripts" / "play_shift.py", SCENARIO + "+live"]
    command += ["--url", url, "--seed", "4", "--trucks", "20"]
    return subprocess.run(command, capture_output=True, text=True, env=environment)


def test_the_service_is_on_loopback_and_healthy_once_it_says_it_serves(url):
    assert url.startswith("http://127.0.0.1:")
    assert httpx.get(url + "/health", trust_env=False).json() == {"status": "ok"}


def test_a_shift_played_against_the_service_ends_as_in_the_simulator(url, decision_log):
    figures = json.loads(play_shift(url, WITH_TOKEN).stdout)
    assert figures["objective"] == td.simulate(SCENARIO + "+live", AGENT, 4, trucks=20).objective
    assert figures["holds"] > 0
    assert figures["fallbacks"] == 0
    assert figures["requests"] < figures["decisions"]
    assert len(list(read_decision_log(decision_log))) == figures["requests"]


def test_a_shift_without_the_token_stops_with_the_reason(url):
    done = play_shift(url, os.environ)
    assert done.returncode == 2
    assert "said 401" in done.stderr


@pytest.mark.parametrize("is_chunked", [False, True])
def test_an_oversized_body_gets_413_over_a_real_connection(url, is_chunked):
    body = iter([b" " * 100_000] * 30) if is_chunked else b" " * 3_000_000
    headers = {"Authorization": "Bearer s3cret"}
    reply = httpx.post(url + "/dispatch", content=body, headers=headers, trust_env=False)
    assert reply.status_code == 413


@pytest.mark.parametrize("host", ["0.0.0.0", "::", "", "terminal.invalid"])
@pytest.mark.parametrize("token", [None, ""])
def test_another_address_is_refused_without_a_token(truckdispatch, monkeypatch, host, token):
    monkeypatch.setattr(server, "_claim", lambda *_: pytest.fail("it went on to bind"))
    if token is not None:
        monkeypatch.setenv("TRUCKDISPATCH_TOKEN", token)
    code, _, errors = truckdispatch("serve", SCENARIO, "--host", host)
    assert code == 2
    assert "needs a bearer token" in errors


def test_a_token_is_all_that_another_address_needs():
    server.check_access("terminal.invalid", "s3cret")
    for token in ("", " ", "two words", "clé", "line\n"):
        with pytest.raises(td.InputError, match="the token must be"):
            server.check_access("terminal.invalid", token)


def test_a_port_in_use_is_named(truckdispatch):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        code, _, errors = truckdispatch("serve", SCENARIO, "--port", port)
    assert code == 2
    assert f"port {port}: Address already in use" in errors


def test_a_decision_log_that_cannot_be_made_is_found_before_serving(truckdispatch, tmp_path):
    log = tmp_path / "missing" / "decisions.jsonl"
    code, _, errors = truckdispatch("serve", SCENARIO, "--decision-log", log, "--port", 0)
    assert code == 2
    assert f"cannot write {log}" in errors


def test_an_agent_that_cannot_be_served_is_refused(truckdispatch):
    code, _, errors = truckdispatch("serve", SCENARIO, "--agent", "company", "--port", 0)
    assert code == 2
    assert "company cannot dispatch live" in errors
