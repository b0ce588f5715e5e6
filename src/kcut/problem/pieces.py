"""The connected pieces of a graph's parts."""

import numpy as np

from kcut.problem.graph import Edges
from kcut.support.arrays import Array
from kcut.support.components import components


def pieces_of(edges: Edges, labels: Array) -> tuple[Array, Array]:
    """Each node's piece, and each piece's part."""
    inside = labels[edges.heads] == labels[edges.tails]
    count, piece_of = components(len(labels), edges.heads[inside], edges.tails[inside])
    part_of = np.empty(count, np.int64)
    part_of[piece_of] = labels
    return piece_of, part_of


def count_pieces(edges: Edges, labels: Array, k: int) -> Array:
    return np.bincount(pieces_of(edges, labels)[1], minlength=k)
