"""The readable agents, on observations that are written out by hand."""

import numpy as np
import pytest

import truckdispatch_env as td
from truckdispatch_agents.gahh.agent import Chromosome, Gahh
from truckdispatch_agents.gp.agent import Formula
from truckdispatch_agents.gp.trainer import without_idle_terms
from truckdispatch_agents.lookahead.agent import Lookahead, Weights
from truckdispatch_agents.terms import DEFAULT_WINDOWS
from truckdispatch_env import FeatureSet


def observation(values, cranes=None):
    entries = dict.fromkeys(FeatureSet("cranes" if cranes else "picks").names(cranes), 0.0)
    assert values.keys() <= entries.keys()
    return np.array(list((entries | values).values()), np.float32)


def three_cranes(**columns):
    columns = {"candidate": (1, 1, 1)} | columns
    values = {f"qc{row}.{name}": each[row] for name, each in columns.items() for row in range(3)}
    return observation(values | {"terminal.trucks_per_crane": 0.5}, 3)


def gahh(distance, scales=(1, 1)):
    blocks = [([3, 3], "h1"), ([4.1, 1], "h2"), ([4.6, 0], "h3")]
    model = {
        "inputs": ["terminal.supply_300", "h2.slack - h1.slack"],
        "scales": scales,
        "distance": distance,
        "blocks": [{"centre": centre, "heuristic": name, "fires": 0.25} for centre, name in blocks],
    }
    return Gahh(Chromosome.parse(model), DEFAULT_WINDOWS)


@pytest.mark.parametrize(
    ("distance", "action"), [("chebyshev", 0), ("euclidean", 1), ("manhattan", 2)]
)
def test_the_nearest_block_fires(distance, action):
    # From (0, 0): 3, 4.1 and 4.6 at most; 4.24, 4.22 and 4.6 straight; 6, 5.1 and 4.6 summed.
    assert gahh(distance).act(observation({"h2.slack": 2, "h1.slack": 2})) == action


def test_an_input_with_a_large_scale_hardly_counts():
    assert gahh("euclidean", scales=(100, 1)).act(observation({})) == 2


def test_gahh_prints_each_rule_and_how_often_it_fires():
    lines = [line.split() for line in str(gahh("euclidean")).splitlines()]
    assert lines[-2:] == [["then", "use", "h1", "h2", "h3"], ["fires", *["25.0%"] * 3]]


@pytest.mark.parametrize(
    ("tokens", "text", "action"),
    [
        (["slack"], "slack", 0),
        (["-", 0.0, "slack"], "0 - slack", 2),
        (["/", "slack", "work_left"], "slack / work_left", 1),  # 1 for 1 / 0, then 0.5 and 3
        (["*", "-", 2.0, "slack", "work_left"], "(2 - slack) * work_left", 2),
        (["-", "work_left", "+", "slack", 1.0], "work_left - (slack + 1)", 2),
        (["max", "slack", "-", 5.0, "work_left"], "max(slack, 5 - work_left)", 1),
        (["min", "slack", "terminal.trucks_per_crane"], "min(slack, terminal.trucks_per_crane)", 0),
    ],
)
def test_a_formula_prints_and_picks_as_it_reads(tokens, text, action):
    formula = Formula(tokens, DEFAULT_WINDOWS)
    assert str(formula).splitlines()[-1].strip() == text
    assert formula.act(three_cranes(slack=(1, 2, 3), work_left=(0, 4, 1))) == action


@pytest.mark.parametrize(
    ("tokens", "shorter"),
    [
        (["+", "+", 0.3, "slack", "*", 2.0, "terminal.idle_cranes"], ["slack"]),
        (["-", "slack", "+", "work_left", 1.0], ["-", "slack", "work_left"]),
        (["-", 1.0, "slack"], ["-", 1.0, "slack"]),
        (["*", "+", 1.0, "slack", "work_left"], ["*", "+", 1.0, "slack", "work_left"]),
    ],
)
def test_terms_that_change_no_choice_are_dropped_from_a_formula(tokens, shorter):
    assert without_idle_terms(tokens) == shorter


def test_a_formula_that_overflows_still_picks_a_candidate():
    tokens = ["-", "*", 1e38, 1e38, "*", 1e38, 1e38]
    assert Formula(tokens, DEFAULT_WINDOWS).act(three_cranes(candidate=(0, 1, 1))) == 1


@pytest.mark.parametrize("tokens", [[], ["+", "slack"], ["slack", "slack"], ["slack", "+", 1.0]])
def test_tokens_that_are_not_one_expression_are_refused(tokens):
    with pytest.raises(td.InputError, match="one expression"):
        Formula(tokens, DEFAULT_WINDOWS)


def test_lookahead_adds_weighted_terms_to_the_empty_travel_by_how_scarce_trucks_are():
    nothing = Weights(*np.zeros(len(Weights._fields)))
    # With 5 trucks a QC, the weights for scarcity count four fifths: 0.5 early and 2 yard wait.
    agent = Lookahead(nothing._replace(early=0.625), nothing._replace(yard_wait=10))
    seen = three_cranes(
        candidate=(1, 1, 0), empty_travel=(0.1, 0.3, 0), slack=(1, -1, 0), yard_wait=(0, 0.1, 0)
    )
    assert agent.costs(seen).tolist() == pytest.approx([0.6, 0.5, np.inf])
    assert agent.act(seen) == 1
