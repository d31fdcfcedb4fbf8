"""The generator's loops, which turn random numbers from 0 to 1 into a scenario's columns.

They run as plain Python until the simulator is imported, which compiles them. So drawing a scenario
needs no compiler, and an env's reset is quick. Call them through the module, and allocate no array.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from truckdispatch_env.scenario.tables import NONE

Numbers = NDArray[np.float64]
Places = NDArray[np.int32]
Counts = NDArray[np.intp]
Flags = NDArray[np.bool_]
Limits = tuple[float, float]


class Habits(NamedTuple):
    """The parameters of a `TerminalDesign` that say where in the yard containers lie."""

    block_run: float
    nearby_share: float
    hot_share: float
    hot_blocks: int
    second_source_share: float


class YardDraws(NamedTuple):
    """A run is some WIs in a row that share their draws. A share of 0 takes none."""

    new_run: Numbers  # by WI
    block: Numbers  # by run, as are the next two
    nearby: Numbers
    hot: Numbers
    first_hot: float
    second_source: Numbers  # by WI


class Blocks(NamedTuple):
    """The yard blocks of one use."""

    places: Places
    from_left: Counts
    """Their numbers, in order along the quay."""


def set_means(numbers: Numbers, quay_cranes: int, quay: Limits, yard: Limits, out: Numbers) -> None:
    """The whole seconds of each QC and then each block. Parking comes last, and has none."""
    for place, number in enumerate(numbers):
        out[place] = np.rint(_within(quay if place < quay_cranes else yard, number))
    out[len(numbers)] = np.nan


def share_out(
    numbers: Numbers,
    shares: Limits,
    skew: float,
    berths: Places,
    quay_crane: Places,
    vessel: Places,
) -> None:
    """Give each QC a stretch of the WIs, and leave none out if there are enough."""
    least, total = 1 if len(quay_crane) >= len(berths) else 0, 0.0
    for number in numbers:
        total += _within(shares, number) ** skew
    spare, so_far, first = len(quay_crane) - least * len(berths), 0.0, 0
    for crane, number in enumerate(numbers):
        so_far += _within(shares, number) ** skew
        end = int(np.rint(so_far / total * spare)) + least * (crane + 1)
        _fill(quay_crane[first:end], crane)
        _fill(vessel[first:end], berths[crane])
        first = end


def cut(numbers: Numbers, shortest: int, longest: int, count: int, out: Counts) -> None:
    """The lengths of pieces that cover `count` WIs. The last ones may be empty."""
    for piece, number in enumerate(numbers):
        out[piece] = min(int(_within((shortest, longest + 1), number)), count)
        count -= out[piece]


def order_bays(order: Counts, lengths: Counts, load_bays: int, is_load: Flags) -> None:
    """Put bays of these lengths in this order. The first `load_bays` of them hold loads."""
    first = 0
    for bay in order:
        _fill(is_load[first : first + lengths[bay]], bay < load_bays)
        first += lengths[bay]


def set_stops(
    habits: Habits,
    draws: YardDraws,
    for_loads: Blocks,
    for_discharges: Blocks,
    berths: Places,
    quay_crane: Places,
    is_load: Flags,
    source: Places,
    second_source: Places,
    destination: Places,
) -> None:
    """Each WI goes between its QC and a block. `berths` has the berth of each QC."""
    run, load_blocks = 0, len(for_loads.places)
    for work, crane in enumerate(quay_crane):
        run += draws.new_run[work] < 1 / habits.block_run
        second_source[work] = NONE
        if is_load[work]:
            block = _choose_block(habits, draws, run, for_loads, berths, crane)
            source[work], destination[work] = for_loads.places[block], crane
            # The second of two 20-foot containers lies in the next load block.
            if draws.second_source[work] < habits.second_source_share and load_blocks > 1:
                second_source[work] = for_loads.places[(block + 1) % load_blocks]
        else:
            block = _choose_block(habits, draws, run, for_discharges, berths, crane)
            source[work], destination[work] = crane, for_discharges.places[block]


def _choose_block(
    habits: Habits, draws: YardDraws, run: int, blocks: Blocks, berths: Places, crane: int
) -> int:
    """A hot one, one in the stretch of yard behind the QC's berth, or any."""
    choice, count = draws.block[run], len(blocks.places)
    if habits.hot_share and draws.hot[run] < habits.hot_share:
        return (int(draws.first_hot * count) + int(choice * habits.hot_blocks)) % count
    if habits.nearby_share and draws.nearby[run] < habits.nearby_share:
        along = (berths[crane] + choice) / (berths[-1] + 1)
        return blocks.from_left[min(int(along * count), count - 1)]
    return int(choice * count)


def _fill(column: NDArray[Any], value: int) -> None:
    for row in range(len(column)):
        column[row] = value


def _within(limits: Limits, number: float) -> float:
    low, high = limits
    return low + (high - low) * number
