import pytest

from tests.io.folders import assert_is_example, example, faults, joined, rows, text
from truckdispatch_env.io.load import load_scenario

(_, *NAMES), *MATRIX = rows("travel")
TRIPS = [
    [origin, end, int(seconds)]
    for origin, *row in MATRIX
    for end, seconds in zip(NAMES, row, strict=True)
    if origin != end
]
ONE_WAY = [trip for trip in TRIPS if trip[0] < trip[1]]


def pairs(trips, heading="seconds"):
    return joined([["From", "To", heading], *trips])


def matrix(corner, factor):
    body = ([name, *(int(cell) * factor for cell in row)] for name, *row in MATRIX)
    return joined([[corner, *NAMES], *body])


@pytest.mark.parametrize(
    ("travel", "settings"),
    [
        (pairs(TRIPS[::-1]), ""),
        (pairs(ONE_WAY), "travel.symmetric = true"),
        (pairs([[*trip[:2], f"{trip[2] // 60}:{trip[2] % 60:02}"] for trip in TRIPS], "Time"), ""),
        (pairs([[*trip[:2], trip[2] * 5] for trip in TRIPS], "Distance (m)"), "speed = 5"),
        (pairs([[*trip[:2], trip[2] / 200] for trip in TRIPS], "km"), "speed = 5"),
        (matrix("", 1).replace(",0", ",-"), ""),
        (matrix("metres", 5), "speed = 5"),
        (matrix("from", 5), 'speed = 5\ntravel.units.distance = "m"'),
        (joined([["", *NAMES], *MATRIX[::-1]]), ""),
        (pairs([*TRIPS, ["CR1", "Workshop", 500]]), ""),
    ],
    ids=range(10),
)
def test_every_form_of_travel_gives_the_same_times(tmp_path, travel, settings):
    assert_is_example(example(tmp_path, settings, travel=travel))


def test_a_row_is_where_a_trip_starts(tmp_path):
    for travel in (
        text("travel.csv").replace("CR1,0,60", "CR1,0,61"),
        pairs(TRIPS).replace("CR1,CR2,60", "CR1,CR2,61"),
    ):
        times = load_scenario(example(tmp_path, travel=travel)).terminal.travel
        assert (times[0, 1], times[1, 0]) == (61, 60)


@pytest.mark.parametrize(("metric", "metres"), [("right-angled", 700), ("straight", 500)])
def test_coordinates_and_a_speed_give_travel(tmp_path, metric, metres):
    locations = text("locations.csv").replace("250,400", "400,400")
    settings = f'speed = 4\ntravel.metric = "{metric}"'
    scenario = load_scenario(example(tmp_path, settings, travel=None, locations=locations))
    assert scenario.terminal.travel[0, 5] == metres / 4


def test_travel_from_coordinates_needs_all_of_them(tmp_path):
    locations = text("locations.csv").replace("250,400", ",400")
    (fault,) = faults(example(tmp_path, "speed = 4", travel=None, locations=locations))
    assert fault[:3] == ("locations.csv", 7, "x")


@pytest.mark.parametrize(
    ("travel", "settings", "row", "words"),
    [
        (pairs(TRIPS[1:]), "", None, "no trip from 'CR1' to 'CR2'"),
        (pairs([*TRIPS, ["CR1", "CR2", 61]]), "", 32, "row 2 gives this trip another value"),
        (pairs(TRIPS, "distance"), "", None, "there is no speed"),
        (pairs(TRIPS).replace("CR1,CR2", "CR1,CR22"), "", 2, "did you mean 'CR2'"),
        (matrix("", 1), 'speed = 5\ntravel.file = "travel.csv"', None, "times or distances"),
        (matrix("", 1).replace("CR2,60", "CR2,-60"), "", 3, "not -60"),
        (matrix("", 1).replace("CR1,0", "CR1,5"), "", 2, "to itself must be 0"),
        (joined([["", *NAMES], *MATRIX[:-1]]), "", None, "no row for the location 'PARK'"),
        (joined([["", *NAMES], *MATRIX, MATRIX[0]]), "", 8, "'CR1' is repeated"),
    ],
    ids=range(9),
)
def test_wrong_travel_is_refused(tmp_path, travel, settings, row, words):
    found = faults(example(tmp_path, settings, travel=travel))
    assert any(fault.row == row and words in fault.message for fault in found), found
