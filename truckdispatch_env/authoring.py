"""What only the authors of compiled or trainable agents need. The shipped agents use no more.

For a compiled agent, subclass `CompiledAgent` or `CompiledRule`, and give it a `jit` function. For
a kind of agent that `truckdispatch train` knows, register an `AgentKind` as an entry point.
"""

from truckdispatch_env.errors import needing_extra
from truckdispatch_env.experiments.episodes import objective_of
from truckdispatch_env.experiments.executors import Executor
from truckdispatch_env.experiments.training import CHECKPOINT_FILE
from truckdispatch_env.io.opening import open_suite
from truckdispatch_env.policies.compiled import CompiledAgent, CompiledRule
from truckdispatch_env.policies.registry import AGENT_FILE, AgentKind
from truckdispatch_env.progress import say, track
from truckdispatch_env.scenario.seeds import (
    TRAINING_SEEDS,
    VALIDATION_SEEDS,
    Stream,
    random_stream,
    training_seed,
)
from truckdispatch_env.scenario.settings import Options
from truckdispatch_env.scenario.suites import Instance, Suite
from truckdispatch_env.sim._numba.columns import affine
from truckdispatch_env.sim._numba.compiler import inlined, jit
from truckdispatch_env.storage import write_bytes

__all__ = [
    "AGENT_FILE",
    "CHECKPOINT_FILE",
    "TRAINING_SEEDS",
    "VALIDATION_SEEDS",
    "AgentKind",
    "CompiledAgent",
    "CompiledRule",
    "Executor",
    "Instance",
    "Options",
    "Stream",
    "Suite",
    "affine",
    "inlined",
    "jit",
    "needing_extra",
    "objective_of",
    "open_suite",
    "random_stream",
    "say",
    "track",
    "training_seed",
    "write_bytes",
]
