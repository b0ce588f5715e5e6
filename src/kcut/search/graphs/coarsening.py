"""Smaller graphs, whose nodes are clusters of strongly coupled nodes."""

from typing import NamedTuple

import numpy as np
import scipy

from kcut.search.graphs.network import Links, Network
from kcut.support.arrays import Array, frozen
from kcut.support.jit import kernel
from kcut.support.randomness import new_state, uniform

_NOISE = 0.5  # a rating varies by this share, so that each hierarchy is another one
_BLOCK = 256  # nodes are visited in random order within blocks, which stay in the cache


class Merging(NamedTuple):
    """Which nodes may share a cluster."""

    masses: Array
    heaviest: float  # no cluster has more mass
    sides: Array  # only nodes of one side
    kinds: Array  # only nodes of one kind, or of kind 0 with any


def match(network: Network, merging: Merging, rng: np.random.Generator) -> Array:
    """Each node's cluster: it joins the neighbour that attracts it most, by a negative weight."""
    n = network.n
    cluster = np.full(n, -1, np.int32)
    order = np.argsort(np.arange(n) // _BLOCK + rng.random(n))
    merging = Merging(
        frozen(merging.masses, np.float64),
        float(merging.heaviest),
        frozen(merging.sides, np.int64),
        frozen(merging.kinds, np.int64),
    )
    _match(
        network.links, merging, order, cluster, np.zeros(n), np.zeros(n, np.int64), new_state(rng)
    )
    return cluster


def merged(network: Network, cluster: Array) -> Network:
    """The graph of the clusters, which are numbered from 0. Edges inside one are dropped."""
    count = int(cluster.max()) + 1
    members = np.argsort(cluster, kind="stable")
    links = Links(
        np.zeros(count + 1, np.int64),
        np.empty(network.entries, np.int32),
        np.empty(network.entries),
    )
    _merge(network.links, frozen(cluster, np.int32), members, links, np.full(count, -1, np.int64))
    end = links.starts[-1]
    entries = links.weights[:end].copy(), links.neighbours[:end].copy(), links.starts
    matrix = scipy.sparse.csr_array(entries, shape=(count, count))
    matrix.eliminate_zeros()
    return Network(matrix, network.k)


@kernel
def _match(
    links: Links, merging: Merging, order: Array, cluster: Array, masses: Array, kinds: Array,
    random: Array,
) -> None:  # fmt: skip
    """A free node joins the neighbour, or its cluster, with the most attraction for its mass.

    Invariant: `masses` and `kinds` are those of the clusters so far.
    """
    count = 0
    for node in order:
        if cluster[node] >= 0:
            continue
        mass = merging.masses[node]
        kind = merging.kinds[node]
        best = -1
        best_rating = 0.0
        for entry in range(links.starts[node], links.starts[node + 1]):
            near = links.neighbours[entry]
            if links.weights[entry] >= 0 or merging.sides[near] != merging.sides[node]:
                continue
            free = cluster[near] < 0
            other_mass = merging.masses[near] if free else masses[cluster[near]]
            other_kind = merging.kinds[near] if free else kinds[cluster[near]]
            if mass + other_mass > merging.heaviest or (kind and other_kind and kind != other_kind):
                continue
            rating = -links.weights[entry] * (1 + _NOISE * uniform(random)) / np.sqrt(other_mass)
            if rating > best_rating:
                best_rating = rating
                best = near
        if best >= 0 and cluster[best] >= 0:
            own = cluster[best]
        else:
            own = count
            count += 1
            if best >= 0:
                cluster[best] = own
                masses[own] = merging.masses[best]
                kinds[own] = merging.kinds[best]
        cluster[node] = own
        masses[own] += mass
        kinds[own] = max(kinds[own], kind)


@kernel
def _merge(links: Links, cluster: Array, members: Array, coarse: Links, places: Array) -> None:
    """Add up the links of each cluster's members.

    Invariant: a cluster has an entry in the row being built if its place is in that row.
    """
    end = 0
    for node in members:
        own = cluster[node]
        for entry in range(links.starts[node], links.starts[node + 1]):
            near = cluster[links.neighbours[entry]]
            if near == own:
                continue
            if places[near] < coarse.starts[own]:
                places[near] = end
                coarse.neighbours[end] = near
                coarse.weights[end] = 0.0
                end += 1
            coarse.weights[places[near]] += links.weights[entry]
        coarse.starts[own + 1] = end


def of_clusters(values: Array, cluster: Array) -> Array:
    """The value that each cluster's nodes share."""
    shared = np.empty(int(cluster.max()) + 1, np.int64)
    shared[cluster] = values
    return shared
