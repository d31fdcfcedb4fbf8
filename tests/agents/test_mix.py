import dataclasses
import json
import tomllib

import numpy as np
import pytest

from tests.conftest import ROOT
from truckdispatch_agents.training.mix import Mix
from truckdispatch_env import InputError, simulate

SEEDS = range(10_000, 10_400)


@pytest.fixture(scope="module")
def designs():
    return [Mix(paper_share=0).design(seed) for seed in SEEDS]


def test_the_mix_spans_sizes_and_fleets_and_stays_short(designs):
    cranes = np.array([each.quay_cranes for each in designs])
    fleets = np.array([each.settings.trucks / each.trucks_needed for each in designs])
    assert (cranes.min(), cranes.max(), Mix().quay_cranes) == (2, 40, 40)
    assert np.median(cranes) < 12
    assert (fleets < 0.4).mean() > 0.1 and (fleets > 1.5).mean() > 0.1
    assert 300 < np.mean([each.work_instructions for each in designs]) < 500


@pytest.mark.parametrize(
    "holds",
    [
        lambda each: each.one_way,
        lambda each: each.hot_share > 0,
        lambda each: each.yard_seconds[0] > each.quay_seconds[1],
        lambda each: each.load_share == 0,
        lambda each: each.load_share == 1,
        lambda each: each.discharges_first,
        lambda each: each.list_length is not None,
        lambda each: each.last_arrival > 0,
        lambda each: each.cranes_per_block > 1,
        lambda each: each.settings.deterministic,
        lambda each: each.settings.order_window > 1,
        lambda each: each.settings.disruptions.handovers > 0,
        lambda each: each.settings.travel_weight != 0.1,
        lambda each: each.settings.vessel_weight > 0,
        lambda each: bool(each.settings.vessel_priorities),
    ],
)
def test_each_kind_of_terminal_is_a_minority_of_the_mix(designs, holds):
    assert 0.03 < np.mean([holds(each) for each in designs]) < 0.4


def test_every_episode_is_valid_and_can_be_played():
    for seed in SEEDS[:60]:
        scenario = dataclasses.replace(Mix(paper_share=0).draw(seed))  # replacing validates
        result = simulate(scenario, "h1", seed)
        assert result.objective >= result.qc_working_time * (1 - 1e-9) > 0


def test_most_episodes_on_the_papers_layouts_keep_its_settings():
    mix = Mix(live_share=0)
    on_paper = [each for each in map(mix.design, SEEDS) if each.name != mix.name]
    assert 0.33 < len(on_paper) / len(SEEDS) < 0.47
    assert 0.65 < np.mean([each.settings == mix.settings for each in on_paper]) < 0.85


def test_the_most_quay_cranes_count_only_what_can_be_drawn():
    assert [Mix(paper_share=share, cranes=(2, 3)).quay_cranes for share in (0, 0.4)] == [3, 20]
    assert Mix(paper_share=1).quay_cranes == 20


def test_a_released_mix_keeps_to_its_ranges():
    stored = json.loads((ROOT / "tests/data/format-1/gp/agent.json").read_text())["config"]["mix"]
    mix = Mix.parse(stored | {"paper_share": 0})
    for design in map(mix.design, SEEDS[:50]):
        assert 3 <= design.quay_cranes <= 22
        assert 2 <= design.settings.trucks / design.quay_cranes <= 14


def test_the_recipe_lists_the_defaults():
    listed = tomllib.loads((ROOT / "configs" / "es.toml").read_text())["mix"]
    assert listed == Mix(work_per_crane=(8, 160)).model_dump(mode="json", warnings=False)
    with pytest.raises(InputError, match="cranes must go from low to high"):
        Mix(cranes=(5, 3))
