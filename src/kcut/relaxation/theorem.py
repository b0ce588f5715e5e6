"""Theorem 1: the relaxation is exact at a partition if and only if its matrix M exists.

M is positive semidefinite, equals the weights inside parts, is at most the weights across them,
and is balanced on the parts.
"""

import math
from typing import NamedTuple

import numpy as np

from kcut.bounds import graphs
from kcut.bounds.dual import Dual, Witness
from kcut.bounds.features import FeatureBound
from kcut.problem.features import Features
from kcut.problem.graph import Graph
from kcut.problem.instance import Problem, weight_matrix
from kcut.relaxation import rational, sdp
from kcut.relaxation.interior import Central, central_path, factor
from kcut.relaxation.shadows import ExactAt, by_structure, two_part_matrix
from kcut.support import limits
from kcut.support.arrays import EPS, Array
from kcut.support.run import Run
from kcut.support.types import Floats


class Multipliers(NamedTuple):
    """Theorem 1's n × n matrices: ``−W = D − M − lambdas/2``, with `lambdas` symmetric."""

    D: Floats
    M: Floats
    lambdas: Floats


def multipliers(problem: Problem, exact: ExactAt) -> Multipliers:
    matrix = exact.matrix()
    across = exact.labels[:, None] != exact.labels
    lambdas = np.where(across, np.maximum(2 * (weight_matrix(problem) - matrix), 0), 0.0)
    return Multipliers(np.diag(matrix.diagonal()), matrix, lambdas)


def by_plain_structure(
    problem: Problem, bound: FeatureBound | None, labels: Array, k: int
) -> ExactAt | None:
    """The cases that need no relaxation solved. `bound` is given for features."""
    if isinstance(problem, Features):
        assert bound is not None
        return by_structure(problem, bound, labels)
    if not graphs.cuts_all_it_can(problem, labels, k):
        return None
    reason = "Theorem 1: the partition cuts every positive edge and no negative one."
    return ExactAt(reason, labels, lambda: _negative_laplacian(weight_matrix(problem)))


def _negative_laplacian(weights: Array) -> Array:
    negative = np.minimum(weights, 0)
    return np.asarray(negative - np.diag(negative.sum(axis=1)))


class SolvedRelaxation:
    """Proven limits `lower` and `upper` on the relaxation's value, and what follows from them."""

    def __init__(self, problem: Problem, k: int, run: Run) -> None:
        self._problem = problem
        self._dual = dual = Dual(problem, k)
        self._central: Central | None = None
        if problem.n <= limits.RATIONAL_NODES and dual.mass:
            self._central = central_path(dual.weights, k, run)
            vectors = factor(self._central.primal)
            self.upper = dual.value(dual.repaired(self._central.witness))
        else:
            proof, vectors = sdp.relax(problem, k, run)
            self.upper = proof.value
        self.lower = sdp.feasible_value(dual, vectors)
        self._cut_rounding = 64 * problem.n * EPS * dual.mass + dual.weight_error

    def exact_at(self, labels: Array, cut: float) -> ExactAt | None:
        """The proof that the relaxation is exact at these labels, if one is found."""
        matrix = None if self.exceeds(cut) else self._matrix(labels)
        if matrix is None:
            return None
        return ExactAt(
            "Theorem 1: its multipliers exist, and were checked.", labels, lambda: matrix
        )

    def exceeds(self, cut: float) -> bool:
        """Whether the relaxation is certainly worth more than a cut that was computed as this."""
        return self.lower > cut + self._cut_rounding

    def cut_limit(self, known: float) -> float:
        """The lesser of a known limit and, where cuts are whole, `upper` rounded down."""
        whole = isinstance(self._problem, Graph) and self._problem._integral
        return min(known, math.floor(self.upper)) if whole else known

    def _matrix(self, labels: Array) -> Array | None:
        k = self._dual.k
        if self._problem.n > limits.RATIONAL_NODES:
            return self._definite_two_part_matrix(labels) if k == 2 else None
        weights = rational.exact_weights(self._problem)
        compact = np.unique(labels, return_inverse=True)[1]
        matrix = two_part_matrix(weights, labels) if k == 2 else _negative_laplacian(weights)
        if rational.satisfies_theorem(matrix, weights, compact, k):
            return matrix.astype(np.float64)
        if self._central is None or k == 2:
            return None
        found = rational.rationalise(self._central, weights, compact, k)
        return None if found is None else found.astype(np.float64)

    def _definite_two_part_matrix(self, labels: Array) -> Array | None:
        """As Mz = 0, M is semidefinite if it is definite with one node left out."""
        dual = self._dual
        matrix = two_part_matrix(dual.weights, labels)
        error = (2 * dual.n + 8) * EPS * np.abs(dual.weights).sum(axis=1) + dual.weight_error
        diagonal = matrix.diagonal() - error
        diagonal[0] += 2 * dual.mass  # raising one entry leaves the others' block to be tested
        return matrix if dual.holds(Witness.plain(diagonal)) else None
