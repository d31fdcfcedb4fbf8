from itertools import combinations

import numpy as np
import pytest
from matplotlib.colors import to_rgb

from truckdispatch_env.view.frames.legend import CRANE_KEYS, OUTSIDE_TRUCK, TRUCK_KEYS
from truckdispatch_env.view.reports.episode_charts import BALANCE_KEYS, CHOICE_KEYS

# Linear RGB to cone responses, and how each dichromat's missing cone follows from the others.
CONES = np.array([[17.88, 43.52, 4.119], [3.456, 27.16, 3.867], [0.02996, 0.1843, 1.467]])
EYES = {
    "trichromat": np.eye(3),
    "protanope": np.array([[0, 2.023, -2.526], [0, 1, 0], [0, 0, 1]]),
    "deuteranope": np.array([[1, 0, 0], [0.4942, 0, 1.248], [0, 0, 1]]),
}
XYZ = np.array([[0.4124, 0.3576, 0.1805], [0.2126, 0.7152, 0.0722], [0.0193, 0.1192, 0.9505]])
LEGENDS = {
    "cranes": CRANE_KEYS.values(),
    "trucks": [*TRUCK_KEYS.values(), OUTSIDE_TRUCK],
    "balance": BALANCE_KEYS.values(),
    "choices": CHOICE_KEYS.values(),
}


def seen_by(eye, colour):
    """In CIELAB, where a distance of about 2 can just be noticed."""
    linear = np.linalg.solve(CONES, eye @ CONES @ np.array(to_rgb(colour)) ** 2.2).clip(0, 1)
    x, y, z = np.cbrt(XYZ @ linear / XYZ.sum(axis=1))
    return np.array([116 * y - 16, 500 * (x - y), 200 * (y - z)])


@pytest.mark.parametrize("eye", EYES)
@pytest.mark.parametrize("legend", LEGENDS)
def test_colour_blind_readers_can_tell_a_legends_colours_apart(legend, eye):
    for one, other in combinations(LEGENDS[legend], 2):
        difference = seen_by(EYES[eye], one.colour) - seen_by(EYES[eye], other.colour)
        assert np.linalg.norm(difference) > 20, (one, other)
