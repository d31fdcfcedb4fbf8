"""One training run: its config, its folder, its choice of model and its checkpoints."""

from __future__ import annotations

import json
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Annotated, Any, ClassVar, Generic, Literal, TypeVar

import safetensors.numpy
from pydantic import Field

from truckdispatch_agents.agent_file import (
    FORMAT,
    AgentFile,
    Tensors,
    check_format,
    reading,
    write_agent_file,
)
from truckdispatch_agents.training.mix import Mix
from truckdispatch_agents.training.scoring import gap_over
from truckdispatch_env import Agent, InputError, Rule, load_agent
from truckdispatch_env.authoring import (
    CHECKPOINT_FILE,
    VALIDATION_SEEDS,
    CompiledAgent,
    CompiledRule,
    Executor,
    Instance,
    Options,
    open_suite,
    say,
    write_bytes,
)

CURVE_FILE = "curve.csv"

Count = Annotated[int, Field(ge=1)]
Episodes = Annotated[int, Field(ge=1, le=len(VALIDATION_SEEDS) // 2)]


class TrainingConfig(Options):
    budget: ClassVar[str]
    """The setting that says how long to train. It alone may change when a run resumes."""

    format: Literal[1] = 1
    seed: Annotated[int, Field(ge=0, lt=2**32)] = 0
    scenario: str | None = None
    """Train on this, in place of the mix."""
    validation_episodes: Episodes = 100
    mix: Mix = Mix()


Config = TypeVar("Config", bound=TrainingConfig)


@dataclass
class Run(Generic[Config]):
    kind: str
    config: Config
    folder: Path
    executor: Executor
    curve: list[dict[str, float]] = field(default_factory=list)
    state: dict[str, Any] = field(default_factory=dict)
    """The trainer's own, from the checkpoint that the run resumed. Empty for a new run."""
    tensors: Tensors = field(default_factory=dict)

    def __post_init__(self) -> None:
        scenario = self.config.scenario
        self.source: Instance = self.config.mix if scenario is None else open_suite(scenario)
        count = self.config.validation_episodes
        self.choosing_seeds = VALIDATION_SEEDS[:count]
        self.verifying_seeds = VALIDATION_SEEDS[-count:]

    def gaps(self, agents: Sequence[Agent | Rule], seeds: Sequence[int]) -> list[float]:
        return gap_over(load_agent("h1"), agents, self.source, seeds, self.executor).tolist()

    @property
    def best_gap(self) -> float:
        return max(point["validation_gap"] for point in self.curve)

    def validate(self, agent: Agent | Rule, progress: str, **point: float) -> bool:
        """Add a point to the learning curve, and say whether this agent is the best so far."""
        (gap,) = self.gaps([agent], self.choosing_seeds)
        is_best = not self.curve or gap > self.best_gap
        self.curve.append(point | {"validation_gap": gap})
        say(f"{self.kind} {progress}: {gap:+.2f}% over h1, best {self.best_gap:+.2f}%")
        return is_best

    def save_checkpoint(self, state: dict[str, Any], tensors: Tensors | None = None) -> None:
        """One file, so that a kill never leaves its parts at different steps."""
        document = {
            "format": FORMAT,
            "kind": self.kind,
            "config": self.config.model_dump(mode="json"),
            "curve": self.curve,
            "state": state,
        }
        content = safetensors.numpy.save(dict(tensors or {}), {"run": json.dumps(document)})
        write_bytes(self.folder / CHECKPOINT_FILE, content)
        rows: list[Any] = [self.curve[0], *(point.values() for point in self.curve)]
        text = "".join(",".join(map(str, row)) + "\n" for row in rows)
        write_bytes(self.folder / CURVE_FILE, text.encode())

    def finish(self, agent: CompiledAgent | CompiledRule, model: dict[str, Any]) -> None:
        """Verify the chosen agent on episodes that had no part in choosing it, and store it."""
        (verified,) = self.gaps([agent], self.verifying_seeds)
        say(f"{self.kind} verified on separate episodes: {verified:+.2f}% over h1")
        stored = AgentFile(
            kind=self.kind,
            seed=self.config.seed,
            model=model,
            validation={"gap_when_chosen": self.best_gap, "gap_when_verified": verified},
            config=self.config.model_dump(mode="json"),
            **_what_it_observes(agent),
        )
        write_agent_file(self.folder, stored)


def _what_it_observes(agent: CompiledAgent | CompiledRule) -> dict[str, Any]:
    if isinstance(agent, CompiledRule):
        return {}
    return {
        "env_id": agent.env_id,
        "windows": agent.windows,
        "feature_set": agent.features.name,
        "features": agent.features.names(),
    }


def under(prefix: str, tensors: Tensors) -> Tensors:
    """One part of a checkpoint."""
    return {k.removeprefix(prefix): v for k, v in tensors.items() if k.startswith(prefix)}


def open_run(
    kind: str,
    config_type: type[Config],
    values: dict[str, Any],
    folder: Path,
    resume: bool,
    executor: Executor,
    defaults: dict[str, Any] | None = None,
) -> Run[Config]:
    """A new run, or the folder's own. One killed before its first checkpoint starts anew."""
    path = folder / CHECKPOINT_FILE
    if not (resume and path.exists()):
        return Run(kind, config_type.parse((defaults or {}) | values), folder, executor)
    with reading(path), safetensors.safe_open(path, "numpy") as file:
        document = json.loads(file.metadata()["run"])
        check_format(document)
        if document["kind"] != kind:
            raise InputError(f"this is a run of {document['kind']}, not of {kind}")
        before, curve, state = document["config"], document["curve"], document["state"]
        tensors = {name: file.get_tensor(name) for name in file.keys()}  # noqa: SIM118 - no dict
    config = config_type.parse(before | values)
    changed = {name for name, _ in set(config) - set(config_type.parse(before))} - {config.budget}
    if changed:
        raise InputError(
            f"cannot resume {folder} with another {', '.join(sorted(changed))}: "
            f"only {config.budget} may change"
        )
    return Run(kind, config, folder, executor, curve, state, tensors)
