import json
import os
import runpy
import shutil
import subprocess
import sys

import pytest

import truckdispatch_env as td
from tests.conftest import ROOT

EXAMPLES = ROOT / "examples"


@pytest.mark.parametrize("program", ["own_rule.py", "compiled_agent/urgent_dispatch.py"])
def test_an_example_has_under_25_lines(program):
    assert len((EXAMPLES / program).read_text().splitlines()) < 25


def test_the_rule_of_ones_own_is_ranked_above_h1(capsys):
    runpy.run_path(str(EXAMPLES / "own_rule.py"), run_name="__main__")
    rows = [line for line in capsys.readouterr().out.splitlines() if line.startswith("|")]
    assert "JustInTime" in rows[2]
    assert "h1" in "".join(rows[3:5])


def test_the_installed_compiled_agent_plays_by_its_name_as_the_same_rule_in_python_does(tmp_path):
    class Urgent:
        def decide(self, situation):
            c = situation.candidates
            return c.quay_crane[(c.empty_travel + 0.5 * c.slack).argmin()]

    # A build leaves files beside its source.
    source, site = shutil.copytree(EXAMPLES / "compiled_agent", tmp_path / "src"), tmp_path / "site"
    install = ["pip", "install", "--no-deps", "--no-build-isolation", "--no-index", "--target"]
    subprocess.run([sys.executable, "-m", *install, site, source], check=True)

    paths = os.pathsep.join([str(site), *filter(None, [os.environ.get("PYTHONPATH")])])
    run = ["run", "4-20:20-4-1:1", "--agent", "urgent", "--seed", "1000", "--trucks", "9", "--json"]
    printed = subprocess.check_output(
        [sys.executable, "-m", "truckdispatch_env.cli", *run],
        env=os.environ | {"PYTHONPATH": paths},
        cwd=tmp_path,
    )
    expected = td.simulate("4-20:20-4-1:1", Urgent(), 1000, trucks=9).objective
    assert json.loads(printed)["objective"] == expected
