"""Moves of whole clusters of nodes."""

import numpy as np

from kcut.search.graphs.network import Network
from kcut.support.arrays import Array
from kcut.support.components import components


def unfrustrated(network: Network) -> Array | None:
    """Two-part labels that cut every positive edge and no negative one, if there are any."""
    heads, tails, weights = network.edges
    # Node 2i + s stands for "i is in part s"; an edge joins the statements that it allows together.
    implied = 2 * tails + np.where(weights > 0, 1, 0)
    statements = np.r_[2 * heads, 2 * heads + 1]
    _, component = components(2 * network.n, statements, np.r_[implied, implied ^ 1])
    if (component[::2] == component[1::2]).any():
        return None
    return np.where(component[::2] > component[1::2], 1, 0)


def agreed(network: Network, parents: Array) -> tuple[int, Array]:
    """At k = 2: how many clusters no parent splits differently from another, and each node's."""
    heads, tails, _ = network.edges
    flips = ((parents ^ parents[0]) << np.arange(len(parents))[:, None]).sum(axis=0)
    alike = flips[heads] == flips[tails]
    return components(network.n, heads[alike], tails[alike])


def contract(network: Network, parents: Array) -> tuple[Network, Array]:
    """At k = 2: the graph of the clusters on which all parents agree, and each node's cluster.

    Label 1 flips a cluster of the first parent, so every parent is one cut of the small graph.
    """
    heads, tails, weights = network.edges
    count, cluster = agreed(network, parents)
    signed = np.where(parents[0][heads] == parents[0][tails], weights, -weights)
    return Network.of_edges(cluster[heads], cluster[tails], signed, count, 2), cluster
