"""Storing what a checker needs to repeat an exhausted search."""

from dataclasses import replace
from typing import Any

from kcut.bounds.certificate import Certificate, sealed
from kcut.problem.constraints import Constraints
from kcut.problem.linear_constraints import LinearConstraints
from kcut.support import limits
from kcut.support.arrays import Array


def with_enumeration(
    certificate: Certificate, constraints: Constraints, labels: Array, prices: Array | None = None
) -> Certificate:
    """The certificate with what it takes to repeat the search that ended on these labels."""
    if not (certificate.exhausted or certificate.parts_exhausted):
        return certificate
    if LinearConstraints.of(constraints).units > limits.LISTED_NUMBERS:
        return certificate
    if not certificate.exhausted and _broken_rule(constraints, labels):
        # A stratum gave way. The number of parts was proven without it.
        giving = (rule.name for rule in constraints.placements if rule.traits.may_give)
        constraints = constraints.without(*giving)
    rules = constraints.stored()
    if rules is None or _broken_rule(constraints, labels):
        return certificate
    enumeration: dict[str, Any] = {"rules": rules}
    if certificate.exhausted:
        enumeration["labels"] = labels.tolist()
    if prices is not None:
        enumeration["prices"] = prices.tolist()
    return sealed(replace(certificate, enumeration=enumeration))


def _broken_rule(constraints: Constraints, labels: Array) -> bool:
    linear = LinearConstraints.of(constraints)
    merged = linear.unit_labels(labels)
    return bool((linear.row_labels(merged) != labels).any()) or not linear.admits(merged)
