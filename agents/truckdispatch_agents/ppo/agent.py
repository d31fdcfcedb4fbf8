"""A trained PPO policy: the heuristic with the highest logit."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from truckdispatch_agents.agent_file import Tensors, open_agent_file, read_weights
from truckdispatch_agents.kernels import Vector, first_least, pack
from truckdispatch_agents.layers import pack_layers, run_layers, scratch_size
from truckdispatch_agents.terms import HEURISTIC_ENV, HEURISTICS
from truckdispatch_env import InputError
from truckdispatch_env.authoring import CompiledAgent, jit


@jit
def _best_heuristic(observation: Vector, parameters: Vector) -> int:
    scratch = np.empty(int(parameters[0]), np.float32)
    logits, _ = run_layers(observation, parameters[1:], scratch)
    for heuristic in range(len(logits)):
        logits[heuristic] = -logits[heuristic]
    return first_least(logits)


class HeuristicNetwork(CompiledAgent):
    name = "ppo"
    env_id = HEURISTIC_ENV

    def __init__(self, tensors: Tensors, windows: Sequence[float]) -> None:
        self.windows = tuple(windows)
        parameters, outputs = pack_layers(tensors, "policy", self.features.size())
        if outputs != len(HEURISTICS):
            raise InputError(f"the network has {outputs} outputs, not one for each heuristic")
        super().__init__(_best_heuristic, pack(scratch_size(tensors), parameters))
        self._size = sum(tensor.size for tensor in tensors.values())

    def __str__(self) -> str:
        return f"A network of {self._size:,} numbers that picks the heuristic."


def load(folder: Path) -> HeuristicNetwork:
    with open_agent_file(folder, HEURISTIC_ENV) as stored:
        return HeuristicNetwork(read_weights(folder, stored), stored.windows)
