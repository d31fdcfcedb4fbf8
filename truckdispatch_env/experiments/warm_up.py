"""Compiling what agents will need, without asking any of them for a decision."""

from __future__ import annotations

import math
from types import SimpleNamespace
from typing import Any

import numpy as np

from truckdispatch_env.envs.setup import begin
from truckdispatch_env.experiments.episodes import play
from truckdispatch_env.io.opening import open_suite
from truckdispatch_env.observation.situation import Situation
from truckdispatch_env.policies.agents import decides, is_wrapped, takes_batches
from truckdispatch_env.policies.batches import play_together
from truckdispatch_env.policies.compiled import CompiledAgent, CompiledRule
from truckdispatch_env.policies.player import Player, is_compiled
from truckdispatch_env.sim._numba.kernels import pointer_to

_INSTANCE = "1-1:1-2-1:1"


def compile_kernel(agent: Any) -> None:
    """The agent's own part, which shares no code with the simulator."""
    if isinstance(agent, CompiledAgent):
        pointer_to(agent._kernel.function)
    elif isinstance(agent, CompiledRule):
        agent._pointer()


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
