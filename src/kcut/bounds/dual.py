"""Bounds from the dual of the Frieze–Jerrum relaxation, checked without trusting their source.

For any λ ≥ 0 and any diagonal, let M have entries ``w_ij − λ_ij/2`` off that diagonal. If M is
positive semidefinite, no cut exceeds ``W + tr(M)/2 − 1ᵀM1/(2k)``.
"""

import math
from typing import NamedTuple

import numpy as np
import scipy

from kcut.problem.features import Features
from kcut.problem.instance import Problem, weight_matrix
from kcut.support.arrays import EPS, Array


class Witness(NamedTuple):
    """M's diagonal, and the multipliers λ of the pairs ``heads < tails`` that have one."""

    diagonal: Array
    heads: Array
    tails: Array
    multipliers: Array

    @staticmethod
    def plain(diagonal: Array) -> "Witness":
        return Witness(diagonal, np.empty(0, np.int64), np.empty(0, np.int64), np.empty(0))


class Dual:
    """One instance's weights, ready to check witnesses."""

    def __init__(self, problem: Problem, k: int) -> None:
        self.k = k
        self.n = problem.n
        self.weights = weight_matrix(problem)
        self.total = math.fsum(self.weights.sum(axis=1)) / 2
        self.mass = float(scipy.linalg.blas.dasum(self.weights.reshape(-1))) / 2
        # Inner products are themselves rounded: bound the error's norm and the sum of its entries.
        self._norm_error = self.weight_error = 0.0
        if isinstance(problem, Features):
            norms = np.sqrt(problem.squared_norms)
            self._norm_error = (problem.r + 2) * EPS * float(norms @ norms)
            self.weight_error = (problem.r + 2) * EPS * float(norms.sum()) ** 2

    def value(self, witness: Witness) -> float:
        """The bound that the witness gives if it holds, rounded up.

        The margin is twice the worst rounding error. The checker's is half of that, so that it
        confirms a value from a machine that added in another order.
        """
        trace = math.fsum(witness.diagonal)
        prices = math.fsum(witness.multipliers)
        value = (1 - 1 / self.k) * (self.total + trace / 2) + prices / (2 * self.k)
        rounding = EPS * ((self.n + 8) * self.mass + 8 * (abs(trace) + prices))
        return value + (self.weight_error + rounding)

    def holds(self, witness: Witness, caution: float = 1.0) -> bool:
        """Whether M is certainly positive semidefinite.

        If Cholesky's method runs to the end on A in floating point, then A + E is positive
        semidefinite for some ‖E‖ ≤ (n + 1)·u·tr(A), to first order in the unit roundoff u
        (Demmel; Rump). So it is run on M lowered by twice that, and by the error in M's entries.
        """
        matrix = self._matrix(witness)
        matrix[np.diag_indices(self.n)] -= caution * self._margin(witness)
        factor, failure = scipy.linalg.lapack.dpotrf(
            matrix.T, lower=True, overwrite_a=True, clean=False
        )
        return failure == 0 and bool(np.isfinite(factor.diagonal()).all())

    def repaired(self, witness: Witness, guess: float | None = None) -> Witness:
        """The witness with its diagonal raised until it holds, with room for another machine.

        `guess` estimates the raise needed; without one, the least eigenvalue is computed.
        """
        if guess is None:
            matrix = self._matrix(witness)
            guess = -scipy.linalg.eigvalsh(matrix, subset_by_index=[0, 0], overwrite_a=True)[0]
        step = max(abs(guess) / 4, 8 * self._margin(witness))
        while True:
            raised = witness._replace(diagonal=witness.diagonal + guess)
            raised = raised._replace(diagonal=raised.diagonal + 8 * self._margin(raised))
            if self.holds(raised, caution=4):
                return raised
            guess = guess + step
            step = step * 4

    def _margin(self, witness: Witness) -> float:
        entries = 2 * self.mass + float(witness.multipliers.sum())
        trace = float(np.abs(witness.diagonal).sum())
        return EPS * ((self.n + 4) * trace + entries) + self._norm_error + 1e-290

    def _matrix(self, witness: Witness) -> Array:
        matrix = self.weights.copy()
        matrix[witness.heads, witness.tails] -= witness.multipliers / 2
        matrix[witness.tails, witness.heads] -= witness.multipliers / 2
        matrix[np.diag_indices(self.n)] = witness.diagonal
        return matrix
