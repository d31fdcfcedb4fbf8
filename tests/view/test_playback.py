import dataclasses

import numpy as np
import pytest

import truckdispatch_env as td
from tests.sim.small_terminal import repeated, small_scenario
from tests.view.terminals import Fickle, Holding, random_with_all_rules, with_cranes
from truckdispatch_env.sim.history import read_history
from truckdispatch_env.sim.objective import read_figures
from truckdispatch_env.view.frames.legend import IDLE_CAUSES
from truckdispatch_env.view.frames.playback import Playback
from truckdispatch_env.view.frames.statuses import TruckStatus
from truckdispatch_env.view.reports.analysis import analyse

EMPTY, LOADED, BROKEN, PARKED, HELD = TruckStatus


def changes_of(result):
    playback = Playback(result)
    playback.run_until(np.inf)
    return playback.changes()


def truck_statuses(result, truck):
    """By time, where the status differs from the one before."""
    trucks = changes_of(result).trucks
    by_time = dict(trucks[trucks["number"] == truck][["time", "status"]].tolist())
    before = [None, *by_time.values()]
    return {
        time: now for (time, now), then in zip(by_time.items(), before, strict=False) if now != then
    }


@pytest.mark.parametrize("agent", ["fickle", "h1", "company", "company-reshare"])
def test_a_playback_ends_exactly_as_its_episode_did_on_random_terminals_with_all_rules(agent):
    holds = redirects = 0
    for seed in range(60):
        player = Fickle(seed) if agent == "fickle" else agent
        result = td.simulate(random_with_all_rules(seed), player, seed)
        playback, history = Playback(result), result.history
        playback.run_until(np.inf)
        again = read_history(playback.sim)
        assert again.operations.tolist() == history.operations.tolist(), seed
        assert again.dispatches.tolist() == history.dispatches.tolist(), seed
        assert again.holds == result.holds, seed
        assert read_figures(playback.sim).items() <= vars(result).items(), seed
        holds, redirects = holds + result.holds, redirects + history.dispatches["redirected"].sum()
    assert redirects > 0 and (holds > 0) == (agent == "fickle")


def test_idle_causes_add_up_on_random_terminals_with_all_rules():
    for seed in range(25):
        result = td.simulate(random_with_all_rules(seed), Fickle(seed), seed)
        idle = sum(map(analyse(result).seconds_spent, IDLE_CAUSES))
        assert idle == pytest.approx(result.quay_cranes.idle_time.sum()), seed


def test_a_truck_is_held_while_there_is_work_for_it_and_parked_after_that():
    # Truck 0 takes the last WI at 180, and truck 1 asks next.
    result = td.simulate(small_scenario(repeated("a", 2, "YA"), trucks=2), Holding())
    assert truck_statuses(result, 1) == {0: HELD, 180: PARKED}


def test_a_held_truck_that_breaks_down_shows_as_broken_until_it_is_held_again():
    scenario = small_scenario(repeated("a", 2, "YA"), (10, "truck_breakdown", 1, 20), trucks=2)
    statuses = truck_statuses(td.simulate(scenario, Holding()), 1)
    assert statuses == {0: HELD, 10: BROKEN, 30: HELD, 180: PARKED}


def test_the_company_parks_its_trucks_and_never_holds_them():
    result = td.simulate("6-51:49-10-1:1", "company")
    assert set(changes_of(result).trucks["status"]) == {EMPTY, LOADED, PARKED}


def test_a_block_tells_how_many_of_its_cranes_serve():
    scenario = with_cranes(small_scenario(repeated("a", 3, "YA"), trucks=3), 2)
    cranes = changes_of(td.simulate(scenario)).cranes
    block = cranes[cranes["number"] == 2][["time", "present", "served"]].tolist()
    assert block == [(0, 0, 0), (20, 3, 2), (70, 1, 1), (120, 0, 0)]


def test_a_playback_begins_at_0_even_if_the_work_comes_later():
    changes = changes_of(td.simulate(small_scenario({"a": "YA"}, releases={"a": 500})))
    assert changes.cranes["time"].min() == changes.trucks["time"].min() == 0


@pytest.mark.parametrize("agent", ["h1", "company"])
def test_a_history_that_lacks_dispatches_is_refused_and_not_held_for_ever(agent):
    result = td.simulate("2-6:6-2-1:1", agent, trucks=3)
    history = dataclasses.replace(result.history, dispatches=result.history.dispatches[:5])
    with pytest.raises(td.InputError, match="not those of its scenario and seed"):
        changes_of(dataclasses.replace(result, history=history))
