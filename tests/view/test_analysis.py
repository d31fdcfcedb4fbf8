import dataclasses

import numpy as np
import pytest

import truckdispatch_env as td
from tests.conftest import ROOT
from tests.sim.small_terminal import small_scenario
from truckdispatch_env.scenario.disruptions import LIVE
from truckdispatch_env.scenario.tables import EventKind, event_table
from truckdispatch_env.sim.history import read_history
from truckdispatch_env.view.frames.legend import IDLE_CAUSES
from truckdispatch_env.view.frames.playback import Playback
from truckdispatch_env.view.frames.statuses import CraneStatus
from truckdispatch_env.view.reports.analysis import analyse

FREE, WORKING, NO_TRUCK, ROAD, YARD, BREAKDOWN, RELOCATING = CraneStatus
STORMY = dict(LIVE) | {
    "list_length": 8,
    "relocation_share": 0.7,
    "interrupt_share": 0.3,
    "handovers": 2,
    "redirects": 5,
    "crane_breakdowns": 0.7,
    "truck_breakdowns": 0.5,
}


def spells_of(analysis, place):
    return [tuple(row)[1:] for row in analysis.spells.tolist() if row[0] == place]


def with_events(folder, *events):
    return dataclasses.replace(td.load_scenario(folder), events=event_table(events))


def test_the_worked_example_is_idle_for_the_causes_that_its_schedule_shows(worked_example):
    analysis = analyse(td.simulate(worked_example, "h1"))
    # From expected/h1-schedule.csv: WI 0 is at 7E from 90 to 150, and at 2D from 220 to 300.
    assert spells_of(analysis, 0) == [
        *[(ROAD, 0, 90), (YARD, 90, 150), (ROAD, 150, 220), (YARD, 220, 300), (ROAD, 300, 390)],
        (WORKING, 390, 790),
    ]
    # WI 5 has no truck until truck 0 is through at 490.
    assert spells_of(analysis, 1) == [
        *[(ROAD, 0, 110), (WORKING, 110, 260), (NO_TRUCK, 260, 490), (ROAD, 490, 580)],
        *[(YARD, 580, 660), (ROAD, 660, 730), (WORKING, 730, 880), (ROAD, 880, 920)],
        (WORKING, 920, 1070),
    ]


@pytest.mark.parametrize(
    ("event", "spell"),
    [
        ((10, EventKind.CRANE_BREAKDOWN, 0, 25), (BREAKDOWN, 10, 35)),
        ((10, EventKind.TRUCK_BREAKDOWN, 0, 25), (BREAKDOWN, 10, 35)),
        ((100, EventKind.CRANE_BREAKDOWN, 2, 25), (BREAKDOWN, 100, 125)),
    ],
    ids=["the QC", "its truck", "its truck's yard crane"],
)
def test_a_breakdown_is_the_cause_for_just_as_long_as_it_lasts(worked_example, event, spell):
    analysis = analyse(td.simulate(with_events(worked_example, event), "h1"))
    assert [each for each in spells_of(analysis, 0) if each[0] == BREAKDOWN] == [spell]


@pytest.mark.parametrize(
    ("order_window", "spells"),
    [
        (1, [(BREAKDOWN, 0, 500), (ROAD, 500, 520), (YARD, 520, 570), (ROAD, 570, 580)]),
        (2, [(ROAD, 0, 20), (YARD, 20, 70), (ROAD, 70, 100), (WORKING, 100, 200)]),
    ],
)
def test_a_breakdown_is_no_cause_while_the_qc_may_serve_another_truck(order_window, spells):
    # a1's truck stops at once. a2's is at Z from 20 to 70, and at A at 100.
    breakdown = (1e-9, "truck_breakdown", 0, 500)
    scenario = small_scenario({"a1": "YA", "a2": "ZA"}, breakdown, trucks=2)
    found = spells_of(analyse(td.simulate(scenario, order_window=order_window)), 0)
    found = [(status, round(start), round(end)) for status, start, end in found if end > 1]
    assert found[:4] == spells


