"""Finding integer vectors b that a matrix Z makes too short: ``bᵀZb < r(k − r)``."""

import numpy as np

from kcut.support.arrays import Array

_MOST_VALUES = 3  # of a column that counts rows: marked, not marked, and missing
_GENERATIONS = 3  # of sums, each from the shortest of the last
_NOTHING = 1e-6  # a vector that is this near to its floor adds nothing to another


def counted_sets(rows: Array) -> Array:
    """[set, row]: for each column of two values, 1 at the rows that have the rarer."""
    ordered = np.sort(rows, axis=0)
    columns = rows[:, np.isin((np.diff(ordered, axis=0) != 0).sum(axis=0), range(1, _MOST_VALUES))]
    highest = columns == columns.max(axis=0)
    rarer = np.where(2 * highest.sum(axis=0) <= len(rows), highest, columns == columns.min(axis=0))
    return distinct(rarer.T * 1.0)


def floors(vectors: Array, k: int) -> Array:
    return _floors(vectors.sum(axis=1), k)


def _floors(sums: Array, k: int) -> Array:
    remainders = sums.astype(np.int32) % k
    return np.asarray(remainders * (k - remainders))


def shortfalls(vectors: Array, matrix: Array, k: int) -> Array:
    return np.asarray(floors(vectors, k) - np.einsum("ij,ij->i", vectors @ matrix, vectors))


def distinct(vectors: Array) -> Array:
    """Each vector but 0 once, up to its sign."""
    keys = np.abs(vectors @ np.random.default_rng(0).integers(2**30, size=vectors.shape[1]))
    found, firsts = np.unique(keys, return_index=True)
    return np.asarray(vectors[firsts[found > 0]])


def sieved(matrix: Array, known: Array, k: int) -> Array:
    """Candidates: each vector plus or less the other that suits it best, as in a lattice sieve."""
    known = np.vstack([np.eye(len(matrix)), known])
    pool = known
    found = []
    for generation in range(_GENERATIONS):
        products = (pool @ matrix @ pool.T).astype(np.float32)
        lengths = products.diagonal()
        sums = pool.sum(axis=1)
        joined = []
        for sign in 1, -1:
            least = _floors(sums[:, None] + sign * sums, k).astype(np.float32)
            spare = lengths[:, None] + lengths + 2 * sign * products - least
            # A sum that k divides is no cut, but at first it may be a step towards one.
            spare[(np.abs(spare) < _NOTHING) | ((least == 0) & (generation > 0))] = np.inf
            np.fill_diagonal(spare, np.inf)
            joined.append(pool + sign * pool[spare.argmin(axis=1)])
        found.append(new := np.vstack(joined))
        pool = np.vstack([known, new[np.argsort(-shortfalls(new, matrix, k))[: 2 * len(matrix)]]])
    return distinct(np.vstack(found))
