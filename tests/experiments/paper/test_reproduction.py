import math

import pytest

import truckdispatch_env as td
from truckdispatch_env.experiments.paper.figures import TABLES, paper_total
from truckdispatch_env.experiments.paper.reproduction import reproduce
from truckdispatch_env.scenario.suites import PAPER


@pytest.fixture(scope="module")
def document():
    return reproduce(seeds=3)


def test_the_rows_give_three_of_the_four_gaps_that_the_paper_prints():
    with_80, with_100 = (paper_total(list(TABLES[trucks].values())) for trucks in (80, 100))
    gaps = with_80.makespan_gap, with_100.makespan_gap, with_100.travel_gap, with_80.travel_gap
    assert gaps == pytest.approx((11.84, 9.96, 10.97, 11.36), abs=0.005)
    assert tuple(TABLES[80]) == tuple(TABLES[100]) == PAPER


def test_a_row_is_h1_against_the_company_on_the_test_seeds(document):
    row = document["tables"][1]["instances"][4]
    company, h1 = (
        sum(td.simulate(PAPER[4], agent, seed, trucks=100).total_travel for seed in range(3))
        for agent in ("company", "h1")
    )
    assert row["here"]["total_travel"]["value"] == pytest.approx(h1 / 3)
    assert row["here"]["travel_gap"]["value"] == pytest.approx(100 * (company - h1) / h1)
    assert row["paper"]["total_travel"] == 105_493


def test_the_papers_four_main_claims_hold(document):
    assert [claim["verdict"] for claim in document["claims"][:4]] == ["holds"] * 4


def test_one_seed_decides_no_claim():
    assert {claim["verdict"] for claim in reproduce(seeds=1)["claims"]} == {"undecided"}


def test_the_calibration_is_taken_over_the_twelve_smaller_instances(document):
    smaller = document["tables"][0]["instances"][4:]
    for figure, error in document["calibration"].items():
        ratios = [row["here"][figure]["value"] / row["paper"][figure] for row in smaller]
        assert error == pytest.approx(sum(abs(math.log(ratio)) for ratio in ratios) / 12)
