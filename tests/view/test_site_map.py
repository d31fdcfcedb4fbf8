import dataclasses

import numpy as np
import pytest

from truckdispatch_env.io.opening import open_suite
from truckdispatch_env.scenario.tables import Kind, Terminal
from truckdispatch_env.view.frames.scenery import backdrop, hull, spots
from truckdispatch_env.view.frames.site_map import HEIGHT, WIDTH, SiteMap


def generated(name):
    return open_suite(name).draw(0).terminal


def scattered(quays, blocks, parking, metres):
    kinds = np.repeat(list(Kind), [quays, blocks, parking])
    x, y = np.random.default_rng(0).uniform(0, metres, (2, len(kinds)))
    travel = abs(x[:, None] - x) + abs(y[:, None] - y)
    return Terminal(tuple(map(str, range(len(x)))), kinds, np.ones(len(x)), travel, x=x, y=y)


TERMINALS = {
    "paper": lambda: generated("20-2000:1000-50-3:2"),
    "one QC": lambda: generated("1-5:5-2-1:1"),
    "200 QCs": lambda: generated("200-500:500-300-1:1"),
    "scattered": lambda: scattered(7, 33, 12, 1000),
    "all on one spot": lambda: scattered(3, 4, 2, 0),
    "no parking": lambda: scattered(1, 1, 0, 100),
    "2,000 places": lambda: scattered(10, 1000, 990, 1000),
}


@pytest.mark.parametrize("has_coordinates", [True, False])
@pytest.mark.parametrize("name", TERMINALS)
def test_every_place_has_a_spot_of_its_own_within_the_frame(name, has_coordinates):
    terminal = TERMINALS[name]()
    site_map = SiteMap(terminal if has_coordinates else dataclasses.replace(terminal, x=(), y=()))
    assert len(set(zip(site_map.x, site_map.road, site_map.is_quay, strict=True))) == len(
        terminal.names
    )
    assert ((site_map.x > 0) & (site_map.x < WIDTH)).all()
    for left, top, right, bottom in (box for spot in spots(site_map) for box in spot.body):
        assert left < right and 0 <= top < bottom <= HEIGHT
    last = len(terminal.quay_cranes) - 1
    hulls = [hull(site_map, *ends) for ends in ((0, 0), (0, last), (last, last))]
    shapes = backdrop(site_map) + [shape for each in hulls for shape in each.shapes]
    corners = np.concatenate([shape.corners for shape in shapes])
    assert ((corners >= 0) & (corners <= (WIDTH, HEIGHT))).all()


def test_travel_times_alone_give_the_order_of_the_quay():
    terminal = generated("10-202:198-10-1:1")
    order = np.random.default_rng(0).permutation(len(terminal.names))
    shuffled = Terminal(
        [terminal.names[place] for place in order],
        terminal.kinds[order],
        terminal.mean_seconds[order],
        terminal.travel[np.ix_(order, order)],
    )
    quay = order[SiteMap(shuffled).quay_order].tolist()
    assert list(range(10)) in (quay, quay[::-1])


def test_a_yard_that_is_a_grid_keeps_its_rows_and_columns(wsc2025):
    site_map = SiteMap(open_suite(wsc2025).draw(0).terminal)
    x, road = (
        values[site_map.terminal.yard_cranes].reshape(2, 8)
        for values in (site_map.x, site_map.road)
    )
    assert (x[0] == x[1]).all() and (np.diff(x) > 0).all()
    assert (road[0] < road[1]).all()
