"""The compile cache never fails a run, and never serves stale code."""

import os
import subprocess
import sys

import pytest

HELPER = """
from truckdispatch_env.sim._numba.compiler import separate

@separate
def answer():
    return {}
"""
PROGRAM = """
from helper import answer
from truckdispatch_env.sim._numba.compiler import compiled

@compiled
def ask():
    return answer()

print(ask(), sum(ask.stats.cache_hits.values()))
"""

pytestmark = pytest.mark.skipif("NUMBA_DISABLE_JIT" in os.environ, reason="nothing is compiled")


def test_it_follows_what_a_function_calls_and_survives_damage(tmp_path):
    def run():
        environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
        command = [sys.executable, "-B", tmp_path / "program.py"]
        return subprocess.check_output(command, env=environment, text=True).split()

    def cached():
        return [file for file in (tmp_path / "cache").rglob("*") if file.is_file()]

    (tmp_path / "program.py").write_text(PROGRAM)
    (tmp_path / "helper.py").write_text(HELPER.format(1))
    assert run() == ["1", "0"]
    (tmp_path / "helper.py").write_text(HELPER.format(2.5))
    assert run() == ["2.5", "0"]

    for ending in (".nbc", ".nbi"):
        for file in cached():
            if file.suffix == ending:
                file.write_bytes(file.read_bytes()[:40])
        assert run() == ["2.5", "0"]
    assert run() == ["2.5", "1"]

    for file in cached():  # nothing can be read or saved under these names
        file.unlink()
        file.mkdir()
    assert run() == ["2.5", "0"]
