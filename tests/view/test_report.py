import json
import re
import warnings
from unittest.mock import ANY

import numpy as np
import pytest

import truckdispatch_env as td
from tests.sim.small_terminal import repeated, small_scenario
from tests.view.terminals import Holding, with_cranes, with_vessels
from truckdispatch_env.scenario.tables import NONE
from truckdispatch_env.view.frames.playback import Playback
from truckdispatch_env.view.frames.site_map import SiteMap, points_along, share_driven
from truckdispatch_env.view.reports import episode_page

GENERATOR = b'<meta name="generator" content="truck-dispatch">'


@pytest.fixture(scope="module")
def small_page(odd_names, tmp_path_factory):
    path = tmp_path_factory.mktemp("report") / "small.html"
    with warnings.catch_warnings(action="error"):
        td.write_report(path, [td.simulate(odd_names, agent) for agent in ("h1", "h3")])
    return path


@pytest.fixture(scope="module")
def large_results():
    return [td.simulate("20-1500:1500-30-1:1+live", agent) for agent in ("random", "company")]


@pytest.fixture(scope="module")
def large_page(large_results, tmp_path_factory):
    path = tmp_path_factory.mktemp("report") / "large.html"
    td.write_report(path, large_results)
    return path


def rows(page, table):
    return [row.split("\t") for row in page.inner_text(table).splitlines()]


def slide_to(page, time):
    page.locator("#time").fill(str(time))


def picture(page):
    return page.evaluate("document.querySelector('canvas').toDataURL()")


def test_two_agents_on_3000_wis_take_under_5_mb(large_page):
    assert large_page.stat().st_size < 5_000_000
    assert GENERATOR in large_page.read_bytes()[:300]


def test_a_long_episode_is_cut_and_says_so(truckdispatch, worked_example, tmp_path, monkeypatch):
    monkeypatch.setattr(episode_page, "MOST_DISPATCHES", 3)  # the fourth is at 440, of 1190
    code, _, errors = truckdispatch("run", worked_example, "--report", tmp_path / "cut.html")
    page = (tmp_path / "cut.html").read_text("utf-8")
    assert code == 0
    assert "first 0:07:20 of 0:19:50" in errors and "first 0:07:20 of 0:19:50" in page
    assert json.loads(re.search('application/json">(.*?)</script>', page)[1])["end"] == 440
    assert "1,904" in page


def test_results_of_different_episodes_are_refused(tmp_path):
    results = [td.simulate("2-6:6-2-1:1", seed=seed) for seed in (0, 1)]
    with pytest.raises(td.InputError, match="one scenario, settings and seed"):
        td.write_report(tmp_path / "page.html", results)
    with pytest.raises(td.InputError, match=r"such as \[result\]"):
        td.write_report(tmp_path / "page.html", results[0])
    with pytest.raises(td.InputError, match="not 0"):
        td.write_report(tmp_path / "page.html", [])
    assert not any(tmp_path.iterdir())


def test_the_figures_stand_beside_the_bound(open_page, small_page, odd_names):
    page = open_page(small_page)
    bound = td.simulate(odd_names).lower_bound
    assert rows(page, "#figures")[:7] == [
        ["Figures", "h1", "h3"],
        ["objective", "1,904", "1,846"],
        ["lower bound", f"{bound:,.0f}", f"{bound:,.0f}"],
        ["total QC makespan (s)", "1,860", "1,790"],
        ["empty travel (s)", "440", "560"],
        ["total travel (s)", "1,150", "1,270"],
        ["last finish", "0 h 20 min", ANY],
    ]
    assert page.locator(".cards strong").all_inner_texts()[2:] == [f"{bound:,.0f}", "-3.0%"]
    assert [row[1] for row in rows(page, "#crane-time")[1:5]] == ["850", "230", "560", "220"]


def test_odd_names_show_as_their_text(open_page, small_page):
    page = open_page(small_page)
    assert {"<script>", "$x$"} <= set(page.locator("svg text").all_text_contents())
    assert page.inner_text("header p").startswith("<b>{{ 1 }}</b>")
    assert page.inner_text(".dispatch") == "Truck 2 takes WI 4 of $x$, by h1"
    assert page.evaluate("data.places[2].name") == "</script><!--"
    assert page.locator("script").count() == 2


