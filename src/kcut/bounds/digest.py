"""A fingerprint that ties a certificate to its instance.

It depends on the values and their places alone, so dense, sparse, streamed and distributed copies
of one matrix agree. It identifies data; no proof rests on it, since `verify` recomputes the bound.
"""

import hashlib

import numpy as np

from kcut.problem.features import Features
from kcut.problem.graph import Graph
from kcut.support.arrays import Array, frozen
from kcut.support.jit import simple_kernel
from kcut.support.randomness import mix


def entry_hash(features: Features, first_row: int = 0) -> int:
    """The sum of a hash of each non-zero entry. Sums over blocks of rows add up."""
    return sum(
        int(_hash(frozen(rows.values.view(np.uint64)), *rows[1:], first_row + start))
        for start, rows in features.blocks()
    )


def features_digest(n: int, r: int, entries: int) -> str:
    return hashlib.sha256(f"features {n} {r} {entries % 2**64}".encode()).hexdigest()[:32]


def digest(problem: Features | Graph) -> str:
    if isinstance(problem, Features):
        return features_digest(problem.n, problem.r, entry_hash(problem))
    state = hashlib.sha256(f"graph {problem.n}".encode())
    for array, dtype in zip(problem.edges(), ("<i4", "<i4", "<f8"), strict=True):
        state.update(np.ascontiguousarray(array, dtype).data)
    return state.hexdigest()[:32]


@simple_kernel
def _hash(
    values: Array, starts: Array | None, columns: Array | None, height: int, width: int, first: int
) -> np.uint64:
    """``Σ mix(bits ^ place)`` modulo 2**64, over the entries that are not zero.

    `values` holds the floats' bits. Invariant: an entry's term depends on nothing but its value,
    its row counted from `first`, and its column.
    """
    total = np.uint64(0)
    for i in range(height):
        row = values[i * width :][:width] if starts is None else values[starts[i] : starts[i + 1]]
        salt = mix(np.uint64(first + i + 1))
        for j in range(len(row)):
            column = j if starts is None or columns is None else columns[starts[i] + j]
            place = salt + np.uint64(column) * np.uint64(0x9E3779B97F4A7C15)
            nonzero = (row[j] << np.uint64(1)) != np.uint64(0)  # -0.0 is zero too
            total += mix(row[j] ^ place) if nonzero else np.uint64(0)
    return total
