"""Drawing a design's cranes and work from a seed.

The released instances are pinned to the bit. So a parameter takes random numbers only when it is
switched on, and the order of the other draws never changes.
"""

from __future__ import annotations

from functools import cached_property, lru_cache
from operator import attrgetter
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from truckdispatch_env.scenario import loops
from truckdispatch_env.scenario.ground_plan import GroundPlan, Layout, lay_out, layout_of
from truckdispatch_env.scenario.limits import MAX_SECONDS
from truckdispatch_env.scenario.loops import Blocks, Counts, Habits, Places, YardDraws
from truckdispatch_env.scenario.model import Scenario
from truckdispatch_env.scenario.seeds import (
    Position,
    Stream,
    check_seed,
    random_stream,
    resume,
    set_aside,
)
from truckdispatch_env.scenario.tables import NONE, Terminal, Work, filled, freeze, frozen

if TYPE_CHECKING:
    from truckdispatch_env.scenario.design import TerminalDesign

FORTY_FOOT_SHARE = 0.6
TONNES_PER_TEU = (6.0, 16.0)

Table = TypeVar("Table", bound=Terminal | Work)

_habits_of = attrgetter(*Habits._fields)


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
    rng, layout = random_stream(check_seed(seed), Stream.INSTANCE), layout_of(design)
    ground = lay_out(layout)
    terminal = _draw_terminal(design, ground, rng)
    work = _draw_work(design, layout, ground, terminal, rng)
    # Validating would slow every reset down.
    return Scenario.known_to_be_valid(terminal, work, design.settings, name=design.name)


def _table_of(kind: type[Table], **columns: Any) -> Table:
    """A table of columns that are in their final form already, so none is read or copied."""
    table = object.__new__(kind)
    vars(table).update(columns)
    return table


def _uniform(rng: Generator, limits: tuple[float, float], count: int) -> NDArray[np.float64]:
    low, high = limits
    return low + (high - low) * rng.random(count)


def _draw_terminal(design: TerminalDesign, ground: GroundPlan, rng: Generator) -> Terminal:
    means, speeds = np.empty(len(ground.names)), rng.random(design.quay_cranes + design.blocks)
    loops.set_means(speeds, design.quay_cranes, design.quay_seconds, design.yard_seconds, means)
    return _table_of(
        Terminal,
        names=ground.names,
        kinds=ground.kinds,
        mean_seconds=freeze(means),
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
    design: TerminalDesign, layout: Layout, ground: GroundPlan, terminal: Terminal, rng: Generator
) -> Work:
    count, shares = design.work_instructions, rng.random(design.quay_cranes)
    quay_crane, vessels, *stops = [np.empty(count, np.int32) for _ in range(5)]
    loops.share_out(
        shares, design.work_shares, design.work_skew, ground.berths, quay_crane, vessels
    )
    loads = round(count * design.load_share)
    is_load = _bays(design, loads, rng)
    if design.discharges_first:
        is_load = is_load[np.lexsort((is_load, quay_crane))]

    habits = Habits(*_habits_of(design))
    uses = _blocks_by_use(layout, 0 if design.shared_blocks else _load_block_count(design, loads))
    draws = _yard_draws(habits, count, rng)
    loops.set_stops(habits, draws, *uses, ground.berths, quay_crane, is_load, *stops)
    source, second_source, destination = map(freeze, stops)
    return _table_of(
        GeneratedWork,
        ids=(),
        source=source,
        second_source=second_source,
        destination=destination,
        _for_cargo=set_aside(rng, 2 * count),
        vessels=freeze(vessels),
        vessel_names=ground.vessel_names,
        **_lists(design, ground, terminal, quay_crane, rng),
    )


def _pieces(rng: Generator, lengths: tuple[int, int], count: int) -> Counts:
    """Random lengths that add up to `count` WIs. The last ones may be 0."""
    pieces = np.empty(count // lengths[0] + 1, np.intp)
    loops.cut(rng.random(len(pieces)), *lengths, count, pieces)
    return pieces


def _bays(design: TerminalDesign, loads: int, rng: Generator) -> NDArray[np.bool_]:
    """Whether each WI is a load: bays of loads and bays of discharges, in random order."""
    of_loads = _pieces(rng, design.bay_lengths, loads)
    of_discharges = _pieces(rng, design.bay_lengths, design.work_instructions - loads)
    lengths = np.concatenate([of_loads, of_discharges])
    turns, (bays,) = rng.random(len(lengths)), lengths.nonzero()  # half the pieces are empty
    is_load = np.empty(design.work_instructions, np.bool_)
    loops.order_bays(bays[turns[bays].argsort(kind="stable")], lengths, len(of_loads), is_load)
    return is_load


def _load_block_count(design: TerminalDesign, loads: int) -> int:
    """How many yard blocks hold the containers to load. Each use gets at least one."""
    most = design.blocks - (loads < design.work_instructions)
    return max(min(int(design.blocks * design.load_block_share + 0.5), most), loads > 0)


@lru_cache(maxsize=256)
def _blocks_by_use(layout: Layout, load_blocks: int) -> tuple[Blocks, Blocks]:
    """The load blocks and the discharge blocks, each spread evenly over the yard."""
    first, count, x = layout.quay_cranes, layout.blocks, lay_out(layout).x
    for_loads = for_discharges = places = np.arange(first, first + count, dtype=np.int32)
    if 0 < load_blocks < count:
        holds_loads = np.diff(np.arange(count + 1) * load_blocks // count) > 0
        for_loads, for_discharges = places[holds_loads], places[~holds_loads]
    return (
        Blocks(for_loads, x[for_loads].argsort(kind="stable")),
        Blocks(for_discharges, x[for_discharges].argsort(kind="stable")),
    )


def _yard_draws(habits: Habits, count: int, rng: Generator) -> YardDraws:
    runs = count + 1
    return YardDraws(
        new_run=rng.random(count),
        block=rng.random(runs),
        nearby=rng.random(runs if habits.nearby_share else 0),
        hot=rng.random(runs if habits.hot_share else 0),
        first_hot=rng.random() if habits.hot_share else 0.0,
        second_source=rng.random(count),
    )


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
        return {
            "lists": filled(count, NONE, np.int32),
            "list_names": (),
            "releases": filled(0, 0.0, np.float64),
        }
    starts_list = np.ones(count + 1, bool)
    starts_list[1:-1] = quay_crane[1:] != quay_crane[:-1]
    if design.list_length:
        starts_list[_pieces(rng, design.list_length, count).cumsum()] = True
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
        "lists": freeze(numbers.repeat(lengths)),
        "list_names": tuple(map(str, (numbers - owners_first + 1).tolist())),
        "releases": freeze(np.minimum(releases, MAX_SECONDS)),
    }
