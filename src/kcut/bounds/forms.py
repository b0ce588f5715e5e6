"""A cut as a linear function of a partition's matrix Z, which is what proofs by search bound.

``Z_ij`` is k − 1 where i and j share a part, and −1 elsewhere. With C a graph's weights or the
rows' inner products, the cut is ``((k − 1)·ΣC − ⟨C, Z⟩) / 2k``. Short decimals count as written.
"""

import math
from abc import ABC, abstractmethod
from fractions import Fraction
from functools import cached_property

import numpy as np
import scipy

from kcut.problem.features import Features
from kcut.problem.graph import Graph
from kcut.problem.part_spec import PartSpec
from kcut.support import limits
from kcut.support.arrays import EPS, Array, Matrix
from kcut.support.exact import as_integers, decimal_digits

_SMALL_NODES = 400  # up to here, a dense matrix is the quicker however few its edges
_DENSE_SHARE = 0.1  # of the pairs; with more edges, the same holds at any size


class Form(ABC):
    """One instance, in floats for bounding it and in exact numbers for comparing partitions."""

    n: int
    k: int
    error: float  # a limit on the sum of the errors in the entries of `matrix`
    total: Fraction  # ΣC
    step: Fraction  # every cut is a multiple of it

    @cached_property
    @abstractmethod
    def matrix(self) -> Matrix:
        """C."""

    @abstractmethod
    def cut(self, labels: Array) -> Fraction:
        """The cut, with no rounding."""

    def cut_bound(self, least: float) -> Fraction:
        """The largest cut that is possible if ⟨C, Z⟩ is at least this."""
        bound = ((self.k - 1) * self.total - Fraction(least)) / (2 * self.k)
        return math.floor(bound / self.step) * self.step

    def product_at(self, cut: Fraction) -> Fraction:
        """⟨C, Z⟩ for a partition with this cut."""
        return (self.k - 1) * self.total - 2 * self.k * cut


class GraphForm(Form):
    """Edge e weighs ``amounts[e] * unit``, where the amounts are integers."""

    def __init__(
        self, n: int, k: int, heads: Array, tails: Array, amounts: Array, unit: Fraction
    ) -> None:
        self.n = n
        self.k = k
        self.heads = heads
        self.tails = tails
        self.amounts = amounts
        self.unit = unit
        self.total = 2 * int(amounts.sum()) * unit
        self.step = (self._whole_step() or 1) * unit
        if amounts.dtype == object:
            self.weights = np.array(amounts * unit.numerator / unit.denominator, np.float64)
        else:
            self.weights = amounts * float(unit)
        self.error = 4 * EPS * float(np.abs(self.weights).sum())

    @cached_property
    def matrix(self) -> Matrix:
        n = self.n
        upper = scipy.sparse.csr_array((self.weights, (self.heads, self.tails)), shape=(n, n))
        filled = n <= limits.DENSE_NODES and upper.nnz > _DENSE_SHARE * n * n / 2
        return (upper + upper.T).toarray() if n <= _SMALL_NODES or filled else upper + upper.T

    @staticmethod
    def of(graph: Graph, k: int) -> "GraphForm":
        heads, tails, _ = graph.edges()
        return GraphForm(graph.n, k, heads, tails, *graph._whole_weights())

    def cut(self, labels: Array) -> Fraction:
        return int(self.amounts[labels[self.heads] != labels[self.tails]].sum()) * self.unit

    def _whole_step(self) -> int:
        """At k = 2, a cut is one side's degrees less twice the weight inside that side."""
        common = int(np.gcd.reduce(self.amounts))
        if self.k != 2:
            return common
        degrees = np.zeros(self.n, self.amounts.dtype)
        np.add.at(degrees, self.heads, self.amounts)
        np.add.at(degrees, self.tails, self.amounts)
        return math.gcd(2 * common, int(np.gcd.reduce(degrees)))


class FeatureForm(Form):
    """Row i is ``amounts[i] * unit``. Columns that are all zero may be left out."""

    def __init__(self, features: Features, k: int) -> None:
        self.n = features.n
        self.k = k
        rows = features.take(np.arange(features.n))
        self.rows = rows[:, np.unique(rows.indices)].toarray() if features.sparse else rows
        self.amounts, self.unit = _whole_rows(self.rows)
        self.totals = self.amounts.sum(axis=0)
        self.step = self.unit**2
        self.total = int((self.totals**2).sum()) * self.step
        length = float(np.abs(self.rows).sum(axis=0) @ np.abs(self.rows).sum(axis=0))
        self.error = (self.rows.shape[1] + 4) * EPS * length

    @staticmethod
    def fits(features: Features) -> bool:
        width = min(features.r, features.data.nnz) if features.sparse else features.r
        return bool(features.n * width <= limits.EXACT_CELLS)

    @cached_property
    def matrix(self) -> Array:
        return np.asarray(self.rows @ self.rows.T)

    def cut(self, labels: Array) -> Fraction:
        inside = sum(int((sums**2).sum()) for sums in self._part_sums(labels).values())
        return (self.total - inside * self.step) / 2

    def imbalance_at(self, cut: Fraction) -> Fraction:
        """The imbalance of a partition with this cut, under equal shares."""
        return self.product_at(cut) / self.k

    def imbalance(self, labels: Array, spec: PartSpec) -> Fraction:
        """``Σ ‖s − p·t‖² / (k·p)``, which is ``(Σ ‖s‖²/p − ‖t‖²) / k`` as the shares add to 1."""
        if spec.shares is None:
            return self.imbalance_at(self.cut(labels))
        numerators, denominator = spec.share_ratios
        squares = sum(
            Fraction(int((sums**2).sum()) * denominator, numerators[part])
            for part, sums in self._part_sums(labels).items()
        )
        return (squares * self.step - self.total) / self.k

    def _part_sums(self, labels: Array) -> dict[int, Array]:
        return {part: self.amounts[labels == part].sum(axis=0) for part in set(labels.tolist())}


def _whole_rows(rows: Array) -> tuple[Array, Fraction]:
    """Python integers, and what 1 of them is worth. Decimals count as such only if all are."""
    places = []
    for column in rows.T:
        if (digits := decimal_digits(column)) is None:
            return as_integers(rows)
        places.append(digits)
    most = max(places, default=0)
    amounts, unit = as_integers(np.rint(rows * 10.0 ** np.array(places)))
    amounts = amounts * np.array([10 ** (most - digits) for digits in places], object)
    common = math.gcd(*amounts.ravel()) or 1
    return amounts // common, unit * common / 10**most
