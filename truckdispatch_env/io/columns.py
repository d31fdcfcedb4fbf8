"""The columns of each table: their names, the headings that mean the same, and their units."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property

from truckdispatch_env.io.tabular.names import fold, keyword
from truckdispatch_env.scenario import limits

Units = Mapping[str, Fraction]
"""What one of each unit is in ours. The first is ours."""


def _units(*sizes: tuple[str, int | str]) -> Units:
    return {name: Fraction(size) for names, size in sizes for name in names.split()}


HOURS_AND_MINUTES = ("h:mm", "hh:mm")
TIME = _units(
    ("s sec secs second seconds mm:ss h:mm:ss hh:mm:ss h:mm hh:mm", 1),
    ("ms milliseconds", "0.001"),
    ("min mins minute minutes", 60),
    ("h hr hrs hour hours", 3600),
    ("days", 86400),
)
LENGTH = _units(("m metres meters", 1), ("km", 1000), ("ft feet", "0.3048"), ("mi", "1609.344"))
MASS = _units(("t mt ton tons tonne tonnes", 1), ("kg kgs", "0.001"), ("lb lbs", "0.00045359237"))
SHARE = _units(("share", 1), ("% percent", "0.01"))
COUNT = _units(("count teu teus", 1))

_BRACKETS = re.compile(r"(.+?)\s*[(\[]([^()\[\]]*)[)\]]")
_LAST_WORD = re.compile(r"(.+?)(?:[ _]in)?[ _/]+([^ _/]+)")


@dataclass(frozen=True)
class Column:
    aliases: str = ""
    """Other headings for it, between commas."""
    units: Units = field(default_factory=dict)
    """Empty for a column of text."""
    is_incidental: bool = False
    """Whether files often use its heading for something else. Unmapped, it is then ignored."""

    def split_unit(self, heading: str) -> tuple[str, str]:
        """`Weight (kg)` and `weight_kg` are both `weight` in `kg`."""
        heading = fold(heading)
        if match := _BRACKETS.fullmatch(heading):
            return match[1], match[2].strip(" .")
        if (match := _LAST_WORD.fullmatch(heading)) and match[2] in self.units:
            return match[1], match[2]
        return heading, heading if heading in self.units and len(heading) > 1 else ""


@dataclass(frozen=True)
class Schema:
    """A table. It needs all the columns of one of its `shapes`."""

    name: str
    aliases: tuple[str, ...]
    """Other names for its file or sheet."""
    columns: Mapping[str, Column]
    shapes: tuple[tuple[str, ...], ...]
    max_rows: int
    in_any_shape: tuple[str, ...] = ()
    """Columns that one shape needs, and the other may have."""

    @cached_property
    def headings(self) -> dict[str, list[str]]:
        """For each column, the keywords of its headings, the best first."""
        return {
            name: [keyword(text) for text in [name, *column.aliases.split(",")] if text]
            for name, column in self.columns.items()
        }


LOCATIONS = Schema(
    "locations",
    ("cranes", "places"),
    {
        "name": Column("location, crane, place"),
        "kind": Column("type"),
        "mean_seconds": Column("mean, mean time, operation time, cycle time", TIME),
        "spread": Column("", SHARE),
        "x": Column("", LENGTH),
        "y": Column("", LENGTH),
        "cranes": Column("", COUNT, is_incidental=True),
    },
    (("name", "kind", "mean_seconds"),),
    limits.MAX_LOCATIONS,
)
TRAVEL = Schema(
    "travel",
    ("travel times", "distances"),
    {
        "from": Column("source, origin"),
        "to": Column("destination"),
        "seconds": Column("time, travel time, travel, duration, minutes", TIME),
        "distance": Column("metres, meters, km", LENGTH),
    },
    (("from", "to", "seconds"), ("from", "to", "distance")),
    limits.MAX_LOCATIONS**2,
)
WORK = Schema(
    "work",
    ("work instructions", "work list", "moves", "jobs"),
    {
        "id": Column("wi, wi id, job id, move id"),
        "source": Column("from"),
        "second_source": Column("2nd source, secondary source, second block, 2nd block"),
        "destination": Column("to, dest"),
        "job_type": Column("move type, move kind, type"),
        "quay_crane": Column("qc, crane"),
        "sequence": Column("sequence number, sequence no, seq, seq no", COUNT),
        "yard_block": Column("block"),
        "teu": Column("teus, teus 1", COUNT),  # the paper's heading has a footnote mark
        "weight": Column("gross weight", MASS),
        "list": Column("work list"),
        "release": Column("release time", TIME),
        "list_order": Column("", COUNT),
        "vessel": Column("vessel name, vessel visit, ship", is_incidental=True),
    },
    (("source", "destination"), ("job_type", "quay_crane", "sequence", "yard_block")),
    limits.MAX_WORK,
    ("sequence",),
)
EVENTS = Schema(
    "events",
    (),
    {
        "time": Column("", TIME),
        "kind": Column("event, type"),
        "target": Column(),
        "value": Column("", TIME),
    },
    (("time", "kind", "target"),),
    limits.MAX_EVENTS,
)
LOG = Schema(
    "log",
    ("schedule",),
    {
        "id": WORK.columns["id"],
        "truck": Column("truck id, vehicle"),
        "crane": Column("location"),
        "arrive": Column("arrival, arrived, arrival time", TIME),
        "start": Column("started, start time", TIME),
        "end": Column("ended, finish, end time", TIME),
    },
    (("crane", "start", "end"),),
    3 * limits.MAX_WORK,
)
SCHEMAS = {schema.name: schema for schema in (LOCATIONS, TRAVEL, WORK, EVENTS, LOG)}