def test_the_slider_moves_the_trucks(open_page, small_page):
    page = open_page(small_page)
    seen = {}
    for time in (310, 380, 440):  # truck 0 drives from 2D at 300 to CR1 at 390
        slide_to(page, time)
        seen[time] = page.evaluate("terminals[0].trucks[0]"), picture(page)
    assert seen[310][0]["y"] > seen[380][0]["y"] and seen[310][0]["x"] > seen[380][0]["x"]
    assert seen[440][0]["place"] == 0
    assert len({image for _, image in seen.values()}) == 3
    assert page.inner_text("#clock") == "0:07:20"
    assert page.inner_text(".progress") == "1 of 7 WIs done · 1 of 2 QCs starved"


def test_the_page_shows_vessels_holds_and_a_blocks_cranes(open_page, tmp_path):
    # Truck 0 does all the work, while truck 1 is held. Ada is done at 350, and Bea comes at 900.
    scenario = small_scenario(repeated("a", 2, "YA") | {"b": "ZB"}, releases={"b": 900}, trucks=2)
    scenario = with_vessels(with_cranes(scenario, 3), [0, 0, 1], ("<i>Ada", "Bea"))
    td.write_report(tmp_path / "page.html", [td.simulate(scenario, Holding(), order_window=2)])
    page = open_page(tmp_path / "page.html")
    assert "h1 stood in" in page.inner_text("header .notice")
    assert [row[:2] for row in rows(page, "#vessels table")[1:]] == [["<i>Ada", "2"], ["Bea", "1"]]
    assert [row[0] for row in rows(page, "#quay_cranes table")] == ["QC", "A", "B"]
    in_port = {}
    for time in (349, 350, 900, 30):
        slide_to(page, time)
        in_port[time] = page.evaluate("terminals[0].vessels.map((vessel) => vessel.name)")
    assert in_port == {30: ["<i>Ada"], 349: ["<i>Ada"], 350: [], 900: ["Bea"]}
    assert page.inner_text(".progress").endswith("1 truck held")
    assert page.evaluate("[terminals[0].cranes[2].working, data.places[2].body.length]") == [1, 3]


def test_play_runs_at_the_chosen_speed_and_stops_at_the_end(open_page, small_page):
    page = open_page(small_page)
    page.clock.install(time=0)
    page.clock.pause_at(10)
    page.select_option("#speed", "30")
    page.click("#play")
    page.clock.run_for(1000)
    page.click("#play")
    page.clock.run_for(1000)
    assert float(page.input_value("#time")) == pytest.approx(30, abs=1.5)
    page.select_option("#speed", "3000")
    page.click("#play")
    page.clock.run_for(1000)
    assert page.inner_text("#play") == "Play"
    assert (
        page.locator(".progress").all_inner_texts() == ["7 of 7 WIs done · 0 of 2 QCs starved"] * 2
    )


def test_the_replay_has_each_truck_where_the_simulator_has_it(open_page, large_page, large_results):
    page, result = open_page(large_page), large_results[1]
    playback, site_map = Playback(result), SiteMap(result.scenario.terminal)
    for time in range(700, 28_000, 2100):
        playback.run_until(time)
        slide_to(page, time)
        trucks, drawn = playback.look().trucks, page.evaluate("terminals[1].trucks")
        is_standing = trucks["target"] == NONE
        places = np.where(is_standing, trucks["place"], NONE)
        assert [truck["place"] for truck in drawn] == places.tolist()
        # A frame's route follows a QC that moves, and the replay's starts where the QC was.
        trips = trucks[~is_standing & (trucks["detour"] == 0) & ~site_map.is_quay[trucks["place"]]]
        points = [(drawn[truck]["x"], drawn[truck]["y"]) for truck in trips["number"]]
        expected, _ = points_along(site_map.routes(trips), share_driven(trips))
        assert points == pytest.approx(expected, abs=1)


@pytest.mark.parametrize("width", [375, 800, 1280])
def test_the_page_fits_and_its_charts_can_be_read(open_page, small_page, width):
    page = open_page(small_page, width)
    assert page.evaluate("document.documentElement.scrollWidth") <= width
    scales = page.locator("svg:visible").evaluate_all("all => all.map(s => s.getScreenCTM().a)")
    assert len(scales) == 6 and min(scales) * 12 >= 10
