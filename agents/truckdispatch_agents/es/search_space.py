"""The networks around a starting one, as the points of a space with a few hundred dimensions.

Each episode tells evolution one number, so every dimension costs episodes. The search leaves the
inner layers alone. It moves the last layer of the rows, and the weights that the context gives to a
row's features, for the cost and for holding.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from truckdispatch_agents.agent_file import Tensors
from truckdispatch_agents.es.origin import REGIMES
from truckdispatch_agents.score_network import CANDIDATE, FEATURES, ROW, TERMINAL

Point = NDArray[np.float64]

_TIMING = ("empty_travel", "early", "late", "queue_wait", "delay_to_others")
COST_BY_REGIME = (
    *_TIMING,
    *("is_load", "loaded_travel", "needed_in", "rival_loss", "mismatch", "onward_nearest"),
    *("next_backlog", "trucks_sent", "block_pressure", "work_share", "work_rank"),
    *("trucks_claimed", "last_moves"),
)
HOLD_BY_REGIME = (*_TIMING, "candidate", "rival_saving", "rival_loss")
"""The features whose weights move with every regime."""

_CLOSE_MARGIN = 2.0
"""A decision that is won by this much counts half as much as a tie."""
_FEWEST_AXES = 25
"""Where fewer have an effect, the steps still grow no longer."""


def _movable(by_regime: Sequence[str]) -> NDArray[np.bool_]:
    """For each feature of a row: whether its weight moves with each regime, and by itself."""

    def moves(name: str, regime: str) -> bool:
        return name in by_regime or (name.startswith("vessel") and regime == "vessel_weight")

    rows = [[moves(name, regime) for regime, _, _ in REGIMES] for name in FEATURES.row_names]
    return np.column_stack([rows, np.ones(ROW, bool)])


_FOR_COST, _FOR_HOLD = _movable(COST_BY_REGIME), _movable(HOLD_BY_REGIME)
_FOR_COST[CANDIDATE] = False
_MOVABLE = np.vstack([_FOR_COST, _FOR_HOLD])


class SearchSpace(NamedTuple):
    """Its axes are the columns of `axes`. `effects` says how far each moves a close decision.

    Many features go together. Along their own axes, a search would find what they have in common,
    and never what their difference is worth.
    """

    origin: Tensors
    axes: NDArray[np.float64]
    effects: Point

    @classmethod
    def around(cls, origin: Tensors, observations: Sequence[NDArray[np.float32]]) -> SearchSpace:
        """`observations` are flat ones that the origin meets."""
        sending, holding = zip(*(_calls(origin, each) for each in observations), strict=True)
        (of_sending, first), (of_holding, second) = map(_main_axes, (sending, holding))
        axes = np.zeros((len(first) + len(second),) * 2)
        axes[: len(first), : len(first)], axes[len(first) :, len(first) :] = first, second
        return cls(origin, axes, np.append(of_sending, of_holding).clip(0))

    def steps(self, sigma: float, least_effect: float) -> Point:
        """A length for each axis, such that random steps move a decision's margin by `sigma`.

        The axes share that equally, but for those with less than `least_effect`.
        """
        squares = 1 / (self.effects + least_effect)
        return sigma * np.sqrt(squares / max(_FEWEST_AXES, float(self.effects @ squares)))

    def network(self, point: Point) -> Tensors:
        hidden, weights = len(self.origin["entry.weight"]), np.zeros(_MOVABLE.shape)
        # Not `@`, whose threads would take the cores from the other workers.
        for_units, weights[_MOVABLE] = np.split(np.einsum("ij,j", self.axes, point), [hidden])
        names = "row.0.weight", "context.1.weight", "context.1.bias"
        last_layer, by_unit, bias = moved = [self.origin[name].copy() for name in names]
        last_layer += for_units
        by_unit[hidden:, -2 * len(REGIMES) :] += np.kron(weights[:, :-1], [1, -1])
        bias[hidden:] += weights[:, -1]
        return {**self.origin, **dict(zip(names, moved, strict=True))}


class _Call(NamedTuple):
    """By how much a decision was won, and how that moves with each movable number."""

    margin: float
    slopes: Point


def _calls(network: Tensors, observation: NDArray[np.float32]) -> tuple[_Call, _Call]:
    """Between the two cheapest QCs, and between sending and holding."""
    terminal, rows = observation[:TERMINAL], observation[TERMINAL:].reshape(-1, ROW)
    rows, hidden = rows[rows[:, CANDIDATE] > 0], len(network["entry.weight"])
    units = np.maximum(network["context.0.weight"] @ terminal + network["context.0.bias"], 0)
    context = network["context.1.weight"] @ units + network["context.1.bias"]
    regimes = np.append(units[-2 * len(REGIMES) :].reshape(-1, 2) @ [1, -1], 1)
    row_units = np.maximum(rows @ network["entry.weight"].T + context[:hidden], 0)
    costs = row_units @ network["row.0.weight"][0] + rows @ context[hidden:-ROW]

    best, other = costs.argsort()[[0, min(1, len(costs) - 1)]]
    by_weights = np.outer(rows[other] - rows[best], regimes)[_FOR_COST]
    slopes = np.append(row_units[other] - row_units[best], by_weights) / np.sqrt(2)
    return (
        _Call(costs[other] - costs[best] if other != best else np.inf, slopes),
        _Call(rows[best] @ context[-ROW:], np.outer(rows[best], regimes)[_FOR_HOLD]),
    )


def _main_axes(calls: Sequence[_Call]) -> tuple[Point, NDArray[np.float64]]:
    """The eigenvalues and eigenvectors of the slopes' mean square, over the close calls."""
    margins, slopes = map(np.array, zip(*calls, strict=True))
    closeness = 1 / (1 + (margins / _CLOSE_MARGIN) ** 2)
    return np.linalg.eigh((slopes.T * closeness) @ slopes / max(1, closeness.sum()))
