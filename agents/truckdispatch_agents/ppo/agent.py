"""A trained PPO policy: the heuristic with the highest logit."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

from truckdispatch_agents.cards import Tensors, open_card, read_weights
from truckdispatch_agents.kernels import Vector
from truckdispatch_agents.layers import pack_layers, run_layers
from truckdispatch_env.core.compiler import jit
from truckdispatch_env.core.features import observation_size
from truckdispatch_env.core.heuristics import HEURISTICS
from truckdispatch_env.core.policies import CompiledPolicy
from truckdispatch_env.envs.ids import HEURISTIC_ENV
from truckdispatch_env.errors import InputError
from truckdispatch_env.evaluation.agents import CompiledAgent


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
    with open_card(folder, HEURISTIC_ENV) as card:
        return HeuristicNetwork(read_weights(folder, card), card.windows)
