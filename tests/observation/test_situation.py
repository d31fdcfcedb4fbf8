"""The Situation, `decide` and forks. The figures are worked out by hand on the small terminal.

In `at_40`, truck 4 comes back from repair at 40 s and asks for work at P. Y takes 150 s here.

    truck  WI   at Y       at A                 truck  WI   at B      at Z
    0      a1   20-170     180-280              3      b1   30-130    140-190
    1      a2   170-320    330-430
    2      a3   320-470    480-580
"""

import dataclasses

import gymnasium as gym
import numpy as np
import pytest

import truckdispatch_env as td
from tests.conftest import ROOT
from tests.sim.small_terminal import PLACES, repeated, small_scenario
from truckdispatch_env.authoring import CompiledRule, jit

A, B, Y, Z, P = range(5)
NONE = -1
HEURISTIC, DIRECT, FULL = (f"TruckDispatch{kind}-v0" for kind in ("", "Direct", "Full"))
TABLES = ["candidates", "trucks", "quay_cranes", "yard_cranes", "work", "next_work"]
ROUTES = {
    **repeated("a", 8, "YA"),
    "a4": "YZA",
    **{"b1": "BZ", "b2": "BZ", "b3": "BY"},
}
BUSY = {"scenario": "4-30:30-4-1:1+live", "trucks": 12}


def env_after(scenario, *actions, **settings):
    env = gym.make(DIRECT, scenario=scenario, **settings).unwrapped
    env.reset(seed=1000)
    for action in actions:
        env.step(action)
    return env


def at_40(*events, **settings):
    repair = (0, "truck_breakdown", 4, 40)
    means = (100, 100, 150, 50)
    return env_after(
        small_scenario(ROUTES, repair, *events, means=means, trucks=5, **settings), A, A, A, B
    )


def columns(table):
    return {name: table[name].tolist() for name in table.dtype.names}


class Urgent:
    def decide(self, situation):
        c = situation.candidates
        return c.quay_crane[(c.empty_travel + 0.5 * c.slack).argmin()]


@dataclasses.dataclass
class Always:
    decision: object

    def decide(self, situation):
        return self.decision


def test_the_numbers_are_the_request_and_the_scenarios_settings():
    weights = {"makespan_weight": 2, "travel_weight": 0.3, "vessel_weight": 4, "hold_seconds": 45}
    situation = at_40(**weights).situation()
    assert (situation.now, situation.truck, situation.may_hold) == (40, 4, True)
    assert situation.picks._asdict() == {"h1": A, "h2": A, "h3": B}
    assert {name: getattr(situation, name) for name in weights} == weights
    assert situation.places == tuple(PLACES)
    assert situation.travel[P].tolist() == [30, 30, 20, 20, 0]


def test_a_candidate_is_a_qcs_next_wi_as_the_asking_truck_sees_it():
    # With a4, the truck is at Y from 60, is served 470-620, at Z 640-690, and at A 720-820.
    # With b2, it is at B from 70, is served 130-230, and at Z 240-290.
    assert columns(at_40().situation().candidates) == {
        "quay_crane": [0, 1],
        "source": [Y, B],
        "destination": [A, Z],
        "yard_crane": [0, 1],
        "vessel": [0, 0],
        "is_load": [True, False],
        "difference": [3 - 6, 1 - 3],
        "work_left": [8, 3],
        "trucks_sent": [3, 1],
        "yard_queue": [3, 0],
        "empty_travel": [20, 30],
        "loaded_travel": [20 + 30, 10],
        "runs_dry_in": [180 + 3 * 100 - 40, 130 - 40],
        "slack": [440 - (20 + 150 + 20 + 50 + 30), 90 - 30],
        "yard_wait": [3 * 150 - 20, 0],
        "needed_in": [580 - 40, 130 - 40],
        "early_by": [580 - 720, 130 - 70],
        "queue_wait": [470 - 60, 0],
        "delay_to_others": [0, 0],
        "free_in": [820 - 40, 290 - 40],
    }


def test_trucks_come_free_after_the_queues_ahead_of_them():
    assert columns(at_40().situation().trucks) == {
        "place": [Y, Y, Y, B, P],
        "work": [0, 1, 2, 8, NONE],
        "quay_crane": [0, 0, 0, 1, NONE],
        "free_place": [A, A, A, Z, P],
        "free_in": [280 - 40, 430 - 40, 580 - 40, 190 - 40, 0],
        "is_stopped": [False] * 5,
    }


