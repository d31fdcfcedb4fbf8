"""Training `ppo-direct`: an imitation of `lookahead` first, then MaskablePPO."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import Field

from truckdispatch_agents.ppo_direct.agent import CraneNetwork
from truckdispatch_agents.ppo_direct.policy import DeepSets, DeepSetsPolicy
from truckdispatch_agents.terms import DEFAULT_WINDOWS, DIRECT_ENV, Share
from truckdispatch_agents.training.reinforcement import (
    Discount,
    ReinforcementConfig,
    build_model,
    reinforce,
    seeded_torch,
)
from truckdispatch_agents.training.runs import Count, Run, open_run
from truckdispatch_agents.training.samples import observations_of
from truckdispatch_env import InputError, load_agent
from truckdispatch_env.authoring import (
    Executor,
    Stream,
    needing_extra,
    random_stream,
    track,
    training_seed,
)

with needing_extra("rl"):
    import torch
    from sb3_contrib import MaskablePPO

_IMITATION_BATCH = 256
_IMITATION_RATE = 3e-3


class Config(ReinforcementConfig):
    steps: Count = 4_000_000
    hidden: Annotated[tuple[Count, ...], Field(min_length=1)] = (48, 24)
    learning_rate: Annotated[float, Field(gt=0)] = 3e-4
    batch_size: Annotated[int, Field(ge=2)] = 2048
    gamma: Discount = 0.998
    gae_lambda: Share = 0.98
    reward: Literal["objective", "dense"] = "objective"
    teacher: str = "lookahead"
    imitation_episodes: Count = 200
    imitation_batches: Annotated[int, Field(ge=0)] = 4000
    """With 0, PPO starts from random weights."""


def new_model(run: Run[Config]) -> Any:
    shape = {"windows": run.config.windows, "hidden": run.config.hidden}
    return build_model(run, MaskablePPO, DeepSetsPolicy, DIRECT_ENV, **shape)


def _imitate(run: Run[Config], network: DeepSets) -> None:
    config, teacher = run.config, load_agent(run.config.teacher)
    plays = getattr(teacher, "env_id", None), tuple(getattr(teacher, "windows", DEFAULT_WINDOWS))
    if plays != (DIRECT_ENV, config.windows):
        raise InputError(f"the teacher must play {DIRECT_ENV} with windows={config.windows}")
    rng = random_stream(config.seed, Stream.TRAINING_MIX)
    seeds = [training_seed(rng) for _ in range(config.imitation_episodes)]
    seen = observations_of(teacher, run.source, track(seeds, len(seeds), "Watching"), every=2)
    observations, actions = torch.from_numpy(seen), torch.tensor([*map(teacher.act, seen)])
    network.standardise.fit(network.candidates(observations)[0])

    optimizer = torch.optim.Adam(network.parameters(), _IMITATION_RATE)
    batches = config.imitation_batches
    for number in track(range(batches), batches, "Imitating"):
        optimizer.param_groups[0]["lr"] = _IMITATION_RATE * (1 - number / batches)
        batch = torch.randint(len(actions), (_IMITATION_BATCH,))
        logits = network.forward_actor(observations[batch])
        optimizer.zero_grad()
        torch.nn.functional.cross_entropy(logits, actions[batch]).backward()
        optimizer.step()


def train(config: dict[str, Any], folder: Path, resume: bool, executor: Executor) -> None:
    run = open_run("ppo-direct", Config, config, folder, resume, executor)
    with seeded_torch(run):
        model = new_model(run)
        if not run.state:
            _imitate(run, model.policy.mlp_extractor)
        reinforce(run, model, model.policy.mlp_extractor.export, CraneNetwork)
