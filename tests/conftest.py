from pathlib import Path

import pytest
from hypothesis import settings

from truckdispatch_env.cli import main

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")

ROOT = Path(__file__).parent.parent


@pytest.fixture
def worked_example():
    """7 WIs, 3 trucks, 2 QCs, deterministic."""
    return ROOT / "tests" / "data" / "worked-example"


@pytest.fixture
def wsc2025():
    folder = ROOT.parent / "shared" / "scenarios" / "wsc2025"
    if not folder.is_dir():
        pytest.skip("the public WSC 2025 terminal is not beside this checkout")
    return folder


@pytest.fixture
def truckdispatch(capsys):
    """Run the command line in this process, and give its exit code, output and errors."""

    def run(*arguments):
        with pytest.raises(SystemExit) as stop:
            main([str(argument) for argument in arguments])
        return (stop.value.code or 0, *capsys.readouterr())

    return run
