"""Numbers, durations and date-times."""

import pytest

from tests.io.folders import example, faults, joined, rows, the_fault
from truckdispatch_env.io.load import load_scenario


def with_means(folder, cells, delimiter=";", heading="mean_seconds", settings=""):
    table = rows("locations")
    for row, cell in zip(table, [heading, *cells], strict=False):
        row[2] = cell
    return example(folder, settings, locations=joined(table, delimiter))


def with_releases(folder, cells, settings=""):
    work = [["source", "destination", "release"], *(["7E", "CR1", cell] for cell in cells)]
    return example(folder, settings, work=joined(work, ";"))


@pytest.mark.parametrize(
    ("cells", "options", "seconds"),
    [
        (["90,5", "1,5E2", "1 234,5", "1.234,5"], {}, [90.5, 150, 1234.5, 1234.5]),
        (["1,234", "90,5", "1.234"], {}, [1.234, 90.5, 1234]),
        (["1,234", "90.5", "1.234"], {}, [1234, 90.5, 1.234]),
        (["1.234"], {"delimiter": ","}, [1.234]),
        (['"90,5"', "1.234"], {"delimiter": ","}, [90.5, 1234]),
        (["1,234"], {"settings": 'decimal = ","'}, [1.234]),
        (["1:40", "01:40,5", "1:00:05", "90:00"], {}, [100, 100.5, 3605, 5400]),
        (["90 s", "1,1 min", "\uff19\uff10"], {}, [90, 66, 90]),
        (["1,1", "2:00"], {"heading": "Mean (min)"}, [66, 120]),
        (["2"], {"heading": "mean_minutes"}, [120]),
        (["0:02"], {"settings": 'locations.units.mean_seconds = "h:mm"'}, [120]),
    ],
)
def test_times_are_read_as_people_write_them(tmp_path, cells, options, seconds):
    means = load_scenario(with_means(tmp_path, cells, **options)).terminal.mean_seconds
    assert means[: len(cells)].tolist() == seconds


@pytest.mark.parametrize(
    ("cell", "words"),
    [
        ("1,234", "could be 1.234 or 1234"),
        ("1.234", "could be 1.234 or 1234"),
        ("1_000", "not a time"),
        ("1:75", "not a time"),
        ("1,2,3", "not a time"),
        ("5 kg", "not a time"),
        ("-1:00", "negative -60"),
    ],
)
def test_an_unclear_time_is_refused(tmp_path, cell, words):
    fault = the_fault(with_means(tmp_path, [cell]))
    assert fault[:3] == ("locations.csv", 2, "mean_seconds")
    assert words in fault.message


def test_an_unknown_unit_in_a_heading_is_refused(tmp_path):
    assert (
        "unknown unit 'shifts'" in the_fault(with_means(tmp_path, [], ";", "Mean (shifts)")).message
    )


@pytest.mark.parametrize(
    ("cells", "settings"),
    [
        (["2025-03-01 23:50", "2025-03-02T00:10:30"], ""),
        (["2025-03-01T23:50:00+01:00", "2025-03-01 23:10:30Z"], ""),
        (["1.3.2025 23:50", "02.03.25 0:10:30"], ""),
        (["2025/3/1 23:50", "2025年3月2日 0:10:30"], ""),
        (["28/02/2025 23:50", "01/03/2025 00:10:30"], ""),
        (["2/28/2025 11:50 PM", "3/1/2025 12:10:30 AM"], ""),
        (["01-MAR-25 23:50", "March 2, 2025 00:10:30"], ""),
        (["01/03/2025 23:50", "02/03/2025 00:10:30"], 'dates = "day-first"'),
        (["", "2025-03-02 00:10:30"], "time_zero = 2025-03-01 23:50:00"),
        (["0", "20:30"], ""),
    ],
)
def test_releases_count_from_time_zero(tmp_path, cells, settings):
    assert load_scenario(with_releases(tmp_path, cells, settings)).release.tolist() == [0, 1230]


@pytest.mark.parametrize(
    ("cells", "settings", "words"),
    [
        (["01/03/2025 08:00"], "", "the day or the month could come first"),
        (["2025-02-30 08:00"], "", "no real date"),
        (["", "2025-03-01 08:00"], "", "time_zero = "),
        (["600", "2025-03-01 08:00"], "", "time_zero = "),
        (["2025-03-01 08:00Z", "2025-03-01 09:00"], "", "time zone"),
        (["2025-03-01 08:00"], "time_zero = 2025-03-01 09:00:00", "before time 0"),
        (["45730.3333", "45730.375"], "", "a spreadsheet's numbers for dates"),
    ],
)
def test_an_unclear_date_is_refused(tmp_path, cells, settings, words):
    (fault,) = faults(with_releases(tmp_path, cells, settings))
    assert fault.column == "release"
    assert words in fault.message
