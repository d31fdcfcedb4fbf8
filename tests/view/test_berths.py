import numpy as np

from tests.sim.small_terminal import small_scenario
from tests.view.terminals import with_vessels
from truckdispatch_env.io.opening import open_suite
from truckdispatch_env.view.frames.berths import Berths
from truckdispatch_env.view.frames.site_map import SiteMap


def taken(scenario, *is_in_port):
    return Berths(scenario, SiteMap(scenario.terminal)).taken(np.array(is_in_port))


def test_a_vessel_lies_along_the_cranes_that_work_it_while_it_is_in_port():
    scenario = open_suite("10-202:198-10-1:1").draw(0)
    assert taken(scenario, True, True, True) == [(0, 0, 3), (1, 4, 6), (2, 7, 9)]
    assert taken(scenario, False, True, False) == [(1, 4, 6)]
    assert taken(scenario, False, False, False) == []


def test_a_crane_that_two_vessels_share_goes_to_the_one_that_it_works_first():
    scenario = small_scenario({"late": "YA", "early": "YA", "b": "ZB"}, releases={"late": 50})
    scenario = with_vessels(scenario, [0, 1, 0], ("Ada", "Bea"))
    assert taken(scenario, True, True) == [(1, 0, 0), (0, 1, 1)]
    assert taken(scenario, True, False) == [(0, 0, 1)]
