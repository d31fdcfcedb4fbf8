import dataclasses
import hashlib
import pickle
import subprocess
import sys

import gymnasium as gym
import numpy as np
import pytest

import truckdispatch_env as td
from truckdispatch_env.io.opening import open_suite
from truckdispatch_env.scenario.tables import is_frozen

SMALL = "6-51:49-10-1:1"


def draw(**parameters):
    return td.TerminalDesign(**parameters).draw(1000)


def blocks_of(scenario):
    return np.where(scenario.is_load, scenario.work.source, scenario.work.destination)


def test_an_instance_name_is_a_design_with_the_default_parameters():
    design = td.TerminalDesign(quay_cranes=6, blocks=10, work_instructions=100, load_share=0.51)
    assert td.simulate(design, "h1", 1000).objective == td.simulate(SMALL, "h1", 1000).objective


def test_the_layout_follows_the_distances():
    terminal = draw(
        quay_cranes=2, berth_metres=200, crane_gap_metres=40, blocks=4, block_columns=2,
        block_metres=100, apron_metres=70, row_metres=30, truck_speed=2,
    ).terminal  # fmt: skip
    assert terminal.x[:6].tolist() == [80, 120, 50, 150, 50, 150]
    assert terminal.y[:6].tolist() == [0, 0, 70, 70, 100, 100]
    assert terminal.travel[0, :6].tolist() == [0, 20, 50, 70, 65, 85]


def test_on_one_way_lanes_the_way_back_is_longer_and_no_detour_is_shorter():
    travel = draw(quay_cranes=8, one_way=True, truck_speed=1).terminal.travel
    assert (travel[0, 1], travel[1, 0]) == (60, 210 + 360 + 90)
    assert (travel[:, None, :] <= travel[:, :, None] + travel[None]).all()


def test_the_work_follows_its_shares():
    scenario = draw(
        work_instructions=4000, load_share=0.25, second_source_share=0.5, work_shares=1,
        discharges_first=True, quay_seconds=77, cranes_per_block=3, quay_cranes_per_berth=2,
    )  # fmt: skip
    by_crane = scenario.is_load.reshape(10, 400)
    assert np.bincount(scenario.quay_crane).tolist() == [400] * 10
    assert by_crane.sum() == 1000 and (np.diff(by_crane.astype(int)) >= 0).all()
    assert 440 < (scenario.work.second_source >= 0).sum() < 560
    assert set(scenario.terminal.mean_seconds[:10]) == {77}
    assert scenario.terminal.cranes.tolist() == [1] * 10 + [3] * 10 + [1]
    assert np.bincount(scenario.work.vessels).tolist() == [800] * 5


def test_a_skew_gives_a_few_cranes_most_of_the_work():
    even, skewed = (np.sort(np.bincount(draw(work_skew=skew).quay_crane)) for skew in (1, 8))
    assert even[-3:].sum() < 400 / 2 < skewed[-3:].sum()