def test_the_cranes_tables_count_trucks_and_work():
    situation = at_40().situation()
    assert columns(situation.quay_cranes) == {
        "place": [A, B],
        "work_left": [8, 3],
        "trucks_sent": [3, 1],
        "queue": [0, 1],
        "supply": [3, 1],
        "demand": [6, 3],
        "mean_seconds": [100, 100],
        "needed_in": [580 - 40, 130 - 40],
        "is_stopped": [False, False],
    }
    assert columns(situation.yard_cranes) == {
        "place": [Y, Z],
        "cranes": [1, 1],
        "queue": [3, 0],
        "inbound": [0, 1],
        "work_left": [5 + 1, 1],
        "mean_seconds": [150, 50],
        "free_in": [470 - 40, 0],
        "is_stopped": [False, False],
    }


def test_work_lists_the_open_wis_and_next_work_each_qcs_next_four():
    situation = at_40().situation()
    assert columns(situation.work) == {
        "number": list(range(11)),
        "quay_crane": [0] * 8 + [1] * 3,
        "source": [Y] * 8 + [B] * 3,
        "second_source": [NONE] * 3 + [Z] + [NONE] * 7,
        "destination": [A] * 8 + [Z, Z, Y],
        "yard_crane": [0] * 8 + [1, 1, 0],
        "vessel": [0] * 11,
        "truck": [0, 1, 2] + [NONE] * 5 + [3, NONE, NONE],
        "loaded_travel": [10, 10, 10, 50, 10, 10, 10, 10, 10, 10, 30],
        "is_load": [True] * 8 + [False] * 3,
    }
    assert columns(situation.next_work) == columns(situation.work[[3, 4, 5, 6, 9, 10]])


def test_a_list_is_not_seen_before_its_release():
    scenario = small_scenario({"a1": "YA", "b1": "BZ"}, releases={"b1": 500})
    situation = env_after(scenario).situation()
    assert situation.work.number.tolist() == situation.candidates.quay_crane.tolist() == [0]


def test_what_has_stopped_is_taken_to_stand_for_450_s_more():
    situation = at_40(*((35, "crane_breakdown", crane, 9000) for crane in "AZ")).situation()
    assert situation.quay_cranes.is_stopped.tolist() == [True, False]
    assert situation.quay_cranes.needed_in[A] == 450 + 3 * 100
    assert situation.yard_cranes.is_stopped.tolist() == [False, True]
    assert situation.trucks.free_in[3] == 450 + 50

    scenario = small_scenario(ROUTES, (0, "truck_breakdown", 1, 9000), trucks=2)
    trucks = env_after(scenario).situation().trucks
    assert (trucks.is_stopped.tolist(), trucks.free_in.tolist()) == ([False, True], [0, 450])


def test_a_truck_that_reaches_a_block_first_delays_the_one_on_its_way():
    # Truck 0 brings b1 to Y at 30 + 100 + 30. Truck 1 would have Y from 20 to 170.
    scenario = small_scenario({"a1": "YA", "b1": "BY"}, means=(100, 100, 150, 50), trucks=2)
    (candidate,) = env_after(scenario, B).situation().candidates
    assert (candidate.queue_wait, candidate.delay_to_others) == (0, 170 - 160)


@pytest.mark.parametrize(("cranes", "wait"), [(1, 50), (2, 0)])
def test_the_second_truck_at_a_block_waits_unless_it_has_two_cranes(cranes, wait):
    scenario = small_scenario(repeated("a", 2, "YA"), trucks=2)
    terminal = dataclasses.replace(scenario.terminal, cranes=[1, 1, cranes, 1, 1])
    env = env_after(dataclasses.replace(scenario, terminal=terminal), A)
    assert env.situation().candidates.queue_wait.tolist() == [wait]


def test_the_reference_page_names_every_field():
    situation, page = at_40().situation(), (ROOT / "docs" / "situation.md").read_text()
    sections = {part.split()[0].strip("`"): part for part in page.split("\n## ")}
    assert [name for name in dir(situation) if name[0] != "_" and f"`{name}" not in page] == []
    for table in TABLES[:-1]:
        fields = getattr(situation, table).dtype.names
        assert [name for name in fields if f"`{name}`" not in sections[table]] == []


