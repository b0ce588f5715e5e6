"""Connected components of a list of edges."""

import numpy as np
import scipy

from kcut.support.arrays import Array


def components(n: int, heads: Array, tails: Array) -> tuple[int, Array]:
    """The number of components among n nodes, and each node's."""
    from scipy.sparse.csgraph import connected_components

    links = scipy.sparse.csr_array((np.ones(len(heads), bool), (heads, tails)), shape=(n, n))
    count, component_of = connected_components(links, directed=False)
    return count, component_of


def connected_sets(n: int, heads: Array, tails: Array) -> list[Array]:
    """The nodes of each component that has an edge."""
    linked = np.unique(np.r_[heads, tails])
    if len(linked) == 0:
        return []
    component = components(n, heads, tails)[1][linked]
    order = np.argsort(component, kind="stable")
    return np.split(linked[order], np.flatnonzero(np.diff(component[order])) + 1)
