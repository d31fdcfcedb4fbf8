"""The columns of each table: their names, the headings that mean the same, and their units."""

from __future__ import annotations

import dataclasses
from fractions import Fraction

from truckdispatch_env.io.tabular.schema import ColumnSchema, TableSchema
from truckdispatch_env.io.tabular.units import LENGTH, MASS, SHARE, TIME
from truckdispatch_env.scenario import limits

COUNT = dict.fromkeys(("count", "teu", "teus"), Fraction(1))


def _incidental(aliases: str, guesses: str = "") -> ColumnSchema:
    return ColumnSchema(aliases, guesses=guesses, is_incidental=True)


def _position(end: str, *more: str) -> ColumnSchema:
    places = (f"{word} {place}" for word in (end, *more) for place in _PLACES)
    return _incidental("", ", ".join(places))


_PLACES = ("block", "position", "pos", "location", "loc", "slot", "stack", "yard")

LOCATIONS = TableSchema(
    "locations",
    ("cranes", "places"),
    {
        "name": ColumnSchema("location, crane, place", guesses="equipment, che, id"),
        "kind": ColumnSchema("type", guesses="class, category", told_by="name"),
        "mean_seconds": ColumnSchema("mean, mean time, operation time, cycle time", TIME, "cycle"),
        "spread": ColumnSchema("", SHARE),
        "x": ColumnSchema("", LENGTH, "east, easting"),
        "y": ColumnSchema("", LENGTH, "north, northing"),
        "cranes": ColumnSchema("", COUNT, is_incidental=True),
        "assumed": ColumnSchema(is_incidental=True),
    },
    (("name", "kind", "mean_seconds"),),
    limits.MAX_LOCATIONS,
    lesser_shapes=(("name", "mean_seconds"),),
)
TRAVEL = TableSchema(
    "travel",
    ("travel times", "distances"),
    {
        "from": ColumnSchema("source, origin"),
        "to": ColumnSchema("destination"),
        "seconds": ColumnSchema("time, travel time, travel, duration, minutes", TIME),
        "distance": ColumnSchema("metres, meters, km", LENGTH),
        "assumed": ColumnSchema(is_incidental=True),
    },
    (("from", "to", "seconds"), ("from", "to", "distance")),
    limits.MAX_LOCATIONS**2,
)
WORK = TableSchema(
    "work",
    ("work instructions", "work list", "moves", "jobs"),
    {
        "id": ColumnSchema(
            "wi, wi id, job id, move id",
            guesses="job ref, job no, job number, task id, unit, container, cntr, ref",
        ),
        "source": ColumnSchema(
            "from", guesses="fetch che name, fetch che, origin, pick up, pick, src"
        ),
        "second_source": ColumnSchema("2nd source, secondary source, second block, 2nd block"),
        "destination": ColumnSchema(
            "to, dest", guesses="put che name, put che, drop off, drop, dst"
        ),
        "job_type": ColumnSchema(
            "move type, move kind, type",
            guesses="job kind, task type, operation type, op type, work type, kind, direction, "
            "operation, movement, activity, move, load/discharge, l/d",
        ),
        "quay_crane": ColumnSchema(
            "qc, crane",
            guesses="crane che name, crane che, sts, sts crane, gantry, gantry crane, pow, quay",
        ),
        "sequence": ColumnSchema(
            "sequence number, sequence no, seq, seq no",
            COUNT,
            "qc sequence, qc seq, crane sequence, crane seq, job sequence, job seq, work sequence, "
            "move sequence, move seq, order, work order, step, planned time",
        ),
        "yard_block": ColumnSchema(
            "block",
            guesses="yard crane, yc, rtg, stack, yard, yard position, yard location, yard slot, "
            "position, location, slot",
        ),
        "from_position": _position("from", "source", "origin"),
        "to_position": _position("to", "destination", "dest"),
        "teu": ColumnSchema("teus, teus 1", COUNT),  # the paper's heading has a footnote mark
        "weight": ColumnSchema("gross weight", MASS),
        "list": ColumnSchema("work list"),
        "release": ColumnSchema("release time", TIME),
        "list_order": ColumnSchema("", COUNT),
        "vessel": _incidental("vessel name, vessel visit, ship", "carrier visit, visit, voyage"),
        "truck": _incidental("", "carry che, vehicle, tractor, terminal tractor, tt, itv, agv"),
        "fetched": ColumnSchema(
            "",
            TIME,
            "time of fetch, fetch time, time fetched, pick time, pick up time, picked, lift time",
            is_incidental=True,
        ),
        "completed": ColumnSchema(
            "",
            TIME,
            "time completed, completed time, completion time, complete time, completed at, "
            "time of put, put time, drop time, move time, end time, finish time, finished, done",
            is_incidental=True,
        ),
    },
    (("source", "destination"), ("job_type", "quay_crane", "sequence", "yard_block")),
    limits.MAX_WORK,
    lesser_shapes=(
        ("job_type", "quay_crane", "yard_block"),
        ("job_type", "quay_crane", "from_position", "to_position"),
        ("from_position", "to_position"),
    ),
    in_any_shape=("sequence",),
)
EVENTS = TableSchema(
    "events",
    (),
    {
        "time": ColumnSchema("", TIME),
        "kind": ColumnSchema("event, type"),
        "target": ColumnSchema(),
        "value": ColumnSchema("", TIME),
    },
    (("time", "kind", "target"),),
    limits.MAX_EVENTS,
)
LOG = TableSchema(
    "log",
    ("schedule",),
    {
        "id": ColumnSchema(WORK.columns["id"].aliases),
        "truck": ColumnSchema("truck id, vehicle"),
        "crane": ColumnSchema("location"),
        "arrive": ColumnSchema("arrival, arrived, arrival time", TIME),
        "start": ColumnSchema("started, start time", TIME),
        "end": ColumnSchema("ended, finish, end time", TIME),
    },
    (("crane", "start", "end"),),
    3 * limits.MAX_WORK,
)
HISTORY = dataclasses.replace(
    WORK,
    name="log",
    aliases=("history", *WORK.aliases),
    shapes=tuple((*shape, "completed") for shape in WORK.shapes),
    lesser_shapes=tuple((*shape, "completed") for shape in WORK.lesser_shapes),
)
"""A log with one row for each move: a work table that says when its moves were completed."""

SECTIONS = {schema.name: schema.columns for schema in (LOCATIONS, TRAVEL, WORK, EVENTS)}
"""The columns that each section of scenario.toml may map."""
SECTIONS["log"] = {**HISTORY.columns, **LOG.columns}