@pytest.mark.parametrize("name", [*TABLES, "travel"])
def test_a_table_cannot_be_written_or_made_writable(name):
    table = getattr(at_40().situation(), name)
    with pytest.raises(ValueError, match="read-only"):
        table[0] = table[1]
    with pytest.raises(ValueError, match="WRITEABLE"):
        table.flags.writeable = True
    for field in table.dtype.names or ():
        with pytest.raises(ValueError, match="read-only"):
            table[field][0] = 0
        with pytest.raises(ValueError, match="read-only"):
            setattr(table[0], field, 0)


@pytest.mark.parametrize("name", ["now", "candidates", "hold_seconds", "anything"])
def test_an_attribute_cannot_be_set_or_deleted(name):
    situation = at_40().situation()
    with pytest.raises(AttributeError, match="read-only"):
        setattr(situation, name, 0)
    with pytest.raises(AttributeError, match="read-only"):
        delattr(situation, name)


def test_a_kept_situation_stays_as_it_was_while_the_episode_and_its_forks_go_on():
    env = at_40()
    kept, expected = env.situation(), at_40().situation()
    for action in (B, B, A, A):
        env.step(action)
    kept.fork(0).play(Urgent())
    assert kept.now == 40 < env.situation().now
    for name in TABLES:
        assert columns(getattr(kept, name)) == columns(getattr(expected, name))


class UrgentAmongPicks:
    """`TruckDispatch-v0` offers only the heuristics' picks."""

    def decide(self, situation):
        urgent = Urgent().decide(situation)
        return urgent if urgent in situation.picks else situation.picks.h2


@pytest.mark.parametrize(
    ("env_id", "rule"), [(DIRECT, Urgent()), (FULL, Urgent()), (HEURISTIC, UrgentAmongPicks())]
)
def test_a_rule_plays_the_same_simulated_ranked_and_stepped_through_an_env(env_id, rule):
    env, is_over = gym.make(env_id, **BUSY), False
    env.reset(seed=1001)
    while not is_over:
        situation = env.unwrapped.situation()
        decision = rule.decide(situation)
        action = situation.picks.index(decision) if env_id == HEURISTIC else decision
        _, _, is_over, _, info = env.step(action)
    (ranked,) = td.leaderboard(agents=[rule], seeds=[1001], **BUSY).episodes
    simulated = td.simulate(agent=rule, seed=1001, **BUSY).objective
    assert info["objective"] == ranked["objective"] == simulated
    assert simulated != td.simulate(agent="h1", seed=1001, **BUSY).objective


@pytest.mark.parametrize("decision", [2, -1, 0.0, "A", None, np.array([0, 1])], ids=repr)
def test_a_decision_that_is_no_qc_is_refused_with_what_to_give(decision):
    message = r"out of range: give a QC's number, from 0 to 1, or td\.HOLD"
    with pytest.raises(td.InputError, match=message):
        td.simulate(small_scenario(ROUTES), Always(decision))
    with pytest.raises(td.InputError, match=message):
        at_40().situation().fork(0).step(decision)


@pytest.mark.parametrize(("decision", "fallbacks"), [(B, 8), (td.HOLD, 11)])
def test_h1_stands_in_for_a_qc_without_work_and_for_a_hold_of_the_only_truck(decision, fallbacks):
    result = td.simulate(small_scenario(ROUTES), Always(decision))
    assert (result.fallbacks, result.holds) == (fallbacks, 0)


def test_a_held_truck_stays_where_it_is_and_asks_again():
    fork = at_40(hold_seconds=120).situation().fork(0)
    fork.step(td.HOLD)
    assert (fork.now, fork.situation().truck) == (160, 4)
    fork.step(td.HOLD)
    situation = fork.situation()
    assert (situation.now, situation.truck) == (190, 3)
    assert (situation.trucks.free_in[4], situation.trucks.free_place[4]) == (280 - 190, P)


def test_a_forks_cost_is_the_qcs_idle_time_and_the_weighted_empty_travel():
    # The truck has a1 at A from 80 to 180, and a2 from 250 to 350.
    fork = env_after(small_scenario(repeated("a", 2, "YA"))).situation().fork(0)
    assert (fork.step(A), fork.now) == (pytest.approx(80 + 0.1 * 20), 180)
    assert (fork.step(A), fork.now) == (pytest.approx(70 + 0.1 * 10), 350)
    assert (fork.cost, fork.is_over) == (pytest.approx(153), True)
    with pytest.raises(td.InputError, match="all done"):
        fork.step(A)
    with pytest.raises(td.InputError, match="all done"):
        fork.situation()


