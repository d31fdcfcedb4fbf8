import dataclasses

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from tests.io.folders import CONFIGS, EXAMPLE, assert_same
from truckdispatch_env.errors import InputError
from truckdispatch_env.io.load import load_scenario
from truckdispatch_env.io.opening import open_suite
from truckdispatch_env.io.save import save_scenario
from truckdispatch_env.scenario.model import Scenario
from truckdispatch_env.scenario.settings import Settings
from truckdispatch_env.scenario.tables import EventKind, Terminal, Work, event_table

AWKWARD = ["=1+1", "none", "NA", "07", "7", "岸桥", "a", "A", " a ", "'=x", "-", "from", "Total"]
AWKWARD += ["a,b", 'say "x"', "a\rb", "a\nb", "a;b", "0", "e\u0301", "é"]
NAMES = st.sampled_from(AWKWARD) | st.text(st.characters(codec="utf-8"), max_size=4)
SECONDS = st.floats(0.001, 1e8) | st.sampled_from([1.234, 0.1 + 0.2])


def reloaded(scenario, folder):
    save_scenario(scenario, folder, overwrite=True)
    return load_scenario(folder)


@pytest.mark.parametrize(
    "name", ["6-51:49-10-1:1", "10-202:198-10-1:1+live", CONFIGS / "scripted-events"], ids=range(3)
)
def test_a_saved_scenario_loads_to_the_bit(tmp_path, name):
    scenario = open_suite(name).draw(1000)
    assert_same(reloaded(scenario, tmp_path), scenario)


@settings(max_examples=80)
@example(["=1+1", "none", "NA", "07"], 1.234)
@given(st.lists(NAMES.filter(str.strip), min_size=4, max_size=4, unique=True), SECONDS)
def test_any_names_and_numbers_come_back_unchanged(tmp_path_factory, names, seconds):
    travel = seconds * (1 - np.eye(4))
    terminal = Terminal(names, [0, 0, 1, 1], [seconds] * 4, travel, cranes=[1, 1, 3, 1], speed=4.1)
    work = Work(
        source=[2, 3, 1, 0],
        destination=[0, 0, 2, 3],
        second_source=[3, -1, -1, -1],
        ids=names,
        weight=[seconds, np.nan, 0, 1e-20],
        lists=[2, 1, 0, 2],
        list_names=names[:3],
        releases=[0, seconds, 0],
        vessels=[2, 2, 0, 3],
        vessel_names=names,
    )
    events = [(1, EventKind.HANDOVER, 0, 1), (2, EventKind.INTERRUPT, 0, 1)]
    events += [(3, EventKind.RESHUFFLE, 1, seconds), (4, EventKind.HANDOVER, -1, np.nan)]
    rules = {"vessel_priorities": {names[1]: 2.5}, "order_window": 3, "hold_seconds": 45}
    scenario = Scenario(
        terminal, work, Settings(trucks=4, start=names, **rules), event_table(events)
    )
    assert_same(reloaded(scenario, tmp_path_factory.getbasetemp() / "any-names"), scenario)


def test_rates_of_disruption_are_saved(tmp_path):
    scenario = load_scenario(EXAMPLE).with_settings(disruptions={"redirects": 0.5}, h1_window=300)
    assert reloaded(scenario, tmp_path).settings == scenario.settings


def test_saving_overwrites_only_when_told_to(tmp_path):
    (tmp_path / "work.csv").write_text("mine")
    with pytest.raises(InputError, match=r"work\.csv exists"):
        save_scenario(load_scenario(EXAMPLE), tmp_path)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]


def test_overwriting_leaves_no_old_events_behind(tmp_path):
    eventful = load_scenario(CONFIGS / "scripted-events")
    save_scenario(eventful, tmp_path)
    (tmp_path / "events.txt").write_bytes((tmp_path / "events.csv").read_bytes())
    assert len(reloaded(dataclasses.replace(eventful, events=event_table()), tmp_path).events) == 0
