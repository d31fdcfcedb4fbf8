import dataclasses

import numpy as np
import pytest

import truckdispatch_env as td
from truckdispatch_env.scenario.disruptions import LIVE, draw_disruptions
from truckdispatch_env.scenario.generator import generate
from truckdispatch_env.scenario.tables import EventKind, event_table

STATIC = generate("10-500:500-12-1:1", 0).with_settings(trucks=30)


def drawn(seed=0, scenario=STATIC, **rates):
    return draw_disruptions(scenario.with_settings(disruptions=rates), seed)


def of_kind(scenario, kind):
    return scenario.events[scenario.events["kind"] == kind]


def test_without_rates_a_scenario_is_left_as_it_is():
    assert draw_disruptions(STATIC, 0) is STATIC


def test_the_seed_fixes_the_events_and_they_are_drawn_only_once():
    first, again, other = (drawn(seed, **dict(LIVE)) for seed in (1, 1, 2))
    assert first.events.tobytes() == again.events.tobytes() != other.events.tobytes()
    assert draw_disruptions(first, 2) is first


@pytest.mark.parametrize(
    ("setting", "kind", "targets"),
    [
        ("handovers", EventKind.HANDOVER, 10),
        ("postponements", EventKind.POSTPONE, 10),
        ("advances", EventKind.ADVANCE, 10),
        ("redirects", EventKind.REDIRECT, 30),
        ("outside_trucks", EventKind.OUTSIDE_TRUCK, 12),
        ("slowdowns", EventKind.SLOWDOWN, 12),
        ("crane_breakdowns", EventKind.CRANE_BREAKDOWN, 22),
        ("truck_breakdowns", EventKind.TRUCK_BREAKDOWN, 30),
    ],
)
def test_a_rate_is_for_each_target_and_hour(setting, kind, targets):
    events = drawn(**{setting: 20}).events
    assert set(events["kind"]) == {kind}
    assert np.count_nonzero(events["time"] < 5 * 3600) == pytest.approx(20 * 5 * targets, rel=0.1)


def test_one_kinds_rate_does_not_change_the_events_of_another():
    alone, mixed = drawn(crane_breakdowns=1), drawn(crane_breakdowns=1, outside_trucks=5)
    assert of_kind(mixed, EventKind.CRANE_BREAKDOWN).tolist() == alone.events.tolist()


def test_durations_lie_between_half_and_one_and_a_half_times_their_mean():
    seconds = drawn(truck_breakdowns=10, repair_seconds=200).events["value"]
    assert (seconds.min(), seconds.max()) == (100, 300)
    assert seconds.mean() == pytest.approx(200, rel=0.03)


def test_one_to_five_wis_are_postponed():
    assert set(drawn(postponements=5).events["value"]) == {1, 2, 3, 4, 5}


def test_the_stated_share_of_the_loads_is_buried():
    buried = drawn(reshuffle_share=0.4).events["target"]
    assert STATIC.is_load[buried].all()
    assert len(set(buried)) == pytest.approx(200, rel=0.15)


def test_a_list_is_released_about_when_the_one_before_it_should_be_done():
    work = drawn(list_length=20).work
    lengths = np.bincount(work.lists)
    for crane in STATIC.terminal.quay_cranes:
        lists = work.lists[STATIC.quay_crane == crane]
        assert (np.diff(lists) >= 0).all()
        lists = np.unique(lists)
        assert work.releases[lists[0]] == 0
        assert 10 <= lengths[lists[:-1]].min() <= lengths[lists].max() <= 30
        needed = lengths[lists[:-1]] * STATIC.terminal.mean_seconds[crane]
        pace = np.diff(work.releases[lists]) / needed
        assert 0.699 < pace.min() <= pace.max() < 1.151


def test_each_later_list_can_bring_a_short_move_and_come_up_to_a_fifth_early():
    scenario = drawn(list_length=10, relocation_share=1, interrupt_share=1)
    releases = scenario.work.releases
    moves, interrupts = (of_kind(scenario, EventKind[kind]) for kind in ("RELOCATE", "INTERRUPT"))
    assert moves["time"].tolist() == releases[releases > 0].tolist()
    assert 50 < abs(moves["value"] - scenario.terminal.x[moves["target"]]).max() <= 100
    share = interrupts["time"] / releases[interrupts["value"].astype(int)]
    assert len(share) == len(moves)
    assert 0.799 < share.min() < share.max() <= 1


def test_scripted_events_stay_and_a_scripted_move_has_the_rail_to_itself():
    script = event_table([(50, EventKind.RELOCATE, 0, STATIC.terminal.x[0] - 20)])
    scenario = drawn(0, dataclasses.replace(STATIC, events=script), **dict(LIVE))
    assert of_kind(scenario, EventKind.RELOCATE).tolist() == script.tolist()
    assert len(scenario.events) > 100


@pytest.mark.parametrize("agent", ["company", "h1"])
def test_events_are_drawn_for_longer_than_an_episode_lasts(agent):
    result = td.simulate("10-500:500-10-1:1+live", agent, 0)
    assert result.history.operations["end"].max() < result.scenario.events["time"].max()


def test_rates_that_would_give_too_many_events_are_refused():
    with pytest.raises(td.InputError, match="events is more than the limit"):
        drawn(redirects=3600, truck_breakdowns=3600)
