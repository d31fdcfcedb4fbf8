"""Whole episodes in compiled code, for any agent that can choose in compiled code."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from importlib import import_module
from typing import Any

import numba
import numpy as np
from numba import types
from numpy.typing import NDArray

from truckdispatch_env.envs.stepping import Observation, step
from truckdispatch_env.observation.features import observation_size, observe
from truckdispatch_env.observation.heuristics import HEURISTICS
from truckdispatch_env.scenario.tables import NONE
from truckdispatch_env.sim._numba.compiler import compiled
from truckdispatch_env.sim.state import State

Kernel = Callable[[Observation, NDArray[np.float32]], int]

_VECTOR = types.float32[::1]
_KERNEL_SIGNATURE = types.int64(_VECTOR, _VECTOR)


@dataclass(frozen=True, eq=False)
class CompiledPolicy:
    """A Numba function `(observation, parameters) -> action`, with its float32 parameters."""

    kernel: Kernel
    parameters: NDArray[np.float32]

    def act(self, observation: Observation) -> int:
        return int(self.kernel(observation, self.parameters))

    def __reduce__(self) -> tuple[Any, ...]:
        # By name, a worker finds the kernel in the cache. Numba's own pickle compiles it again.
        return _by_name, (self.kernel.__module__, self.kernel.__name__, self.parameters)

    def play(self, sim: State, until: float = math.inf) -> float:
        """Step to the end, or to the first decision at `until` or later. Sum the rewards."""
        rows = len(sim.quays) if sim.rules.direct else None
        observation = np.empty(observation_size(len(sim.windows), rows), np.float32)
        return _play(sim, _by_address(self.kernel), self.parameters, observation, until)


def _by_name(module: str, name: str, parameters: NDArray[np.float32]) -> CompiledPolicy:
    return CompiledPolicy(getattr(import_module(module), name), parameters.copy())


class _KernelAddress(types.WrapperAddressProtocol):
    """A kernel as a function pointer, so that one compiled loop serves every kernel."""

    _numba_type_ = types.FunctionType(_KERNEL_SIGNATURE)

    def __init__(self, kernel: Any) -> None:
        kernel.compile(_KERNEL_SIGNATURE.args)
        self._pointer = types.CompileResultWAP(kernel.overloads[_KERNEL_SIGNATURE.args])
        if types.unliteral(self._pointer.signature().return_type) != types.int64:
            raise TypeError(f"{kernel.__name__} must return an int64")

    def __wrapper_address__(self) -> int:
        return self._pointer.__wrapper_address__()

    def signature(self) -> Any:
        return _KERNEL_SIGNATURE


@cache
def _by_address(kernel: Kernel) -> Any:
    return kernel if numba.config.DISABLE_JIT else _KernelAddress(kernel)


@compiled
def _play(
    sim: State, choose: Kernel, parameters: NDArray[np.float32], seen: Observation, until: float
) -> float:
    actions = len(sim.quays) if sim.rules.direct else len(HEURISTICS)
    total = 0.0
    observe(sim, seen)
    while sim.clock.requester != NONE and sim.clock.now < until:
        action = choose(seen, parameters)
        if not 0 <= action < actions:
            raise ValueError("the policy chose an action that is out of range")
        total += step(sim, action, seen)[0]
    return total
