"""Agents that choose in compiled code, and so play whole episodes there."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from importlib import import_module
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from truckdispatch_env.envs.ids import ENVS
from truckdispatch_env.envs.stepping import decision_of
from truckdispatch_env.errors import InputError
from truckdispatch_env.observation.decisions import play_decision
from truckdispatch_env.observation.feature_sets import FeatureSet, Observation, observe
from truckdispatch_env.observation.heuristics import HEURISTICS
from truckdispatch_env.observation.situation import Situation, check_windows_fit
from truckdispatch_env.observation.tables import compiled_situation, example_situation
from truckdispatch_env.policies.agents import features_of
from truckdispatch_env.scenario.tables import NONE
from truckdispatch_env.sim._numba.compiler import compiled
from truckdispatch_env.sim._numba.kernels import call_kernel, pointer_to
from truckdispatch_env.sim.build import DEFAULT_WINDOWS
from truckdispatch_env.sim.records import HOLD
from truckdispatch_env.sim.state import State

Parameters = NDArray[np.float32]
Kernel = Callable[[Any, Parameters], int]


class _Compiled:
    def __init__(self, kernel: Kernel, parameters: ArrayLike = ()) -> None:
        self._kernel = _NamedKernel(kernel)
        self.parameters: Parameters = np.array(parameters, np.float32).ravel()

    @property
    def is_compiled(self) -> bool:
        """Whether the kernel alone chooses. It does not once `act` or `decide` is replaced."""
        methods = (getattr(self, name) for name in ("act", "decide") if hasattr(self, name))
        return all(getattr(method, "__module__", None) == __name__ for method in methods)


class CompiledAgent(_Compiled):
    """The base of an agent whose action comes from a compiled function of the flat observation.

    A subclass sets `env_id`, and `windows` if they are not the default.

    Args:
        kernel: `kernel(observation, parameters) -> action`, decorated with `jit`. The observation
            has as many rows as the terminal has QCs. Where the env can hold, the action to hold is
            the number of rows.
        parameters: Numbers for the kernel, which gets them as a flat float32 array. New numbers
            compile nothing.
    """

    env_id: str
    windows: tuple[float, ...] = DEFAULT_WINDOWS

    @cached_property
    def features(self) -> FeatureSet:
        """What the kernel reads."""
        return features_of(self)

    def act(self, observation: Any) -> int:
        """The action for an observation of its env."""
        flat = self.features.flatten(observation)
        if flat.ndim != 1:
            raise InputError(f"an observation of shape {flat.shape} is a batch, and act takes one")
        return int(self._kernel.function(flat, self.parameters))

    def decide(self, situation: Situation) -> int:
        """The QC that its action leads to, or `td.HOLD`."""
        action, kind = self.act(situation.observe(self.features)), ENVS[self.env_id]
        if not kind.direct:
            return situation.picks[action]
        return HOLD if kind.holds and action == len(situation.quay_cranes) else action

    def _play(self, sim: State, until: float) -> float:
        check_windows_fit(sim, self.features)
        kind, kernel = ENVS[self.env_id], pointer_to(self._kernel.function)
        seen = np.empty(self.features.size(len(sim.quays)), np.float32)
        env = self.features.number, kind.direct, kind.holds
        return _play_observing(sim, kernel, self.parameters, until, seen, *env)


class CompiledRule(_Compiled):
    """The base of an agent whose decision comes from a compiled function of the Situation.

    Args:
        kernel: `kernel(situation, parameters) -> decision`, decorated with `jit`. The situation
            has the numbers and the tables of a `td.Situation`, but for `work` and `places`.
        parameters: Numbers for the kernel, which gets them as a flat float32 array.
    """

    def decide(self, situation: Situation) -> int:
        """A QC's number, or `td.HOLD`."""
        return _decide(situation._known, self._pointer(), self.parameters)

    def _pointer(self) -> Any:
        return pointer_to(self._kernel.function, example_situation)

    def _play(self, sim: State, until: float) -> float:
        return _play_deciding(sim, self._pointer(), self.parameters, until)


@dataclass(frozen=True)
class _NamedKernel:
    """By name, a worker finds a kernel in the cache. Numba's own pickle compiles it again."""

    function: Kernel

    def __reduce__(self) -> tuple[Any, ...]:
        module, name = self.function.__module__, self.function.__name__
        if module != "__main__" and getattr(import_module(module), name, None) is self.function:
            return _import_kernel, (module, name)
        return _NamedKernel, (self.function,)


def _import_kernel(module: str, name: str) -> _NamedKernel:
    return _NamedKernel(getattr(import_module(module), name))


@compiled
def _play_observing(
    sim: State,
    kernel: Any,
    parameters: Parameters,
    until: float,
    seen: Observation,
    features: int,
    direct: bool,
    holds: bool,
) -> float:
    """Play to the end, or to the first request at `until` or later. Return the cost."""
    actions = len(sim.quays) + holds if direct else len(HEURISTICS)
    cost = 0.0
    while sim.clock.requester != NONE and sim.clock.now < until:
        observe(sim, features, seen)
        action = call_kernel(kernel, seen, parameters)
        if not 0 <= action < actions:
            raise InputError("the kernel chose an action that is out of range")
        decision, heuristic = decision_of(sim, action, direct, len(sim.quays))
        play_decision(sim, decision, heuristic)
        cost += sim.accrued.cost
    return cost


@compiled
def _decide(sim: State, kernel: Any, parameters: Parameters) -> int:
    return call_kernel(kernel, compiled_situation(sim), parameters)


@compiled
def _play_deciding(sim: State, kernel: Any, parameters: Parameters, until: float) -> float:
    cost = 0.0
    while sim.clock.requester != NONE and sim.clock.now < until:
        decision = call_kernel(kernel, compiled_situation(sim), parameters)
        if decision != HOLD and not 0 <= decision < len(sim.quays):
            raise InputError("the kernel's decision is neither a QC's number nor td.HOLD")
        play_decision(sim, decision, NONE)
        cost += sim.accrued.cost
    return cost
