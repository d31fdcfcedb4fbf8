"""Compiling what agents will need, without asking any of them for a decision."""

from __future__ import annotations

import math
import pickle
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from itertools import product
from types import SimpleNamespace
from typing import Any

import numpy as np

from truckdispatch_env.envs.setup import begin
from truckdispatch_env.experiments.episodes import play
from truckdispatch_env.experiments.executors import InProcess, Pool
from truckdispatch_env.io.opening import open_suite
from truckdispatch_env.observation.feature_sets import look
from truckdispatch_env.observation.situation import Situation
from truckdispatch_env.policies.agents import decides, is_wrapped, takes_batches
from truckdispatch_env.policies.batches import play_together
from truckdispatch_env.policies.compiled import CompiledAgent, CompiledRule
from truckdispatch_env.policies.player import Player, is_compiled
from truckdispatch_env.policies.registry import load_agent
from truckdispatch_env.sim._numba.compiler import compile_for
from truckdispatch_env.sim._numba.kernels import pointer_to
from truckdispatch_env.sim.state import State

_INSTANCE = "1-1:1-2-1:1"


def share_compiling(executor: InProcess | Pool, sources: Sequence[Any]) -> None:
    """Fill the cache before all workers would each do so. `sources` are as `unpack_agent` takes.

    One worker compiles the simulator, and another the observations and the agents' kernels. The
    observations come first, so that the first worker finds their forecast in the cache.
    """
    if isinstance(executor, Pool):
        shares = [(warm_up,), (_compile_observation, _compile_kernel)]
        list(executor.as_finished(partial(_prepare, sources), shares))


def unpack_agent(source: Any) -> Any:
    """From what `load_agent` takes, or a pickle of that."""
    return load_agent(pickle.loads(source) if isinstance(source, bytes) else source)


def _prepare(sources: Sequence[Any], steps: Sequence[Callable[[Any], None]]) -> None:
    for step, source in product(steps, sources):
        with suppress(Exception, SystemExit):  # it fails again when it plays, and is named then
            step(unpack_agent(source))


def _compile_kernel(agent: Any) -> None:
    """The agent's own part, which shares no code with the simulator."""
    if isinstance(agent, CompiledAgent):
        pointer_to(agent._kernel.function)
    elif isinstance(agent, CompiledRule):
        agent._pointer()


def _compile_observation(agent: Any) -> None:
    if isinstance(agent, CompiledAgent) or not (is_compiled(agent) or decides(agent)):
        compile_for(look, object.__new__(State), 0, np.empty(0, np.float32))


def warm_up(agent: Any) -> None:
    """Keep compiling out of an episode's time. A stand-in plays for an agent written in Python."""
    scenario = open_suite(_INSTANCE).draw(0)
    if is_wrapped(agent):
        play(scenario, _stand_in(agent, wrap_env=lambda env: env), 0)
    elif is_compiled(agent):
        agent._play(begin(scenario, 0, Player(agent, scenario.terminal).spaces), -math.inf)
    elif takes_batches(agent):
        stand_in = _stand_in(agent, act_batch=lambda _, masks: np.argmax(masks, axis=1))
        play_together([(scenario, 0)], stand_in, lambda: None)
    elif decides(agent) or hasattr(agent, "act_by_simulation"):
        play(scenario, _FirstCandidate(), 0)
    else:
        play(scenario, _stand_in(agent), 0)


def _stand_in(agent: Any, **members: Any) -> Any:
    return SimpleNamespace(env_id=agent.env_id, act=lambda _, mask: mask.argmax(), **members)


class _FirstCandidate:
    def decide(self, situation: Situation) -> int:
        return int(situation.candidates.quay_crane[0])
