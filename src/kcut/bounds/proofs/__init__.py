"""The kinds of proof in certificates. docs/extending/proofs.md shows how to add one."""

from kcut.bounds.certificate import Certificate
from kcut.bounds.proofs.base import Proof, Rechecked, Refuted, issue
from kcut.bounds.proofs.dual_matrix import DualMatrix
from kcut.bounds.proofs.from_data import ColumnSums, PositiveWeights
from kcut.bounds.proofs.sparse_eigenvalue import SparseEigenvalue

__all__ = [
    "PROOFS", "ColumnSums", "DualMatrix", "PositiveWeights", "Proof", "Rechecked", "Refuted",
    "SparseEigenvalue", "issue", "read_proof",
]  # fmt: skip

# A certificate is read as the first of these that knows it.
PROOFS: list[type[Proof]] = [DualMatrix, SparseEigenvalue, PositiveWeights, ColumnSums]


def read_proof(certificate: Certificate) -> Proof:
    """The certificate's proof. One of an unknown kind adds nothing to what the data shows."""
    for kind in PROOFS:
        if (proof := kind.read(certificate)) is not None:
            return proof
    return ColumnSums() if certificate.kind == "features" else PositiveWeights()
