"""Training PPO on `TruckDispatch-v0`."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from truckdispatch_agents.agent_file import Tensors
from truckdispatch_agents.ppo.agent import HeuristicNetwork
from truckdispatch_agents.terms import HEURISTIC_ENV
from truckdispatch_agents.training.mix import MOSTLY_PAPER, Mix
from truckdispatch_agents.training.networks import Standardise, export_layers
from truckdispatch_agents.training.reinforcement import (
    ReinforcementConfig,
    build_model,
    reinforce,
    seeded_torch,
)
from truckdispatch_agents.training.runs import Run, open_run
from truckdispatch_agents.training.samples import typical_observations
from truckdispatch_env.authoring import Executor, needing_extra

with needing_extra("rl"):
    import torch
    from stable_baselines3 import PPO
    from stable_baselines3.common.torch_layers import BaseFeaturesExtractor


class Config(ReinforcementConfig):
    mix: Mix = MOSTLY_PAPER


class _StandardisedInputs(BaseFeaturesExtractor):
    def __init__(self, space: Any) -> None:
        super().__init__(space, space.shape[0])
        self.standardise = Standardise(space.shape[0])

    def forward(self, observations: torch.Tensor) -> torch.Tensor:
        return self.standardise(observations)


def new_model(run: Run[Config]) -> Any:
    model = build_model(
        run,
        PPO,
        "MlpPolicy",
        HEURISTIC_ENV,
        net_arch=list(run.config.hidden),
        activation_fn=torch.nn.ReLU,
        features_extractor_class=_StandardisedInputs,
    )
    samples = typical_observations(run.source, run.config.windows)
    model.policy.features_extractor.standardise.fit(torch.from_numpy(samples))
    return model


def export(policy: Any) -> Tensors:
    layers = [*policy.mlp_extractor.policy_net, policy.action_net]
    return export_layers("policy", layers, policy.features_extractor.standardise)


def train(config: dict[str, Any], folder: Path, resume: bool, executor: Executor) -> None:
    run = open_run("ppo", Config, config, folder, resume, executor)
    with seeded_torch(run):
        model = new_model(run)
        reinforce(run, model, lambda: export(model.policy), HeuristicNetwork)
