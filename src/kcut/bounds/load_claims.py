"""Holding what a certificate says of loads against the data, and against the labels in hand."""

from fractions import Fraction
from typing import NamedTuple

import numpy as np

from kcut.bounds.certificate import Certificate
from kcut.bounds.claims import beaten
from kcut.bounds.fewest import parts_bound
from kcut.bounds.largest import largest_bound
from kcut.bounds.proofs import Refuted
from kcut.bounds.searches import parts_needed
from kcut.problem.constraints import Constraints
from kcut.problem.constraints.caps import Caps
from kcut.problem.features import Features
from kcut.problem.linear_constraints import LinearConstraints
from kcut.problem.loads import Loads
from kcut.problem.part_spec import PartSpec
from kcut.support.arrays import EPS, Array
from kcut.support.errors import InputError
from kcut.support.exact import round_up

_STATED_ROUNDING = 4 * EPS  # by which a stated bound is under the exact one, at most


class LargestFinding(NamedTuple):
    """How far the labels' largest load is over the rechecked bound, and if it reaches the claim."""

    gap: float
    reaches_claim: bool


class PartsFinding(NamedTuple):
    """How many parts the labels use, and how many are needed by the rechecked bound."""

    used: int
    needed: int


def speaks_of_loads(claim: Certificate) -> bool:
    stated = (claim.largest_bound, claim.parts_bound, claim.caps)
    return claim.objective != "imbalance" or any(value is not None for value in stated)


def check_largest(
    claim: Certificate, features: Features, spec: PartSpec, labels: Array, searched: Fraction
) -> LargestFinding:
    if claim.objective != "largest" or claim.largest_bound is None:
        raise Refuted("the certificate is inconsistent: its objective and its bound differ.")
    try:
        loads = Loads.of(features, spec)
    except InputError as error:
        raise Refuted(f"the certificate is inconsistent: {error}") from None
    proven = max(largest_bound(loads), searched)
    largest = loads.largest(labels)
    if not claim.exhausted and not claim.largest_bound <= proven:
        raise Refuted(
            f"it claims a largest load of at least {claim.largest_bound!r}, but only "
            f"{float(proven)!r} is proven."
        )
    if not claim.largest_bound <= largest:
        figures = f"a largest load of {float(largest)!r}, under the {claim.largest_bound!r}"
        raise beaten(claim, figures)
    reaches = largest * (1 - Fraction(_STATED_ROUNDING)) <= claim.largest_bound
    return LargestFinding(round_up(largest - proven), reaches)


def check_parts(claim: Certificate, features: Features, labels: Array) -> PartsFinding:
    if claim.parts_bound is None or claim.caps is None:
        raise Refuted("the certificate is inconsistent: a bound on the parts needs its caps.")
    spec = PartSpec(claim.n, claim.k)
    pairs = [(cap.get("column", cap.get("values")), cap["limit"]) for cap in claim.caps]
    try:
        caps = Caps.parse(pairs, features, spec)
        if caps and not LinearConstraints.of(Constraints(spec, (caps,))).admits(labels):
            raise Refuted("the labels put more into a part than the certificate's caps allow.")
    except InputError as error:
        raise Refuted(f"the certificate is inconsistent: {error}") from None
    needed = parts_needed(claim, features, parts_bound(caps) if caps else 1)
    found = PartsFinding(len(np.unique(labels)), needed)
    if not claim.parts_exhausted and claim.parts_bound > found.needed:
        raise Refuted(
            f"it claims that {claim.parts_bound:,} parts are needed, but only {found.needed:,} "
            "are proven to be."
        )
    if claim.parts_bound > found.used:
        raise beaten(claim, f"{found.used:,} parts, under the {claim.parts_bound:,}")
    return found
