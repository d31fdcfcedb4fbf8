"""The core and the SimPy model, which share no code, agree to the bit."""

import json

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


def assert_same_episode(scenario, heuristic, seed):
    result = td.simulate(scenario, heuristic, seed)
    model = simpy_model.simulate(scenario, heuristic, seed)
    assert sorted(result.schedule.tolist()) == sorted(model.schedule)
    figures = {name: getattr(result, name) for name in model.figures}
    assert figures == pytest.approx(model.figures, rel=1e-12)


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
