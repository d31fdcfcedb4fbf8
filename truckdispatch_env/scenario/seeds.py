"""Which seeds are for what, and the independent random streams of one seed."""

from __future__ import annotations

from enum import IntEnum
from numbers import Integral

import numpy as np

from truckdispatch_env.errors import InputError

TEST_SEEDS = range(1_000)
VALIDATION_SEEDS = range(1_000, 2_000)
TRAINING_SEEDS = range(10_000, 2**62)


class Stream(IntEnum):
    SUITE = 0
    INSTANCE = 1
    LISTS = 2
    EVENTS = 3
    AGENT = 4
    TRAINING_MIX = 5


def check_seed(seed: object) -> int:
    if isinstance(seed, bool) or not isinstance(seed, Integral) or not 0 <= int(seed) < 2**64:
        raise InputError(f"a seed is a whole number from 0 to 2**64 - 1, not {seed!r}")
    return int(seed)


def random_stream(seed: int, stream: Stream, *parts: int) -> np.random.Generator:
    """A generator that shares nothing with the seed's other streams.

    Scenarios draw with `random()` alone: NumPy may change its other methods between versions.
    """
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(stream, *parts)))


def training_seed(rng: np.random.Generator) -> int:
    return int(rng.integers(TRAINING_SEEDS.start, TRAINING_SEEDS.stop))