def test_blocks_are_shared_reused_hot_or_nearby_as_asked():
    for shared, both in ((False, 0), (True, 10)):
        scenario = draw(shared_blocks=shared)
        blocks, is_load = blocks_of(scenario), scenario.is_load
        assert len(set(blocks[is_load]) & set(blocks[~is_load])) == both
    many = {"shared_blocks": True, "work_instructions": 5000}
    changes = np.diff(blocks_of(draw(**many, block_run=10))) != 0
    assert changes.mean() == pytest.approx(0.1 * 0.9, abs=0.015)
    counts = np.sort(np.bincount(blocks_of(draw(**many, hot_share=0.5, hot_blocks=2))))
    assert counts[-2:] / 5000 == pytest.approx([0.25 + 0.05] * 2, abs=0.03)
    near = draw(**many, quay_cranes=8, block_columns=10, nearby_share=1)
    assert ((blocks_of(near) - 8) // 5 == near.work.vessels).all()


def test_lists_trickle_in_from_their_vessels_arrival():
    scenario = draw(
        quay_cranes=3, quay_cranes_per_berth=1, work_instructions=30, work_shares=1,
        quay_seconds=100, list_length=5, release_pace=2, last_arrival=600,
    )  # fmt: skip
    releases = scenario.release.reshape(3, 10)
    assert sorted(releases[:, 0]) == [0, 300, 600]
    assert (releases - releases[:, :1]).tolist() == [[0] * 5 + [1000] * 5] * 3


@pytest.mark.parametrize("list_length", [None, 5])
def test_drawn_tables_have_the_form_that_their_constructors_give(list_length):
    scenario = draw(list_length=list_length)
    for table in (scenario.terminal, scenario.work):
        for name, column in vars(dataclasses.replace(table)).items():
            drawn = vars(table)[name]
            np.testing.assert_array_equal(drawn, column, strict=True)
            assert not isinstance(drawn, np.ndarray) or is_frozen(drawn)


@pytest.mark.parametrize("work", [1, 3, 50])
@pytest.mark.parametrize("blocks", [1, 2, 7])
@pytest.mark.parametrize("load_share", [0, 0.5, 1])
def test_a_design_at_its_edges_draws_a_valid_scenario(work, blocks, load_share):
    scenario = draw(
        work_instructions=work, blocks=blocks, load_share=load_share, load_block_share=load_share,
        hot_share=0.5, hot_blocks=9, nearby_share=0.5, list_length=(1, 4), release_pace=1000,
        quay_seconds=(1, 1e8), last_arrival=1e8, one_way=True, truck_speed=0.5, apron_metres=5000,
    )  # fmt: skip
    assert len(dataclasses.replace(scenario).work) == work  # replacing validates


@pytest.mark.parametrize(
    ("parameters", "words"),
    [
        ({"quay_crane": 3}, "did you mean 'quay_cranes'"),
        ({"truks": 3}, "did you mean 'trucks'"),
        ({"trucks": 0}, "^trucks = 0"),
        ({"blocks": True}, "true and false"),
        ({"quay_seconds": (9, 5)}, "from low to high"),
        ({"quay_cranes": 201}, "limit of 200"),
        ({"quay_cranes_per_berth": 8}, "do not fit a berth"),
        ({"cranes_per_block": 1000}, "10,000 cranes"),
        ({"start": "PARKING"}, "did you mean 'PARK'"),
        ({"vessel_priorities": {"V9": 2}}, "unknown vessel 'V9'"),
    ],
)
def test_a_wrong_parameter_is_named(parameters, words):
    with pytest.raises(td.InputError, match=words):
        td.TerminalDesign(**parameters)


def test_a_design_is_frozen_pickles_and_takes_other_settings():
    design = td.TerminalDesign(quay_cranes=3, trucks=7, order_window=2)
    assert {pickle.loads(pickle.dumps(design))} == {td.TerminalDesign(**design.model_dump())}
    with pytest.raises(ValueError, match="frozen"):
        design.blocks = 3
    settings = td.simulate(design, trucks=9).scenario.settings
    assert (settings.trucks, settings.order_window, design.settings.trucks) == (9, 2, 7)


def test_any_scenario_takes_cranes_per_block(worked_example):
    for scenario in (SMALL, worked_example):
        terminal = open_suite(scenario, cranes_per_block=2).draw(1000).terminal
        assert ((terminal.cranes == 2) == (terminal.kinds == 1)).all()
        with pytest.raises(td.InputError, match="cranes_per_block = 0"):
            open_suite(scenario, cranes_per_block=0)
        with pytest.raises(td.InputError, match="did you mean 'cranes_per_block'"):
            open_suite(scenario, crane_per_block=2)


def test_generate_writes_the_further_rules(truckdispatch, tmp_path):
    flags = "--cranes-per-block 2 --order-window 3 --hold-seconds 20 --vessel-weight 1.5"
    assert truckdispatch("generate", SMALL, "--out", tmp_path / "a", *flags.split())[0] == 0
    scenario = td.load_scenario(tmp_path / "a")
    settings = scenario.settings
    assert (settings.order_window, settings.hold_seconds, settings.vessel_weight) == (3, 20, 1.5)
    assert scenario.terminal.cranes.max() == 2


@pytest.mark.parametrize(
    "copy", [lambda work: work, dataclasses.replace, lambda work: pickle.loads(pickle.dumps(work))]
)
def test_the_cargo_keeps_its_place_among_the_draws_whenever_it_is_read(copy):
    scenario = draw(quay_cranes=2, work_instructions=8, list_length=2, second_source_share=0.5)
    work = copy(scenario.work)
    assert work.releases.tolist() == [0, 226, 0, 290]
    assert work.weight.tolist() == [21, 13, 18, 16, 12, 27, 15, 8]
    assert work.teu.tolist() == [2, 1, 2, 2, 1, 2, 2, 1]
    assert is_frozen(work.teu) and is_frozen(work.weight)


DRAW_PLAINLY = """
import pickle, sys
from truckdispatch_env.io.opening import open_suite
drawn = [each.draw(1000) for name in ("paper", "ports") for each in open_suite(name).instances]
assert "numba" not in sys.modules
sys.stdout.buffer.write(pickle.dumps(drawn))
"""


def test_drawing_needs_no_compiler_and_gives_the_same_with_one():
    plain = pickle.loads(subprocess.check_output([sys.executable, "-c", DRAW_PLAINLY]))
    td.simulate(SMALL)
    designs = [each for name in ("paper", "ports") for each in open_suite(name).instances]
    for design, expected in zip(designs, plain, strict=True):
        drawn = design.draw(1000)
        np.testing.assert_equal(vars(drawn.work), vars(expected.work))
        np.testing.assert_equal(drawn.terminal.mean_seconds, expected.terminal.mean_seconds)


def test_the_terminals_of_ports_never_change():
    digest = hashlib.sha256()
    for instance in open_suite("ports").instances:
        scenario = dataclasses.replace(instance.draw(1000))
        terminal, work = scenario.terminal, scenario.work
        columns = (terminal.travel, terminal.mean_seconds[:-1], terminal.cranes, work.source)
        for column in (*columns, work.destination, scenario.release, scenario.events["time"]):
            digest.update(column.tobytes())
        digest.update(scenario.settings.model_dump_json(exclude_defaults=True).encode())
    assert digest.hexdigest()[:16] == "f09b54f3e86aa8e2"


def test_ports_weighs_its_terminals_equally_and_each_has_its_own_fleet():
    ports, paper = open_suite("ports"), open_suite("paper")
    assert (len(ports.instances), ports.quay_cranes) == (14, 40)
    assert (ports.weighs_equally, paper.weighs_equally) == (True, False)
    assert "trucks" not in ports.shared_settings and paper.shared_settings["trucks"] == 80
    assert open_suite("ports", trucks=50).shared_settings["trucks"] == 50


def test_a_terminal_of_ports_works_by_its_name_and_live():
    assert all(len(each.draw(1000).events) for each in open_suite("ports+live").instances)
    result = td.simulate("ports:feeder+live", "h1", 1000)
    assert (result.scenario.name, result.scenario.settings.trucks) == ("ports:feeder+live", 5)
    with pytest.raises(td.InputError, match="did you mean 'ports:feeder'"):
        open_suite("feeder")


def test_a_users_scenario_called_ports_is_still_theirs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "ports").mkdir()
    assert len(open_suite("ports").instances) == 14
    td.save_scenario(draw(quay_cranes=3), "ports", overwrite=True)
    assert open_suite("ports").quay_cranes == 3


def test_a_list_is_a_suite_of_all_its_instances_under_names_of_their_own():
    fixed = draw(quay_cranes=3)
    suite = open_suite([fixed, fixed, SMALL, "ports:feeder"], trucks=4)
    names = [each.draw(1000).name for each in suite.instances]
    assert names == ["design", "design #2", SMALL, "ports:feeder"]
    assert (suite.quay_cranes, suite.shared_settings["trucks"]) == (6, 4)
    with pytest.raises(td.InputError, match="at least one"):
        open_suite([])


def test_a_function_gives_each_seed_its_scenario():
    seeds = []

    def growing(seed):
        seeds.append(seed)
        return td.TerminalDesign(quay_cranes=4 - seed % 2, work_instructions=20)

    env = gym.make("TruckDispatchDirect-v0", scenario=growing, trucks=5)
    assert (env.action_space.n, seeds) == (4, [10_000])
    env.reset(seed=1001)
    assert env.unwrapped.action_masks().sum() == 3
    with pytest.raises(td.InputError, match=r"lambda\(1000\): a scenario is .* not None"):
        td.simulate(lambda seed: None, seed=1000)
