"""Labels of the right sizes, with no search."""

import numpy as np

from kcut.problem.part_spec import SizeRange
from kcut.search.graphs.network import Network
from kcut.support.arrays import Array


def in_bands(network: Network, sizes: Array) -> Array:
    """Parts that follow each other in breadth-first order, so that most neighbours share one."""
    labels = np.empty(network.n, np.int64)
    labels[network.breadth_first] = np.repeat(np.arange(len(sizes)), sizes)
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
