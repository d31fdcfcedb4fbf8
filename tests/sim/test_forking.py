"""Neither an observation nor an imagined copy tells anything of what is to come."""

import dataclasses

import numpy as np
import pytest

from tests.sim.random_episodes import random_scenario
from tests.sim.small_terminal import repeated, small_scenario
from truckdispatch_env.envs.single import TruckDispatchDirectEnv, current_episode
from truckdispatch_env.envs.stepping import look, play_rule
from truckdispatch_env.observation.heuristics import H1
from truckdispatch_env.scenario.disruptions import draw_disruptions
from truckdispatch_env.scenario.tables import EventKind
from truckdispatch_env.sim.forking import imagine
from truckdispatch_env.sim.history import read_figures
from truckdispatch_env.sim.records import ListStage
from truckdispatch_env.sim.state import TABLES

SEEDS = range(60)
PRESENT = 205
LASTING = (EventKind.SLOWDOWN, EventKind.CRANE_BREAKDOWN, EventKind.TRUCK_BREAKDOWN)


def decisions(scenario, seed, until=np.inf):
    """The observation and the State at each decision, under random actions."""
    env, rng = TruckDispatchDirectEnv(scenario), np.random.default_rng(0)
    observation, is_over = env.reset(seed=seed)[0], False
    _, sim = current_episode(env)
    while not is_over and sim.clock.now < until:
        yield observation, sim
        observation, _, is_over, _, _ = env.step(rng.integers(env.action_space.n))


def with_another_future(scenario):
    """The same until PRESENT. Later events and lists come later, and repairs take longer."""
    events, work = scenario.events.copy(), scenario.work
    is_lasting = np.isin(events["kind"], LASTING) & (events["time"] + events["value"] > PRESENT)
    events["value"][is_lasting] += 70
    events["time"][events["time"] > PRESENT] += 130
    releases = work.releases + 90 * (work.releases > PRESENT)

    is_known = scenario.release < PRESENT
    interrupts = events[(events["kind"] == EventKind.INTERRUPT) & (events["time"] < PRESENT)]
    is_known |= np.isin(work.lists, interrupts["value"])
    yard = scenario.terminal.yard_cranes[0]
    source = np.where(is_known, work.source, scenario.quay_crane)
    work = dataclasses.replace(
        work,
        source=source,
        destination=np.where(is_known, work.destination, yard),
        second_source=np.where(is_known, work.second_source, -1),
        releases=releases,
    )
    return dataclasses.replace(scenario, work=work, events=events)


def paired_decisions():
    for seed in SEEDS:
        scenario = draw_disruptions(random_scenario(seed), seed)
        episodes = (
            decisions(each, seed, PRESENT) for each in (scenario, with_another_future(scenario))
        )
        yield from zip(*episodes, strict=True)


def ending_of(copy):
    play_rule(copy, H1)
    return read_figures(copy)


def test_a_draw_shows_in_no_observation_until_its_operation_ends():
    # Only Z's time varies. Its first operation begins at 20, and lasts 350 s or more.
    scenario = small_scenario(
        {"b1": "ZB"} | repeated("a", 8, "YA"),
        means=(20, 100, 10, 500),
        trucks=2,
        deterministic=False,
        travel_spread=0,
    )
    terminal = dataclasses.replace(scenario.terminal, spreads=[0, 0, 0, 0.3, 0])
    scenario = dataclasses.replace(scenario, terminal=terminal)
    first, second = ([each for each, _ in decisions(scenario, seed, 370)] for seed in (1, 2))
    assert len(first) > 5
    np.testing.assert_array_equal(first, second)


def test_redrawing_all_that_has_not_ended_changes_no_observation():
    for seed in SEEDS:
        for observation, sim in decisions(random_scenario(seed), seed):
            redrawn = np.empty_like(observation)
            look(imagine(sim, seed + 1), redrawn)
            np.testing.assert_array_equal(redrawn, observation)


def test_events_repairs_and_lists_to_come_change_no_observation():
    pairs = [(one.tolist(), other.tolist()) for (one, _), (other, _) in paired_decisions()]
    assert len(pairs) > 200
    assert all(one == other for one, other in pairs)


def test_an_imagined_copy_holds_no_trace_of_the_events_repairs_and_lists_to_come():
    for (_, one), (_, other) in paired_decisions():
        copies = imagine(one, 7), imagine(other, 7)
        for name in TABLES:
            first, second = (getattr(copy, name).tobytes() for copy in copies)
            assert first == second, name


def test_an_imagined_future_does_not_depend_on_the_draws_of_the_episode_it_copies():
    for seed in SEEDS:
        for _, sim in decisions(random_scenario(seed), seed):
            with_other_draws = imagine(sim, seed + 1)
            assert ending_of(imagine(with_other_draws, 7)) == ending_of(imagine(sim, 7))


def test_imagined_futures_differ_by_seed_and_leave_the_episode_alone():
    _, sim = next(decisions("6-51:49-10-1:1", 0))
    before = [getattr(sim, name).tobytes() for name in TABLES]
    assert ending_of(imagine(sim, 1)) != ending_of(imagine(sim, 2))
    assert [getattr(sim, name).tobytes() for name in TABLES] == before


@pytest.mark.parametrize("seed", [0, 1])
def test_an_imagined_copy_runs_until_all_the_released_work_is_done(seed):
    for case in SEEDS:
        for _, sim in decisions(random_scenario(case), case):
            released = sim.lists["length"][sim.lists["stage"] != ListStage.PLANNED].sum()
            copy = imagine(sim, seed)
            assert np.isfinite(ending_of(copy)["objective"])
            assert np.count_nonzero(copy.work["truck"] >= 0) == released
            assert not copy.accounts["released"].any()
