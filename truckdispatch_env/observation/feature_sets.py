"""The named feature sets. A released one never changes, so a new one breaks no trained agent."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from truckdispatch_env.errors import InputError, did_you_mean
from truckdispatch_env.observation.basic_features import (
    CraneFeatures,
    TerminalFeatures,
    window_names,
    write_cranes,
    write_picks,
)
from truckdispatch_env.observation.full_features import FullCrane, FullTerminal, write_full
from truckdispatch_env.observation.heuristics import HEURISTICS
from truckdispatch_env.scenario.limits import MAX_SECONDS
from truckdispatch_env.scenario.tables import NONE
from truckdispatch_env.sim._numba.compiler import compiled, inlined
from truckdispatch_env.sim._numba.memory import clear
from truckdispatch_env.sim.build import DEFAULT_WINDOWS
from truckdispatch_env.sim.state import State

Observation = NDArray[np.float32]

_MAX_WINDOWS = 16


class _Definition(NamedTuple):
    terminal: tuple[str, ...]
    row: tuple[str, ...]
    has_windows: bool
    fixed_rows: tuple[str, ...] = ()
    """The rows' names, unless there is one for each QC."""


_SETS = {
    "picks": _Definition(TerminalFeatures._fields, CraneFeatures._fields, True, HEURISTICS),
    "cranes": _Definition(TerminalFeatures._fields, CraneFeatures._fields, True),
    "full": _Definition(FullTerminal._fields, FullCrane._fields, False),
}
_PICKS, _CRANES, _FULL = range(len(_SETS))


@inlined
def observe(sim: State, feature_set: int, out: Observation) -> None:
    """Write the set with this `number`. Once the work is done, all features are zero."""
    if sim.clock.requester == NONE:
        clear(out)
    elif feature_set == _PICKS:
        write_picks(sim, out)
    elif feature_set == _CRANES:
        write_cranes(sim, out)
    elif feature_set == _FULL:
        write_full(sim, out)


@compiled
def look(sim: State, feature_set: int, out: Observation) -> None:
    observe(sim, feature_set, out)


class Features(NamedTuple):
    """An observation by name, as views of it: `terminal.idle_cranes`, `rows.empty_travel`."""

    terminal: np.recarray
    rows: np.recarray


@dataclass(frozen=True)
class FeatureSet:
    """What a flat observation holds: the terminal's features, then rows of one width.

    Args:
        name: `picks` (a row for each heuristic's pick, as in `TruckDispatch-v0`), `cranes` (a row
            for each QC, as in `TruckDispatchDirect-v0`) or `full` (`TruckDispatchFull-v0`).
        windows: The seconds over which `picks` and `cranes` count supply and demand.

    Raises:
        InputError: There is no such set, or the windows are not times.

    Example:
        ```python
        terminal, rows = td.FeatureSet("cranes").read(observation)
        nearest = rows.empty_travel[rows.candidate > 0].min()
        ```
    """

    name: str
    windows: tuple[float, ...] = DEFAULT_WINDOWS

    def __post_init__(self) -> None:
        if not isinstance(self.name, str) or self.name not in _SETS:
            hint = did_you_mean(str(self.name), _SETS)
            raise InputError(f"no feature set {self.name!r}{hint}: there are {', '.join(_SETS)}")
        object.__setattr__(self, "windows", _check_windows(self.windows))

    @cached_property
    def number(self) -> int:
        return list(_SETS).index(self.name)

    @property
    def has_windows(self) -> bool:
        """Whether `windows` has any effect on this set."""
        return _SETS[self.name].has_windows

    @cached_property
    def terminal_names(self) -> tuple[str, ...]:
        """The features that come first."""
        return self._window_names + _SETS[self.name].terminal

    @cached_property
    def row_names(self) -> tuple[str, ...]:
        """The features of each row."""
        return self._window_names + _SETS[self.name].row

    @cached_property
    def terminal_dtype(self) -> np.dtype:
        """A record of `terminal_names`. Compiled code can `view` the first entries as one."""
        return np.dtype((np.record, [(name, np.float32) for name in self.terminal_names]))

    @cached_property
    def row_dtype(self) -> np.dtype:
        """A record of `row_names`. Compiled code can `view` the other entries as a table."""
        return np.dtype((np.record, [(name, np.float32) for name in self.row_names]))

    def names(self, quay_cranes: int = 1) -> tuple[str, ...]:
        """Each entry's name, such as `terminal.idle_cranes`, `h2.slack` or `qc0.is_load`."""
        rows = _SETS[self.name].fixed_rows or [f"qc{number}" for number in range(quay_cranes)]
        return (
            *(f"terminal.{name}" for name in self.terminal_names),
            *(f"{row}.{name}" for row in rows for name in self.row_names),
        )

    def size(self, quay_cranes: int = 1) -> int:
        """The number of entries, on a terminal with so many QCs."""
        rows = len(_SETS[self.name].fixed_rows) or quay_cranes
        return len(self.terminal_names) + rows * len(self.row_names)

    def flatten(self, observation: ArrayLike | Mapping[str, ArrayLike]) -> Observation:
        """An observation of this set, or a batch of them, as flat float32 rows.

        Raises:
            InputError: It has the shape of another set's.
        """
        if isinstance(observation, Mapping):
            terminal, cranes = np.asarray(observation["terminal"]), observation["cranes"]
            observation = np.concatenate(
                [terminal, np.reshape(cranes, (*terminal.shape[:-1], -1))], axis=-1
            )
        flat = np.require(observation, np.float32, ["C", "W"])
        size = flat.shape[-1] if flat.ndim else 0
        rows = (size - len(self.terminal_names)) // len(self.row_names)
        if rows < 1 or size != self.size(rows):
            raise InputError(
                f"an observation of shape {flat.shape} is not one of the feature set "
                f"{self.name!r} with windows={self.windows}"
            )
        return flat

    def read(self, observation: ArrayLike | Mapping[str, ArrayLike]) -> Features:
        """An observation, or a batch of them, by feature name."""
        flat, first_row = self.flatten(observation), len(self.terminal_names)
        return Features(
            flat[..., :first_row].view(self.terminal_dtype)[..., 0].view(np.recarray),
            flat[..., first_row:].view(self.row_dtype).view(np.recarray),
        )

    @cached_property
    def _window_names(self) -> tuple[str, ...]:
        return window_names(self.windows) if self.has_windows else ()


def _check_windows(windows: Sequence[float] | Any) -> tuple[float, ...]:
    values = tuple(windows) if isinstance(windows, Iterable) else ()
    are_times = all(isinstance(value, Real) and 0 < float(value) <= MAX_SECONDS for value in values)
    if not (are_times and 0 < len(set(values)) == len(values) <= _MAX_WINDOWS):
        raise InputError(
            f"windows must be 1 to {_MAX_WINDOWS} different times in seconds, above 0, "
            f"such as (300, 600, 900), not {windows!r}"
        )
    return tuple(map(float, values))
