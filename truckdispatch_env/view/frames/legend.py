"""The word and the colour of each status, alike in frames, replays and charts."""

from __future__ import annotations

from typing import NamedTuple

from truckdispatch_env.view.frames.colours import BLUE
from truckdispatch_env.view.frames.statuses import CraneStatus, TruckStatus


class Key(NamedTuple):
    label: str
    colour: str


# They differ in lightness as well as in hue, for colour-blind readers.
CRANE_KEYS = {
    CraneStatus.FREE: Key("no work", "#f4f5f6"),
    CraneStatus.WORKING: Key("working", "#8fbfe0"),
    CraneStatus.NO_TRUCK: Key("no truck sent", "#c8401a"),
    CraneStatus.TRUCK_ON_ROAD: Key("truck on the road", "#f7c631"),
    CraneStatus.TRUCK_IN_YARD: Key("truck in the yard", "#5b3fa8"),
    CraneStatus.BREAKDOWN: Key("breakdown", "#14181d"),
    CraneStatus.RELOCATING: Key("relocating", "#4f9c8b"),
}
IDLE_CAUSES = tuple(status for status in CraneStatus if status > CraneStatus.WORKING)

TRUCK_KEYS = {
    TruckStatus.EMPTY: Key("empty", "#ffffff"),
    TruckStatus.LOADED: Key("loaded", BLUE),
    TruckStatus.BROKEN: Key("broken down", CRANE_KEYS[CraneStatus.BREAKDOWN].colour),
    TruckStatus.PARKED: Key("parked", "#a4abb2"),
    TruckStatus.HELD: Key("held", "#b3261e"),
}
OUTSIDE_TRUCK = Key("from outside", "#d9a441")
