"""A graph as the search sees it, and the plain moves on it."""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np
import scipy

from kcut.problem.graph import Edges
from kcut.support import simd
from kcut.support.arrays import Array, Sparse, frozen
from kcut.support.jit import helper, kernel
from kcut.support.run import new_flag

# A spin glass freezes at about its typical local field, and annealing starts at this share of it.
_HOT = 0.45
_HOT_DECAY = 0.6  # more parts freeze later, by this power of k − 1 ...
_MOST_DECAYED_PARTS = 8  # ... up to here
_COLD = 0.125  # of the median weight: breaking one such edge then has a chance of e⁻⁸
_COOLING_RATIOS = (4, 10)  # hot over cold; a wider range wastes sweeps on a frozen graph
_MOST_WARMTH = 30  # only a node with a thousand times the usual edges would need more
_THIN_BORDER = 0.12  # of the weight; in a random graph it is 0.25 to 0.5
_SAMPLED_WEIGHTS = 10_000  # enough for a median


class Links(NamedTuple):
    """Each node's neighbours, in CSR form, with every edge listed from both ends."""

    starts: Array
    neighbours: Array
    weights: Array


class Temperatures(NamedTuple):
    hot: float
    cold: float


class Network:
    """A symmetric weight matrix and the number of parts. Searches minimise the uncut weight."""

    def __init__(self, matrix: Sparse, k: int) -> None:
        self.matrix = matrix
        self.k = k
        self.n: int = matrix.shape[0]
        self.links = Links(
            starts=frozen(matrix.indptr, np.int64),
            neighbours=frozen(matrix.indices, np.int32),
            weights=frozen(matrix.data),
        )

    @staticmethod
    def of_edges(heads: Array, tails: Array, weights: Array, n: int, k: int) -> "Network":
        """Repeated edges add up, and loops are dropped."""
        keep = heads != tails
        half = scipy.sparse.csr_array((weights[keep], (heads[keep], tails[keep])), shape=(n, n))
        return Network(half + half.T, k)

    def within(self, nodes: Array) -> "Network":
        return Network(self.matrix[nodes][:, nodes], self.k)

    @property
    def entries(self) -> int:
        """Twice the number of edges."""
        return len(self.links.weights)

    @cached_property
    def edges(self) -> Edges:
        heads = np.repeat(np.arange(self.n, dtype=np.int32), np.diff(self.links.starts))
        upper = heads < self.links.neighbours
        return Edges(heads[upper], self.links.neighbours[upper], self.links.weights[upper])

    def totals(self, values: Array) -> Array:
        """Per node, the sum of one value per link."""
        entries = values, self.links.neighbours, self.links.starts
        return np.asarray(scipy.sparse.csr_array(entries, self.matrix.shape) @ np.ones(self.n))

    @cached_property
    def _fields(self) -> Array:
        """The typical pull on each node, if its neighbours' parts are random."""
        sizes = np.abs(self.links.weights)
        exponent = math.frexp(sizes.max())[1]  # taken out, so that no square underflows
        return np.ldexp(np.sqrt(self.totals(np.square(np.ldexp(sizes, -exponent)))), exponent)

    @cached_property
    def field(self) -> float:
        """The same for a typical node."""
        return float(self._fields[self._fields > 0].mean())

    @property
    def hub_share(self) -> float:
        """The most of all the squared weights that is on the edges of one node."""
        return float(2 / np.square(self._fields / self._fields.max()).sum())

    @cached_property
    def warmth(self) -> Array:
        """Each node's temperature over the graph's, so that hubs freeze no sooner than the rest."""
        middle = np.median(self._fields[self._fields > 0])
        return np.asarray(np.clip(self._fields / middle, 1 / _MOST_WARMTH, _MOST_WARMTH))

    @cached_property
    def temperatures(self) -> Temperatures:
        """From just under where a spin glass with these weights freezes, to where all is still."""
        sizes = np.abs(self.links.weights)
        field = self.field
        hot = _HOT * field / math.pow(min(self.k, _MOST_DECAYED_PARTS) - 1, _HOT_DECAY)
        cold = _COLD * float(np.median(sizes[:: 1 + len(sizes) // _SAMPLED_WEIGHTS]))
        narrowest, widest = _COOLING_RATIOS
        return Temperatures(hot, min(max(cold, hot / widest), hot / narrowest))

    @cached_property
    def breadth_first(self) -> Array:
        """The nodes in an order in which neighbours are near."""
        from scipy.sparse.csgraph import reverse_cuthill_mckee

        return np.asarray(reverse_cuthill_mckee(self.matrix, symmetric_mode=True))

    @cached_property
    def has_regions(self) -> bool:
        """Whether little weight joins the two halves of that order, as in a lattice or a map."""
        late = np.zeros(self.n)
        late[self.breadth_first[self.n // 2 :]] = 1
        sizes = abs(self.matrix)
        return bool(2 * (sizes @ late)[late == 0].sum() < _THIN_BORDER * sizes.data.sum())

    def uncut(self, labels: Array) -> float:
        return _uncut(self.links, frozen(labels, np.int32)) / 2

    def pulls(self, labels: Array) -> Array:
        """[node, part]: the weight from the node into the part."""
        pulls = np.zeros((self.n, self.k))
        _add_pulls(self.links, frozen(labels, np.int64), pulls)
        return pulls

    def best_responses(
        self, labels: Array, order: Array | None = None, passes: int = 1, flag: Array | None = None
    ) -> Array:
        """Give each node in turn the part that holds the least weight from it. -1 is unplaced."""
        labels = labels.astype(np.int64)
        order = frozen(np.arange(self.n) if order is None else order, np.int64)
        flag = new_flag() if flag is None else flag
        _best_responses(self.links, order, labels, np.zeros(self.k), passes, flag)
        return labels

    def greedy(self) -> Array:
        """Algorithm 1 on the incidence features: heaviest node first, lowest part on a tie."""
        order = np.argsort(-self.totals(np.abs(self.links.weights)), kind="stable")
        return self.best_responses(np.full(self.n, -1), order)

    def crossover(self, labels: Array, others: Array) -> Array:
        """`labels`, with each connected region where another row of labels does as well."""
        labels = labels.astype(np.int64)
        region = np.empty(self.n, np.int64)
        _crossover(self.links, labels, frozen(others, np.int32), region, np.empty(self.n, bool))
        return labels


@kernel
def _add_pulls(links: Links, labels: Array, pulls: Array) -> None:
    """``pulls[i, p] += w_ij`` for each neighbour j in part p."""
    for node in range(len(labels)):
        for entry in range(links.starts[node], links.starts[node + 1]):
            pulls[node, labels[links.neighbours[entry]]] += links.weights[entry]


@helper
def move_pulls(links: Links, pulls: Array, node: int, source: int, target: int) -> None:
    """Update the neighbours' pulls for a node that changes its part."""
    for entry in range(np.uint64(links.starts[node]), np.uint64(links.starts[node + 1])):
        near = np.uint64(links.neighbours[entry])
        weight = links.weights[entry]
        pulls[near, np.uint64(source)] -= weight
        pulls[near, np.uint64(target)] += weight


@kernel
def _uncut(links: Links, labels: Array) -> float:
    """``Σ w_ij`` over the links whose ends share a part, which counts each edge twice."""
    total = 0.0
    for node in range(len(labels)):
        own = 0.0
        # Unsigned indices spare Numba's test for a negative one.
        for entry in range(np.uint64(links.starts[node]), np.uint64(links.starts[node + 1])):
            weight = links.weights[entry]
            own += weight if labels[np.uint64(links.neighbours[entry])] == labels[node] else 0.0
        total += own
    return total


@kernel
def _best_responses(
    links: Links, order: Array, labels: Array, pulls: Array, passes: int, flag: Array
) -> None:
    """Move each node to the part of least pull, which is the weight from it into that part.

    A node stays on a tie. Invariant: `pulls` is all 0 between nodes.
    """
    for _ in range(passes):
        moved = False
        for node in order:
            if simd.raised(flag):
                return
            first = links.starts[node]
            last = links.starts[node + 1]
            for entry in range(first, last):
                if labels[links.neighbours[entry]] >= 0:
                    pulls[labels[links.neighbours[entry]]] += links.weights[entry]
            best = max(labels[node], 0)
            # One of the first degree + 1 parts is untouched, so later ones need no look.
            for part in range(min(len(pulls), last - first + 1)):
                best = part if pulls[part] < pulls[best] else best
            for entry in range(first, last):
                part = max(labels[links.neighbours[entry]], 0)
                best = part if pulls[part] < pulls[best] else best
            for entry in range(first, last):
                pulls[max(labels[links.neighbours[entry]], 0)] = 0.0
            moved |= best != labels[node]
            labels[node] = best
        if not moved:
            break


@kernel
def _crossover(links: Links, labels: Array, others: Array, region: Array, seen: Array) -> None:
    """Partition crossover: take each connected region of disagreement unless that cuts less.

    No edge joins two such regions, so their changes add up. Invariant: `labels` never get worse.
    """
    for row in range(len(others)):
        other = others[row]
        for node in range(len(labels)):
            seen[node] = False
        for seed in range(len(labels)):
            if seen[seed] or labels[seed] == other[seed]:
                continue
            region[0] = seed
            seen[seed] = True
            size = 1
            done = 0
            change = 0.0
            while done < size:
                node = region[done]
                done += 1
                for entry in range(links.starts[node], links.starts[node + 1]):
                    near = links.neighbours[entry]
                    weight = links.weights[entry]
                    if labels[near] != other[near]:
                        weight /= 2  # met again from its other end
                        if not seen[near]:
                            region[size] = near
                            seen[near] = True
                            size += 1
                    uncut_there = weight if other[node] == other[near] else 0.0
                    uncut_here = weight if labels[node] == labels[near] else 0.0
                    change += uncut_there - uncut_here
            if change <= 0:
                for node in region[:size]:
                    labels[node] = other[node]
