"""One node's semidefinite relaxation in progress: its vectors, its cuts and their prices."""

import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np
import scipy

from kcut.bounds.forms import Form
from kcut.exact.branch_and_cut import cuts as cutting
from kcut.exact.branch_and_cut import vectors as solver
from kcut.exact.branch_and_cut.lagrangian import SizeLimits, with_diagonal
from kcut.exact.branch_and_cut.node import lowest_nodes
from kcut.exact.branch_and_cut.subproblem import Subproblem
from kcut.problem.part_spec import PartSpec
from kcut.support import cost_model
from kcut.support.arrays import Array, frozen, is_sparse

SEPARATED_NODES = 1_000  # past this, only pairs are tried as cuts, or a sparse graph's edges

# Tuned on random graphs of 30 to 100 nodes, where halving or doubling any one changes little.
_PENALTY = 2.0  # over the square of a cut's length
_SIZE_PENALTY = 0.3  # over the number of nodes
_NEW_CUTS = 5  # in a round, for each node
_TRIES = 10  # searches for a longer cut in a round, for each node
_LEAST_CURVATURE = 1e-3  # so that a node with no weight is still held

# The rank starts low and follows the vectors' own, which grows to about n/2 as cuts come in.
_FIRST_WIDTH = 24
_SPARE_COLUMNS = 3
_EMPTY_COLUMN = 3e-5  # a column's mean square, under which it is unused
_NOISE = 0.003  # enough to leave a saddle point, and no more
_ESCAPE = 0.2  # the length of a column that is added along a missed descent


class WarmStart(NamedTuple):
    problem: Subproblem
    vectors: Array
    cuts: Array
    prices: Array
    size_prices: Array
    scale: float


