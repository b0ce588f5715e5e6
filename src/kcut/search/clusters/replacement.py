"""Choosing a few rows whose sum is nearest an aim, by meeting in the middle.

Where a small set has to hit a point in a few columns, the best sets share no rows with the good
ones, so swaps cannot lead there.
"""

import itertools
from functools import cache

import numpy as np

from kcut.support.arrays import Array

MOST_ROWS = 6  # three from each half
MOST_CANDIDATES = 48  # whose halves then have 2,024 sums each, and four million pairs of them


def nearest_sum(rows: Array, count: int, aim: Array) -> Array:
    """The places of the best `count` rows among the choices that take half from each half."""
    middle = len(rows) // 2
    first = _choices(middle, count // 2)
    second = middle + _choices(len(rows) - middle, count - count // 2)
    missing = aim - rows[first].sum(axis=1)
    offered = rows[second].sum(axis=1)
    distances = (-2 * missing) @ offered.T
    distances += np.square(offered).sum(axis=1)
    partners = distances.argmin(axis=1)
    best = np.square(missing - offered[partners]).sum(axis=1).argmin()
    return np.concatenate([first[best], second[partners[best]]])


@cache
def _choices(n: int, count: int) -> Array:
    return np.array(list(itertools.combinations(range(n), count)), np.intp)
