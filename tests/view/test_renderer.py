import re
import subprocess
import sys
import warnings

import gymnasium as gym
import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env
from matplotlib import pyplot
from PIL import Image, ImageColor

import truckdispatch_env as td
from tests.conftest import ROOT
from tests.sim.small_terminal import repeated, small_scenario
from tests.view.terminals import random_with_all_rules, with_cranes, with_vessels
from truckdispatch_env.view.frames import window
from truckdispatch_env.view.frames.legend import CRANE_KEYS, TRUCK_KEYS, Key
from truckdispatch_env.view.frames.statuses import CraneStatus, TruckStatus

ENVS = ("TruckDispatch-v0", "TruckDispatchDirect-v0", "TruckDispatchFull-v0")
HULL = Key("hull", "#3d5166")
SMALL = "2-6:6-2-1:1"


@pytest.fixture(autouse=True)
def no_display():
    pyplot.switch_backend("agg")


def frames(scenario, mode, env_id=ENVS[0], **settings):
    env = gym.make(env_id, scenario=scenario, render_mode=mode, **settings)
    env.reset(seed=0)
    shown, is_over = [env.render()], False
    while not is_over:
        is_over = env.step(0)[2]
        shown.append(env.render())
    env.close()
    return shown


def pixels(frame, key):
    """Of that colour, above the legend."""
    return (frame[:-42] == ImageColor.getrgb(key.colour)).all(axis=2).sum()


@pytest.mark.parametrize("env_id", ENVS)
def test_gymnasiums_checker_passes_every_mode_without_a_warning(env_id):
    with warnings.catch_warnings(action="error"):
        check_env(gym.make(env_id).unwrapped)


def test_the_text_frame_tells_the_worked_example_at_its_fourth_request(worked_example):
    # At 440, truck 2 has left WI 4 at 7E. CR1 serves truck 0 while truck 1 waits.
    assert frames(worked_example, "ansi")[3].splitlines() == [
        "0:07:20  worked-example",
        "1 of 7 WIs done · 1 of 2 QCs starved",
        "Truck 2 takes WI 4 of CR2, by h1",
        "",
        "vessel    CR1     4 WIs left  [#o]               working",
        "          CR2     2 WIs left  []                 STARVED: no truck sent",
        "",
        "yard      7E []  2D []  12 []",
        "roads     0 empty, 0 loaded, 0 broken down",
    ]


def test_the_picture_shows_that_same_moment(worked_example):
    shown = frames(worked_example, "rgb_array")
    first, fourth, last = shown[0], shown[3], shown[-1]
    assert (fourth.shape, fourth.dtype) == ((544, 960, 3), np.uint8)
    left, right = np.hsplit(fourth, 2)
    working, starved = CRANE_KEYS[CraneStatus.WORKING], CRANE_KEYS[CraneStatus.NO_TRUCK]
    assert pixels(left, working) > 0 == pixels(left, starved)
    assert pixels(right, starved) > 0 == pixels(right, working)
    loaded, inside_a_truck = TRUCK_KEYS[TruckStatus.LOADED], 9 * 4
    assert [pixels(frame, loaded) for frame in (first, fourth, last)] == [0, 2 * inside_a_truck, 0]
    assert pixels(last, starved) == 0


@pytest.mark.parametrize("mode", ["rgb_array", "ansi"])
def test_every_kind_of_event_can_be_drawn_and_drawing_changes_nothing(mode):
    scenario = ROOT / "configs" / "scenarios" / "scripted-events"
    env = gym.make(ENVS[0], scenario=scenario, render_mode=mode)
    env.reset(seed=0)
    info = {}
    while "objective" not in info:
        assert np.array_equal(env.render(), env.render())
        info = env.step(0)[4]
    assert info["objective"] == td.simulate(scenario, "h1").objective


def at_30_with_a_truck_held(mode):
    """Trucks 0 and 1 are under two of Y's three cranes. The vessel Bea is not there yet."""
    scenario = small_scenario(repeated("a", 3, "YA") | {"b": "ZB"}, releases={"b": 900}, trucks=3)
    scenario = with_vessels(with_cranes(scenario, [1, 1, 3, 1, 1]), [0, 0, 0, 1], ("Ada", "Bea"))
    env = gym.make(ENVS[2], scenario=scenario, hold_seconds=30, render_mode=mode)
    env.reset(seed=0)
    for action in (0, 0, 2):
        env.step(action)
    return env.render()


def test_the_text_frame_names_the_vessel_and_counts_held_trucks_and_working_cranes():
    assert at_30_with_a_truck_held("ansi").splitlines()[1:] == [
        "0 of 4 WIs done · 1 of 2 QCs starved · 1 truck held",
        "Truck 1 takes WI a2 of A",
        "",
        "Ada       A     3 WIs left  []                 STARVED: truck in the yard",
        "          B     0 WIs left  []                 no work",
        "",
        "yard      Y [##] 2/3 cranes  Z []",
        "roads     0 empty, 0 loaded, 0 broken down",
    ]


