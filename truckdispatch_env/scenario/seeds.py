"""Which seeds are for what, and the independent random streams of one seed."""

from __future__ import annotations

from enum import IntEnum
from numbers import Integral
from typing import Any

import numpy as np

from truckdispatch_env.errors import InputError

TEST_SEEDS = range(1_000)
VALIDATION_SEEDS = range(1_000, 2_000)
"""The seeds for choosing among models and settings."""
TRAINING_SEEDS = range(10_000, 2**62)
"""The seeds to train on. None of them is a test seed or a validation seed."""
_WHOLE = int, Integral  # `int` first, since it is much quicker to recognise

Position = dict[str, Any]
"""How far a stream has come."""


class Stream(IntEnum):
    """What random numbers are for. `random_stream` keeps each purpose apart from the others."""

    SUITE = 0
    INSTANCE = 1
    LISTS = 2
    EVENTS = 3
    AGENT = 4
    TRAINING_MIX = 5


def check_seed(seed: object) -> int:
    if isinstance(seed, bool) or not isinstance(seed, _WHOLE) or not 0 <= int(seed) < 2**64:
        raise InputError(f"a seed is a whole number from 0 to 2**64 - 1, not {seed!r}")
    return int(seed)


def random_stream(seed: int, stream: Stream, *parts: int) -> np.random.Generator:
    """A generator that shares nothing with the seed's other streams.

    Scenarios draw with `random()` alone: NumPy may change its other methods between versions.

    Args:
        seed: An episode's or a training run's seed.
        stream: What the numbers are for.
        *parts: Whole numbers that divide the stream further, such as a generation's number.

    Returns:
        A new generator, which is the same for the same arguments.
    """
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(stream, *parts)))


def set_aside(rng: np.random.Generator, count: int) -> Position:
    """Pass over a stream's next `count` numbers. `resume` draws them from what this returns."""
    bits: Any = rng.bit_generator
    position = bits.state
    bits.advance(count)
    return position


def resume(position: Position) -> np.random.Generator:
    rng = np.random.default_rng(0)
    rng.bit_generator.state = position
    return rng


def training_seed(rng: np.random.Generator) -> int:
    """Draw the seed of an episode to train on.

    Args:
        rng: The generator to draw with.

    Returns:
        One of `TRAINING_SEEDS`.
    """
    return int(rng.integers(TRAINING_SEEDS.start, TRAINING_SEEDS.stop))
