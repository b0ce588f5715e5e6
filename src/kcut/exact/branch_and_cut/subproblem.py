"""The partitions that are left after some pairs are put together, and some apart."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import scipy

from kcut.support.arrays import Array, Sparse


@dataclass(frozen=True)
class Subproblem:
    """Nodes that move as one make a *cluster*. Clusters are numbered by their lowest nodes.

    At k = 2, a pair that is apart moves as one too: a node of sign −1 takes the other part than
    its cluster's lowest node. At larger k, `apart` lists such pairs of nodes.
    """

    k: int
    cluster_of: Array
    signs: Array
    apart: tuple[tuple[int, int], ...] = ()

    @staticmethod
    def whole(n: int, k: int) -> "Subproblem":
        return Subproblem(k, np.arange(n), np.ones(n, np.int8))

    @cached_property
    def clusters(self) -> int:
        return int(self.cluster_of.max()) + 1

    @cached_property
    def apart_clusters(self) -> set[tuple[int, int]]:
        """Each pair of clusters that is apart, the lower first."""
        pairs = np.sort(self.cluster_of[np.array(self.apart, np.int64).reshape(-1, 2)])
        return {(low, high) for low, high in pairs.tolist()}

    @property
    def members(self) -> Sparse:
        """The n × clusters matrix T for which ``Z = T Z' Tᵀ``, where Z' is the clusters' own Z."""
        n = len(self.signs)
        return scipy.sparse.csr_array((self.signs * 1.0, self.cluster_of, np.arange(n + 1)))

    @property
    def settled(self) -> bool:
        """Whether every pair is decided, which leaves one partition at most."""
        return len(self.apart_clusters) == self.clusters * (self.clusters - 1) // 2

    def settled_labels(self) -> Array | None:
        """That partition, or None if it needs more than k parts."""
        if self.clusters > self.k:
            return None
        return (self.signs < 0).astype(np.int64) if self.k == 2 else self.cluster_of

    def children(self, first: int, second: int) -> tuple["Subproblem", "Subproblem"]:
        """With these two nodes together, and with them apart. Between them, nothing is lost."""
        low, high = sorted(self.cluster_of[[first, second]].tolist())
        assert low != high and (low, high) not in self.apart_clusters
        sign = int(self.signs[first] * self.signs[second])
        if self.k == 2:
            return self._merged(low, high, sign), self._merged(low, high, -sign)
        return self._merged(low, high, 1), replace(self, apart=(*self.apart, (first, second)))

    def _merged(self, low: int, high: int, sign: int) -> "Subproblem":
        moved = self.cluster_of == high
        cluster_of = np.where(moved, low, self.cluster_of - (self.cluster_of > high))
        signs = np.where(moved, sign * self.signs, self.signs)
        return replace(self, cluster_of=cluster_of, signs=signs)
