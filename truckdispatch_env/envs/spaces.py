"""An env's spaces, and how the simulator's flat observation is shown in them."""

from __future__ import annotations

import operator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from gymnasium import spaces
from numpy.typing import NDArray

from truckdispatch_env.envs.ids import EnvKind
from truckdispatch_env.errors import InputError
from truckdispatch_env.observation.basic_features import LIMIT
from truckdispatch_env.observation.feature_sets import FeatureSet, Observation
from truckdispatch_env.observation.heuristics import HEURISTICS
from truckdispatch_env.scenario.tables import NONE
from truckdispatch_env.sim._numba.compiler import compiled

Mask = NDArray[np.int8]

_LABEL = "_truck_dispatch_features"
"""A saved model keeps its observation space, and with it this attribute of plain values."""


@dataclass(frozen=True)
class Spaces:
    """For terminals of up to `quay_cranes` QCs."""

    kind: EnvKind
    features: FeatureSet
    quay_cranes: int

    @cached_property
    def actions(self) -> int:
        return self.quay_cranes + self.kind.holds if self.kind.direct else len(HEURISTICS)

    @cached_property
    def hold_action(self) -> int:
        return self.quay_cranes if self.kind.holds else NONE

    @cached_property
    def size(self) -> int:
        """Of the flat observation."""
        return self.features.size(self.quay_cranes)

    def observation_space(self) -> spaces.Space[Any]:
        def box(*shape: int) -> spaces.Box:
            return spaces.Box(-LIMIT, LIMIT, shape, np.float32)

        space: spaces.Space[Any]
        if self.kind.holds:
            space = spaces.Dict(
                terminal=box(len(self.features.terminal_names)),
                cranes=box(self.quay_cranes, len(self.features.row_names)),
                action_mask=spaces.MultiBinary(self.actions),
            )
        else:
            space = box(self.size)
        setattr(space, _LABEL, {"name": self.features.name, "windows": self.features.windows})
        return space

    def show(self, flat: Observation, masks: Mask | None = None) -> Any:
        """The observation as its space has it. A batch of them comes with its masks."""
        if not self.kind.holds:
            return flat
        terminal, rows, shape = self._parts[flat.ndim - 1]
        return {
            "terminal": flat[terminal],
            "cranes": flat[rows].reshape(shape),
            "action_mask": self.action_mask(flat) if masks is None else masks.copy(),
        }

    def action_mask(self, flat: Observation) -> Mask:
        """1 for each action that is allowed, as `Discrete.sample` takes it.

        After the last step it allows the first action, so that masked logits give no NaN.
        """
        mask = np.empty(self.actions, np.int8)
        write_mask(flat, self.mask_entries, mask)
        return mask

    def check_action(self, action: Any) -> int:
        try:
            number = operator.index(action)
        except TypeError:
            number = NONE
        if not 0 <= number < self.actions:
            raise self.action_error(action)
        return number

    def action_error(self, action: Any) -> InputError:
        meaning = "a quay crane" if self.kind.direct else ", ".join(HEURISTICS)
        return InputError(
            f"action {action!r} is out of range: give a whole number from 0 to {self.actions - 1} "
            f"({meaning}{', or the last to hold' * self.kind.holds})"
        )

    @cached_property
    def _parts(self) -> list[tuple[Any, Any, tuple[int, ...]]]:
        """Where the terminal and the rows lie, and the rows' shape: in one, and in a batch."""
        first_row = len(self.features.terminal_names)
        shape = self.quay_cranes, len(self.features.row_names)
        return [
            (np.s_[:first_row], np.s_[first_row:], shape),
            (np.s_[:, :first_row], np.s_[:, first_row:], (-1, *shape)),
        ]

    @cached_property
    def mask_entries(self) -> NDArray[np.intp]:
        """For each action, the entry of the observation that says whether it is allowed."""
        if not self.kind.direct:
            return np.full(self.actions, NONE, np.intp)
        first = self.features.names().index("qc0.candidate")
        entries = list(range(first, self.size, len(self.features.row_names)))
        if self.kind.holds:
            entries.append(self.features.terminal_names.index("may_hold"))
        return np.array(entries)


def features_in(space: spaces.Space[Any]) -> FeatureSet | None:
    """What an env's own observation space holds. Its shape alone does not tell."""
    label = getattr(space, _LABEL, None)
    return None if label is None else FeatureSet(**label)


@compiled
def write_mask(flat: Observation, entries: NDArray[np.intp], mask: Mask) -> None:
    allowed = 0
    for action, entry in enumerate(entries):
        mask[action] = entry == NONE or flat[entry] > 0
        allowed += mask[action]
    mask[0] |= allowed == 0
