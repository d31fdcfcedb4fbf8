"""The core and the SimPy model, which share no code, agree to the bit."""

import dataclasses
import json
from math import inf

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import truckdispatch_env as td
from tests.reference import simpy_model
from truckdispatch_env.envs.single import TruckDispatchDirectEnv
from truckdispatch_env.observation.basic_features import COUNT_UNIT
from truckdispatch_env.scenario.generator import generate
from truckdispatch_env.scenario.settings import Settings
from truckdispatch_env.scenario.tables import NONE, Kind, Terminal, Work

HEURISTICS = ("h1", "h2", "h3")
WINDOWS = (10, 40, 150)


def exactly(count, values):
    return st.lists(values, min_size=count, max_size=count)


@st.composite
def terminals(draw):
    """With so few different times that ties are the rule, and trips that differ by direction."""
    cranes = [Kind.QUAY] * draw(st.integers(1, 4)) + [Kind.YARD] * draw(st.integers(1, 3))
    kinds = draw(st.permutations([*cranes, Kind.PARKING]))
    count = len(kinds)
    travel = np.reshape(draw(exactly(count**2, st.sampled_from([0, 10, 20, 50]))), (count, count))
    means = draw(exactly(count, st.sampled_from([10, 20, 30])))
    names = tuple(f"place {number}" for number in range(count))
    return Terminal(names, kinds, means, travel * (1 - np.eye(count)))


@st.composite
def scenarios(draw):
    terminal = draw(terminals())
    quay, yard = (
        st.sampled_from(places.tolist()) for places in (terminal.quay_cranes, terminal.yard_cranes)
    )
    none = st.just(NONE)
    route = st.tuples(quay, yard, none) | st.tuples(yard, quay, none | yard)
    routes = draw(exactly(draw(st.integers(1, 30)), route))
    trucks = draw(st.integers(1, 10))
    chosen = Settings(
        trucks=trucks,
        start=tuple(draw(exactly(trucks, st.sampled_from(terminal.names)))),
        deterministic=draw(st.sampled_from([True, True, False])),
        reorder_sources=draw(st.booleans()),
        h1_window=draw(st.sampled_from([20, 60, 600])),
    )
    return td.Scenario(terminal, Work(*np.transpose(routes)), chosen)


@st.composite
def with_all_rules(draw, scenario):
    """Several vessels and lists, an order window, and blocks with more than one crane."""
    terminal, work = scenario.terminal, scenario.work
    rng = np.random.default_rng(draw(st.integers(0, 999)))
    cranes = np.where(terminal.kinds == Kind.YARD, rng.integers(1, 4, len(terminal.names)), 1)
    cranes[terminal.yard_cranes[0]] = 2
    used, lists = np.unique(
        2 * scenario.quay_crane + (rng.random(len(work)) < 0.2), return_inverse=True
    )
    work = dataclasses.replace(
        work,
        lists=lists,
        list_names=tuple(map(str, used)),
        releases=(),
        vessels=rng.integers(0, 3, len(work)),
        vessel_names=("Ada", "Bea", "Cleo"),
    )
    terminal = dataclasses.replace(terminal, cranes=cranes)
    return dataclasses.replace(scenario, terminal=terminal, work=work).with_settings(
        order_window=draw(st.sampled_from([2, 3, 8])),
        hold_seconds=draw(st.sampled_from([10, 30, 60])),
        vessel_weight=0.5,
        vessel_priorities={"Bea": 3},
    )


@dataclasses.dataclass
class Patient:
    """A heuristic that holds the truck if `hold_at` others are bound for the QC that it picks."""

    heuristic: str
    hold_at: int

    def decide(self, situation):
        pick = getattr(situation.picks, self.heuristic)
        is_crowded = situation.quay_cranes["trucks_sent"][pick] >= self.hold_at
        return td.HOLD if is_crowded and situation.may_hold else pick


