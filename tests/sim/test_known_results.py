import csv
import json
import os
import subprocess
import sys

import numpy as np
import pytest

import truckdispatch_env as td
from truckdispatch_env.envs.single import TruckDispatchEnv, current_episode
from truckdispatch_env.observation.heuristics import H1, H2
from truckdispatch_env.scenario.settings import Settings
from truckdispatch_env.scenario.tables import Kind, Terminal, Work

PRINT_RESULTS = """
import sys, truckdispatch_env as td
for scenario in sys.argv[1:]:
    for agent in ("company", "h1", "random"):
        result = td.simulate(scenario, agent, 3)
        print(result.objective, result.total_travel, result.schedule.tolist())
"""


@pytest.mark.parametrize("heuristic", ["h1", "h2", "h3"])
def test_the_worked_example_comes_out_row_for_row(worked_example, heuristic):
    expected = worked_example / "expected"
    _, *lines = csv.reader((expected / f"{heuristic}-schedule.csv").read_text().splitlines())
    rows = [(name, int(truck), crane, *map(float, times)) for name, truck, crane, *times in lines]
    figures = json.loads((expected / "figures.json").read_text())[heuristic]

    result = td.simulate(worked_example, heuristic)
    assert result.schedule.tolist() == rows
    assert {name: getattr(result, name) for name in figures} == figures


def test_h1_gives_the_known_figures_on_the_wsc_2025_terminal(wsc2025):
    result = td.simulate(wsc2025, "h1")
    assert (result.total_qc_makespan, result.empty_travel) == (245_508, 277_011)


def test_h1_picks_cr02_in_the_papers_table_2():
    # In 600 s, CR01 and CR02 manage 9 operations and CR03 manages 8.
    kinds = [Kind.QUAY, Kind.QUAY, Kind.QUAY, Kind.YARD]
    terminal = Terminal(("CR01", "CR02", "CR03", "Y"), kinds, [65, 65, 75, 60], 60 - 60 * np.eye(4))
    work = Work(source=np.repeat([0, 1, 2], 12), destination=np.full(36, 3))
    start = ("CR01",) * 4 + ("CR02",) * 3 + ("CR03",) * 3 + ("CR01",)
    env = TruckDispatchEnv(td.Scenario(terminal, work, Settings(trucks=11, start=start)))
    env.reset(seed=0)
    for _ in range(10):
        observation, *_ = env.step(H2)

    features = dict(zip(env.feature_names, (observation * 10).round().tolist(), strict=True))
    for row, column in (("h2", [4, 9, -5]), ("h1", [3, 9, -6])):
        assert [
            features[f"{row}.{name}_600"] for name in ("supply", "demand", "difference")
        ] == column
    env.step(H1)
    _, sim = current_episode(env)
    assert terminal.names[sim.dispatches[10]["quay_crane"]] == "CR02"


def test_plain_python_gives_the_results_of_the_compiled_code(worked_example, capsys, monkeypatch):
    arguments = [str(worked_example), "3-90:90-4-1:1+live"]
    plain = subprocess.run(
        [sys.executable, "-c", PRINT_RESULTS, *arguments],
        env=os.environ | {"NUMBA_DISABLE_JIT": "1"},
        capture_output=True,
        text=True,
        check=True,
    )
    monkeypatch.setattr(sys, "argv", ["", *arguments])
    exec(PRINT_RESULTS, {})
    assert plain.stdout.splitlines() == capsys.readouterr().out.splitlines()
    assert len(plain.stdout.splitlines()) == 6
