"""Units, and how a heading states one."""

from __future__ import annotations

import re
from collections.abc import Mapping
from fractions import Fraction

from truckdispatch_env.io.tabular.names import fold

Units = Mapping[str, Fraction]
"""What one of each unit is in ours. The first is ours."""


def _units(*sizes: tuple[str, int | str]) -> Units:
    return {name: Fraction(size) for names, size in sizes for name in names.split()}


HOURS_AND_MINUTES = ("h:mm", "hh:mm")
CLOCK_DIGITS = ("hhmm", "hhmmss")
"""A time of day without its colons."""
TIME = _units(
    ("s sec secs second seconds mm:ss h:mm:ss hh:mm:ss h:mm hh:mm hhmm hhmmss", 1),
    ("ms msec millisecond milliseconds", "0.001"),
    ("min mins minute minutes", 60),
    ("h hr hrs hour hours", 3600),
    ("day days", 86400),
)
LENGTH = _units(
    ("m metre metres meter meters", 1),
    ("mm millimetre millimetres millimeter millimeters", "0.001"),
    ("cm centimetre centimetres centimeter centimeters", "0.01"),
    ("dm", "0.1"),
    ("km kilometre kilometres kilometer kilometers", 1000),
    ("in inch inches", "0.0254"),
    ("ft foot feet", "0.3048"),
    ("yd yds", "0.9144"),
    ("mi mile miles", "1609.344"),
)
MASS = _units(
    ("t mt ton tons tonne tonnes", 1),
    ("kg kgs kilogram kilograms", "0.001"),
    ("g grams", "0.000001"),
    ("lb lbs pound pounds", "0.00045359237"),
)
SHARE = _units(("share", 1), ("% percent", "0.01"))

_BRACKETS = re.compile(r"([^(\[]+|.+?)[(\[](?:in (?=\S))?([^()\[\]]*)[)\]]")
_LAST_WORD = re.compile(r"(.+?)(?:[ _]in)?[ _/-]+([^ _/-]+)")
_LONGEST_HEADING = 200


def split_unit(heading: str, units: Units) -> tuple[str, str]:
    """`Weight (kg)` and `weight_kg` are both `weight` in `kg`. Only brackets hold unknown units."""
    heading = fold(heading[:_LONGEST_HEADING])
    if match := _BRACKETS.fullmatch(heading):
        return match[1].rstrip(), match[2].strip(" .")
    if (match := _LAST_WORD.fullmatch(heading)) and match[2] in units:
        return match[1], match[2]
    return heading, heading if heading in units and len(heading) > 1 else ""


def contradict(one: str, other: str, units: Units) -> bool:
    """Whether both are known units, in which the same cell means different things."""
    if one not in units or other not in units:
        return False
    clocks = "mm:ss" in (one, other) and (one in HOURS_AND_MINUTES or other in HOURS_AND_MINUTES)
    return clocks or units[one] != units[other]


def list_units(units: Units) -> str:
    """One name for each unit."""
    firsts: dict[object, str] = {}
    for name, size in units.items():
        firsts.setdefault(name if ":" in name or name in CLOCK_DIGITS else size, name)
    return ", ".join(firsts.values())
