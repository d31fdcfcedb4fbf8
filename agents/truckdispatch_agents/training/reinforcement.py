"""The PPO loop: learn for a round, validate, write a checkpoint."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Annotated, Any, Literal

import numpy as np
from numpy.typing import NDArray
from pydantic import Field, model_validator

from truckdispatch_agents.agent_file import Tensors, write_weights
from truckdispatch_agents.kernels import row_layout
from truckdispatch_agents.sb3 import DispatchVecEnv
from truckdispatch_agents.terms import DEFAULT_WINDOWS, Share
from truckdispatch_agents.training.runs import Count, Run, TrainingConfig, under
from truckdispatch_env import FeatureSet
from truckdispatch_env.authoring import Stream, Suite, needing_extra, random_stream, training_seed

with needing_extra("rl"):
    import tensorboard  # noqa: F401 - fail now, and not at the first log
    import torch
    from stable_baselines3.common import logger
    from stable_baselines3.common.vec_env import VecEnvWrapper

Discount = Annotated[float, Field(ge=0, lt=1)]
NotNegative = Annotated[float, Field(ge=0)]
_RECENT_STEPS, _CLIP = 50, 8.0
_WASTE = {"empty_travel": 1.0, "slack": 1.0, "yard_wait": 0.5}
"""Driving empty, and waiting at the quay or in the yard. Part of a yard wait is slack anyway."""


class ReinforcementConfig(TrainingConfig):
    budget = "steps"

    steps: Count = 3_000_000
    validate_every: Count = 500_000
    """Steps in a round."""
    windows: tuple[float, ...] = DEFAULT_WINDOWS
    hidden: Annotated[tuple[Count, ...], Field(min_length=1)] = (64, 64)
    envs: Count = 128
    rollout_steps: Annotated[int, Field(ge=2)] = 256
    batch_size: Annotated[int, Field(ge=2)] = 1024
    epochs: Count = 2
    learning_rate: Annotated[float, Field(gt=0)] = 1e-3
    """At the start. It falls in a line to 0."""
    gamma: Discount = 0.92
    gae_lambda: Share = 0.7
    entropy: NotNegative = 0.0
    reward: Literal["objective", "dense"] = "dense"
    waste_penalty: NotNegative = 0.0
    """Charged in training alone, on the truck time that a choice is expected to waste."""

    @model_validator(mode="before")
    @classmethod
    def _keep_the_reward_of_old_recipes(cls, values: Any) -> Any:
        """Recipes and runs from before the dense reward name a penalty, and no reward."""
        return {"reward": "objective"} | values if "waste_penalty" in values else values


class _ScaledReward(VecEnvWrapper):
    """Brings returns near 1.

    The dense reward is measured from its recent mean, and in its mean deviation in the episode so
    far, so that terminals with long trips or heavy weights do not drown the others.
    """

    def __init__(self, envs: Any, config: ReinforcementConfig) -> None:
        super().__init__(envs)
        self._scale, self._is_dense = 1 - config.gamma, config.reward == "dense"
        self._means, self._sizes, self._steps = np.zeros((3, envs.num_envs), np.float32)

    def reset(self) -> Any:
        return self.venv.reset()

    def step_wait(self) -> Any:
        observations, rewards, are_over, infos = self.venv.step_wait()
        if self._is_dense:
            self._steps += 1
            self._means += (rewards - self._means) / np.minimum(self._steps, _RECENT_STEPS)
            self._sizes += (abs(rewards - self._means) - self._sizes) / self._steps
            rewards = ((rewards - self._means) / (self._sizes + 1e-6)).clip(-_CLIP, _CLIP)
            self._steps[are_over] = 0
        return observations, rewards * self._scale, are_over, infos


class _WastePenalty(VecEnvWrapper):
    """Charges at once for wasted truck time, for a recipe that asks for it."""

    def __init__(self, envs: DispatchVecEnv, config: ReinforcementConfig) -> None:
        super().__init__(envs)
        first_row, self._width, _ = row_layout(config.windows)
        self._entries = first_row + np.array(
            [*map(FeatureSet("picks", config.windows).row_names.index, _WASTE)]
        )
        self._weights = config.waste_penalty * np.array([*_WASTE.values()])

    def reset(self) -> Any:
        self._seen: Any = self.venv.reset()
        return self._seen

    def step_async(self, actions: NDArray[Any]) -> None:
        chosen = np.take_along_axis(self._seen, self._entries + self._width * actions[:, None], 1)
        self._penalty = np.maximum(chosen, 0) @ self._weights
        self.venv.step_async(actions)

    def step_wait(self) -> Any:
        self._seen, rewards, are_over, infos = self.venv.step_wait()
        return self._seen, rewards - self._penalty, are_over, infos


def build_model(run: Run[Any], algorithm: type, policy: Any, env_id: str, **options: Any) -> Any:
    config: ReinforcementConfig = run.config
    suite = Suite(run.source.name, (run.source,))
    # Torch keeps to one thread here, so the envs may have the other cores.
    envs: Any = DispatchVecEnv(
        env_id,
        config.envs,
        scenario=suite,
        windows=config.windows,
        reward=config.reward,
        threads=1,
    )
    return algorithm(
        policy,
        _ScaledReward(_WastePenalty(envs, config) if config.waste_penalty else envs, config),
        learning_rate=config.learning_rate,
        n_steps=config.rollout_steps,
        batch_size=min(config.batch_size, config.rollout_steps * config.envs),
        n_epochs=config.epochs,
        gamma=config.gamma,
        gae_lambda=config.gae_lambda,
        ent_coef=config.entropy,
        policy_kwargs=options,
        device="cpu",
    )


def reinforce(
    run: Run[Any], model: Any, export: Callable[[], Tensors], agent_type: Callable[..., Any]
) -> None:
    """Train to the end of the budget, and store the policy that did best in validation."""
    config: ReinforcementConfig = run.config
    best = _restore(run, model) if run.state else {}
    rng = random_stream(config.seed, Stream.AGENT, model.num_timesteps)
    model.env.seed(training_seed(rng))
    log = logger.configure(str(run.folder / "tensorboard"), ["tensorboard"])
    model.set_logger(log)
    while True:
        if not run.curve or run.curve[-1]["steps"] < model.num_timesteps:
            steps, tensors = model.num_timesteps, export()
            progress = f"step {steps:,} of {config.steps:,}"
            if run.validate(agent_type(tensors, config.windows), progress, steps=steps):
                best = tensors
            log.record("validation/gap_over_h1", run.curve[-1]["validation_gap"])
            log.dump(steps)
            run.save_checkpoint({"steps": steps}, _snapshot(model, best))
        if model.num_timesteps >= config.steps:
            break
        rate = config.learning_rate * (1 - model.num_timesteps / config.steps)
        model.lr_schedule = lambda _, rate=rate: rate
        steps = min(config.validate_every, config.steps - model.num_timesteps)
        model.learn(steps, reset_num_timesteps=False)
    log.close()
    run.finish(agent_type(best, config.windows), write_weights(run.folder, best))


def _snapshot(model: Any, best: Tensors) -> Tensors:
    tensors = {f"best/{name}": value for name, value in best.items()}
    for name, value in model.policy.state_dict().items():
        tensors[f"policy/{name}"] = value.numpy()
    for parameter, moments in model.policy.optimizer.state_dict()["state"].items():
        for name, value in moments.items():
            tensors[f"optimizer/{parameter}/{name}"] = value.numpy()
    return tensors


def _restore(run: Run[Any], model: Any) -> Tensors:
    model.policy.load_state_dict(
        {k: torch.tensor(v) for k, v in under("policy/", run.tensors).items()}
    )
    optimizer = model.policy.optimizer.state_dict()
    for key, value in under("optimizer/", run.tensors).items():
        parameter, name = key.split("/")
        optimizer["state"].setdefault(int(parameter), {})[name] = torch.tensor(value)
    model.policy.optimizer.load_state_dict(optimizer)
    model.num_timesteps = run.state["steps"]
    return under("best/", run.tensors)


@contextmanager
def seeded_torch(run: Run[Any]) -> Iterator[None]:
    """Stable-Baselines3 draws from the global generators, which the caller gets back as they were.

    One thread is as quick for networks this small, and gives one result for one seed.
    """
    seed = (run.config.seed + run.state.get("steps", 0)) % 2**32
    numpy_state, threads = np.random.get_state(), torch.get_num_threads()  # noqa: NPY002
    with torch.random.fork_rng(devices=[]):
        torch.set_num_threads(1)
        torch.manual_seed(seed)
        np.random.seed(seed)  # noqa: NPY002
        try:
            yield
        finally:
            np.random.set_state(numpy_state)  # noqa: NPY002
            torch.set_num_threads(threads)
