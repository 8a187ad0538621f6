"""Random streams for kernels: SplitMix64, with its state in a one-element array."""

import numpy as np
from numpy.typing import NDArray

from kinematics.compiled.decorators import step

Stream = NDArray[np.uint64]


def stream_for(*key: int) -> Stream:
    """An independent stream for each key, such as (seed, island, epoch)."""
    # The length is part of the key, since SeedSequence ignores trailing zeros.
    return np.asarray(
        np.random.SeedSequence([len(key), *key]).generate_state(1, np.uint64), np.uint64
    )


def generator_for(*key: int) -> np.random.Generator:
    """An independent NumPy generator for each key, for code outside kernels."""
    return np.random.default_rng(stream_for(*key))


@step
def random_bits(stream: Stream) -> np.uint64:
    """The stream's next 64 bits. The constants are SplitMix64's own."""
    stream[0] += np.uint64(0x9E3779B97F4A7C15)
    bits = stream[0]
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return bits ^ (bits >> np.uint64(31))


@step
def random_unit(stream: Stream) -> float:
    """A uniform number in [0, 1)."""
    return float(random_bits(stream) >> np.uint64(11)) * 2.0**-53


@step
def random_below(stream: Stream, limit: int) -> int:
    """A uniform integer from 0 to `limit - 1`."""
    return int(random_unit(stream) * limit)
