"""Random numbers for kernels, from explicit state so that threads cannot disturb them."""

import numpy as np

from kcut.support.arrays import Array
from kcut.support.jit import helper

# Annealers read their noise from a table at random places, which is far cheaper than drawing it.
# This many float32 values stay in a core's first cache.
NOISE_TABLE = 4096


def new_state(rng: np.random.Generator) -> Array:
    """The state of one kernel's stream."""
    return rng.integers(0, 2**63, 1, dtype=np.uint64)


@helper
def mix(bits: np.uint64) -> np.uint64:
    """The SplitMix64 finaliser: a bijection that spreads each bit over all 64."""
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return bits ^ (bits >> np.uint64(31))


@helper
def uniform(state: Array) -> float:
    """A draw from [0, 1)."""
    state[0] += np.uint64(0x9E3779B97F4A7C15)
    return float(np.int64(mix(state[0]) >> np.uint64(11))) * 2.0**-53


@helper
def below(state: Array, count: int) -> int:
    """A draw from ``range(count)``, for a count under 2**32."""
    state[0] += np.uint64(0x9E3779B97F4A7C15)
    draw = ((mix(state[0]) >> np.uint64(32)) * np.uint64(count)) >> np.uint64(32)
    return np.int64(draw)  # type: ignore[return-value]  # Numba's int() would keep it unsigned
