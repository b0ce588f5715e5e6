"""Searching at k = 2 by ever larger clusters, after Houdayer and Martin's genetic renormalisation.

Independent anneals agree on the nodes that are strongly coupled, and differ in how those clusters
lie to each other. The graph of the clusters is a smaller problem of the same kind, in which each
anneal is one cut. It suits graphs of low dimension, such as lattices, and couplings of many sizes.
"""

from collections.abc import Sequence

import numpy as np

from kcut.search.graphs import clusters, population_annealing
from kcut.search.graphs.cooling import Cooling
from kcut.search.graphs.network import Network
from kcut.search.graphs.reductions import reduce
from kcut.support import cost_model
from kcut.support.arrays import Array
from kcut.support.run import Run

SWEEPS = 300  # for the replicas of one anneal; fewer agree on too little
_CLUSTER_SWEEPS = 500
_FAMILY = 16  # replicas that are combined at once ...
_CLUSTER_FAMILY = 8  # ... and the same among clusters, where they differ more
_SHRINKING = 0.7  # a graph of clusters is contracted again if it has under this share of the nodes
_FEW_NODES = 12  # one anneal solves these
_LEVELS = 8  # that a round is reckoned to go through, over all its families


def round_overhead(network: Network) -> float:
    """About the work of a round, apart from its first anneal."""
    among_clusters = _CLUSTER_SWEEPS / 2 * population_annealing.sweep_work(network)
    contracting = 3 * cost_model.recombination(network.n, network.entries)
    return among_clusters + contracting + _LEVELS * cost_model.CONTRACTED_LEVEL


def cluster_share(network: Network, work: float, run: Run) -> float:
    """The clusters that a family of short anneals leaves, as a share of the nodes."""
    family = _replicas(network, work, run.rng, run)[:_FAMILY]
    return clusters.agreed(network, family)[0] / network.n


def offspring(network: Network, work: float, rng: np.random.Generator, run: Run) -> list[Array]:
    """Anneal for this much work, and combine each family of the replicas."""
    replicas = _replicas(network, work, rng, run)
    families = np.split(replicas, len(replicas) // _FAMILY)
    return [combine(network, list(family), rng, run) for family in families]


def combine(
    network: Network, parents: Sequence[Array], rng: np.random.Generator, run: Run
) -> Array:
    """Labels that are no worse than any parent."""
    ranked = np.array(sorted(parents, key=network.uncut), np.int64)
    if run.stopped:
        return np.asarray(ranked[0])
    small, cluster = clusters.contract(network, ranked)
    core, _, expand = reduce(small, run, rng)
    flips = np.zeros(core.n, np.int64)
    if core.entries:
        work = _CLUSTER_SWEEPS * population_annealing.sweep_work(core)
        replicas = _replicas(core, work, rng, run)
        if _FEW_NODES < core.n < _SHRINKING * network.n:
            flips = combine(core, [flips, *replicas[:_CLUSTER_FAMILY]], rng, run)
        else:
            flips = core.crossover(min(flips, replicas[0], key=core.uncut), replicas)
    return np.asarray(ranked[0] ^ expand(flips)[cluster])


def _replicas(network: Network, work: float, rng: np.random.Generator, run: Run) -> Array:
    cooling = Cooling(*network.temperatures, work, run)
    return population_annealing.anneal(network, cooling, rng, None, selects=False).astype(np.int64)