def test_the_picture_shows_the_vessel_the_held_truck_and_the_working_cranes():
    frame = at_30_with_a_truck_held("rgb_array")
    left, right = np.hsplit(frame, 2)
    assert pixels(left, HULL) > 1000 > 100 > pixels(right, HULL)
    assert pixels(frame, TRUCK_KEYS[TruckStatus.HELD]) == 9 * 4
    yard = left[220:]
    working, free = (
        pixels(yard, CRANE_KEYS[each]) for each in (CraneStatus.WORKING, CraneStatus.FREE)
    )
    assert working / free == pytest.approx(2, rel=0.1)


@pytest.mark.parametrize("mode", ["rgb_array", "ansi"])
def test_random_terminals_with_all_rules_are_drawn_until_their_vessels_have_left(mode):
    for seed in range(4):
        env = gym.make(ENVS[2], scenario=random_with_all_rules(seed), render_mode=mode)
        env.reset(seed=seed)
        env.action_space.seed(seed)
        first = env.render()
        while not env.step(env.action_space.sample())[2]:
            env.render()
        if mode == "ansi":
            has_vessel = [bool(re.search("^[ABC] ", text, re.M)) for text in (first, env.render())]
        else:
            has_vessel = [pixels(frame, HULL) > 1000 for frame in (first, env.render())]
        assert has_vessel == [True, False]


def test_after_a_reset_a_frame_is_of_the_new_terminal():
    used, fresh = (gym.make(ENVS[1], scenario="paper", render_mode="rgb_array") for _ in range(2))
    name = used.reset(seed=0)[1]["scenario"]
    used.render()
    assert used.reset(seed=1)[1]["scenario"] == fresh.reset(seed=1)[1]["scenario"] != name
    assert np.array_equal(used.render(), fresh.render())


def test_a_name_cannot_steer_the_terminal_or_trouble_the_picture(odd_names):
    text = frames(odd_names, "ansi")[3]
    assert "<script>" in text and "$x$" in text and "岸桥一号" in text
    assert "\x1b" not in text and len(text.splitlines()) == 9
    with warnings.catch_warnings(action="error"):
        assert len(frames(odd_names, "rgb_array")) == 8


def test_record_video_writes_a_frame_for_every_decision(tmp_path):
    moviepy = pytest.importorskip("moviepy")
    env = gym.make(ENVS[0], scenario=SMALL, trucks=3, render_mode="rgb_array")
    env = gym.wrappers.RecordVideo(env, str(tmp_path / "videos"))
    env.reset(seed=0)
    while not env.step(0)[2]:
        pass
    recorded = list(env.recorded_frames)
    env.close()
    assert len(recorded) == 1 + 12
    with moviepy.VideoFileClip(next(tmp_path.glob("videos/*.mp4"))) as clip:
        assert abs(clip.get_frame(0) - recorded[0].astype(int)).mean() < 5


def test_without_a_display_human_says_so_once_and_plays_on(capsys):
    assert frames(SMALL, "human") == [None] * 13
    assert capsys.readouterr().err.count("needs a display") == 1


def test_a_window_shows_the_picture_until_the_user_closes_it(worked_example, monkeypatch):
    figure = pyplot.figure()
    monkeypatch.setattr(figure, "show", lambda: None)
    monkeypatch.setattr(window, "_open_figure", lambda: figure)
    env = gym.make(ENVS[0], scenario=worked_example, render_mode="human")
    env.reset(seed=0)
    env.step(0)
    pyplot.close(figure)
    env.step(0)
    env.close()
    shown = figure.axes[0].images[0].get_array()
    assert np.array_equal(shown, frames(worked_example, "rgb_array")[1])


def test_with_rendering_off_none_of_it_is_even_imported():
    program = (
        "import sys, gymnasium, truckdispatch_env\n"
        "env = gymnasium.make('TruckDispatch-v0'); env.reset(); env.step(0); env.close()\n"
        "print([m for m in sys.modules if m.startswith(('truckdispatch_env.view', 'matplotlib'))])"
    )
    assert subprocess.check_output([sys.executable, "-c", program], text=True) == "[]\n"


def test_the_readmes_picture_is_made_by_its_script_and_is_small(tmp_path):
    from scripts.animate import PICTURE, animate

    animate(tmp_path / "new.gif")
    for path in (PICTURE, tmp_path / "new.gif"):
        with Image.open(path) as gif:
            assert (gif.size, gif.n_frames) == ((960, 544), 120)
        assert path.stat().st_size < 700_000
