"""A semidefinite matrix from the dual of the Frieze–Jerrum relaxation (`kcut.bounds.dual`)."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from kcut.bounds.certificate import Certificate
from kcut.bounds.dual import Dual, Witness
from kcut.bounds.proofs.base import Proof, Rechecked, Refuted
from kcut.problem.instance import Problem
from kcut.support import limits
from kcut.support.types import ProofMethod

_LARGEST_ENTRY = 1e300  # so that sums of entries stay finite


@dataclass(frozen=True)
class DualMatrix(Proof):
    witness: Witness
    stated: float
    found_by: ProofMethod = "sdp"

    @property
    def method(self) -> ProofMethod:
        return self.found_by

    @property
    def value(self) -> float:
        return self.stated

    def stored(self) -> dict[str, list[float]]:
        return {name: array.tolist() for name, array in self.witness._asdict().items()}

    @classmethod
    def read(cls, certificate: Certificate) -> Self | None:
        if certificate.witness is None:
            return None
        witness = _witness(certificate.witness, certificate.n)
        if witness is None or certificate.n > limits.DENSE_NODES:
            raise Refuted("the certificate's witness is malformed.")
        return cls(witness, certificate._stated_relaxation, certificate.method)

    def check(self, problem: Problem, k: int) -> Rechecked:
        dual = Dual(problem, k)
        if not dual.holds(self.witness):
            raise Refuted("the certificate's matrix is not positive semidefinite.")
        return Rechecked(dual.value(self.witness), dual.value(self.witness, caution=0.5))


def _witness(stored: dict[str, list[float]], n: int) -> Witness | None:
    """The witness as arrays, or None unless it is well formed."""
    if set(stored) != set(Witness._fields):
        return None
    diagonal, heads, tails, multipliers = (np.array(stored[key], float) for key in Witness._fields)
    if len(diagonal) != n or not len(heads) == len(tails) == len(multipliers):
        return None
    in_range = ((heads >= 0) & (heads < tails) & (tails < n) & (multipliers >= 0)).all()
    if not in_range or not (np.abs(np.r_[diagonal, multipliers]) < _LARGEST_ENTRY).all():
        return None
    witness = Witness(diagonal, heads.astype(np.int64), tails.astype(np.int64), multipliers)
    distinct = len(np.unique(witness.heads * n + witness.tails)) == len(heads)
    return witness if distinct and (witness.heads < witness.tails).all() else None
