"""A trained deep-sets policy. It plays any number of QCs, in any order.

One stack encodes each candidate's row with the terminal's features. A second scores each
candidate from its encoding and the mean of them all.
"""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from truckdispatch_agents.agent_file import Tensors, open_agent_file, read_weights
from truckdispatch_agents.kernels import Vector, first_least, pack, row_layout
from truckdispatch_agents.layers import copy, pack_layers, run_layers, scratch_size
from truckdispatch_agents.terms import DIRECT_ENV
from truckdispatch_env import InputError
from truckdispatch_env.authoring import CompiledAgent, jit


@jit
def _costs(observation: Vector, parameters: Vector) -> Vector:
    """Minus each QC's score, or infinity for one that is no candidate."""
    first_row, width, candidate = int(parameters[0]), int(parameters[1]), int(parameters[2])
    size, room, encoder = int(parameters[3]), int(parameters[4]), parameters[5:]
    rows = (len(observation) - first_row) // width
    costs, encodings = np.empty(rows, np.float32), np.empty(rows * size, np.float32)
    inputs, both = np.empty(first_row + width, np.float32), np.empty(2 * size, np.float32)
    scratch, scorer, count = np.empty(room, np.float32), encoder, 0
    copy(observation[:first_row], inputs)
    for entry in range(size):
        both[size + entry] = 0
    for row in range(rows):
        features = observation[first_row + row * width :][:width]
        costs[row] = 0 if features[candidate] else np.inf
        if features[candidate]:
            copy(features, inputs[first_row:])
            encoding, scorer = run_layers(inputs, encoder, scratch)
            copy(encoding, encodings[row * size :])
            count += 1
            for entry in range(size):
                both[size + entry] += encoding[entry]
    for entry in range(size):
        both[size + entry] /= count
    for row in range(rows):
        if costs[row] == 0:
            copy(encodings[row * size :][:size], both)
            costs[row] = -run_layers(both, scorer, scratch)[0][0]
    return costs


@jit
def _best_crane(observation: Vector, parameters: Vector) -> int:
    return first_least(_costs(observation, parameters))


class CraneNetwork(CompiledAgent):
    name = "ppo-direct"
    env_id = DIRECT_ENV

    def __init__(self, tensors: Tensors, windows: Sequence[float]) -> None:
        self.windows = tuple(windows)
        first_row, width, _ = layout = row_layout(windows)
        encoder, size = pack_layers(tensors, "encoder", first_row + width)
        scorer, outputs = pack_layers(tensors, "scorer", 2 * size)
        if outputs != 1:
            raise InputError(f"the network gives {outputs} scores for a quay crane, not one")
        super().__init__(_best_crane, pack(layout, size, scratch_size(tensors), encoder, scorer))
        self._size = sum(tensor.size for tensor in tensors.values())

    def costs(self, observation: Vector) -> Vector:
        return _costs(self.features.flatten(observation), self.parameters)

    def __str__(self) -> str:
        return f"A network of {self._size:,} numbers that picks the quay crane."


def load(folder: Path) -> CraneNetwork:
    with open_agent_file(folder, DIRECT_ENV) as stored:
        return CraneNetwork(read_weights(folder, stored), stored.windows)