def assert_same_episode(scenario, heuristic, seed, hold_at=inf):
    agent = heuristic if hold_at == inf else Patient(heuristic, hold_at)
    result = td.simulate(scenario, agent, seed)
    model = simpy_model.simulate(scenario, heuristic, seed, hold_at=hold_at)
    assert result.holds == model.holds
    assert sorted(result.schedule.tolist()) == sorted(model.schedule)
    figures = {name: getattr(result, name) for name in model.figures}
    assert figures == pytest.approx(model.figures, rel=1e-12)
    return result


@pytest.mark.parametrize("heuristic", HEURISTICS)
def test_the_model_gives_the_worked_examples_figures(worked_example, heuristic):
    expected = json.loads((worked_example / "expected" / "figures.json").read_text())[heuristic]
    assert simpy_model.simulate(td.load_scenario(worked_example), heuristic, 0).figures == expected


@settings(max_examples=200)
@given(scenarios(), st.integers(0, 999))
def test_the_core_gives_the_models_schedules_on_terminals_full_of_ties(scenario, seed):
    for heuristic in HEURISTICS:
        assert_same_episode(scenario, heuristic, seed)


@settings(max_examples=25)
@given(
    name=st.sampled_from(["6-51:49-10-1:1", "10-100:300-10-1:1", "3-90:10-4-3:1"]),
    heuristic=st.sampled_from(HEURISTICS),
    seed=st.integers(0, 999),
    trucks=st.sampled_from([3, 25, 80]),
    reorder_sources=st.booleans(),
)
def test_the_core_gives_the_models_schedules_on_generated_instances(
    name, heuristic, seed, trucks, reorder_sources
):
    scenario = generate(name, seed).with_settings(trucks=trucks, reorder_sources=reorder_sources)
    assert_same_episode(scenario, heuristic, seed)


@settings(max_examples=100)
@given(
    scenarios().flatmap(with_all_rules),
    st.sampled_from(HEURISTICS),
    st.sampled_from([0, 2, 3, inf]),
)
def test_the_core_gives_the_models_schedules_with_all_rules_and_many_ties(
    scenario, heuristic, hold_at
):
    assert_same_episode(scenario, heuristic, 0, hold_at)


@settings(max_examples=6)
@given(st.data(), st.sampled_from(["6-51:49-10-1:1", "3-90:10-4-3:1"]), st.integers(0, 999))
def test_the_core_gives_the_models_schedules_on_generated_instances_with_all_rules(
    data, name, seed
):
    scenario = data.draw(with_all_rules(generate(name, seed).with_settings(trucks=28)))
    assert assert_same_episode(scenario, "h1", seed, hold_at=4).holds > 0


@pytest.mark.parametrize("heuristic", HEURISTICS)
@pytest.mark.parametrize(("cranes", "trucks"), [(32, 32), (33, 65), (70, 130)])
def test_the_core_gives_the_models_schedules_with_more_than_one_vector(heuristic, cranes, trucks):
    scenario = generate(f"{cranes}-150:150-9-1:1", 0)
    assert_same_episode(scenario.with_settings(trucks=trucks, deterministic=True), heuristic, 0)


@settings(max_examples=80)
@given(scenarios(), st.sampled_from(HEURISTICS))
def test_supply_and_demand_are_the_models_at_every_decision(scenario, heuristic):
    expected = simpy_model.simulate(scenario, heuristic, 0, WINDOWS).decisions
    quay_cranes = scenario.terminal.quay_cranes
    chosen = td.simulate(scenario, heuristic).history.dispatches["quay_crane"]
    env = TruckDispatchDirectEnv(scenario, windows=WINDOWS)
    entries = [
        [
            [env.feature_names.index(f"qc{qc}.{name}_{window}") for name in ("supply", "demand")]
            for window in WINDOWS
        ]
        for qc in range(len(quay_cranes))
    ]
    observation, _ = env.reset(seed=0)
    for action, counts in zip(quay_cranes.searchsorted(chosen), expected, strict=True):
        np.testing.assert_allclose(observation[entries] * COUNT_UNIT, counts, atol=1e-5)
        observation, *_ = env.step(action)
