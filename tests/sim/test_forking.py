"""No observation, Situation or fork tells anything of what is to come."""

import dataclasses

import numpy as np
import pytest

import truckdispatch_env as td
from tests.sim.random_episodes import random_scenario
from tests.sim.small_terminal import repeated, small_scenario
from truckdispatch_env.envs.single import TruckDispatchFullEnv, current_episode
from truckdispatch_env.observation.feature_sets import look
from truckdispatch_env.observation.situation import Situation
from truckdispatch_env.scenario.disruptions import draw_disruptions
from truckdispatch_env.scenario.tables import EventKind
from truckdispatch_env.sim._numba.agenda import due_time
from truckdispatch_env.sim.forking import with_new_future, without_future
from truckdispatch_env.sim.objective import read_figures
from truckdispatch_env.sim.records import ListStage
from truckdispatch_env.sim.state import TABLES

FEATURE_SETS = [td.FeatureSet(name) for name in ("picks", "cranes", "full")]
SITUATION = [
    name
    for name in [*dir(Situation), *Situation.__annotations__]
    if name[0] != "_" and name not in ("fork", "observe")
]
SEEDS = range(40)
PRESENT = 205
LASTING = (EventKind.SLOWDOWN, EventKind.CRANE_BREAKDOWN, EventKind.TRUCK_BREAKDOWN)


def imagine(sim, seed):
    return with_new_future(without_future(sim), seed)


def observed(sim):
    """Every feature set, as the envs write them from the State that holds the future."""
    parts = [np.empty(each.size(len(sim.quays)), np.float32) for each in FEATURE_SETS]
    for features, part in zip(FEATURE_SETS, parts, strict=True):
        look(sim, features.number, part)
    return np.concatenate(parts)


def decisions(scenario, seed, until=np.inf):
    """The observations and the State at each decision, under random actions."""
    env, rng, is_over = TruckDispatchFullEnv(scenario), np.random.default_rng(0), False
    env.reset(seed=seed)
    _, sim = current_episode(env)
    while not is_over and sim.clock.now < until:
        yield observed(sim), sim
        _, _, is_over, _, _ = env.step(rng.integers(env.action_space.n))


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
    td.Fork(copy, ()).play(td.load_agent("h1"))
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
            copy = imagine(sim, seed + 1)
            copy.forecast.made_for = copy.clock.picks_made_for = 0
            np.testing.assert_array_equal(observed(copy), observation)


def test_events_repairs_and_lists_to_come_change_no_observation():
    pairs = [(one.tolist(), other.tolist()) for (one, _), (other, _) in paired_decisions()]
    assert len(pairs) > 200
    assert all(one == other for one, other in pairs)


def test_events_repairs_lists_and_draws_to_come_change_no_field_of_a_situation():
    assert {"now", "candidates", "trucks", "work", "travel", "may_hold"} < set(SITUATION)
    for (_, one), (_, other) in paired_decisions():
        redrawn = imagine(other, 7)
        redrawn.forecast.made_for = redrawn.clock.picks_made_for = 0
        first, *others = (Situation(sim, ()) for sim in (one, other, redrawn))
        for name in SITUATION:
            values = [np.asarray(getattr(each, name)).tolist() for each in (first, *others)]
            assert values[0] == values[1] == values[2], name


def test_a_running_operation_is_drawn_given_the_time_that_it_has_taken():
    # Truck 0 reaches Z at 20. Z takes 350 to 650 s, and at 570 it has been at work for 550 s.
    scenario = small_scenario(
        {"b1": "ZB", "a1": "YA"},
        releases={"a1": 570},
        means=(20, 100, 10, 500),
        trucks=2,
        deterministic=False,
        travel_spread=0,
    )
    seed = next(s for s in range(99) if td.simulate(scenario, "h1", s).schedule.end[0] > 570)
    sim = next(sim for _, sim in decisions(scenario, seed) if sim.clock.now >= 570)
    assert sim.clock.now == 570
    left = np.array([due_time(imagine(sim, draw), 0) for draw in range(1000)]) - 570
    # What is left of a triangle's tail, 100 s wide, has a mean of a third of that.
    assert 0 < left.min() < left.max() < 100
    assert left.mean() == pytest.approx(100 / 3, rel=0.06)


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
