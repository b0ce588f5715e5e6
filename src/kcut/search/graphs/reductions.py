"""Removing nodes whose best part follows from their neighbours', with no loss of the optimum."""

from collections.abc import Callable
from itertools import combinations
from typing import NamedTuple

import numpy as np

from kcut.search.graphs.network import Links, Network
from kcut.support.arrays import Array
from kcut.support.jit import kernel
from kcut.support.run import Run

_DEGREE = 3  # with four neighbours, a node's effect is no longer a sum over pairs of them
_SIDES = np.array([[1, 1, 1], [1, 1, -1], [1, -1, 1], [1, -1, -1]], float)  # up to a mirror image
_MOST_ROUNDS = 60  # each removes a fixed share of a path or a tree, so this many clear any
_WORTHWHILE = 200  # a round costs a pass over the graph, so it must remove one node in this many


class Reduced(NamedTuple):
    """The core that is left, its nodes, and the way from its labels back to everyone's."""

    core: Network
    kept: Array
    expand: Callable[[Array], Array]


class _Eliminated(NamedTuple):
    """Nodes of one round. Each has three neighbours, padded with itself at weight 0."""

    nodes: Array
    neighbours: Array
    weights: Array


def reduce(network: Network, run: Run, rng: np.random.Generator) -> Reduced:
    return _eliminate(network, run, rng) if network.k == 2 else _peel(network)


def _eliminate(network: Network, run: Run, rng: np.random.Generator) -> Reduced:
    """At k = 2, a node of degree up to 3 acts on its neighbours exactly as a triangle would."""
    n = network.n
    kept = np.arange(n)
    rounds: list[_Eliminated] = []
    while network.n and len(rounds) < _MOST_ROUNDS and not run.stopped:
        chosen = _independent_low_degree_nodes(network, rng)
        if chosen is None:
            break
        rounds.append(_Eliminated(kept[chosen.nodes], kept[chosen.neighbours], chosen.weights))
        stays = np.ones(network.n, bool)
        stays[chosen.nodes] = False
        kept = kept[stays]
        network = _with_triangles(network, chosen, stays)

    def expand(core_labels: Array) -> Array:
        labels = np.zeros(n, np.int64)
        labels[kept] = core_labels
        for step in reversed(rounds):
            labels[step.nodes] = (step.weights * (1 - 2 * labels[step.neighbours])).sum(axis=1) > 0
        return labels

    return Reduced(network, kept, expand)


def _independent_low_degree_nodes(network: Network, rng: np.random.Generator) -> _Eliminated | None:
    """Those that rank, by degree and then by lot, under all their neighbours."""
    links = network.links
    degrees = np.diff(links.starts)
    nodes = np.flatnonzero(degrees <= _DEGREE)
    if len(nodes) * _WORTHWHILE <= network.n:
        return None
    present = np.arange(_DEGREE) < degrees[nodes, None]
    entries = (links.starts[nodes, None] + np.arange(_DEGREE))[present]
    neighbours = np.repeat(nodes, _DEGREE).reshape(-1, _DEGREE)
    neighbours[present] = links.neighbours[entries]
    weights = np.zeros(present.shape)
    weights[present] = links.weights[entries]
    rank = np.full(network.n, np.inf)
    rank[nodes] = degrees[nodes] + rng.random(len(nodes))
    alone = ((rank[neighbours] > rank[nodes, None]) | ~present).all(axis=1)
    return _Eliminated(nodes[alone], neighbours[alone], weights[alone])


def _with_triangles(network: Network, chosen: _Eliminated, stays: Array) -> Network:
    """The nodes that stay, with each pair of a chosen node's neighbours coupled in its place."""
    untouched = stays[network.edges.heads] & stays[network.edges.tails]
    heads, tails, weights = ([column[untouched]] for column in network.edges)
    fields = np.abs(np.einsum("ij,pj->ip", chosen.weights, _SIDES))
    for a, b in combinations(range(_DEGREE), 2):
        coupling = -(fields * _SIDES[:, a] * _SIDES[:, b]).sum(axis=1) / len(_SIDES)
        real = chosen.neighbours[:, b] != chosen.nodes
        heads.append(chosen.neighbours[real, a])
        tails.append(chosen.neighbours[real, b])
        weights.append(coupling[real])
    place = np.cumsum(stays) - 1
    ends = place[np.concatenate(heads)], place[np.concatenate(tails)]
    return Network.of_edges(*ends, np.concatenate(weights), int(stays.sum()), 2)


def _peel(network: Network) -> Reduced:
    """A node with under k edges, all positive, or with a single edge, can always be satisfied."""
    barred = network.totals(np.where(network.links.weights > 0, 1.0, network.k - 1.0))
    order = np.empty(network.n, np.int64)
    gone = np.zeros(network.n, bool)
    order = order[: _peel_order(network.links, network.k, barred, order, gone)]
    kept = np.flatnonzero(~gone)

    def expand(core_labels: Array) -> Array:
        labels = np.full(network.n, -1)
        labels[kept] = core_labels
        return network.best_responses(labels, order[::-1])

    return Reduced(network.within(kept) if len(order) else network, kept, expand)


@kernel
def _peel_order(links: Links, k: int, barred: Array, order: Array, gone: Array) -> int:
    """List the nodes that have a free part once the earlier ones are gone. Returns how many.

    Invariant: `barred` is the most parts that a node's remaining edges can rule out, which is 1
    for a positive edge and k − 1 for a negative one.
    """
    count = 0
    for node in range(len(gone)):
        if barred[node] < k:
            order[count] = node
            gone[node] = True
            count += 1
    done = 0
    while done < count:
        node = order[done]
        done += 1
        for entry in range(links.starts[node], links.starts[node + 1]):
            near = links.neighbours[entry]
            barred[near] -= 1 if links.weights[entry] > 0 else k - 1
            if barred[near] < k and not gone[near]:
                order[count] = near
                gone[near] = True
                count += 1
    return count
