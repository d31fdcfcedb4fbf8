"""How much later the QCs must finish, in sum, because they share trucks and yard cranes."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from truckdispatch_env.verify.bounds.relaxation import Indices, Seconds
from truckdispatch_env.verify.bounds.resources import Claims
from truckdispatch_env.verify.bounds.simplex import row_prices
from truckdispatch_env.verify.checker.visits import grouped

_BOTTLENECKS = 8
"""The most resources that are priced together."""
_CHECKPOINTS = 16
_TICKS = 64 * _CHECKPOINTS
_TRIED_DELAYS = np.unique((np.linspace(0, 1, 25) ** 2 * _TICKS).astype(np.intp))[1:]


def least_total_delay(claims: Claims, finish: Seconds) -> float:
    """`finish` is when each QC would end with the terminal to itself."""
    if not len(claims.due):
        return 0.0
    own_delay = _own_delays(claims, len(finish))
    claims = claims._replace(due=claims.due + own_delay[claims.quay])
    finish = finish + own_delay
    scarce, horizon = _bottlenecks(claims)
    if not len(scarce.units):
        return own_delay.sum()
    shared_delay = max(
        _shortest_first(scarce, finish), _priced_delay(scarce, len(finish), horizon / _TICKS)
    )
    return own_delay.sum() + shared_delay


def _own_delays(claims: Claims, quays: int) -> Seconds:
    """For each QC, the delay that its own claims force, when each resource serves it alone."""
    pair = claims.resource * quays + claims.quay
    order = grouped(pair, claims.due.argsort())
    resource, seconds = claims.resource[order], claims.seconds[order]
    before = seconds.cumsum() - seconds
    is_first = np.diff(pair[order], prepend=-1) > 0
    claimed = before + seconds - np.maximum.accumulate(before * is_first)
    late = claims.opens[resource] + claimed / claims.units[resource] - claims.due[order]
    delays = np.zeros(quays)
    np.maximum.at(delays, claims.quay[order], late)
    return delays


def _bottlenecks(claims: Claims) -> tuple[Claims, float]:
    """The claims on the most overbooked resources, and a time after which none is overbooked."""
    resources, steps = len(claims.units), 4 * _CHECKPOINTS
    totals = np.bincount(claims.resource, claims.seconds, resources)
    step = (claims.opens + totals / claims.units)[totals > 0].max(initial=1.0) / steps
    needed = _needed(claims, claims.resource, resources, step, steps)
    excess = (needed - _capacity(claims, step * np.arange(steps + 1))) / claims.units[:, None]
    worst = excess.max(axis=1)
    chosen = np.argsort(-worst, kind="stable")[: min(_BOTTLENECKS, np.count_nonzero(worst > 0))]
    number = np.full(resources, -1)
    number[chosen] = np.arange(len(chosen))
    kept = number[claims.resource] >= 0
    scarce = Claims(
        number[claims.resource[kept]],
        claims.quay[kept],
        claims.seconds[kept],
        claims.due[kept],
        claims.units[chosen],
        claims.opens[chosen],
    )
    return scarce, step * (np.nonzero(excess[chosen] > 0)[1].max(initial=0) + 1)


def _shortest_first(claims: Claims, finish: Seconds) -> float:
    """The k-th QC to finish waits at least for the k smallest demands on a resource."""
    earliest = ranked = np.sort(finish)
    for resource, (units, opens) in enumerate(zip(claims.units, claims.opens, strict=True)):
        mine = claims.resource == resource
        quay, seconds = claims.quay[mine], claims.seconds[mine]
        overhang = claims.due[mine] - finish[quay]
        before_finish = np.clip(seconds - overhang, 0, seconds)
        demands = np.sort(np.bincount(quay, before_finish, len(finish))).cumsum()
        ends = opens + demands / units + max(0.0, -overhang.max())
        earliest = np.maximum(earliest, np.where(demands > 0, ends, 0))
    return (earliest - ranked).sum()


def _priced_delay(claims: Claims, quays: int, tick: float) -> float:
    """A Lagrangian bound: each QC pays for what it needs of a resource by each checkpoint.

    A linear programme over a few delays only proposes the prices. The bound then tries every
    delay, so it holds whatever they are.
    """
    resources = len(claims.units)
    pair = claims.resource * quays + claims.quay
    needed = _needed(claims, pair, resources * quays, tick, _TICKS).reshape(resources, quays, -1)
    checkpoints = np.arange(1, _CHECKPOINTS + 1) * (_TICKS // _CHECKPOINTS)
    capacity = _capacity(claims, tick * checkpoints.astype(float))
    resource, column = np.nonzero(needed[:, :, checkpoints].sum(axis=1) > capacity)
    checkpoint, capacity = checkpoints[column], capacity[resource, column]
    if not len(resource):
        return 0.0

    # One row for each overbooked checkpoint and each QC, one column for each QC and delay.
    undelayed = needed[resource, :, checkpoint]
    earlier = checkpoint[:, None] - _TRIED_DELAYS
    delayed = needed[resource[:, None], :, np.maximum(earlier, 0)] * (earlier > 0)[:, :, None]
    relief = (undelayed[:, None] - delayed).transpose(0, 2, 1).reshape(len(resource), -1)
    scale = claims.units[resource] * tick * _TICKS
    prices = (
        row_prices(
            cost=np.tile(_TRIED_DELAYS / _TICKS, quays),
            matrix=np.vstack(
                [relief / scale[:, None], -np.eye(quays).repeat(len(_TRIED_DELAYS), 1)]
            ),
            least=np.append((undelayed.sum(axis=1) - capacity) / scale, -np.ones(quays)),
        )[: len(resource)]
        / claims.units[resource]
    )

    # Between two ticks, a delay costs at least the earlier one's time and the later one's bill.
    bills = np.zeros((quays, _TICKS + 1))
    for row in prices.nonzero()[0]:
        bills[:, : checkpoint[row]] += (
            prices[row] * needed[resource[row], :, checkpoint[row] - 1 :: -1]
        )
    return (tick * np.arange(_TICKS + 1) + bills).min(axis=1).sum() - prices @ capacity


def _capacity(claims: Claims, times: Seconds) -> Seconds:
    return claims.units[:, None] * np.maximum(times - claims.opens[:, None], 0)


def _needed(claims: Claims, group: Indices, groups: int, step: float, steps: int) -> Seconds:
    """For each group, the seconds that its claims need by the times 0, step, ... steps * step."""
    edges = np.concatenate([claims.due - claims.seconds, claims.due])
    signs = np.repeat([1.0, -1.0], len(group))
    cells = np.tile(group, 2) * (steps + 2)
    cells += np.clip(np.ceil(edges / step), 0, steps + 1).astype(np.intp)

    def running(weights: NDArray[np.float64]) -> NDArray[np.float64]:
        table = np.bincount(cells, weights, groups * (steps + 2)).reshape(groups, -1)
        return table[:, :-1].cumsum(axis=1)

    return running(signs) * (step * np.arange(steps + 1)) - running(signs * edges)
