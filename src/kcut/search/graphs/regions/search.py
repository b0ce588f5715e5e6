"""The partitioner under a problem's own constraints, and why connected parts may not exist."""

from dataclasses import replace

import numpy as np

from kcut.problem.conflicts import impossible, none_found
from kcut.problem.constraints import Constraints
from kcut.problem.constraints.graph_parts import Connected
from kcut.problem.linear_constraints import LinearConstraints
from kcut.problem.pieces import count_pieces, pieces_of
from kcut.search.graphs.network import Network
from kcut.search.graphs.regions.partitioner import Partitioner
from kcut.support.arrays import Array
from kcut.support.messages import row_at
from kcut.support.run import Run

_TRIES = (3, 60)  # at first labels with connected parts; a small graph gets the more
_TRIED_ENTRIES = 2e6  # in all of those
_SUSPECTS = 8  # nodes of the highest degree, which are tested for cutting the graph to bits


class RegionSearch:
    """For rules that are only sizes, caps and connectedness."""

    def __init__(
        self, network: Network, constraints: Constraints, linear: LinearConstraints, run: Run
    ) -> None:
        spec = constraints.spec
        self._network = network
        self._names = constraints.names
        self._linear = linear
        self._run = run
        self.connected = Connected.name in self._names
        self._masses = linear.demands.toarray()
        self._limits = linear.high.T.copy()
        if spec.sizes is not None and spec.slack == 0:
            self._limits[:, linear.size_resource] = spec.sizes

    @staticmethod
    def suits(linear: LinearConstraints) -> bool:
        plain = linear.unit_of is None and linear.fixed.max() < 0 and linear.resources > 0
        return bool(plain and (linear.capacity | linear.is_part_size).all())

    def is_whole(self, labels: Array) -> bool:
        """Whether the parts are connected, if they have to be."""
        k = self._network.k
        return not self.connected or count_pieces(self._network.edges, labels, k).max() <= 1

    def _partitioner(self, network: Network, rng: np.random.Generator) -> Partitioner:
        return Partitioner(network, self._masses, self._limits, self.connected, rng, self._run.flag)

    def polish(self, labels: Array, rng: np.random.Generator) -> Array:
        return self._partitioner(self._network, rng).polish(labels)

    def cycle(self, parent: Array | None, rng: np.random.Generator) -> Array:
        """New labels, or the `parent` refined at every scale. They may break the rules."""
        if parent is not None or not self.connected:
            return self._partitioner(self._network, rng).partition(parent)
        whole = self._partitioner(Network(-abs(self._network.matrix), self._network.k), rng)
        component_of, parts = self._parts_by_component()
        if len(parts) == 1:
            return whole.partition()
        labels = np.empty(self._network.n, np.int64)
        for component, (first, count) in enumerate(zip(parts.cumsum() - parts, parts, strict=True)):
            nodes = np.flatnonzero(component_of == component)
            own = replace(
                whole,
                network=whole.network.within(nodes),
                masses=self._masses[nodes],
                limits=self._limits[first : first + count],
            )
            labels[nodes] = first + own.partition()
        return labels

    def first_connected(self) -> Array:
        run = self._run
        tries = np.clip(_TRIED_ENTRIES // (1 + self._network.entries), *_TRIES)
        for _ in range(int(tries)):
            labels = self.cycle(None, run.rng)
            if self._linear.admits(labels) and self.is_whole(labels):
                return labels
            if run.overdue:
                break
        self._check_bottlenecks()
        raise none_found(self._names)

    def _weights(self, piece_of: Array) -> Array:
        """[piece, column]"""
        return np.column_stack([np.bincount(piece_of, own) for own in self._masses.T])

    def _parts_needed(self, weights: Array) -> Array:
        most = np.maximum(self._linear.high.max(axis=1), 1)
        return np.asarray(np.maximum(-(-weights // most), 1).max(axis=1), np.int64)

    def _parts_by_component(self) -> tuple[Array, Array]:
        """Each node's component, and each one's parts. Spare ones go where parts are heaviest."""
        network = self._network
        component_of = pieces_of(network.edges, np.zeros(network.n, np.int64))[0]
        weights = self._weights(component_of)
        parts = self._parts_needed(weights)
        if parts.sum() > network.k:
            raise impossible(
                self._names,
                f"The graph falls into {len(parts):,} pieces with no edge between them. No part "
                f"can span two, so they need at least {parts.sum():,} parts, and k is {network.k}.",
            )
        portions = (weights / np.maximum(weights.sum(axis=0), 1)).max(axis=1)
        for _ in range(network.k - parts.sum()):
            parts[(portions / parts).argmax()] += 1
        return component_of, parts

    def _check_bottlenecks(self) -> None:
        """Of the pieces that a node's removal leaves, all but k − 1 must be in that node's part."""
        network = self._network
        for node in np.argsort(-np.diff(network.links.starts), kind="stable")[:_SUSPECTS]:
            piece_of = pieces_of(network.edges, (np.arange(network.n) == node).astype(np.int64))[0]
            others = np.sort(np.delete(self._weights(piece_of), piece_of[node], axis=0), axis=0)
            bound = self._masses[node] + others[: max(len(others) - network.k + 1, 0)].sum(axis=0)
            if (bound > self._linear.high.max(axis=1)).any():
                raise impossible(
                    self._names,
                    "Without "
                    + row_at(node, f"row {node}")
                    + f", the graph falls into {len(others):,} pieces. All but {network.k - 1:,} "
                    "of them would have to be in its part, which would then weigh too much.",
                )
