import pytest

from truckdispatch_env.wording import hours_and_minutes, shorten


@pytest.mark.parametrize(
    ("seconds", "text"),
    [(29, "0 h 00 min"), (30, "0 h 01 min"), (3599, "1 h 00 min"), (3.6e6, "1,000 h 00 min")],
)
def test_a_time_is_rounded_to_the_nearest_minute(seconds, text):
    assert hours_and_minutes(seconds) == text


@pytest.mark.parametrize(
    ("name", "short"),
    [("abcde", "abcde"), ("abcdef", "ab…ef"), ("岸桥一号", "岸…号"), ("a\nb", "a b")],
)
def test_a_name_keeps_both_its_ends_within_its_columns(name, short):
    assert shorten(name, 5) == short
