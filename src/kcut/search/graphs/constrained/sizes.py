"""Labels of the right sizes, with no search."""

import numpy as np

from kcut.problem.part_spec import SizeRange
from kcut.search.graphs.network import Network
from kcut.support.arrays import Array


def breadth_first(network: Network) -> Array:
    """The nodes in an order in which neighbours are near."""
    from scipy.sparse.csgraph import reverse_cuthill_mckee

    return np.asarray(reverse_cuthill_mckee(network.matrix, symmetric_mode=True))


def in_bands(order: Array, sizes: Array) -> Array:
    """Parts that follow each other in this order."""
    labels = np.empty(len(order), np.int64)
    labels[order] = np.repeat(np.arange(len(sizes)), sizes)
    return labels


def fit_sizes(network: Network, labels: Array, sizes: SizeRange) -> Array:
    """Labels of the right sizes, made by moving the nodes that are least content."""
    labels = labels.copy()
    counts = np.bincount(labels, minlength=len(sizes.low))
    wanted = np.clip(counts, sizes.low, sizes.high)
    surplus = wanted.sum() - network.n
    room = wanted - sizes.low if surplus > 0 else sizes.high - wanted
    wanted -= np.sign(surplus) * np.diff(np.minimum(np.cumsum(room), abs(surplus)), prepend=0)
    if (counts == wanted).all():
        return labels
    starts, neighbours, weights = network.links
    inside = np.repeat(labels, np.diff(starts)) == labels[neighbours]
    uncut = network.totals(np.where(inside, weights, 0.0))
    order = np.lexsort((2 * uncut - network.totals(weights), labels))
    rank = np.arange(network.n) - (np.cumsum(counts) - counts)[labels[order]]
    leaving = order[rank >= wanted[labels[order]]]
    labels[leaving] = np.repeat(np.arange(len(counts)), np.maximum(wanted - counts, 0))
    return labels
