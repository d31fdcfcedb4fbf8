"""The network that `es` and `ppo-full` play with, on `TruckDispatchFull-v0` and any number of QCs.

The stack `context` reads the terminal's features once for each decision. It gives a bias for the
rows' first layer, and two weights for each feature of a row. A candidate's cost is its features by
the first weights, plus what the layers `entry` and `row` make of them. The cheapest candidate gets
the truck, unless its features by the second weights are above 0: then the truck is held.
"""

from __future__ import annotations

from pathlib import Path
from typing import Any

import numpy as np

from truckdispatch_agents.agent_file import Tensors, open_agent_file, read_weights
from truckdispatch_agents.kernels import Vector, first_least, pack
from truckdispatch_agents.layers import pack_layers, padded, rectify, run_layers, scratch_size
from truckdispatch_agents.terms import FULL_ENV
from truckdispatch_env import FeatureSet, InputError
from truckdispatch_env.authoring import CompiledAgent, affine, inlined, jit

FEATURES = FeatureSet("full")
TERMINAL, ROW = len(FEATURES.terminal_names), len(FEATURES.row_names)
_MAY_HOLD = FEATURES.terminal_names.index("may_hold")
CANDIDATE, _EARLY, _WAIT, _DELAY, _SAVING = map(
    FEATURES.row_names.index,
    ("candidate", "early", "queue_wait", "delay_to_others", "rival_saving"),
)


@jit
def _judge(observation: Vector, parameters: Vector) -> tuple[Vector, int]:
    """Each QC's cost, and the action.

    `parameters`: two sizes, the weights of `entry` and of `row`, and the stack `context`.
    """
    hidden, room = int(parameters[0]), int(parameters[1])
    lanes, rows = padded(hidden), (len(observation) - TERMINAL) // ROW
    entry, rest = parameters[2 : 2 + ROW * lanes], parameters[2 + ROW * lanes :]
    last_layer, stack = rest[:hidden], rest[hidden:]
    memory = np.empty(rows + room + 2 * lanes, np.float32)
    costs, units, bias = memory[:rows], memory[-2 * lanes : -lanes], memory[-lanes:]

    context, _ = run_layers(observation[:TERMINAL], stack, memory[rows : rows + room])
    for unit in range(lanes):
        bias[unit] = context[unit] if unit < hidden else 0
    table, for_cost, for_hold = observation[TERMINAL:], context[hidden:], context[hidden + ROW :]
    for row in range(rows):
        features, costs[row] = table[row * ROW : (row + 1) * ROW], np.inf
        if features[CANDIDATE]:
            affine(bias, features, entry, units)
            rectify(units)
            costs[row] = _weigh(units, last_layer, hidden) + _weigh(features, for_cost, ROW)
    best = first_least(costs)
    features = table[best * ROW :]
    may_hold = observation[_MAY_HOLD] and _is_in_no_hurry(features)
    return costs, rows if may_hold and _weigh(features, for_hold, ROW) > 0 else best


@inlined
def _is_in_no_hurry(features: Vector) -> bool:
    """Whether the truck would wait or make others wait, or a rival is better placed.

    Any other is sent, which limits the harm of holding on a terminal that the weights do not know.
    """
    return max(features[_EARLY], features[_WAIT], features[_DELAY], features[_SAVING]) > 0


@inlined
def _weigh(values: Vector, weights: Vector, count: int) -> np.float32:
    total = np.float32(0)
    for position in range(count):
        total += weights[position] * values[position]
    return total


@jit
def _action(observation: Vector, parameters: Vector) -> int:
    return _judge(observation, parameters)[1]


class ScoreNetwork(CompiledAgent):
    env_id = FULL_ENV
    features = FEATURES

    def __init__(self, tensors: Tensors, name: str) -> None:
        self.tensors, self.name = tensors, name
        entry, last_layer = tensors["entry.weight"], tensors["row.0.weight"]
        hidden = len(entry)
        context, outputs = pack_layers(tensors, "context", TERMINAL)
        sizes = entry.shape, last_layer.shape, outputs
        if sizes != ((hidden, ROW), (1, hidden), hidden + 2 * ROW):
            raise InputError("the network's layers do not fit each other")
        lanes = np.zeros((ROW, padded(hidden)))
        lanes[:, :hidden] = entry.T
        super().__init__(_action, pack(hidden, scratch_size(tensors), lanes, last_layer, context))

    def costs(self, observation: Any) -> Vector:
        """Each QC's cost. It is infinite for one that is no candidate."""
        return _judge(FEATURES.flatten(observation), self.parameters)[0]

    def __str__(self) -> str:
        size = sum(tensor.size for tensor in self.tensors.values())
        return f"A network of {size:,} numbers that picks the quay crane, or holds the truck."


def load(folder: Path) -> ScoreNetwork:
    with open_agent_file(folder, FULL_ENV) as stored:
        return ScoreNetwork(read_weights(folder, stored), stored.kind)
