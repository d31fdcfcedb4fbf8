import dataclasses
from collections import Counter

import numpy as np
import pytest

import truckdispatch_env as td
from tests.sim.random_episodes import (
    RANDOM_ACTIONS,
    faults_of,
    play_random_actions,
    players,
    random_scenario,
)
from truckdispatch_env.scenario.settings import Disruptions
from truckdispatch_env.scenario.tables import NONE, EventKind, event_table

RULES = ["company", "h1", "h2", "h3", "random"]


@pytest.mark.parametrize("player", players())
def test_every_episode_ends_with_each_wi_done_once_by_the_rules(player):
    first, count = 1000 * players().index(player), 60 if player in RANDOM_ACTIONS else 40
    faults = {seed: faults_of(seed, player) for seed in range(first, first + count)}
    assert {seed: found for seed, found in faults.items() if found} == {}


def test_the_random_terminals_see_every_kind_of_event_take_effect():
    applied, fleets = Counter(), set()
    for seed in range(160):
        result = td.simulate(random_scenario(seed), "h1", seed)
        events, trucks = result.history.events, result.scenario.settings.trucks
        applied.update(set(events["kind"][~np.isnan(events["start"])].tolist()))
        fleets.add("one" if trucks == 1 else "spare" if trucks > len(result.scenario.work) else "")
    assert all(applied[kind] >= 10 for kind in EventKind), applied
    assert {"one", "spare"} <= fleets


def test_the_random_episodes_see_every_rule_beyond_the_paper_take_effect():
    seen = Counter()
    for seed in range(60):
        result, _ = play_random_actions(random_scenario(seed), seed, "TruckDispatchFull-v0")
        scenario, operations = result.scenario, result.history.operations
        seen["hold"] += result.holds > 0
        seen["vessels"] += bool(scenario.settings.vessel_weight and len(result.vessels) > 1)
        served = [
            operations[operations["crane"] == place]
            for place in range(len(scenario.terminal.names))
        ]
        seen["block"] += any((each["start"][1:] < each["end"][:-1]).any() for each in served)
        strict, _ = play_random_actions(
            scenario.with_settings(order_window=1), seed, "TruckDispatchFull-v0"
        )
        seen["window"] += strict.objective != result.objective
    assert min(seen.values()) >= 5, seen


def test_every_agent_meets_the_same_drawn_events():
    results = [td.simulate("6-149:151-10-1:1+live", agent, 4) for agent in RULES]
    assert len({result.objective for result in results}) == len(RULES)
    assert len({result.scenario.events.tobytes() for result in results}) == 1
    assert len({result.history.released_at.tobytes() for result in results}) == 1

    shortest = min(len(result.history.events) for result in results)
    met = {tuple(result.history.events[["time", "kind"]][:shortest].tolist()) for result in results}
    assert len(met) == 1
    assert shortest > 50


@pytest.mark.parametrize("agent", RULES)
def test_events_that_never_apply_change_no_bit_of_the_result(agent):
    static = td.simulate("6-51:49-10-1:1", agent, 2, trucks=20)
    scenario, late = static.scenario, 1e6
    yard, parking = scenario.terminal.yard_cranes[0], len(scenario.terminal.names) - 1
    events = event_table(
        [
            (0, EventKind.REDIRECT, 0, np.nan),  # no truck has set out yet
            (10.5, EventKind.HANDOVER, NONE, np.nan),  # no QC is free
            (20.5, EventKind.POSTPONE, 0, 1000),
            (30.5, EventKind.ADVANCE, 1, 1000),
            (late, EventKind.RELOCATE, 0, scenario.terminal.x[0] - 10),
            (late, EventKind.OUTSIDE_TRUCK, yard, 60),
            (late, EventKind.SLOWDOWN, parking, 60),
            (late, EventKind.RESHUFFLE, 0, 60),
            (late, EventKind.CRANE_BREAKDOWN, 0, 60),
            (late, EventKind.TRUCK_BREAKDOWN, 0, 60),
        ]
    )
    for idle in (
        dataclasses.replace(scenario, events=events),
        scenario.with_settings(disruptions=Disruptions(list_length=10_000)),
        scenario.with_settings(disruptions=Disruptions(repair_seconds=5)),
    ):
        result = td.simulate(idle, agent, 2)
        assert result.history.operations.tobytes() == static.history.operations.tobytes()
        assert (result.objective, result.total_travel) == (static.objective, static.total_travel)


def test_an_abandoned_trip_may_have_led_to_either_source_where_both_orders_are_as_long():
    assert faults_of(18_112, "company") == []