class Relaxed:
    """Values and prices are for X, and for the weights less `spared`, over `scale`."""

    def __init__(
        self, form: Form, spec: PartSpec, problem: Subproblem, start: WarmStart | None,
        rng: np.random.Generator, spared: Array | None = None,
    ) -> None:  # fmt: skip
        self.form = form
        self.spec = spec
        self.problem = problem
        self.n = problem.clusters
        self.k = form.k
        self._rng = rng
        self.large_and_sparse = is_sparse(form.matrix) and self.n > SEPARATED_NODES
        self.takes_cuts = self.k > 2 or self.n <= SEPARATED_NODES
        members = problem.members
        matrix = members.T @ (members.T @ form.matrix).T
        self.spared = None if spared is None else members.T @ (members.T @ spared).T
        if self.spared is not None:
            matrix = matrix - self.spared
        self._trace = float(matrix.diagonal().sum())
        matrix = with_diagonal(matrix, np.zeros(self.n))
        self.weights = matrix
        largest = float(abs(matrix).max()) or 1.0
        masses = np.sqrt(((matrix / largest) ** 2).sum(axis=1)) * largest
        self.scale = start.scale if start else float(masses.mean()) or 1.0
        self._masses = masses / self.scale
        self._weights = _for_kernel(matrix / self.scale)
        self._counts = np.empty(0) if spec.sizes is None else members.sum(axis=0)
        self.work = cost_model.node_set_up(self.n)
        self.estimate = -math.inf
        self.cuts = np.zeros((0, cutting.longest(self.k)), np.int32)
        self.prices = np.empty(0)
        self.size_prices = np.zeros(self.n + 1 if len(self._counts) else 0)
        if start is None:
            width = min(_FIRST_WIDTH + self.k, self.n + 1) // solver.LANES * solver.LANES
            vectors = rng.standard_normal((self.n, max(width, solver.LANES)))
        else:
            vectors = self._inherit(start)
        self._layers, self._sums = solver.work_space(vectors)
        self._set_rules()

    @property
    def vectors(self) -> Array:
        return np.asarray(self._layers[solver.VECTORS, : self.n])

    def value_at(self, cut: Fraction) -> float:
        """The value that a partition with this cut has."""
        return (float(self.form.product_at(cut)) / (self.k - 1) - self._trace) / self.scale

    def warm_start(self) -> WarmStart:
        paying = self.prices != 0
        vectors = self.vectors.astype(np.float32)
        cuts = self.cuts[paying]
        return WarmStart(
            self.problem, vectors, cuts, self.prices[paying], self.size_prices, self.scale
        )

    def _inherit(self, start: WarmStart) -> Array:
        """Take over the parent's cuts and prices, and return its vectors, for these clusters."""
        problem = self.problem
        nodes = lowest_nodes(start.problem)
        clusters = problem.cluster_of[nodes]
        signs = problem.signs[nodes]
        vectors = _NOISE * self._rng.standard_normal((self.n, start.vectors.shape[1]))
        np.add.at(vectors, clusters, start.vectors * signs[:, None])
        if len(self.size_prices):
            self.size_prices[:-1] = np.bincount(clusters, start.size_prices[:-1] * signs)
            self.size_prices[-1] = start.size_prices[-1]
        apart = np.array(sorted(problem.apart_clusters), np.int64).reshape(-1, 2)
        cuts = cutting.renamed(start.cuts, (clusters + 1) * signs)
        cuts = np.vstack([cutting.pair_cuts(apart[:, 0], apart[:, 1], self.k), cuts])
        prices = np.r_[np.zeros(len(apart)), start.prices]
        _, firsts, copies = np.unique(cutting.keys(cuts), return_index=True, return_inverse=True)
        totals = np.bincount(copies, prices, len(firsts))
        order = np.argsort(firsts)
        cuts = cuts[firsts[order]]
        useful = (cuts[:, 1] != 0) & (cuts[:, 0] != cuts[:, 1])  # not shrunk to a single node
        self.cuts = cuts[useful]
        self.prices = totals[order][useful]
        return vectors

    def _set_rules(self) -> None:
        """Restate the cuts and the sizes for the kernel. The pairs that are apart come first."""
        lengths = np.count_nonzero(self.cuts, axis=1)
        low = cutting.floors(self.cuts, self.k)
        high = np.full(len(low), np.inf)
        apart = len(self.problem.apart_clusters)
        high[:apart] = low[:apart]
        penalties = _PENALTY / lengths**2
        self._curvatures = np.repeat(penalties * low, lengths)
        self._cut_nodes = np.abs(self.cuts[self.cuts != 0]) - 1
        self._lengths = lengths
        if len(self._counts):
            ranges = np.array(SizeLimits.of(self.spec), np.float64) / (self.k - 1)
            low = np.r_[low, np.full(self.n, ranges[0]), ranges[2]]
            high = np.r_[high, np.full(self.n, ranges[1]), ranges[3]]
            penalties = np.r_[penalties, np.full(self.n + 1, _SIZE_PENALTY / self.form.n)]
        prices = np.r_[self.prices, self.size_prices]
        scratch = np.zeros((2, len(prices)))
        cuts = frozen(self.cuts, np.int32)
        self._rules = solver.Rules(cuts, self._counts, low, high, penalties, prices, *scratch)

    def advance(self, steps: int, flag: Array, update: bool = True) -> None:
        """Minimise, and set `prices` and `estimate`. With `update`, go on from those prices."""
        rules = self._rules
        count = len(self.cuts)
        active = self._curvatures * np.repeat(rules.prices[:count] != 0, self._lengths)
        damping = 1 / (
            self._masses + np.bincount(self._cut_nodes, active, self.n) + _LEAST_CURVATURE
        )
        value, evaluations = solver.minimise(
            self._weights, rules, damping, self._layers, self._sums, steps, flag
        )
        moved = rules.next_prices - rules.prices
        self.estimate = value + float((moved * moved / rules.penalties).sum()) / 2
        self.prices = rules.next_prices[:count].copy()
        self.size_prices = rules.next_prices[count:].copy()
        if update:
            rules.prices[:] = rules.next_prices
        self.work += evaluations * self.step_work + cost_model.VECTOR_CALL

    @property
    def step_work(self) -> float:
        entries = self._weights.dense.size + 4 * len(self._weights.values)
        return cost_model.vector_step(self.n, entries, len(self._cut_nodes), self.vectors.shape[1])

    @property
    def _tries(self) -> int:
        return _TRIES * self.n if self.n <= SEPARATED_NODES else 0

    @property
    def renewal_work(self) -> float:
        if self.large_and_sparse:
            return float(2 * self.vectors.shape[1] * len(self._weights.values) * self.takes_cuts)
        return cost_model.separation(self.n, self._tries) * self.takes_cuts

    def refit(self, escapes: Array | None = None) -> None:
        """Keep a few more columns than the vectors' rank, and stir them out of any saddle point."""
        squares, axes = np.linalg.eigh(self.vectors.T @ self.vectors)
        rank = int((squares > _EMPTY_COLUMN * self.n).sum())
        columns = self.vectors @ axes[:, ::-1][:, : rank + _SPARE_COLUMNS]
        if escapes is not None:
            columns = np.hstack([columns, _ESCAPE * escapes])
        width = max(columns.shape[1], min(rank + _SPARE_COLUMNS, self.n + 1))
        vectors = _NOISE * self._rng.standard_normal((self.n, width + -width % solver.LANES))
        vectors[:, : columns.shape[1]] += columns
        self._layers, self._sums = solver.work_space(vectors)

    def renew_cuts(self) -> None:
        """Drop the cuts that have no price, and add those that the vectors break the most."""
        self.work += self.renewal_work
        if self.takes_cuts:
            kept = self.prices != 0
            kept[: len(self.problem.apart_clusters)] = True
            cuts = self.cuts[kept]
            found = cutting.best_new(cuts, *self._broken(cuts), _NEW_CUTS * self.n)
            self.cuts = np.vstack([cuts, found])
            self.prices = np.r_[self.prices[kept], np.zeros(len(found))]
            self._set_rules()
        self.refit()

    def _broken(self, in_force: Array) -> tuple[Array, Array]:
        vectors = self.vectors
        if self.large_and_sparse:
            heads, tails = scipy.sparse.triu(self.form.matrix, 1).nonzero()
            entries = np.einsum("ij,ij->i", vectors[heads], vectors[tails])
            return cutting.broken_pairs(heads, tails, entries, self.k)
        return cutting.broken_cuts(vectors @ vectors.T, self.k, in_force, self._tries, self._rng)


def _for_kernel(matrix: Array) -> solver.Weights:
    if is_sparse(matrix):
        sparse = scipy.sparse.csr_array(matrix)
        starts = sparse.indptr.astype(np.int64)
        return solver.Weights(
            np.empty((0, 0)), starts, sparse.indices.astype(np.int64), sparse.data
        )
    dense = np.zeros((-(-len(matrix) // solver.BLOCK) * solver.BLOCK, len(matrix)))
    dense[: len(matrix)] = matrix
    return solver.Weights(dense, np.zeros(1, np.int64), np.empty(0, np.int64), np.empty(0))
