import tracemalloc

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import truckdispatch_env as td
from truckdispatch_env.experiments.paper.figures import TABLES
from truckdispatch_env.scenario.generator import generate
from truckdispatch_env.scenario.model import Scenario
from truckdispatch_env.scenario.noise import draw_noise
from truckdispatch_env.scenario.suites import PAPER
from truckdispatch_env.scenario.tables import NONE

ODD_NAMES = [
    "1-1:0-1-1:0",
    "1-0:1-1-0:1",
    "1-5:5-1-1:1",
    "7-2:1-3-1:1",
    "3-40:0-2-1:1",
    "2-30:30-2-99:1",
    "13-101:7-17-2:5",
    "200-300:300-400-1:3",
]


@pytest.mark.parametrize("name", [*PAPER, *ODD_NAMES])
def test_an_instance_has_the_counts_of_its_name(name):
    quays, loads, discharges, yards, *_ = map(int, name.replace(":", "-").split("-"))
    for seed in range(3):
        scenario = generate(name, seed)
        terminal = scenario.terminal
        assert (len(terminal.quay_cranes), len(terminal.yard_cranes)) == (quays, yards)
        assert (scenario.is_load.sum(), (~scenario.is_load).sum()) == (loads, discharges)
        assert loads + discharges < quays or len(set(scenario.quay_crane)) == quays


@pytest.mark.parametrize(
    ("name", "blocks"),
    [
        ("20-2000:1000-50-3:2", (30, 20)),
        ("20-1000:2000-25-1:2", (8, 17)),
        ("2-90:90-2-99:1", (1, 1)),
    ],
)
def test_yard_blocks_hold_loads_or_discharges_in_the_ratio_of_the_name(name, blocks):
    scenario = generate(name, 0)
    loads = set(scenario.work.source[scenario.is_load])
    discharges = set(scenario.work.destination[~scenario.is_load])
    assert (len(loads), len(discharges)) == blocks
    assert not loads & discharges


def test_the_papers_misprinted_name_gives_the_same_work():
    printed, meant = generate("20-1500;1500-30-1:1", 0), generate("20-1500:1500-30-1:1", 0)
    np.testing.assert_array_equal(printed.work.source, meant.work.source)


@pytest.mark.parametrize("seed", range(5))
def test_no_operation_can_take_under_30_or_over_180_seconds(seed):
    scenario = generate("200-1500:1500-400-1:1", seed)
    means, spreads = scenario.terminal.mean_seconds[:-1], scenario.terminal.spreads[:-1]
    assert (means * (1 - spreads)).min() >= 30
    assert (means * (1 + spreads)).max() <= 180
    seconds = draw_noise(scenario, seed).operation_seconds
    assert 30 <= seconds[seconds > 0].min() < seconds.max() <= 180


@pytest.mark.parametrize("seed", range(5))
def test_lists_are_unequal_come_in_bays_and_have_some_second_sources(seed):
    scenario = generate("10-500:500-10-1:1", seed)
    lengths = np.bincount(scenario.quay_crane)
    assert 1.3 < lengths.max() / lengths.min() < 2.5
    assert 10 < np.count_nonzero(np.diff(scenario.is_load)) < 1000 / 8
    assert 25 < np.count_nonzero(scenario.work.second_source != NONE) < 75
    assert len(set(scenario.terminal.mean_seconds[:10])) > 3


def test_the_name_fixes_the_layout_and_the_seed_fixes_the_rest():
    first, again, other = (generate("6-51:49-10-1:1", seed) for seed in (1, 1, 2))
    np.testing.assert_array_equal(first.terminal.travel, other.terminal.travel)
    np.testing.assert_array_equal(first.work.source, again.work.source)
    assert first.work.source.tolist() != other.work.source.tolist()


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("6-51-10", "not an instance name"),
        ("0-5:5-2-1:1", "at least one quay crane"),
        ("2-5:5-0-1:1", "at least one yard crane"),
        ("2-0:0-2-1:1", "at least one load or discharge"),
        ("2-5:5-2-0:1", "yard cranes for its loads"),
        ("2-5:5-2-1:0", "yard cranes for discharges"),
        ("201-5:5-2-1:1", "201 quay cranes is more than the limit of 200"),
        ("2-5:5-1998-1:1", "2,001 locations is more than the limit"),
        ("2-1000000:1-2-1:1", "1,000,001 work instructions is more than the limit"),
        ("2-999999999999999999:1-2-1:1", "work instructions is more than the limit"),
    ],
)
def test_an_impossible_name_is_refused_before_anything_is_built(name, words):
    refusal = pytest.raises(td.InputError, match=words)
    tracemalloc.start()
    try:
        with refusal:
            generate(name, 0)
        _, peak_bytes = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    assert peak_bytes < 500_000


def test_h1_comes_close_to_table_3_on_the_twelve_smaller_instances():
    ratios = []
    for name in PAPER[4:]:
        results = [td.simulate(name, "h1", seed, trucks=80) for seed in range(30)]
        ours = np.mean([(each.total_qc_makespan, each.total_travel) for each in results], axis=0)
        ratios.append(ours / (TABLES[80][name].total_qc_makespan, TABLES[80][name].total_travel))
    makespan, travel = abs(np.log(ratios)).mean(axis=0)
    assert len(ratios) == 12
    assert makespan <= 0.15
    assert travel <= 0.25


@given(st.tuples(*[st.integers(1, 12), st.integers(0, 40)] * 3), st.integers(0, 2**64 - 1))
def test_what_the_generator_makes_without_validating_is_valid(numbers, seed):
    cranes, loads, discharges, yard, load_ratio, discharge_ratio = numbers
    name = f"{cranes}-{loads}:{discharges}-{yard + 1}-{load_ratio}:{discharge_ratio + 1}"
    made = generate(name, seed)
    assert len(Scenario(made.terminal, made.work, made.settings).work) == loads + discharges
