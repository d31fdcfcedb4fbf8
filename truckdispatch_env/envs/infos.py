"""What the infos of `reset` and `step` hold."""

from __future__ import annotations

from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from truckdispatch_env.envs.rewards import COST_PARTS
from truckdispatch_env.envs.spaces import Mask
from truckdispatch_env.sim.objective import read_figures
from truckdispatch_env.sim.state import State

Info = dict[str, Any]

_STEP_COSTS = {f"step_{part}": part for part in COST_PARTS}
_FIGURES = ("objective", "total_qc_makespan", "empty_travel", "total_travel", "qc_working_time")
_ZEROS = dict.fromkeys([*_STEP_COSTS, *_FIGURES], np.float64(0))
_NO_OR_YES = np.int64(0), np.int64(1)


@dataclass(frozen=True)
class Infos:
    """The infos of one env. A `direct` env's also give the mask, and whether h1 stood in.

    `numeric` ones all have the same keys, and only types that every library takes. TorchRL reads
    no Python number and no uint64, and Gymnasium batches NumPy's booleans as objects.
    """

    direct: bool
    numeric: bool

    def at_reset(self, scenario: str, seed: int, mask: Mask) -> Info:
        if self.numeric:
            return self._numbers(seed, mask, fell_back=False)
        info = {"scenario": scenario, "seed": seed}
        return info | {"action_mask": mask, "fallback": False} if self.direct else info

    def at_step(
        self, sim: State, seed: int, mask: Mask | None, fell_back: bool, is_over: bool
    ) -> Info:
        if not self.numeric:
            info: Info = {"action_mask": mask, "fallback": fell_back} if self.direct else {}
            return info | read_figures(sim) if is_over else info
        info, accrued = self._numbers(seed, mask, fell_back), sim.accrued
        for key, part in _STEP_COSTS.items():
            info[key] = accrued[part]
        if is_over:
            info |= {key: np.float64(value) for key, value in read_figures(sim).items()}
        return info

    def of_batch(self, lanes: NDArray[np.void], masks: Mask, of_some: Info) -> Info:
        """A vector env's: the keys that every env has at every step, and those in `of_some`.

        As in Gymnasium's own, `_key` says which envs have `key`.
        """
        info: Info = {}
        if self.direct:
            info["action_mask"] = masks.copy()
            info["fallback"] = lanes["fell_back"].astype(np.int64 if self.numeric else bool)
        if self.numeric:
            info["seed"] = lanes["seed"].copy()
            for key, part in _STEP_COSTS.items():
                info[key] = lanes[part].copy()
            # A strict zip would run into the end of the array, and that exception is slow.
            info.update(zip(_FIGURES, np.zeros((len(_FIGURES), len(lanes))), strict=False))
        if not info:
            return of_some
        keys, everyone = _who_has(tuple(info), len(lanes))
        info.update(of_some)
        info.update(zip(keys, everyone.copy(), strict=False))
        return info

    def _numbers(self, seed: int, mask: Mask | None, fell_back: bool) -> Info:
        info: Info = _ZEROS.copy()
        info["seed"] = np.int64(signed(seed))
        if self.direct:
            info["action_mask"], info["fallback"] = mask, _NO_OR_YES[fell_back]
        return info


def add_infos(info: Info, envs: list[int], count: int, **columns: NDArray[Any]) -> None:
    """Give some of `count` envs these keys. Gymnasium's way takes one env at a time, slowly."""
    has_keys = np.zeros(count, bool)
    has_keys[envs] = True
    for key, values in columns.items():
        info[key] = np.full(count, None if values.dtype == object else 0, values.dtype)
        info[key][envs], info[f"_{key}"] = values, has_keys.copy()


def signed(seed: int) -> int:
    """A seed as a numeric info gives it: the `int64` with the same bits."""
    return seed if seed < 2**63 else seed - 2**64


@lru_cache(maxsize=16)
def _who_has(keys: tuple[str, ...], envs: int) -> tuple[list[str], NDArray[np.bool_]]:
    return [f"_{key}" for key in keys], np.ones((len(keys), envs), bool)
