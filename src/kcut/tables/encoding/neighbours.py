"""Sets of k near neighbours. Giving each group one row of each set matches the fine structure."""

import numpy as np
import scipy

from kcut.support.arrays import Array

_CANDIDATES = 3  # times k: neighbours looked up for each row, since some are taken by its turn
_SLOPPINESS = 1.0  # a neighbour may be twice as far as the true one; few are, and it is far quicker


def neighbour_sets(points: Array, k: int) -> Array:
    """A set number for each row. The last set may have fewer than k rows."""
    # Equal rows would make the tree slow, and would all list the same neighbours.
    points = points + 1e-6 * np.random.default_rng(0).standard_normal(points.shape)
    sets = np.empty(len(points), np.int64)
    left = np.arange(len(points))
    count = 0
    while len(left) >= k:
        tree = scipy.spatial.KDTree(points[left])
        wanted = min(_CANDIDATES * k, len(left))
        distances, neighbours = tree.query(tree.data, wanted, eps=_SLOPPINESS)
        taken = np.zeros(len(left), bool)
        for row in np.argsort(distances[:, k - 1], kind="stable").tolist():  # tightest first
            if taken[row]:
                continue
            free = neighbours[row][~taken[neighbours[row]]][:k]
            if len(free) == k:
                taken[free] = True
                sets[left[free]] = count
                count += 1
        left = left[~taken]
    sets[left] = count
    return sets
