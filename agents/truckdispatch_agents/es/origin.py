"""Where the search begins, for a network that PPO trained."""

from __future__ import annotations

import numpy as np

from truckdispatch_agents.agent_file import Tensors
from truckdispatch_agents.score_network import FEATURES, ROW, TERMINAL

CHOKED_YARD = ("yard_pressure", 2.0, 4.5)
REGIMES = (
    ("scarcity", 0.3, 1.0),
    ("scarcity", 1.0, 2.5),
    ("candidates", 0.1, 1.0),
    ("yard_pressure", 0.6, 2.0),
    CHOKED_YARD,
    ("yard_waiting", 0.0, 0.5),
    ("quay_waiting", 0.0, 0.5),
    ("idle_trucks", 0.0, 0.5),
    ("mean_work_left", 0.0, 1.0),
    ("quay_seconds", 0.1, 0.45),
    ("looseness", 0.0, 0.7),
    ("travel_weight", 0.1, 0.5),
    ("vessel_weight", 0.0, 0.8),
)
"""A weight may change as one of the terminal's features goes from one value to another.

Each is the difference of two units of the context, and these are its last units.
"""

PPO_SHARE, MISMATCH_WEIGHT = 0.2, 15.0
FIRST_HOLD_RULE = {"candidate": -5.0, "early": 5.0, "late": -5.0}
"""Hold a truck that would wait at the quay for about a round trip."""
COST_WHEN_CHOKED = {"mismatch": -10.0, "work_rank": 3.0}
HOLD_WHEN_CHOKED = {"candidate": -5.0, "early": -5.0}
"""Where one block sets the pace, a place in its queue counts for more than a truck's time. So the
short lists go first, and no truck is held. Small steps would not get there from the other rules."""


def with_first_rules(network: Tensors) -> Tensors:
    """Its costs blended with the feature `mismatch`, and a rule to hold by.

    PPO misses what pays only many steps later: leaving a WI to a better placed truck, and holding.
    """
    tensors = _with_regimes(network)
    weights, bias = tensors["context.1.weight"], tensors["context.1.bias"]
    for part in (weights[-2 * ROW :], bias[-2 * ROW :], tensors["row.0.weight"]):
        part *= PPO_SHARE
    bias[-2 * ROW + FEATURES.row_names.index("mismatch")] += MISMATCH_WEIGHT
    weights[-ROW:] = 0
    bias[-ROW:] = _by_feature(FIRST_HOLD_RULE)
    unit = 2 * (REGIMES.index(CHOKED_YARD) - len(REGIMES))
    when_choked = _by_feature(COST_WHEN_CHOKED) + _by_feature(HOLD_WHEN_CHOKED)
    weights[-2 * ROW :, unit : unit + 2] = np.outer(when_choked, [1, -1])
    return tensors


def _by_feature(weights: dict[str, float]) -> list[float]:
    return [weights.get(name, 0.0) for name in FEATURES.row_names]


def _with_regimes(network: Tensors) -> Tensors:
    """A copy with the regimes' units, which have no effect yet."""
    weights, bias = np.zeros((len(REGIMES), 2, TERMINAL)), np.zeros((len(REGIMES), 2))
    for number, (name, low, high) in enumerate(REGIMES):
        weights[number, :, FEATURES.terminal_names.index(name)] = 1 / (high - low)
        bias[number] = -low / (high - low), -high / (high - low)
    widened = {
        "context.0.weight": np.vstack([network["context.0.weight"], *weights]),
        "context.0.bias": np.append(network["context.0.bias"], bias),
        "context.1.weight": np.pad(network["context.1.weight"], [(0, 0), (0, bias.size)]),
    }
    return {name: tensor.astype(np.float32) for name, tensor in {**network, **widened}.items()}