def test_a_truck_on_its_way_to_the_qc_is_the_cause_before_one_in_the_yard():
    # Z serves a1 from 20 to 320. Y serves a2 from 20 to 70, and it is at A at 80.
    scenario = small_scenario({"a1": "ZA", "a2": "YA"}, means=(100, 100, 50, 300), trucks=2)
    assert spells_of(analyse(td.simulate(scenario, order_window=2)), 0)[:5] == [
        *[(ROAD, 0, 20), (YARD, 20, 70), (ROAD, 70, 80), (WORKING, 80, 180), (YARD, 180, 320)]
    ]


def test_a_repair_within_an_operation_is_marked_but_is_working_time(worked_example):
    analysis = analyse(
        td.simulate(with_events(worked_example, (400, EventKind.CRANE_BREAKDOWN, 0, 7)))
    )
    assert analysis.repairs.tolist() == [(0, BREAKDOWN, 400, 407)]
    assert analysis.seconds_spent(WORKING) == 4 * 100 + 3 * 150 + 7


def test_a_relocation_idles_a_qc_for_its_metres_over_the_gantry_speed():
    analysis = analyse(td.simulate(ROOT / "configs" / "scenarios" / "scripted-events"))
    assert analysis.seconds_spent(RELOCATING) == pytest.approx((160 - 100) / 0.75)


@pytest.mark.parametrize("agent", ["company", "h1", "h3", "random"])
@pytest.mark.parametrize(("seed", "trucks"), [(0, 3), (1, 20), (2, 80)])
def test_idle_causes_add_up_to_makespan_less_working_time(agent, seed, trucks):
    result = td.simulate("6-51:49-10-1:1", agent, seed, trucks=trucks, disruptions=STORMY)
    analysis = analyse(result)
    idle = sum(map(analysis.seconds_spent, IDLE_CAUSES))
    assert idle == pytest.approx(result.total_qc_makespan - result.qc_working_time, rel=1e-11)
    assert analysis.seconds_spent(WORKING) == pytest.approx(result.qc_working_time, rel=1e-11)


@pytest.mark.parametrize("agent", ["company", "random"])
def test_a_playback_repeats_its_episode_operation_for_operation(agent):
    result = td.simulate("10-500:500-10-1:1", agent, 4, disruptions=STORMY)
    assert result.history.dispatches["redirected"].any()
    playback = Playback(result)
    playback.run_until(1234.5)
    assert playback.sim.clock.now == 1234.5
    playback.run_until(np.inf)
    again = read_history(playback.sim)
    assert again.operations.tolist() == result.history.operations.tolist()
    assert again.dispatches.tolist() == result.history.dispatches.tolist()


def test_dispatches_from_another_seed_are_refused():
    result = dataclasses.replace(td.simulate("6-51:49-10-1:1", trucks=10), seed=1)
    with pytest.raises(td.InputError, match="not those of its scenario and seed"):
        analyse(result)


def test_supply_and_demand_follow_the_worked_example_to_its_end(worked_example):
    balance = analyse(td.simulate(worked_example, "h1")).balance
    # At first CR1 has 2 trucks for 4 WIs and CR2 1 for 3. At 260, CR2 has served its truck.
    assert balance[0].tolist() == (0, 3, 7, 4)
    assert balance[balance["time"] > 260][0].tolist()[1:] == (2, 6, 4)
    assert balance[-1].tolist() == (1190, 0, 0, 0)


def test_a_heuristic_always_agrees_with_itself_and_not_always_with_the_others():
    h1, h2, h3 = analyse(td.simulate("6-51:49-10-1:1", "h2", trucks=20)).agreements
    assert h2 == 100 > max(h1, h3)


def test_h1_agrees_with_itself_when_time_alone_brings_a_truck_into_its_window():
    result = td.simulate("10-202:198-10-1:1", "h1", h1_window=120)
    assert analyse(result).agreements[0] == 400
