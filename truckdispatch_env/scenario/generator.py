"""Instances from names of the form `C-L:U-Y-YL:YU`.

The name fixes the layout. The seed fixes the operators' speeds and the work.
"""

from __future__ import annotations

import re
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from truckdispatch_env.errors import InputError
from truckdispatch_env.scenario.ground_plan import PARKING, TRUCK_METRES_PER_SECOND, lay_out
from truckdispatch_env.scenario.limits import check_size
from truckdispatch_env.scenario.model import Scenario
from truckdispatch_env.scenario.seeds import Stream, check_seed, random_stream
from truckdispatch_env.scenario.settings import Settings
from truckdispatch_env.scenario.tables import DEFAULT_SPREAD, NONE, Terminal, Work

DEFAULT_SETTINGS = Settings(trucks=80, start=PARKING)

QUAY_MEAN_SECONDS = (95.0, 135.0)
YARD_MEAN_SECONDS = (50.0, 90.0)
LIST_LENGTH_SHARES = (0.6, 1.4)
"""A QC's list is this much shorter or longer than an even share of the work."""
BAY_LENGTHS = (8, 24)
BLOCK_CHANGE_CHANCE = 2 / 3
"""The yard block changes every one or two WIs."""
SECOND_SOURCE_SHARE = 0.1
FORTY_FOOT_SHARE = 0.6
TONNES_PER_TEU = (6.0, 16.0)

_NUMBER = r"([0-9]{1,18})"
_NAME = re.compile(rf"{_NUMBER}-{_NUMBER}[:;]{_NUMBER}-{_NUMBER}-{_NUMBER}:{_NUMBER}")


@dataclass(frozen=True)
class InstanceSize:
    """What an instance's name says."""

    quay_cranes: int
    loads: int
    discharges: int
    yard_cranes: int
    load_ratio: int
    discharge_ratio: int

    @property
    def load_blocks(self) -> int:
        """How many yard blocks hold the containers to load. Each use gets at least one."""
        share = self.load_ratio / (self.load_ratio + self.discharge_ratio)
        blocks = min(int(self.yard_cranes * share + 0.5), self.yard_cranes - bool(self.discharges))
        return max(blocks, bool(self.loads))


def is_instance_name(text: str) -> bool:
    return _NAME.fullmatch(text) is not None


@lru_cache(maxsize=256)
def parse_name(name: str) -> InstanceSize:
    match = _NAME.fullmatch(name)
    if match is None:
        raise InputError(f"{name!r} is not an instance name C-L:U-Y-YL:YU, like 6-51:49-10-1:1")
    size = InstanceSize(*map(int, match.groups()))
    for is_wrong, need in (
        (size.quay_cranes == 0, "at least one quay crane"),
        (size.yard_cranes == 0, "at least one yard crane"),
        (size.loads + size.discharges == 0, "at least one load or discharge"),
        (size.loads and not size.load_ratio, "yard cranes for its loads (YL above 0)"),
        (size.discharges and not size.discharge_ratio, "yard cranes for discharges (YU above 0)"),
    ):
        if is_wrong:
            raise InputError(f"instance {name} needs {need}")
    check_size(
        quay_cranes=size.quay_cranes,
        locations=size.quay_cranes + size.yard_cranes + 1,
        work=size.loads + size.discharges,
    )
    return size


def generate(name: str, seed: int, settings: Settings = DEFAULT_SETTINGS) -> Scenario:
    size = parse_name(name)
    rng = random_stream(check_seed(seed), Stream.INSTANCE)
    # Validating would be a quarter of a reset. Only the names in the settings can be wrong.
    make = (
        Scenario.known_to_be_valid
        if settings.start == PARKING and not settings.vessel_priorities
        else Scenario
    )
    return make(_draw_terminal(size, rng), _draw_work(size, rng), settings, name=name)


def _uniform(rng: np.random.Generator, limits: tuple[float, float], count: int) -> NDArray:
    low, high = limits
    return low + (high - low) * rng.random(count)


