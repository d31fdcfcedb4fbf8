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
from truckdispatch_env.live import server

pytest.importorskip("uvicorn")

SCENARIO = "3-50:40-6-1:1"
WITH_TOKEN = os.environ | {"TRUCKDISPATCH_TOKEN": "s3cret"}


@pytest.fixture(autouse=True)
def no_token(monkeypatch):
    monkeypatch.delenv("TRUCKDISPATCH_TOKEN", raising=False)


@pytest.fixture(scope="module")
def url():
    command = [sys.executable, "-m", "truckdispatch_env.cli", "serve", SCENARIO, "--seed", "4"]
    command += ["--agent", "gp", "--port", "0", "--deadline", "60", "--max-megabytes", "1"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True, env=WITH_TOKEN) as service:
        try:
            yield next(line for line in service.stderr if line.startswith("Serving")).split()[-1]
            service.send_signal(signal.SIGINT)
            assert (service.communicate(timeout=30)[1], service.returncode) == ("", 0)
        finally:
            service.kill()


def play_shift(url, environment):
    command = [sys.executable, ROOT / "scripts" / "play_shift.py", SCENARIO + "+live"]
    command += ["--url", url, "--seed", "4", "--trucks", "12"]
    return subprocess.run(command, capture_output=True, text=True, env=environment)


def test_the_service_is_on_loopback_and_healthy_once_it_says_it_serves(url):
    assert url.startswith("http://127.0.0.1:")
    assert httpx.get(url + "/health", trust_env=False).json() == {"status": "ok"}


def test_a_shift_played_against_the_service_ends_as_in_the_simulator(url):
    figures = json.loads(play_shift(url, WITH_TOKEN).stdout)
    assert figures["objective"] == td.simulate(SCENARIO + "+live", "gp", 4, trucks=12).objective
    assert figures["fallbacks"] == 0
    assert figures["requests"] < figures["decisions"]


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


def test_an_agent_that_cannot_be_served_is_refused(truckdispatch):
    code, _, errors = truckdispatch("serve", SCENARIO, "--agent", "company", "--port", 0)
    assert code == 2
    assert "company cannot dispatch live" in errors
