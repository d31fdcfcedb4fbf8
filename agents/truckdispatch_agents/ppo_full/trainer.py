"""Training `ppo-full`: no teacher, and no reward but the env's."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import Field

from truckdispatch_agents.ppo_full.policy import ScorePolicy
from truckdispatch_agents.score_network import ScoreNetwork
from truckdispatch_agents.terms import FULL_ENV, Share
from truckdispatch_agents.training.reinforcement import (
    Discount,
    ReinforcementConfig,
    build_model,
    reinforce,
    seeded_torch,
)
from truckdispatch_agents.training.runs import Count, Run, open_run
from truckdispatch_agents.training.samples import standardisation, typical_features
from truckdispatch_env.authoring import Executor, needing_extra

with needing_extra("rl"):
    import torch
    from stable_baselines3 import PPO


class Config(ReinforcementConfig):
    steps: Count = 2_000_000
    validate_every: Count = 250_000
    envs: Count = 256
    rollout_steps: Annotated[int, Field(ge=2)] = 64
    batch_size: Annotated[int, Field(ge=2)] = 1024
    learning_rate: Annotated[float, Field(gt=0)] = 2e-3
    gamma: Discount = 0.95
    gae_lambda: Share = 0.8
    context: Count = 32
    hidden: tuple[Count] = (32,)
    waste_penalty: Literal[0] = 0


def new_model(run: Run[Config]) -> Any:
    shape = {"context": run.config.context, "hidden": run.config.hidden}
    model = build_model(run, PPO, ScorePolicy, FULL_ENV, **shape)
    policy = model.policy
    statistics = map(standardisation, typical_features(run.source))
    for standardise, (mean, deviation) in zip(
        (policy.standardise_terminal, policy.standardise_row), statistics, strict=True
    ):
        standardise.mean.copy_(torch.from_numpy(mean))
        standardise.deviation.copy_(torch.from_numpy(deviation))
    return model


def train(config: dict[str, Any], folder: Path, resume: bool, executor: Executor) -> None:
    run = open_run("ppo-full", Config, config, folder, resume, executor)
    with seeded_torch(run):
        model = new_model(run)
        reinforce(run, model, model.policy.export, lambda best, _: ScoreNetwork(best, "ppo-full"))