def _draw_terminal(size: InstanceSize, rng: np.random.Generator) -> Terminal:
    ground = lay_out(size.quay_cranes, size.yard_cranes)
    quay = _uniform(rng, QUAY_MEAN_SECONDS, size.quay_cranes)
    yard = _uniform(rng, YARD_MEAN_SECONDS, size.yard_cranes)
    means = np.rint(np.concatenate([quay, yard, [np.nan]]))
    # The default spread keeps every operation of these means within 30 to 180 s.
    spreads = np.full(len(means), DEFAULT_SPREAD)
    return Terminal(
        ground.names,
        ground.kinds,
        means,
        ground.travel,
        spreads,
        ground.x,
        ground.y,
        speed=TRUCK_METRES_PER_SECOND,
    )


def _draw_work(size: InstanceSize, rng: np.random.Generator) -> Work:
    count = size.loads + size.discharges
    quay_crane = np.arange(size.quay_cranes, dtype=np.int32).repeat(_list_lengths(size, rng))
    is_load = _bays(size, rng)
    load_blocks, discharge_blocks = _blocks_by_use(size)

    # WIs of one run share a draw, and so a block.
    starts_run = rng.random(count) < BLOCK_CHANGE_CHANCE
    choice = rng.random(count + 1).take(starts_run.astype(np.intp).cumsum())
    from_block = (choice * len(load_blocks)).astype(np.intp)
    to_block = (choice * len(discharge_blocks)).astype(np.intp)

    # The second of two 20-foot containers lies in the next load block.
    has_second = is_load & (rng.random(count) < SECOND_SOURCE_SHARE * (len(load_blocks) > 1))
    teu = (has_second | (rng.random(count) < FORTY_FOOT_SHARE)).astype(float) + 1
    (pairs,), second_source = has_second.nonzero(), np.full(count, NONE, np.int32)
    second_source[pairs] = load_blocks.take(from_block[pairs] + 1, mode="wrap")
    berths = lay_out(size.quay_cranes, size.yard_cranes).berths
    return Work(
        source=np.where(is_load, load_blocks.take(from_block), quay_crane),
        destination=np.where(is_load, quay_crane, discharge_blocks.take(to_block)),
        second_source=second_source,
        teu=teu,
        weight=np.rint(teu * _uniform(rng, TONNES_PER_TEU, count)),
        vessels=berths.take(quay_crane),
        vessel_names=tuple(f"V{berth + 1}" for berth in range(berths[-1] + 1)),
    )


def _list_lengths(size: InstanceSize, rng: np.random.Generator) -> NDArray[np.intp]:
    """Unequal lengths that add up to the work, and leave no QC out if there is enough."""
    count = size.loads + size.discharges
    least = int(count >= size.quay_cranes)
    shares = _uniform(rng, LIST_LENGTH_SHARES, size.quay_cranes).cumsum()
    ends = np.rint(shares / shares[-1] * (count - least * size.quay_cranes)).astype(np.intp)
    return _between(ends) + least


def _between(ends: NDArray[np.intp]) -> NDArray[np.intp]:
    """The lengths of pieces that end at `ends`."""
    lengths = ends.copy()
    lengths[1:] -= ends[:-1]
    return lengths


def _bays(size: InstanceSize, rng: np.random.Generator) -> NDArray[np.bool_]:
    """Whether each WI is a load: bays of loads and bays of discharges, in random order."""
    shortest, longest = BAY_LENGTHS
    lengths = []
    for count in (size.loads, size.discharges):
        drawn = _uniform(rng, (shortest, longest + 1), count // shortest + 1).astype(np.intp)
        lengths.append(_between(np.minimum(drawn.cumsum(), count)))
    bay_lengths = np.concatenate(lengths)
    order = rng.random(len(bay_lengths)).argsort(kind="stable")
    return (order < len(lengths[0])).repeat(bay_lengths[order])


@lru_cache(maxsize=256)
def _blocks_by_use(size: InstanceSize) -> tuple[NDArray[np.int32], NDArray[np.int32]]:
    """The locations of the load and the discharge blocks, each spread evenly over the yard."""
    blocks = np.arange(size.yard_cranes)
    for_loads = np.diff(np.arange(size.yard_cranes + 1) * size.load_blocks // size.yard_cranes) > 0
    places = (blocks + size.quay_cranes).astype(np.int32)
    if for_loads.all() or not for_loads.any():
        return places, places
    return places[for_loads], places[~for_loads]
