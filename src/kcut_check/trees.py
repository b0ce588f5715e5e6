"""Walking a certificate's trees, to see that their leaves cover every partition."""

from fractions import Fraction
from typing import Any

import numpy as np

from .findings import Clock, require
from .graph import Graph
from .leaves import Clusters, leaf_bound, numbers_in
from .parts import Parts
from .reductions import reduced
from .rows import Points

_MOST_EDGES = 2_000_000
_MOST_ROWS = 2_000
_MOST_BRANCHED = 1_000  # nodes
_DEEPEST = 5_000


def trees_bound(form: Graph | Points, parts: Parts, stored: Any, clock: Clock) -> Fraction:
    """No allowed partition has a larger cut, in the numbers as written."""
    require(parts.k > 1 and parts.equal_shares, "the certificate's tree is not for such parts.")
    small = len(form.weights) <= _MOST_EDGES if isinstance(form, Graph) else form.n <= _MOST_ROWS
    require(small, "the data is past the size limit for a proof by branch and cut.")
    bound = Fraction(0)
    pieces = [(form, parts)]
    if "removed" in stored:
        require(
            isinstance(form, Graph) and parts.free,
            "the certificate removes nodes, which is not valid with sizes or for rows.",
        )
        assert isinstance(form, Graph)
        bound, graphs = reduced(form, parts.k, numbers_in(stored["removed"]).tolist())
        pieces = [(graph, Parts(graph.n, parts.k)) for graph in graphs]
    require(
        len(pieces) == len(stored["trees"]),
        "the certificate does not have one tree for each component.",
    )
    for (piece, own), tree in zip(pieces, stored["trees"], strict=False):
        bound += _tree_bound(piece, own, tree, clock)
    return bound


def _tree_bound(form: Graph | Points, parts: Parts, tree: list[Any], clock: Clock) -> Fraction:
    small = len(tree) == 1 or form.n <= _MOST_BRANCHED
    require(small, "the certificate's tree is past the size limit for branching.")
    entries = form.entries()
    step = form.step(parts.k)
    waiting = [Clusters(np.arange(form.n), np.ones(form.n, int), frozenset())]
    bounds = []
    for entry in tree:
        clock.tick()
        require(waiting, "the certificate's tree goes on after its last leaf.")
        require(len(waiting) <= _DEEPEST, "the certificate's tree is past the limit on its depth.")
        clusters = waiting.pop()
        count = clusters.count
        if isinstance(entry, list):
            waiting += reversed(_children(clusters, entry[0], entry[1], parts.k))
        elif len(clusters.apart) < count * (count - 1) // 2:
            bounds.append(leaf_bound(form, entries, parts, clusters, entry) // step * step)
        elif count <= parts.k:  # every pair is decided, which leaves one partition
            labels = (clusters.signs < 0) * 1 if parts.k == 2 else clusters.of
            sizes = np.sort(np.bincount(labels, minlength=parts.k))
            if (np.sort(parts.low) <= sizes).all() and (sizes <= np.sort(parts.high)).all():
                bounds.append(form.cut(labels))
    require(
        bounds and not waiting, "the leaves of the certificate's tree do not cover every partition."
    )
    return max(bounds)


def _children(clusters: Clusters, first: int, second: int, k: int) -> list[Clusters]:
    """With the two nodes together, and with them apart."""
    of, signs, apart = clusters
    known = 0 <= first < len(of) and 0 <= second < len(of)
    require(known, "the certificate's tree branches on a node that the data lacks.")
    low, high = sorted((int(of[first]), int(of[second])))
    undecided = low != high and (low, high) not in apart
    require(undecided, "the certificate's tree branches on a pair that is already decided.")
    renamed = [low if own == high else own - (own > high) for own in range(clusters.count)]
    still = frozenset((min(renamed[a], renamed[b]), max(renamed[a], renamed[b])) for a, b in apart)
    sign = signs[first] * signs[second]
    together, opposed = (
        Clusters(np.array(renamed)[of], np.where(of == high, turn * signs, signs), still)
        for turn in (sign, -sign)
    )
    return [together, opposed if k == 2 else Clusters(of, signs, apart | {(low, high)})]
