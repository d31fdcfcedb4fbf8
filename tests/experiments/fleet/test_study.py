import math
import weakref
from dataclasses import replace

import pytest

import truckdispatch_env as td
from tests.verify.bounds.terminals import plain_terminal
from truckdispatch_env.experiments.fleet import study_fleet, trials
from truckdispatch_env.experiments.fleet.tables import yard_note
from truckdispatch_env.view.reports.fleet_chart import write_fleet_chart

NO_GRID = {"travel": (), "crane_speed": ()}


def loop(move=("Y0", "Q0"), yard=50, travel=150):
    return plain_terminal([move] * 300, yard=[yard], travel=travel)


def smallest(study, *cell):
    return study.sweeps(*cell)[0]["smallest_fleet"]["trucks"]


@pytest.mark.parametrize("move", [("Y0", "Q0"), ("Q0", "Y0")])
@pytest.mark.parametrize("travel", [10, 75, 150, 400])
def test_a_loop_needs_its_round_trip_over_the_crane_time(move, travel):
    study = study_fleet(loop(move, travel=travel), seeds=1, **NO_GRID)
    assert smallest(study) == math.ceil((2 * travel + 50 + 100) / 100)
    assert not study.sweeps()[0]["yard_is_limit"]


def test_the_grid_scales_the_round_trip_and_the_crane_time():
    study = study_fleet(loop(), seeds=1, within=0, travel=(0.5, 2), crane_speed=(0.5, 2))
    for travel in (0.5, 1, 2):
        for speed in (0.5, 1, 2):
            round_trip = 300 * travel + 150 / speed
            assert smallest(study, travel, speed) == math.ceil(round_trip / (100 / speed))


def test_one_truck_keeps_the_crane_working_for_its_share_of_the_round_trip():
    alone = study_fleet(loop(), seeds=1, **NO_GRID).sweeps()[0]["fleets"][0]
    assert alone["trucks"] == 1
    assert alone["utilisation"]["value"] == pytest.approx(100 * 100 / 450)
    assert alone["moves_per_hour"]["value"] == pytest.approx(3600 / 450)


def test_a_target_can_be_a_utilisation_and_can_be_out_of_reach():
    assert smallest(study_fleet(loop(), seeds=1, utilisation=60, **NO_GRID)) == 3
    hopeless = study_fleet(loop(yard=200), seeds=1, utilisation=60, **NO_GRID)
    assert hopeless.sweeps()[0]["smallest_fleet"] is None
    assert hopeless.trucks_per_quay_crane() is None


def test_a_block_at_half_the_quays_pace_is_named_as_the_limit():
    study = study_fleet(loop(yard=200), seeds=1, **NO_GRID)
    assert smallest(study) == (300 + 200 + 100) / 200
    assert study.sweeps()[0]["yard_loss_percent"] == pytest.approx(50, abs=1)
    assert "The yard, not the fleet" in yard_note(study)


@pytest.mark.parametrize("name", ["3-30:30-4-1:1", "3-30:30-4-1:1+live"])
def test_the_sweep_plays_the_episodes_that_simulate_plays(name):
    fleet = study_fleet(name, "h3", seeds=3, **NO_GRID).sweeps()[0]["fleets"][2]
    played = [td.simulate(name, "h3", seed, trucks=fleet["trucks"]) for seed in range(3)]
    makespan = fleet["total_qc_makespan"]
    assert makespan["value"] == pytest.approx(sum(each.total_qc_makespan for each in played) / 3)
    assert makespan["low"] < makespan["value"] < makespan["high"]


def test_trucks_that_the_other_agent_never_needed_do_not_count_as_saved():
    study = study_fleet(loop(), seeds=1, against="company", trucks=40, **NO_GRID)
    saving = study.sweeps()[0]["against"]
    assert (saving["against_needs"], saving["agent_needs"], saving["trucks_saved"]) == (5, 5, 0)


def test_the_fleet_that_saves_trucks_is_the_first_to_equal_the_other_agent():
    name = "8-100:100-16-1:1"
    study = study_fleet(name, seeds=1, against="company", trucks=30, **NO_GRID)
    needs = study.sweeps()[0]["against"]["agent_needs"]
    enough, too_few = (td.simulate(name, trucks=n).total_qc_makespan for n in (needs, needs - 1))
    assert enough <= td.simulate(name, "company", trucks=30).total_qc_makespan < too_few


def test_a_name_stays_text_in_the_csv_and_the_chart(tmp_path):
    study = study_fleet(replace(loop(), name=r"=$\oops{$"), seeds=1, utilisation=100, **NO_GRID)
    study.save(tmp_path)
    write_fleet_chart(tmp_path / "fleet.svg", study)
    assert (tmp_path / "grid.csv").read_text().splitlines()[1].startswith("'=$")
    assert r"=$\oops{$" in (tmp_path / "fleet.svg").read_text()


def test_scenarios_that_memory_has_no_room_for_are_drawn_anew(monkeypatch):
    name = "3-30:30-4-1:1"
    roomy = study_fleet(name, seeds=4, **NO_GRID)
    monkeypatch.setattr(trials, "MEMORY_FOR_EPISODES", 2 * trials.footprint(loop()))
    draw = trials.remembering(lambda seed: loop())
    drawn = [weakref.ref(draw(seed)) for seed in range(6)]
    assert [each() is not None for each in drawn] == [True] * 2 + [False] * 4
    monkeypatch.setattr(trials, "MEMORY_FOR_EPISODES", 0)
    assert study_fleet(name, seeds=4, **NO_GRID) == roomy


def test_each_terminal_of_a_suite_keeps_its_own_disruptions():
    names = ["2-6:6-2-1:1", "3-30:30-4-1:1+live"]
    alone = [study_fleet(name, seeds=1, **NO_GRID).sweeps()[0] for name in names]
    assert study_fleet(names, seeds=1, **NO_GRID).sweeps() == alone


def test_a_notebook_gets_tables_and_frames():
    study = study_fleet(replace(loop(), name="<b>"), seeds=1, **NO_GRID)
    assert "<td>&lt;b&gt;</td><td>5</td>" in study._repr_html_()
    assert study.to_frame()["smallest_fleet"].tolist() == [5]
    assert study.to_frame("sweep")["trucks"].tolist()[:2] == [1, 2]
