"""Drawing a design's cranes and work from a seed.

The released instances are pinned to the bit. So a parameter takes random numbers only when it is
switched on, and the order of the other draws never changes.
"""

from __future__ import annotations

from functools import cached_property, lru_cache
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from truckdispatch_env.scenario.ground_plan import GroundPlan
from truckdispatch_env.scenario.limits import MAX_SECONDS
from truckdispatch_env.scenario.model import Scenario
from truckdispatch_env.scenario.seeds import (
    Position,
    Stream,
    check_seed,
    random_stream,
    resume,
    set_aside,
)
from truckdispatch_env.scenario.tables import NONE, Terminal, Work, filled, frozen

if TYPE_CHECKING:
    from truckdispatch_env.scenario.design import TerminalDesign

FORTY_FOOT_SHARE = 0.6
TONNES_PER_TEU = (6.0, 16.0)

Places = NDArray[np.int32]
Counts = NDArray[np.intp]
Table = TypeVar("Table", bound=Terminal | Work)


class GeneratedWork(Work):
    """Its `teu` and `weight` are drawn when they are first read, since no episode reads them."""

    _for_cargo: Position

    @cached_property
    def teu(self) -> NDArray[np.float64]:
        is_long = resume(self._for_cargo).random(len(self)) < FORTY_FOOT_SHARE
        return frozen(1 + (is_long | (self.second_source != NONE)), np.float64)

    @cached_property
    def weight(self) -> NDArray[np.float64]:
        tonnes = _uniform(resume(self._for_cargo), TONNES_PER_TEU, 2 * len(self))[len(self) :]
        return frozen(np.rint(self.teu * tonnes), np.float64)


def draw_plan(design: TerminalDesign, seed: int) -> Scenario:
    """The seed's scenario, before any disruption is drawn."""
    rng, ground = random_stream(check_seed(seed), Stream.INSTANCE), design.ground_plan
    terminal = _draw_terminal(design, ground, rng)
    work = _draw_work(design, ground, terminal, rng)
    # Validating would be a quarter of a reset.
    return Scenario.known_to_be_valid(terminal, work, design.settings, name=design.name)


def _as_kept(kind: type[Table], **columns: Any) -> Table:
    """A table of columns that are in their final form already, so none is read or copied."""
    for column in columns.values():
        if isinstance(column, np.ndarray):
            column.setflags(write=False)
    table = object.__new__(kind)
    vars(table).update(columns)
    return table


def _uniform(rng: Generator, limits: tuple[float, float], count: int) -> NDArray[np.float64]:
    low, high = limits
    return low + (high - low) * rng.random(count)


def _draw_terminal(design: TerminalDesign, ground: GroundPlan, rng: Generator) -> Terminal:
    quay = _uniform(rng, design.quay_seconds, design.quay_cranes)
    yard = _uniform(rng, design.yard_seconds, design.blocks)
    means = np.rint(np.concatenate([quay, yard, [np.nan]]))
    return _as_kept(
        Terminal,
        names=ground.names,
        kinds=ground.kinds,
        mean_seconds=means,
        travel=ground.travel,
        spreads=filled(len(means), design.operation_spread, np.float64),
        x=ground.x,
        y=ground.y,
        cranes=_crane_counts(design.quay_cranes, design.blocks, design.cranes_per_block),
        speed=design.truck_speed,
    )


@lru_cache(maxsize=32)
def _crane_counts(quay_cranes: int, blocks: int, cranes_per_block: int) -> NDArray[np.int32]:
    return frozen([1] * quay_cranes + [cranes_per_block] * blocks + [1], np.int32)


def _draw_work(
    design: TerminalDesign, ground: GroundPlan, terminal: Terminal, rng: Generator
) -> Work:
    count = design.work_instructions
    loads = round(count * design.load_share)
    lengths = _work_of_each_crane(design, rng)
    quay_crane = np.arange(design.quay_cranes, dtype=np.int32).repeat(lengths)
    berths = ground.berths.repeat(lengths)
    is_load = _bays(design, loads, rng)
    if design.discharges_first:
        is_load = is_load[np.lexsort((is_load, quay_crane))]

    for_loads = 0 if design.shared_blocks else _load_block_count(design, loads)
    load_blocks, discharge_blocks = uses = _blocks_by_use(
        design.quay_cranes, design.blocks, for_loads
    )
    from_block, to_block = _choose_blocks(design, ground, uses, berths, rng)

    # The second of two 20-foot containers lies in the next load block.
    has_second = is_load & (rng.random(count) < design.second_source_share * (len(load_blocks) > 1))
    (pairs,), second_source = has_second.nonzero(), filled(count, NONE, np.int32).copy()
    second_source[pairs] = load_blocks.take(from_block[pairs] + 1, mode="wrap")
    return _as_kept(
        GeneratedWork,
        ids=(),
        source=np.where(is_load, load_blocks.take(from_block), quay_crane),
        destination=np.where(is_load, quay_crane, discharge_blocks.take(to_block)),
        second_source=second_source,
        _for_cargo=set_aside(rng, 2 * count),
        vessels=berths,
        vessel_names=ground.vessel_names,
        **_lists(design, ground, terminal, quay_crane, rng),
    )


