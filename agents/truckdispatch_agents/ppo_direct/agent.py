"""A trained deep-sets policy. It plays any number of QCs, in any order.

One stack encodes each candidate's row with the terminal's features. A second scores each
candidate from its encoding and the mean of them all.
"""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from truckdispatch_agents.agent_file import Tensors, open_agent_file, read_weights
from truckdispatch_agents.kernels import Vector, pack, row_layout
from truckdispatch_agents.layers import pack_layers, run_layers
from truckdispatch_env.envs.ids import DIRECT_ENV
from truckdispatch_env.errors import InputError
from truckdispatch_env.policies.agents import CompiledAgent
from truckdispatch_env.policies.compiled import CompiledPolicy
from truckdispatch_env.sim._numba.compiler import jit


@jit
def _best_crane(observation: Vector, parameters: Vector) -> int:
    first_row, width, candidate = int(parameters[0]), int(parameters[1]), int(parameters[2])
    table = observation[first_row:].reshape(-1, width)
    candidates = [row for row in range(len(table)) if table[row, candidate]]
    if len(candidates) < 2:
        return candidates[0] if candidates else 0

    inputs = np.empty((len(candidates), first_row + width), np.float32)
    for number, row in enumerate(candidates):
        for entry in range(first_row):
            inputs[number, entry] = observation[entry]
        for entry in range(width):
            inputs[number, first_row + entry] = table[row, entry]
    encodings, scorer = run_layers(inputs, parameters[3:])

    size = encodings.shape[1]
    with_mean = np.empty((len(candidates), 2 * size), np.float32)
    for entry in range(size):
        mean = encodings[:, entry].mean()
        for number in range(len(candidates)):
            with_mean[number, entry] = encodings[number, entry]
            with_mean[number, size + entry] = mean
    scores, _ = run_layers(with_mean, scorer)
    return candidates[scores.argmax()]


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
        self.policy = CompiledPolicy(_best_crane, pack(layout, encoder, scorer))

    def __str__(self) -> str:
        return f"A network of {len(self.policy.parameters):,} numbers that picks the quay crane."


def load(folder: Path) -> CraneNetwork:
    with open_agent_file(folder, DIRECT_ENV) as stored:
        return CraneNetwork(read_weights(folder, stored), stored.windows)