def test_a_fork_has_the_future_of_its_seed_also_when_played_in_stretches():
    situation, h1 = env_after("4-30:30-4-1:1", 0, trucks=9).situation(), td.load_agent("h1")
    whole, again, other = (situation.fork(seed) for seed in (1, 1, 2))
    first = again.play(h1, until=100)
    assert again.now >= 100
    assert not again.is_over
    assert first + again.play(h1) == pytest.approx(whole.play(h1))
    assert other.play(h1) != pytest.approx(whole.cost)


def test_a_fork_refuses_an_agent_without_decide():
    with pytest.raises(td.InputError, match=r"needs a method decide\(situation\)"):
        at_40().situation().fork(0).play("h1")


def patient(situation, parameters):
    """Reads each table that a kernel has."""
    choice, least = situation.picks[0], np.inf
    for c in situation.candidates:
        cost = situation.travel[situation.trucks[situation.truck].place, c.source]
        cost += situation.quay_cranes[c.quay_crane].needed_in
        cost += situation.yard_cranes[c.yard_crane].free_in + len(situation.next_work)
        if cost < least:
            choice, least = c.quay_crane, cost
    is_early = least > parameters[0] * situation.hold_seconds
    return td.HOLD if situation.may_hold and is_early else choice


def test_a_compiled_rule_plays_as_its_python_twin():
    class Twin:
        def decide(self, situation):
            return patient(situation, [5.0])

    class AskedFromPython(CompiledRule):
        def decide(self, situation):
            return super().decide(situation)

    kernel = jit(patient)
    agents = Twin(), CompiledRule(kernel, [5]), AskedFromPython(kernel, [5])
    twin, *compiled = (td.simulate(agent=agent, seed=1002, **BUSY) for agent in agents)
    assert twin.holds > 0
    for result in compiled:
        assert (result.schedule.tolist(), result.holds) == (twin.schedule.tolist(), twin.holds)
    situation = at_40().situation()
    assert situation.fork(0).play(agents[0]) == pytest.approx(situation.fork(0).play(agents[1]))


def test_a_flat_observation_reads_by_name():
    features = td.FeatureSet("cranes")
    terminal, rows = features.read(at_40().situation().observe(features))
    assert terminal.trucks_at_yard == pytest.approx(3 / 5)
    assert rows.empty_travel.tolist() == pytest.approx([20 / 600, 30 / 600])


@pytest.mark.parametrize(
    ("env_id", "name"), [(HEURISTIC, "picks"), (DIRECT, "cranes"), (FULL, "full")]
)
def test_each_envs_observations_and_batches_of_them_read_by_name(env_id, name):
    features, env = td.FeatureSet(name), gym.make(env_id, **BUSY)
    observation, _ = env.reset(seed=1000)
    flat = env.unwrapped.situation().observe(features)
    entries = dict(zip(features.names(4), flat, strict=True))
    terminal, rows = features.read(observation)
    second_row = "h2" if name == "picks" else "qc1"
    assert rows[1].item() == tuple(entries[f"{second_row}.{f}"] for f in features.row_names)
    assert terminal.item() == tuple(entries[f"terminal.{f}"] for f in features.terminal_names)

    envs = gym.make_vec(env_id, 2, vectorization_mode="sync", **BUSY)
    batch = features.read(envs.reset(seed=[1001, 1000])[0])
    assert batch.terminal[1].item() == terminal.item()
    assert batch.rows.empty_travel[1].tolist() == rows.empty_travel.tolist()
    assert batch.rows.empty_travel[0].tolist() != rows.empty_travel.tolist()


def test_an_observation_of_another_set_or_other_windows_is_refused():
    situation = at_40().situation()
    with pytest.raises(td.InputError, match="not one of the feature set 'picks'"):
        td.FeatureSet("picks").read(situation.observe(td.FeatureSet("cranes")))
    with pytest.raises(td.InputError, match="this episode has windows"):
        situation.observe(td.FeatureSet("cranes", (100,)))