def _work_of_each_crane(design: TerminalDesign, rng: Generator) -> Counts:
    """Numbers of WIs that add up to the work, and leave no QC out if there is enough."""
    count, cranes = design.work_instructions, design.quay_cranes
    least = int(count >= cranes)
    shares = np.add.accumulate(_uniform(rng, design.work_shares, cranes) ** design.work_skew)
    ends = np.rint(shares / shares[-1] * (count - least * cranes)).astype(np.intp)
    return _between(ends) + least


def _between(ends: Counts) -> Counts:
    """The lengths of pieces that end at `ends`."""
    lengths = ends.copy()
    lengths[1:] -= ends[:-1]
    return lengths


def _pieces(rng: Generator, lengths: tuple[int, int], count: int) -> Counts:
    """The ends of pieces of random lengths that cover `count` WIs. The last ones may be empty."""
    shortest, longest = lengths
    drawn = _uniform(rng, (shortest, longest + 1), count // shortest + 1).astype(np.intp)
    return np.minimum(np.add.accumulate(drawn), count)


def _bays(design: TerminalDesign, loads: int, rng: Generator) -> NDArray[np.bool_]:
    """Whether each WI is a load: bays of loads and bays of discharges, in random order."""
    of_loads = _pieces(rng, design.bay_lengths, loads)
    of_discharges = _pieces(rng, design.bay_lengths, design.work_instructions - loads)
    lengths = _between(np.concatenate([of_loads, loads + of_discharges]))
    turns, (bays,) = rng.random(len(lengths)), lengths.nonzero()  # half the pieces are empty
    order = bays[turns[bays].argsort(kind="stable")]
    return (order < len(of_loads)).repeat(lengths[order])


def _load_block_count(design: TerminalDesign, loads: int) -> int:
    """How many yard blocks hold the containers to load. Each use gets at least one."""
    most = design.blocks - (loads < design.work_instructions)
    return max(min(int(design.blocks * design.load_block_share + 0.5), most), loads > 0)


@lru_cache(maxsize=256)
def _blocks_by_use(quay_cranes: int, blocks: int, load_blocks: int) -> tuple[Places, Places]:
    """The locations of the load and the discharge blocks, each spread evenly over the yard."""
    places = np.arange(quay_cranes, quay_cranes + blocks, dtype=np.int32)
    if load_blocks in (0, blocks):
        return places, places
    for_loads = np.diff(np.arange(blocks + 1) * load_blocks // blocks) > 0
    return places[for_loads], places[~for_loads]


def _choose_blocks(
    design: TerminalDesign,
    ground: GroundPlan,
    uses: tuple[Places, Places],
    berths: Places,
    rng: Generator,
) -> list[Counts]:
    """For each use, which of its blocks each WI would take. The WIs of a run share their draws."""
    count = design.work_instructions
    run = np.add.accumulate((rng.random(count) < 1 / design.block_run).astype(np.intp))
    choice = rng.random(count + 1).take(run)
    chosen = [(choice * len(blocks)).astype(np.intp) for blocks in uses]
    if design.nearby_share:
        is_nearby = rng.random(count + 1).take(run) < design.nearby_share
        along = (berths + choice) / len(ground.vessel_names)
        for picks, blocks in zip(chosen, uses, strict=True):
            from_left = ground.x[blocks].argsort(kind="stable")
            nearby = from_left.take((along * len(blocks)).astype(np.intp), mode="clip")
            np.copyto(picks, nearby, where=is_nearby)
    if design.hot_share:
        is_hot, first = rng.random(count + 1).take(run) < design.hot_share, rng.random()
        for picks, blocks in zip(chosen, uses, strict=True):
            hot = int(first * len(blocks)) + (choice * design.hot_blocks).astype(np.intp)
            np.copyto(picks, hot % len(blocks), where=is_hot)
    return chosen


def _lists(
    design: TerminalDesign,
    ground: GroundPlan,
    terminal: Terminal,
    quay_crane: Places,
    rng: Generator,
) -> dict[str, Any]:
    """The columns of `Work` that say when work is released."""
    count, vessels = len(quay_crane), len(ground.vessel_names)
    if not (design.list_length or design.last_arrival):
        return {"lists": filled(count, NONE, np.int32), "list_names": (), "releases": np.empty(0)}
    starts_list = np.ones(count + 1, bool)
    starts_list[1:-1] = quay_crane[1:] != quay_crane[:-1]
    if design.list_length:
        starts_list[_pieces(rng, design.list_length, count)] = True
    (edges,) = starts_list.nonzero()
    owners, lengths = quay_crane[edges[:-1]], edges[1:] - edges[:-1]
    owners_first = owners.searchsorted(owners)

    paces = _uniform(rng, design.release_pace, len(owners))
    gaps = np.rint(lengths * terminal.mean_seconds[owners] * paces)
    elapsed = gaps.cumsum() - gaps
    turns = rng.random(vessels).argsort(kind="stable")
    arrivals = np.rint(turns * design.last_arrival / max(1, vessels - 1))
    releases = arrivals[ground.berths[owners]] + elapsed - elapsed[owners_first]
    numbers = np.arange(len(owners), dtype=np.int32)
    return {
        "lists": numbers.repeat(lengths),
        "list_names": tuple(map(str, (numbers - owners_first + 1).tolist())),
        "releases": np.minimum(releases, MAX_SECONDS),
    }
