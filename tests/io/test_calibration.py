import dataclasses

import numpy as np
import pytest

from tests.io.folders import EXAMPLE, joined
from truckdispatch_env import simulate
from truckdispatch_env.io.calibration import calibrate
from truckdispatch_env.io.load import read_scenario
from truckdispatch_env.io.log import read_log
from truckdispatch_env.io.opening import open_suite
from truckdispatch_env.io.tabular.faults import FileError

HEADINGS = ["id", "truck", "crane", "arrive", "start", "end"]


def fitted(path, scenario=None, **options):
    reading = read_scenario(EXAMPLE)
    scenario = scenario or reading.scenario
    log = read_log(path, scenario.terminal, reading.document, reading.findings)
    return calibrate(scenario, log, **options)


def write_log(folder, operations, headings=HEADINGS):
    (folder / "log.csv").write_text(joined([headings, *operations]))
    return folder / "log.csv"


def shuttle(quay_seconds, pauses=()):
    """One truck between CR1 and block 12: 40 s out, 50 s there, 45 s and any pause back."""
    now, operations = 0, []
    for move, seconds in enumerate(quay_seconds):
        end = now + seconds
        operations += [
            [move, 0, "CR1", now, now, end],
            [move, 0, 12, end + 40, end + 50, end + 100],
        ]
        now = end + 145 + dict(pauses).get(move, 0)
    return operations


def test_calibration_recovers_the_parameters_of_a_simulated_log(tmp_path):
    drawn = open_suite("3-3000:3000-4-1:1", trucks=12, travel_spread=0.35).draw(1000)
    spreads = np.linspace(0.1, 0.6, 8)
    true = dataclasses.replace(drawn.terminal, spreads=spreads)
    simulate(dataclasses.replace(drawn, terminal=true), "h1", seed=1000).save_schedule(
        tmp_path / "l"
    )
    guess = dataclasses.replace(drawn.terminal, mean_seconds=np.full(8, 5.0), travel=1 - np.eye(8))
    start = dataclasses.replace(drawn, terminal=guess).with_settings(travel_spread=0)

    fit = fitted(tmp_path / "l", start)

    terminal, driven = fit.scenario.terminal, fit.trips >= 200
    np.testing.assert_allclose(terminal.mean_seconds[:7], true.mean_seconds[:7], rtol=0.02)
    np.testing.assert_allclose(terminal.spreads[:7], spreads[:7], rtol=0.06)
    assert driven.sum() >= 12
    np.testing.assert_allclose(terminal.travel[driven], true.travel[driven], rtol=0.03)
    assert fit.scenario.settings.travel_spread == pytest.approx(0.35, abs=0.01)


def test_a_small_log_gives_its_averages_and_keeps_what_it_does_not_show(tmp_path):
    fit = fitted(write_log(tmp_path, shuttle([90, 100, 110, 100])[::-1]))
    terminal = fit.scenario.terminal
    assert terminal.mean_seconds[:5].tolist() == [100, 150, 60, 80, 50]
    # The standard deviation is sqrt(200 / 3) s, and sqrt(6) times that is 20 s.
    assert terminal.spreads[[0, 1, 4]].tolist() == [0.2, 0.3, 0]
    assert (terminal.travel[0, 4], terminal.travel[4, 0], terminal.travel[0, 1]) == (40, 45, 60)


def test_a_breakdown_and_a_lunch_break_are_left_out_and_counted(tmp_path):
    fit = fitted(write_log(tmp_path, shuttle([100, 100, 4000, 100, 100], pauses={1: 1800})))
    assert (fit.scenario.terminal.mean_seconds[0], fit.scenario.terminal.travel[4, 0]) == (100, 45)
    assert (fit.outlying_operations, fit.outlying_trips) == (1, 1)


def test_a_log_of_date_times_without_trucks_fits_the_cranes_alone(tmp_path):
    operations = [["cr2", "2025-03-01 23:59:00", "2025-03-02 00:01:05"]]
    fit = fitted(write_log(tmp_path, operations, ["Crane", "Start", "End"]), min_samples=1)
    assert (fit.scenario.terminal.mean_seconds[1], fit.trips.sum()) == (125, 0)


def test_all_faults_of_a_log_are_listed(tmp_path):
    operations = [[1, 0, "CR11", 0, 0, 9], [2, 0, "CR1", 5, 4, 9], [3, 0, "CR1", 0, 9, 5]]
    with pytest.raises(FileError) as caught:
        fitted(write_log(tmp_path, [*operations, [4, 0, "CR1", 0, 9, ""]]))
    places = [(fault.row, fault.column) for fault in caught.value.faults]
    assert places == [(2, "crane"), (3, "start"), (4, "end"), (5, "end")]
