"""The types of the fields in the simulator's tables."""

from __future__ import annotations

import numpy as np

INDEX, COUNT, SECONDS, NUMBER, FLAG = np.int32, np.int32, np.float64, np.float64, np.bool_
SHORT_INDEX = np.int16  # a place, a QC, a truck, a vessel, a stage or a leg


def record(**fields: type | np.dtype) -> np.dtype:
    return np.dtype((np.record, np.dtype(list(fields.items()), align=True)), align=True)
