"""What every kind of proof has: a witness, a way to store it, and a checker."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any, Literal, NamedTuple, Self

from kcut.bounds.certificate import Certificate, Limits, sealed
from kcut.problem.instance import Problem
from kcut.problem.part_spec import PartSpec
from kcut.support.types import ProofMethod


class Refuted(Exception):
    """The reason a certificate does not hold."""


class Rechecked(NamedTuple):
    """A limit on the cut as a solver would state it, and the least limit that is still proven.

    The second has less of a margin, so that it confirms a figure from another machine.
    """

    value: float = math.inf
    tightest: float = math.inf


class Proof(ABC):
    """A witness to a limit on the cut, beyond those that `verify` finds from the data alone."""

    @property
    @abstractmethod
    def method(self) -> ProofMethod:
        """Its name in a certificate."""

    @property
    def value(self) -> float:
        """The limit that it is said to prove."""
        return math.inf

    def stored(self) -> dict[str, list[float]] | None:
        """The witness, as lists of numbers for the certificate."""
        return None

    @classmethod
    @abstractmethod
    def read(cls, certificate: Certificate) -> Self | None:
        """The certificate's proof, or None if of another kind. Raises `Refuted` if malformed."""

    @abstractmethod
    def check(self, problem: Problem, k: int) -> Rechecked:
        """What the witness proves, with no trust in `value`. Raises `Refuted` if it fails."""


def issue(
    kind: Literal["features", "graph"], digest: str, spec: PartSpec, proof: Proof, limits: Limits,
    constraints: Sequence[str] = (), tree: dict[str, Any] | None = None,
) -> Certificate:  # fmt: skip
    """A sealed certificate for this instance."""
    sizes: Literal["equal"] | list[int] | None = None
    if spec.sizes is not None:
        sizes = "equal" if spec.equal else spec.sizes.tolist()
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
        witness=proof.stored(),
        tree=tree,
    )
    return sealed(certificate)
