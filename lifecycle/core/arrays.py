"""Array types and seeds."""

import zlib
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[Any]  # float64; NumPy's stubs lose the width in arithmetic, so naming it gives only false alarms
Ints = NDArray[np.int64]
Mask = NDArray[np.bool_]

GRAVITY = 9.80665  # m/s²


def frozen(values: ArrayLike) -> Floats:
    """A read-only copy, so that a value cannot change after it has checked itself."""
    array = np.array(values, dtype=np.float64, order="C")
    array.flags.writeable = False
    return array


def random_stream(seed: int, purpose: str, *part: int) -> np.random.Generator:
    """An independent stream for each purpose and part, whatever thread or worker draws from it."""
    key = (zlib.crc32(purpose.encode()), *part)
    return np.random.default_rng(np.random.SeedSequence(seed, spawn_key=key))
