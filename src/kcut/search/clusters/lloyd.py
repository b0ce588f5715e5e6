"""k-means with given sizes: the best labels for the centres, and the centres for the labels."""

from typing import NamedTuple

import numpy as np

from kcut.search.clusters.assignment import assign
from kcut.support.arrays import Array, apportion

_MOST_ROUNDS = 100  # it mostly settles in thirty
_SETTLED = 1e-7  # a round that gains less than this share is the last


class Clusters(NamedTuple):
    squares: float  # within the parts
    labels: Array
    centres: Array
    prices: Array  # as `assign` left them


def from_random_centres(
    points: Array, sizes: Array, rng: np.random.Generator, flag: Array
) -> Clusters | None:
    """Each centre is a row, drawn by its squared distance from the others, as in k-means++."""
    chosen = []
    distances = np.full(len(points), np.inf)
    chances = None
    for _ in sizes:
        chosen.append(rng.choice(len(points), p=chances))
        distances = np.minimum(distances, np.square(points - points[chosen[-1]]).sum(axis=1))
        chances = distances / distances.sum() if distances.any() else None
    return settled(points, sizes, points[chosen], np.zeros(len(sizes)), flag)


def settled(
    points: Array, sizes: Array, centres: Array, prices: Array, flag: Array
) -> Clusters | None:
    """None if it was stopped before it had any labels."""
    total = np.square(points).sum()
    prices = prices.copy()
    best = None
    for _ in range(_MOST_ROUNDS):
        costs = np.square(centres).sum(axis=1) - 2 * points @ centres.T
        labels = assign(costs, sizes, prices, flag)
        if labels is None:
            break
        sums = np.column_stack([np.bincount(labels, own, len(sizes)) for own in points.T])
        centres = sums / sizes[:, None]
        squares = float(total - (sums * centres).sum())
        is_last = best is not None and squares >= best.squares * (1 - _SETTLED)
        best = Clusters(squares, labels, centres, prices)
        if is_last:
            break
    return best


def sample_of(
    points: Array, sizes: Array, count: int, rng: np.random.Generator
) -> tuple[Array, Array]:
    """About so many rows, and sizes for them in the same proportions."""
    if count >= len(points):
        return points, sizes
    fewer = np.maximum(apportion(count, sizes), 1)
    return points[rng.choice(len(points), fewer.sum(), replace=False)], fewer
