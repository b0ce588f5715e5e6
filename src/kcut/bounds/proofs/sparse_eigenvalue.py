"""Van Dam and Sotirov's bound, for a graph too large to factorise.

Negative edges only lower the Laplacian. The rest is dominated by its signless Laplacian Q, whose
spectral radius is at most ``max (Qx)_i / x_i`` for any positive x (Collatz–Wielandt). The witness
x comes from the power method, which the checker repeats, so nothing is stored.
"""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from kcut.bounds.certificate import Certificate
from kcut.bounds.proofs.base import Proof, Rechecked
from kcut.problem.graph import Graph
from kcut.problem.instance import Problem
from kcut.support.arrays import EPS, TINY
from kcut.support.types import ProofMethod

_POWER_STEPS = 20  # part of the format: a stored figure must be found again
_LEAST_ENTRY = 1e-9  # keeps x positive


@dataclass(frozen=True)
class SparseEigenvalue(Proof):
    stated: float

    @staticmethod
    def of(graph: Graph, k: int) -> "SparseEigenvalue":
        return SparseEigenvalue(SparseEigenvalue(math.inf).check(graph, k).value)

    @property
    def method(self) -> ProofMethod:
        return "eigenvalue"

    @property
    def value(self) -> float:
        return self.stated

    @classmethod
    def read(cls, certificate: Certificate) -> Self | None:
        if certificate.method != "eigenvalue" or certificate.witness is not None:
            return None
        return cls(certificate._stated_relaxation)

    def check(self, problem: Problem, k: int) -> Rechecked:
        if not isinstance(problem, Graph):
            return Rechecked()
        weights = problem._symmetric().maximum(0)
        degrees = weights.sum(axis=1)
        vector = np.ones(problem.n)
        radius = math.inf
        for _ in range(_POWER_STEPS):
            image = weights @ vector + degrees * vector
            radius = min(radius, float((image / vector).max()))
            vector = image / max(image.max(), TINY) + _LEAST_ENTRY
        bound = problem.n * (k - 1) / (2 * k) * radius
        margin = (2 * int(np.diff(weights.indptr).max()) + 16) * EPS  # twice the worst rounding
        return Rechecked(bound * (1 + margin), bound * (1 + margin / 2))
