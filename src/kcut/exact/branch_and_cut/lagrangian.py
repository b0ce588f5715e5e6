"""What one leaf's multipliers prove (docs/specification.md, "Trees").

Each inequality that all partitions meet is multiplied and taken off the weights. What is left is
bounded by a Cholesky factorisation if the leaf has a diagonal, and otherwise entry by entry.
"""

import math
from typing import NamedTuple

import numpy as np
import scipy

from kcut.bounds.forms import Form
from kcut.exact.branch_and_cut.cholesky import factorises
from kcut.exact.branch_and_cut.leaf import Leaf
from kcut.exact.branch_and_cut.subproblem import Subproblem
from kcut.problem.part_spec import PartSpec
from kcut.support.arrays import EPS, Array, Matrix, Sparse, is_sparse

_UNDERFLOW = 1e-290  # more than all that underflow can lose in one entry


class NotSemidefinite(Exception):
    """The diagonal is too low to prove anything."""


class SizeLimits(NamedTuple):
    """The ranges of a row sum of Z, which is ``k·size − n``, and of ΣZ, ``k·Σ size² − n²``."""

    row_low: int
    row_high: int
    total_low: int
    total_high: int

    @staticmethod
    def of(spec: PartSpec) -> "SizeLimits":
        n = spec.n
        k = spec.k
        low, high = (ends.tolist() for ends in spec.size_range())
        # size² ≤ (low + high)·size − low·high, and filling the steepest parts first maximises that.
        squares = sum(size * size for size in low)
        spare = n - sum(low)
        for least, most in sorted(zip(low, high, strict=True), key=sum, reverse=True):
            added = min(spare, most - least)
            squares += (least + most) * added
            spare -= added
        total_high = k * squares - n * n
        total_low = total_high if spec.known_sizes is not None else n % k * (k - n % k)
        return SizeLimits(k * max(min(low), 1) - n, k * max(high) - n, total_low, total_high)


class Lagrangian:
    """In this subproblem, ``⟨C, Z⟩ ≥ constant + ⟨rest, Z'⟩``, but for rounding."""

    def __init__(self, form: Form, spec: PartSpec, problem: Subproblem, leaf: Leaf) -> None:
        self._form = form
        self._problem = problem
        members = problem.members
        self.rest: Matrix = members.T @ (members.T @ form.matrix).T
        self._constant = 0.0
        self._mass = float(abs(form.matrix).sum())  # the sum of the sizes of all terms
        self._terms = 2 * form.n + 16  # the most roundings that go into one number
        if len(leaf.multipliers):
            self._take_cuts(leaf, members)
        if len(leaf.vectors):
            self._take_vectors(leaf.vectors.reshape(-1, form.n), leaf.vector_multipliers, members)
        if len(leaf.size_multipliers):
            self._take_sizes(leaf.size_multipliers, SizeLimits.of(spec), members)

    def _take_cuts(self, leaf: Leaf, members: Sparse) -> None:
        """For any integer vector b whose sum is r modulo k, ``bᵀZb ≥ r(k − r)``."""
        k = self._form.k
        prices = leaf.multipliers
        ends = np.flatnonzero(leaf.cuts == 0)
        starts = np.r_[0, ends - np.arange(len(ends))]
        nodes = leaf.cuts[leaf.cuts != 0]
        entries = np.sign(nodes) * 1.0, np.abs(nodes) - 1, starts
        vectors = scipy.sparse.csr_array(entries, shape=(len(prices), self._form.n))
        remainders = vectors.sum(axis=1) % k
        for cut in np.flatnonzero(prices < 0).tolist():
            self._check_tight(nodes[starts[cut] : starts[cut + 1]])
        merged = vectors @ members
        self.rest = self.rest - merged.T @ (scipy.sparse.diags_array(prices) @ merged)
        self._constant += math.fsum((prices * remainders * (k - remainders)).tolist())
        self._mass += float((np.abs(prices) * (np.diff(starts) ** 2 + k)).sum())
        self._terms += int(np.bincount(merged.indices, minlength=1).max())

    def _take_vectors(self, vectors: Array, prices: Array, members: Sparse) -> None:
        """The same for cuts that are written out in full."""
        k = self._form.k
        assert (prices >= 0).all()
        remainders = vectors.sum(axis=1) % k
        merged = vectors @ members
        self.rest = self.rest - (merged.T * prices) @ merged
        self._constant += math.fsum((prices * remainders * (k - remainders)).tolist())
        self._mass += float(prices @ (np.abs(vectors).sum(axis=1) ** 2.0 + k))
        self._terms += len(prices)

    def _check_tight(self, nodes: Array) -> None:
        """A multiplier may be negative only on an equation: the cut of a pair that is apart."""
        pair = tuple(sorted(self._problem.cluster_of[np.abs(nodes) - 1].tolist()))
        assert (nodes > 0).all() and pair in self._problem.apart_clusters

    def _take_sizes(self, multipliers: Array, ranges: SizeLimits, members: Sparse) -> None:
        counts = members.sum(axis=0)
        rows = multipliers[:-1]
        total = float(multipliers[-1])
        crossed = np.outer(rows / 2, counts)
        self.rest = self.rest - (crossed + crossed.T + total * np.outer(counts, counts))
        paid = np.minimum(rows * ranges.row_low, rows * ranges.row_high).tolist()
        paid.append(min(total * ranges.total_low, total * ranges.total_high))
        self._constant += math.fsum(paid)
        n = self._form.n
        self._mass += 2 * n * (float(np.abs(rows).sum()) + n * abs(total))

    def least(self, diagonal: Array, caution: float = 1.0) -> float:
        """A lower bound on ⟨C, Z⟩. The margin is `caution` times twice the worst rounding error.

        A solver doubles it, so that its figure is confirmed on a machine that adds otherwise.
        """
        k = self._form.k
        own = self.rest.diagonal()
        least = self._constant + (k - 1) * math.fsum(own.tolist())
        error = self._terms * EPS * self._mass + self._form.error + len(own) ** 2 * _UNDERFLOW
        if len(diagonal):
            if not factorises(with_diagonal(self.rest, diagonal)):
                raise NotSemidefinite
            trace = math.fsum(diagonal.tolist())
            least -= (k - 1) * trace
            error += len(own) * (len(own) + 4) * EPS * trace
        else:  # every entry of Z' is between −1 and k − 1
            others = with_diagonal(self.rest, np.zeros(len(own)))
            entries = others.data if is_sparse(others) else others[others != 0]
            least += math.fsum(np.minimum(-entries, (k - 1) * entries).tolist())
        return least - caution * k * error


def with_diagonal(matrix: Matrix, diagonal: Array) -> Matrix:
    """A copy whose other entries are unchanged."""
    if is_sparse(matrix):
        upper = scipy.sparse.triu(matrix, 1, format="csr")
        return (upper + upper.T + scipy.sparse.diags_array(diagonal)).tocsr()
    copy = np.array(matrix, order="C")
    np.fill_diagonal(copy, diagonal)
    return copy
