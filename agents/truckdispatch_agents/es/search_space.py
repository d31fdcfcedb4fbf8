"""The networks around a starting one, as the points of a space with a few hundred dimensions.

Each episode tells evolution one number, so every dimension costs episodes. The search leaves the
inner layers alone. It moves the weights that the context gives to a row's features, for the cost
and for holding, and the last layer of the rows.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from truckdispatch_agents.agent_file import Tensors
from truckdispatch_agents.score_network import CANDIDATE, FEATURES, ROW
from truckdispatch_agents.training.samples import Samples, standardisation

Point = NDArray[np.float64]

REGIMES = 8
"""The weights may depend on so many of the main ways in which the context's units vary."""
HOLD_FEATURES = (
    "candidate",
    "is_load",
    "empty_travel",
    "needed_in",
    "early",
    "late",
    "queue_wait",
    "delay_to_others",
    "rival_saving",
    "rival_loss",
    "next_late",
    "last_moves",
)
PPO_SHARE, MISMATCH_WEIGHT = 0.2, 15.0
FIRST_HOLD_RULE = {"candidate": -5.0, "early": 5.0, "late": -5.0}
"""Hold a truck that would wait at the quay for about a round trip."""
_HOLD_STEP = 2.0
"""Whether to hold matters less than where to send, so it takes a longer step to tell."""
_LEAST_VARIANCE = 1e-3

_FOR_COST = [row for row in range(ROW) if row != CANDIDATE]
_FOR_HOLD = [ROW + FEATURES.row_names.index(name) for name in HOLD_FEATURES]


def with_first_rules(network: Tensors) -> Tensors:
    """Where the search begins, for a network that PPO trained.

    PPO misses what pays only many steps later: leaving a WI to a truck that is better placed, and
    holding. So its costs are blended with the feature `mismatch`, and it gets a rule to hold by.
    """
    tensors = {name: tensor.copy() for name, tensor in network.items()}
    weights, bias = tensors["context.1.weight"], tensors["context.1.bias"]
    for part in (weights[-2 * ROW :], bias[-2 * ROW :], tensors[_last_layer(tensors)]):
        part *= PPO_SHARE
    bias[-2 * ROW + FEATURES.row_names.index("mismatch")] += MISMATCH_WEIGHT
    weights[-ROW:] = 0
    bias[-ROW:] = [FIRST_HOLD_RULE.get(name, 0.0) for name in FEATURES.row_names]
    return tensors


def _last_layer(network: Tensors) -> str:
    return max(name for name in network if name.startswith("row.") and "weight" in name)


@dataclass(frozen=True)
class SearchSpace:
    """Its dimensions are scaled to the features met, so that a step means as much in each."""

    origin: Tensors
    axes: Tensors

    @classmethod
    def around(cls, origin: Tensors, met: Samples) -> SearchSpace:
        hidden = len(origin["entry.weight"])
        units = np.maximum(
            met.terminal @ origin["context.0.weight"].T + origin["context.0.bias"], 0
        )
        variances, directions = np.linalg.eigh(np.cov(units.T).reshape(2 * units.shape[1:]))
        regimes = (directions / np.sqrt(variances.clip(0) + _LEAST_VARIANCE)).T[::-1][:REGIMES]
        # A row for each regime, and one that is the same in all. The last column is for the bias.
        regimes = np.column_stack([regimes, -regimes @ units.mean(0)]) / np.sqrt(REGIMES / 2)
        regimes = np.vstack([regimes, np.eye(1, regimes.shape[1], regimes.shape[1] - 1)])

        mean, spread = standardisation(met.rows)
        features = np.diag(1 / spread)
        features[CANDIDATE] -= mean / spread
        both = np.kron(np.diag([1.0, _HOLD_STEP]), features)[:, _FOR_COST + _FOR_HOLD]
        outputs = np.vstack([np.zeros((hidden, both.shape[1])), both])
        return cls(
            origin, {"regimes": regimes.astype(np.float32), "outputs": outputs.astype(np.float32)}
        )

    @property
    def dimensions(self) -> int:
        return self._weights + self.origin[_last_layer(self.origin)].size

    def network(self, point: Point) -> Tensors:
        outputs, regimes = self.axes["outputs"], self.axes["regimes"]
        change = outputs @ point[: self._weights].reshape(-1, len(regimes)) @ regimes
        changes = {
            "context.1.weight": change[:, :-1],
            "context.1.bias": change[:, -1],
            _last_layer(self.origin): point[self._weights :],
        }
        moved = {name: (self.origin[name] + changes[name]).astype(np.float32) for name in changes}
        return {**self.origin, **moved}

    @property
    def _weights(self) -> int:
        return self.axes["outputs"].shape[1] * len(self.axes["regimes"])
