"""Pairs of like rows, with a bound on the sum of their squared distances."""

from typing import NamedTuple

import numpy as np
import scipy

from kcut.support.arrays import Array

_NEIGHBOURS = 8  # of each row, among which its partner is sought; the best is seldom further
_MOST_NODES = 100  # of branch and bound, whose first answer is mostly the best
_GAP = 1e-3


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


def within(points: Array, seconds: float) -> Pairs:
    """Any pairing gives each row another, twice over, so half the best assignment is a bound.

    That assignment's cycles are a pairing already, unless some are odd.
    """
    n = len(points)
    distances = scipy.spatial.distance.cdist(points, points, "sqeuclidean")
    np.fill_diagonal(distances, np.inf)
    rows, following = scipy.optimize.linear_sum_assignment(distances)
    pairs = _along_cycles(following, distances)
    count = min(_NEIGHBOURS, n - 1)
    nearest = np.argpartition(distances, count - 1, axis=1)[:, :count]
    near = np.column_stack([rows.repeat(count), nearest.ravel()])
    edges = np.unique(np.sort(np.vstack([pairs, near, np.c_[rows, following]])), axis=0)
    matched = _matching(edges, distances[*edges.T], n, seconds)
    if matched is not None and distances[*matched.T].sum() < distances[*pairs.T].sum():
        pairs = matched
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
