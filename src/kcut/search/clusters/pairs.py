"""Pairs of like rows, with a bound on the sum of their squared distances."""

import itertools
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import scipy

from kcut.support.arrays import Array
from kcut.support.components import components

_NEIGHBOURS = 8  # of each row, among which its partner is sought; the best is seldom further
_FEWEST_EDGES = 2_000  # a small table takes more neighbours, since so few edges cost little
_MOST_NODES = 100  # of branch and bound, whose first answer is mostly the best
_GAP = 1e-3
_BRIDGES = 6  # of the shortest edges between two clusters, since an odd one must give up a row
_MOST_BRIDGED = 60  # clusters, whose bridges then stay near ten thousand edges
_MOST_DEALS = 200
_DEALT_CELLS = 1e7  # distances, for all the deals together, which take about a second


class Pairs(NamedTuple):
    labels: Array
    bound: float


def across(points: Array, is_first: Array) -> Pairs:
    """Each pair has a row from each of two sets of equal size. That is an assignment."""
    first = np.flatnonzero(is_first)
    second = np.flatnonzero(~is_first)
    distances = scipy.spatial.distance.cdist(points[first], points[second], "sqeuclidean")
    rows, partners = scipy.optimize.linear_sum_assignment(distances)
    labels = np.empty(len(points), np.int64)
    labels[first] = labels[second[partners]] = rows
    return Pairs(labels, float(distances[rows, partners].sum()))


def within(points: Array, rng: np.random.Generator, seconds: float) -> Pairs:
    """Any pairing gives each row another, twice over, so half the best assignment is a bound.

    That assignment's cycles are a pairing already, unless some are odd.
    """
    n = len(points)
    distances = scipy.spatial.distance.cdist(points, points, "sqeuclidean")
    np.fill_diagonal(distances, np.inf)
    rows, following = scipy.optimize.linear_sum_assignment(distances)
    pairs = _deal_again(_along_cycles(following, distances), distances, rng)
    near = _near_edges(distances, max(_NEIGHBOURS, _FEWEST_EDGES // n))
    candidates = [pairs, near, np.c_[rows, following], *_bridges(distances)]
    edges = np.unique(np.sort(np.vstack(candidates)), axis=0)
    matched = _matching(edges, distances[*edges.T], n, seconds)
    if matched is not None and distances[*matched.T].sum() < distances[*pairs.T].sum():
        pairs = _deal_again(matched, distances, rng)
    labels = np.empty(n, np.int64)
    labels[pairs] = np.arange(len(pairs))[:, None]
    return Pairs(labels, float(distances[rows, following].sum() / 2))


def _along_cycles(following: Array, distances: Array) -> Array:
    """Every second step of each cycle. Each row that is left over takes the nearest other."""
    pairs = []
    left = []
    seen = np.zeros(len(following), bool)
    for row in range(len(following)):
        while not seen[row]:
            seen[row] = True
            partner = following[row]
            if seen[partner]:
                left.append(row)
            else:
                pairs.append((row, partner))
                seen[partner] = True
                row = following[partner]
    while left:
        row = left.pop()
        pairs.append((row, left.pop(distances[row, left].argmin())))
    return np.array(pairs)


def _deal_again(pairs: Array, distances: Array, rng: np.random.Generator) -> Array:
    """One row of each pair stays, and the others are assigned afresh. That is never worse."""
    for _ in range(int(min(_MOST_DEALS, _DEALT_CELLS / len(pairs) ** 2))):
        staying, dealt = rng.permuted(pairs, axis=1).T
        order = scipy.optimize.linear_sum_assignment(distances[np.ix_(staying, dealt)])[1]
        pairs = np.column_stack([staying, dealt[order]])
    return pairs


def _near_edges(distances: Array, count: int) -> Array:
    count = min(count, len(distances) - 1)
    nearest = np.argpartition(distances, count - 1, axis=1)[:, :count]
    return np.column_stack([np.arange(len(distances)).repeat(count), nearest.ravel()])


def _bridges(distances: Array) -> Iterator[Array]:
    """The shortest edges between each two of the clusters that near rows form."""
    near = _near_edges(distances, _NEIGHBOURS)
    count, cluster_of = components(len(distances), near[:, 0], near[:, 1])
    if count > _MOST_BRIDGED:
        return
    clusters = [np.flatnonzero(cluster_of == own) for own in range(count)]
    for first, second in itertools.combinations(clusters, 2):
        between = distances[np.ix_(first, second)]
        shortest = np.argpartition(between, _BRIDGES, axis=None)[:_BRIDGES]
        heads, tails = np.unravel_index(shortest, between.shape)
        yield np.column_stack([first[heads], second[tails]])


def _matching(edges: Array, lengths: Array, n: int, seconds: float) -> Array | None:
    """The shortest of these edges that touch each row once, as far as HiGHS finds them."""
    ends = (np.ones(edges.size), (edges.ravel(), np.arange(len(edges)).repeat(2)))
    solved = scipy.optimize.milp(
        lengths / (lengths.mean() or 1.0),
        integrality=np.ones(len(edges)),
        bounds=(0, 1),
        constraints=scipy.optimize.LinearConstraint(scipy.sparse.csr_array(ends), 1, 1),
        options={"node_limit": _MOST_NODES, "mip_rel_gap": _GAP, "time_limit": max(seconds, 0)},
    )
    return None if solved.x is None else edges[solved.x > 0.5]
