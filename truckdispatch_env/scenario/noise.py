"""How real times vary around their means.

A draw is a hash of the seed, the WI and the leg. It does not depend on the order of events, so
every agent meets the same noise.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from truckdispatch_env.scenario.model import Scenario

LEGS = 3
"""Source, second source, destination."""
TRIP, OPERATION = 0, 1

_GOLDEN = np.uint64(0x9E3779B97F4A7C15)
_MIX_1 = np.uint64(0xBF58476D1CE4E5B9)
_MIX_2 = np.uint64(0x94D049BB133111EB)
_LOW_HALF = np.uint64(0xFFFFFFFF)


def noise_key(seed: int) -> np.uint64:
    return np.random.SeedSequence(seed).generate_state(1, np.uint64)[0]


def variation(key: Any, work: Any, leg: Any, what: int) -> Any:
    """A triangular draw between -1 and 1, by SplitMix64.

    NumPy runs this on arrays, and the core compiles it for single draws.
    """
    counter = np.uint64((work * LEGS + leg) * 2 + what)
    bits = np.add(key, np.multiply(counter, _GOLDEN))
    bits = np.multiply(bits ^ (bits >> np.uint64(30)), _MIX_1)
    bits = np.multiply(bits ^ (bits >> np.uint64(27)), _MIX_2)
    bits = bits ^ (bits >> np.uint64(31))
    return ((bits >> np.uint64(32)) + (bits & _LOW_HALF)) * 2.0**-32 - 1.0


@dataclass(frozen=True)
class Noise:
    """An episode's draws in hindsight, for checkers, bounds and solvers. Never for agents.

    Each array has a row for each WI, and columns for source, second source and destination.
    """

    operation_seconds: NDArray[np.float64]
    """At the planned cranes, without disruptions. 0 where there is no second source."""
    operation_variation: NDArray[np.float64]
    """At any crane, an operation takes `mean * (1 + spread * variation)`."""
    trip_factors: NDArray[np.float64]
    """Real over nominal time of the trip to a stop. The first column is always the empty trip,
    also when the driver takes the second source first."""


def draw_noise(scenario: Scenario, seed: int) -> Noise:
    terminal, work, settings = scenario.terminal, scenario.work, scenario.settings
    rows, legs = np.indices((len(work), LEGS))
    operations, trips = (
        variation(noise_key(seed), rows, legs, what) * (not settings.deterministic)
        for what in (OPERATION, TRIP)
    )
    cranes = np.column_stack([work.source, work.second_source, work.destination])
    seconds = terminal.mean_seconds[cranes] * (1.0 + terminal.spreads[cranes] * operations)
    return Noise(
        operation_seconds=np.where(cranes >= 0, seconds, 0.0),
        operation_variation=operations,
        trip_factors=1.0 + settings.travel_spread * trips,
    )
