"""What a certificate's bound on the cut rests on, apart from any search."""

import math
from collections.abc import Sequence
from typing import Any, Literal, NamedTuple

import numpy as np

from kcut.bounds.certificate import Certificate, Limits, sealed
from kcut.bounds.dual import Witness
from kcut.problem.graph import Graph
from kcut.problem.part_spec import PartSpec
from kcut.support.arrays import EPS, TINY
from kcut.support.types import ProofMethod

_POWER_STEPS = 20  # part of the format, since the checker must find the figure again
_LEAST_ENTRY = 1e-9  # keeps the vector positive


class Proof(NamedTuple):
    """`value` is a limit on the cut, beyond those that follow from the data alone."""

    method: ProofMethod
    value: float = math.inf
    witness: Witness | None = None


COLUMN_SUMS = Proof("features")
POSITIVE_WEIGHTS = Proof("positive-weights")


def dual_matrix(witness: Witness, value: float, found_by: ProofMethod = "sdp") -> Proof:
    return Proof(found_by, value, witness)


def sparse_eigenvalue(graph: Graph, k: int) -> Proof:
    """Van Dam and Sotirov's bound by the power method, for a graph too large to factorise."""
    weights = graph._symmetric().maximum(0)
    degrees = weights.sum(axis=1)
    vector = np.ones(graph.n)
    radius = math.inf
    for _ in range(_POWER_STEPS):
        image = weights @ vector + degrees * vector
        radius = min(radius, float((image / vector).max()))
        vector = image / max(image.max(), TINY) + _LEAST_ENTRY
    margin = (2 * int(np.diff(weights.indptr).max()) + 16) * EPS  # twice the worst rounding
    return Proof("eigenvalue", graph.n * (k - 1) / (2 * k) * radius * (1 + margin))


def issue(
    kind: Literal["features", "graph"], digest: str, spec: PartSpec, proof: Proof, limits: Limits,
    constraints: Sequence[str] = (), tree: dict[str, Any] | None = None,
) -> Certificate:  # fmt: skip
    """A sealed certificate for this instance."""
    sizes: Literal["equal"] | list[int] | None = None
    if spec.sizes is not None:
        sizes = "equal" if spec.equal else spec.sizes.tolist()
    witness = None
    if proof.witness is not None:
        witness = {name: own.tolist() for name, own in proof.witness._asdict().items()}
    certificate = Certificate(
        kind=kind,
        digest=digest,
        n=spec.n,
        k=spec.k,
        method=proof.method,
        upper_bound=limits.cut,
        imbalance_bound=limits.imbalance,
        relaxation=proof.value if proof.value < math.inf else None,
        sizes=sizes,
        shares=None if spec.shares is None else spec.shares.tolist(),
        slack=spec.slack,
        constraints=list(constraints),
        exhausted=limits.exhausted,
        witness=witness,
        tree=tree,
    )
    return sealed(certificate)
