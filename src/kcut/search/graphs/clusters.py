"""Moves of whole clusters of nodes."""

import numpy as np
import scipy

from kcut.search.graphs.network import Network
from kcut.support.arrays import Array


def components(n: int, heads: Array, tails: Array) -> tuple[int, Array]:
    from scipy.sparse.csgraph import connected_components

    links = scipy.sparse.csr_array((np.ones(len(heads), bool), (heads, tails)), shape=(n, n))
    return connected_components(links, directed=False)


def connected_sets(n: int, heads: Array, tails: Array) -> list[Array]:
    """The nodes of each connected component that has an edge."""
    linked = np.unique(np.r_[heads, tails])
    if len(linked) == 0:
        return []
    component = components(n, heads, tails)[1][linked]
    order = np.argsort(component, kind="stable")
    return np.split(linked[order], np.flatnonzero(np.diff(component[order])) + 1)


def unfrustrated(network: Network) -> Array | None:
    """Two-part labels that cut every positive edge and no negative one, if there are any."""
    heads, tails, weights = network.pairs
    # Node 2i + s stands for "i is in part s"; an edge joins the statements that it allows together.
    implied = 2 * tails + (weights > 0)
    _, kinds = components(
        2 * network.n, np.r_[2 * heads, 2 * heads + 1], np.r_[implied, implied ^ 1]
    )
    return (
        None if (kinds[::2] == kinds[1::2]).any() else (kinds[::2] > kinds[1::2]).astype(np.int64)
    )


def contract(network: Network, parents: Array) -> tuple[Network, Array]:
    """At k = 2: the graph of the clusters on which all parents agree, and each node's cluster.

    Label 1 flips a cluster of the first parent, so every parent is one cut of the small graph.
    """
    heads, tails, weights = network.pairs
    flips = ((parents ^ parents[0]) << np.arange(len(parents))[:, None]).sum(axis=0)
    agreed = flips[heads] == flips[tails]
    count, cluster = components(network.n, heads[agreed], tails[agreed])
    signed = np.where(parents[0][heads] == parents[0][tails], weights, -weights)
    return Network.of_pairs(cluster[heads], cluster[tails], signed, count, 2), cluster
