"""A trained PPO policy: the heuristic with the highest logit."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

from truckdispatch_agents.agent_file import Tensors, open_agent_file, read_weights
from truckdispatch_agents.kernels import Vector
from truckdispatch_agents.layers import pack_layers, run_layers
from truckdispatch_env.envs.ids import HEURISTIC_ENV
from truckdispatch_env.errors import InputError
from truckdispatch_env.observation.features import observation_size
from truckdispatch_env.observation.heuristics import HEURISTICS
from truckdispatch_env.policies.agents import CompiledAgent
from truckdispatch_env.policies.compiled import CompiledPolicy
from truckdispatch_env.sim._numba.compiler import jit


@jit
def _best_heuristic(observation: Vector, parameters: Vector) -> int:
    logits, _ = run_layers(observation.reshape(1, -1), parameters)
    return int(logits.argmax())


class HeuristicNetwork(CompiledAgent):
    name = "ppo"
    env_id = HEURISTIC_ENV

    def __init__(self, tensors: Tensors, windows: Sequence[float]) -> None:
        self.windows = tuple(windows)
        parameters, outputs = pack_layers(tensors, "policy", observation_size(len(windows), None))
        if outputs != len(HEURISTICS):
            raise InputError(f"the network has {outputs} outputs, not one for each heuristic")
        self.policy = CompiledPolicy(_best_heuristic, parameters)

    def __str__(self) -> str:
        return f"A network of {len(self.policy.parameters):,} numbers that picks the heuristic."


def load(folder: Path) -> HeuristicNetwork:
    with open_agent_file(folder, HEURISTIC_ENV) as stored:
        return HeuristicNetwork(read_weights(folder, stored), stored.windows)
