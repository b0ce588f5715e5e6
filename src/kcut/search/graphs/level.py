"""A graph with its constraints, at the scale of the units or at a coarser one."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import scipy

from kcut.problem.linear_constraints import KernelConstraints, LinearConstraints, part_loads
from kcut.search.graphs import coarsening
from kcut.search.graphs.network import Network
from kcut.support.arrays import Array, Sparse


@dataclass(frozen=True)
class Level:
    """A node of kind c may join the parts that `open_parts[c]` marks. Kind 0 may join any."""

    network: Network
    demands: Sparse  # [node, resource]
    low: Array  # [resource, part]
    high: Array
    kinds: Array
    open_parts: Array
    masses: Array  # how many rows each node stands for
    coarse: bool = False

    @staticmethod
    def of(network: Network, linear: LinearConstraints) -> "Level":
        """Rules that bar parts are kept outright, and the other resources by their ranges."""
        n = network.n
        demands = linear.demands if linear.resources else scipy.sparse.csr_array((n, 0))
        barring = np.flatnonzero(linear.bars_parts)
        kinds = np.zeros(n, np.int64)
        open_parts = np.ones((1, linear.k), bool)
        if len(barring) or linear.fixed.max() >= 0:
            own = demands[:, barring] @ (linear.high[barring] == 0).astype(np.float64) == 0
            own &= (linear.fixed[:, None] < 0) | (linear.fixed[:, None] == np.arange(linear.k))
            bound = np.flatnonzero(~own.all(axis=1))
            distinct, kind_of = np.unique(own[bound], axis=0, return_inverse=True)
            kinds[bound] = 1 + kind_of.ravel()
            open_parts = np.vstack([open_parts, distinct])
            demands = demands[:, np.flatnonzero(~linear.bars_parts)]
        kept = ~linear.bars_parts
        masses = np.bincount(linear.row_labels(np.arange(n))).astype(np.float64)
        return Level(
            network, demands, linear.low[kept], linear.high[kept], kinds, open_parts, masses
        )

    @staticmethod
    def free(network: Network) -> "Level":
        """With no constraint."""
        n = network.n
        no_ranges = np.zeros((0, network.k))
        any_part = np.ones((1, network.k), bool)
        demands = scipy.sparse.csr_array((n, 0))
        return Level(
            network, demands, no_ranges, no_ranges, np.zeros(n, np.int64), any_part, np.ones(n)
        )

    @cached_property
    def for_kernels(self) -> KernelConstraints:
        return KernelConstraints.of(self.demands, self.low, self.high)

    @cached_property
    def users(self) -> Array:
        """For each resource, how many nodes demand it."""
        return np.bincount(self.demands.indices, minlength=len(self.low))

    @cached_property
    def typical_demands(self) -> Array:
        """For each resource, the mean demand of the nodes that have one."""
        totals = np.bincount(self.demands.indices, self.demands.data, len(self.low))
        return np.asarray(np.maximum(totals / np.maximum(self.users, 1), 1.0))

    def loads(self, labels: Array) -> Array:
        return part_loads(self.demands, labels, self.low.shape)

    def pulls(self, labels: Array) -> Array:
        """[node, part]: the weight from the node into the part, or infinity if it is barred."""
        pulls = self.network.pulls(labels)
        bound = np.flatnonzero(self.kinds)
        pulls[bound] += np.where(self.open_parts, 0.0, np.inf)[self.kinds[bound]]
        return pulls

    def random_labels(self, rng: np.random.Generator) -> Array:
        labels = rng.integers(self.network.k, size=self.network.n)
        bound = np.flatnonzero(self.kinds)
        choices = self.open_parts[self.kinds[bound]]
        labels[bound] = ((1 + rng.random(choices.shape)) * choices).argmax(axis=1)
        return labels

    def contracted(self, cluster: Array) -> "Level":
        network = coarsening.merged(self.network, cluster)
        demands = self.demands.tocoo()
        entries = demands.data, (cluster[demands.row], demands.col)
        kinds = np.zeros(network.n, np.int64)
        np.maximum.at(kinds, cluster, self.kinds)
        return replace(
            self,
            network=network,
            demands=scipy.sparse.csr_array(entries, shape=(network.n, len(self.low))),
            kinds=kinds,
            masses=np.bincount(cluster, self.masses),
            coarse=True,
        )
