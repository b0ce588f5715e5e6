"""The two proofs that need no witness, because `verify` always works them out from the data."""

from typing import Self

from kcut.bounds.certificate import Certificate
from kcut.bounds.proofs.base import Proof, Rechecked
from kcut.problem.instance import Problem
from kcut.support.types import ProofMethod


class _FromData(Proof):
    @classmethod
    def read(cls, certificate: Certificate) -> Self | None:
        proof = cls()
        return proof if certificate.method == proof.method else None

    def check(self, problem: Problem, k: int) -> Rechecked:
        return Rechecked()


class ColumnSums(_FromData):
    """For features: each column's own bound, added up (`kcut.bounds.features`)."""

    @property
    def method(self) -> ProofMethod:
        return "features"


class PositiveWeights(_FromData):
    """For a graph: no cut exceeds the sum of the positive weights (`kcut.bounds.graphs`)."""

    @property
    def method(self) -> ProofMethod:
        return "positive-weights"
