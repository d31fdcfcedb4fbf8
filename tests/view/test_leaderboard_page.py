import json
import warnings
from itertools import combinations

import pytest

from truckdispatch_env.experiments.leaderboard import leaderboard
from truckdispatch_env.view.reports.leaderboard_page import write_leaderboard_page

LABEL_BOXES = """svg => [...svg.querySelectorAll("text")].map(text => {
    const { left, top, right, bottom } = text.getBoundingClientRect();
    return { name: text.textContent, left, top: top + 2, right, bottom: bottom - 2 };
})"""


def broken(observation):
    raise ValueError("<script>alert(1)</script>")


def texts(page, chart):
    return page.locator(f"[aria-label='{chart}'] svg:visible text").all_text_contents()


@pytest.fixture(scope="module")
def odd_page(worked_example_board, tmp_path_factory):
    path = tmp_path_factory.mktemp("board") / "board.html"
    with warnings.catch_warnings(action="error"):
        write_leaderboard_page(path, worked_example_board)
    return path


@pytest.fixture(scope="module")
def worked_example_board(odd_names):
    agents = {"$x$": "h3", "</script>": "h2", "岸桥": "h1", "twin": "h1", "broken": broken}
    return leaderboard(odd_names, agents, seeds=1).document


def test_one_seed_and_one_instance_give_a_ranking_without_intervals(open_page, odd_page):
    page = open_page(odd_page)
    assert "One seed gives no intervals" in page.inner_text("main")
    names = ["$x$", "岸桥", "twin", "</script>"]
    assert [text for text in texts(page, "Gap over h1") if text in names] == names
    # The objectives are 1846 for h3, 1904 for h1 and 2211 for h2.
    assert {"+3.1", "+0.0", "-13.9"} <= set(texts(page, "Gap over h1 by instance"))


def test_a_failed_agent_is_named_with_its_error_as_text(open_page, odd_page):
    page = open_page(odd_page)
    assert page.inner_text(".notice").startswith("broken failed on <b>{{ 1 }}</b>, seed 0")
    assert "<script>alert(1)</script>" in page.inner_text(".notice")
    assert page.locator("script").count() == 0


@pytest.mark.parametrize("width", [375, 1280])
def test_agents_on_one_point_have_labels_that_do_not_overlap(open_page, odd_page, width):
    page = open_page(odd_page, width)
    assert page.evaluate("document.documentElement.scrollWidth") <= width
    boxes = page.locator("[aria-label='Against empty travel'] svg:visible").evaluate(LABEL_BOXES)
    assert {"岸桥", "twin"} <= {box["name"] for box in boxes}
    for one, other in combinations(boxes, 2):
        is_beside = one["right"] <= other["left"] or other["right"] <= one["left"]
        assert is_beside or one["bottom"] <= other["top"] or other["bottom"] <= one["top"]


def test_a_leaderboard_where_all_failed_says_so(worked_example, tmp_path):
    write_leaderboard_page(tmp_path / "a.html", leaderboard(worked_example, [broken], 1).document)
    assert "No agent finished" in (tmp_path / "a.html").read_text("utf-8")


def test_the_command_writes_a_page_with_the_intervals_of_its_json(truckdispatch, tmp_path):
    arguments = ("2-6:6-2-1:1", "--agents", "h2,h3", "--seeds", 4, "--trucks", 3, "--out", tmp_path)
    code, output, _ = truckdispatch("leaderboard", *arguments, "--json")
    page = (tmp_path / "leaderboard.html").read_text("utf-8")
    gap = json.loads(output)["agents"][0]["gap_over_h1"]
    assert code == 0 and gap["low"] < gap["high"]
    assert f"[{gap['low']:+.1f}, {gap['high']:+.1f}]" in page
    assert '<meta name="generator" content="truck-dispatch">' in page[:300]
