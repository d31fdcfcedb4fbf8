"""How the shipped agents hand their parameters to their compiled kernels."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

from truckdispatch_env import FeatureSet, InputError
from truckdispatch_env.authoring import inlined

Vector = NDArray[np.float32]


def pack(*parts: ArrayLike) -> Vector:
    """A kernel's parameters: the parts one after the other. Whole numbers stay exact."""
    packed = np.concatenate([np.ravel(np.asarray(part, np.float64)) for part in parts])
    if not (abs(packed) <= np.finfo(np.float32).max).all():
        raise InputError("a parameter is not a finite number")
    return packed.astype(np.float32)


def row_layout(windows: Sequence[float]) -> tuple[int, int, int]:
    """Where the first QC's row starts, how wide a row is, and where in a row `candidate` is."""
    features = FeatureSet("cranes", tuple(windows))
    return (
        len(features.terminal_names),
        len(features.row_names),
        features.row_names.index("candidate"),
    )


@inlined
def first_least(values: Vector) -> int:
    """NumPy's `argmin`, which takes Numba ten times as long to compile."""
    best = 0
    for position, value in enumerate(values):
        if value < values[best]:
            best = position
    return best
