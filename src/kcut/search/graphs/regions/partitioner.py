"""Contract the graph, halve the smallest again and again, and refine on the way back."""

from dataclasses import dataclass, replace

import numpy as np

from kcut.search.graphs import coarsening
from kcut.search.graphs.network import Network
from kcut.search.graphs.regions.balancing import balance
from kcut.search.graphs.regions.joining import join_pieces
from kcut.search.graphs.regions.refining import refine
from kcut.search.graphs.regions.state import Regions
from kcut.support.arrays import TINY, Array

_FEWEST_NODES = 40  # for each part, on the smallest level
_HEAVIEST = 1.5  # times the mean mass of that many
_SHRINKING = 0.9  # a level must have at most this share of the nodes of the last
_GROWTHS = 5  # from different nodes, of which the best halving is kept
_COARSE_SLACK = 0.02  # of a part's share, which a contracted level has whatever the limits
_ROUNDS = 4  # of refining, on each level
_MENDINGS = 4  # turns of balancing freely and joining the pieces, where moves that keep both fail


@dataclass(frozen=True)
class Partitioner:
    """`masses` are [node, column] and `limits` [part, column]. Only negative weights contract."""

    network: Network
    masses: Array
    limits: Array
    connected: bool
    rng: np.random.Generator
    flag: Array  # it stops the refining, and the rest is always done

    @property
    def _portions(self) -> Array:
        """Each node's share of the whole, over all the columns."""
        return np.asarray(self.masses @ (1 / np.maximum(self.masses.sum(axis=0), TINY)))

    def partition(self, parent: Array | None = None) -> Array:
        """Labels that mostly keep the limits. No cluster straddles a `parent`'s border."""
        network = self.network
        k = len(self.limits)
        if k == 1:
            return np.zeros(network.n, np.int64)
        if network.n > _FEWEST_NODES * k:
            portions = self._portions
            heaviest = _HEAVIEST * portions.sum() / (_FEWEST_NODES * k)
            anywhere = np.zeros(network.n, np.int64)
            sides = anywhere if parent is None else parent
            merging = coarsening.Merging(portions + TINY, heaviest, sides, anywhere)
            cluster = coarsening.match(network, merging, self.rng)
            if cluster.max() < _SHRINKING * network.n:
                return self.polish(self._on_clusters(cluster, parent)[cluster])
        if parent is not None:
            return self.polish(parent)
        return self._grown() if k == 2 else self.polish(self._by_halves())

    def polish(self, labels: Array) -> Array:
        """Labels near these that keep the limits, if that can be done, and cut less."""
        return self._polished(labels).labels.astype(np.int64)

    def _polished(self, labels: Array) -> Regions:
        regions = self._mended(labels)
        if self.connected and self.rng.random() < 0.5:  # which lets a part swallow its way through
            refine(self.network, regions, _ROUNDS, False, self.rng, self.flag)
            regions = self._mended(regions.labels)
        refine(self.network, regions, _ROUNDS, self.connected, self.rng, self.flag)
        return regions

    def _mended(self, labels: Array) -> Regions:
        for turn in range(_MENDINGS if self.connected else 1):
            if self.connected:
                labels = join_pieces(self.network, labels, self._portions)
            regions = Regions.of(labels, self.masses, self.limits)
            if balance(self.network, regions, self.connected, self.rng) or turn == _MENDINGS - 1:
                break
            if self.connected:
                balance(self.network, regions, False, self.rng)
                labels = regions.labels
        return regions

    def _on_clusters(self, cluster: Array, parent: Array | None) -> Array:
        masses = np.column_stack([np.bincount(cluster, own) for own in self.masses.T])
        slack = np.maximum(_COARSE_SLACK * self._shares, masses.mean(axis=0))
        limits = np.maximum(self.limits, self._shares + slack)
        network = coarsening.merged(self.network, cluster)
        if parent is not None:
            parent = coarsening.of_clusters(parent, cluster)
        return replace(self, network=network, masses=masses, limits=limits).partition(parent)

    @property
    def _shares(self) -> Array:
        """[part, column]: the totals, divided as the limits are."""
        totals = self.masses.sum(axis=0)
        return np.asarray(self.limits * (totals / np.maximum(self.limits.sum(axis=0), TINY)))

    def _grown(self) -> Array:
        """Two parts. The first grows from one node, by taking what the second has too much of."""
        found = []
        for seed in self.rng.integers(self.network.n, size=_GROWTHS):
            labels = np.ones(self.network.n, np.int64)
            labels[seed] = 0
            regions = Regions.of(labels, self.masses, self._shares)
            balance(self.network, regions, False, self.rng)
            found.append(self._polished(regions.labels))
        best = min(found, key=lambda own: (own.overload, self.network.uncut(own.labels)))
        return best.labels.astype(np.int64)

    def _by_halves(self) -> Array:
        """Each halving may use its share of the room, so that some is left for the later ones."""
        k = len(self.limits)
        shares = self._shares
        allowed = shares + np.maximum(self.limits - shares, 0) / np.ceil(np.log2(k))
        halves = slice(k // 2), slice(k // 2, k)
        limits = np.array([allowed[own].sum(axis=0) for own in halves])
        sides = replace(self, limits=limits, connected=False).partition()
        labels = np.zeros(self.network.n, np.int64)
        for side, parts in enumerate(halves):
            nodes = np.flatnonzero(sides == side)
            if len(nodes):
                inner = replace(
                    self,
                    network=self.network.within(nodes),
                    masses=self.masses[nodes],
                    limits=self.limits[parts],
                    connected=False,
                )
                labels[nodes] = side * (k // 2) + inner.partition()
        return labels
