"""Rechecking the search that a certificate rests on: a tree, or an enumeration."""

import math
from dataclasses import replace
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from kcut.bounds import graphs
from kcut.bounds.certificate import Certificate, is_enumeration, is_tree, sealed
from kcut.bounds.forms import FeatureForm, Form, GraphForm
from kcut.bounds.proofs import Refuted
from kcut.problem.constraints import KINDS, Constraints
from kcut.problem.features import Features
from kcut.problem.graph import Graph
from kcut.problem.instance import Problem, as_labels
from kcut.problem.linear_constraints import LinearConstraints
from kcut.problem.loads import Loads
from kcut.problem.part_spec import PartSpec
from kcut.support import limits
from kcut.support.arrays import Array
from kcut.support.errors import InputError
from kcut.support.exact import round_down, round_up

_BEATEN = "the certificate claims an exhausted search, but an allowed partition is better."


class Searched(NamedTuple):
    """What the search was found to prove, and whether the labels in hand reach that."""

    cut: float = math.inf
    imbalance: float = 0.0
    largest: Fraction = Fraction(0)
    met: bool = False
    repeated: bool = False  # whether an exhausted search was repeated to its end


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


def recheck(claim: Certificate, problem: Problem, spec: PartSpec, labels: Array) -> Searched:
    found = Searched()
    if claim.tree is not None:
        found = _recheck_tree(claim.tree, problem, spec, labels)
    if claim.enumeration is None:
        return found
    constraints = stored_constraints(claim, problem, spec)
    if (broken := _broken_rule(constraints, labels)) is not None:
        raise Refuted(f"the labels break a constraint that the certificate is for: {broken}.")
    if not claim.exhausted or "labels" not in claim.enumeration:
        return found
    from kcut.bounds.enumeration.costs import TooLarge

    try:
        best = as_labels(claim.enumeration["labels"], spec.n, spec.k)
        if not spec.admits(np.bincount(best, minlength=spec.k)) or _broken_rule(constraints, best):
            raise InputError("its own labels break its constraints.")
        if claim.objective == "largest" and isinstance(problem, Features):
            return _repeat_for_loads(Loads.of(problem, spec), constraints, best, found)
        prices = claim.enumeration.get("prices")
        return _repeat(
            problem, constraints, best, labels, np.array(prices, float) if prices else None
        )
    except InputError as error:
        raise Refuted(f"the certificate is inconsistent: {error}") from None
    except TooLarge:
        return found


def stored_constraints(claim: Certificate, problem: Problem, spec: PartSpec) -> Constraints:
    if claim.enumeration is None or not is_enumeration(claim.enumeration):
        raise Refuted("the certificate's enumeration is malformed.")
    rules = claim.enumeration["rules"]
    if rules.keys() - KINDS.keys():
        raise Refuted("the certificate has a constraint of an unknown kind.")
    try:
        return Constraints.parse(problem, spec, rules)
    except (InputError, TypeError, ValueError) as error:
        raise Refuted(f"the certificate's constraints are malformed: {error}") from None


def _broken_rule(constraints: Constraints, labels: Array) -> str | None:
    for rule in constraints.placements:
        try:
            linear = LinearConstraints.of(replace(constraints, placements=(rule,)))
        except InputError as error:
            raise Refuted(f"the certificate is inconsistent: {error}") from None
        merged = linear.unit_labels(labels)
        if (linear.row_labels(merged) != labels).any() or not linear.admits(merged):
            return rule.name
    return None


def _recheck_tree(stored: Any, problem: Problem, spec: PartSpec, labels: Array) -> Searched:
    from kcut.bounds.trees import check

    if not is_tree(stored) or spec.k == 1 or spec.shares is not None:
        raise Refuted("the certificate's tree is malformed, or is not for such parts.")
    if isinstance(problem, Graph):
        cut = check.graph_bound(problem, spec, stored)
        return _for_graph(problem, cut, GraphForm.of(problem, spec.k).cut(labels) >= cut)
    if not FeatureForm.fits(problem):
        raise Refuted("the data is past the size limit for a proof by branch and cut.")
    form = FeatureForm(problem, spec.k)
    cut = check.feature_bound(form, spec, stored)
    imbalance = max(form.imbalance_at(cut), Fraction(0))
    return Searched(round_up(cut), round_down(imbalance), met=form.cut(labels) >= cut)


def _for_graph(graph: Graph, cut: Fraction, met: bool) -> Searched:
    return Searched(round_up(cut + graphs.decimal_rounding(graph) / 2), met=met)


def _repeat(
    problem: Problem, constraints: Constraints, best: Array, labels: Array, prices: Array | None
) -> Searched:
    from kcut.bounds.enumeration import objectives
    from kcut.bounds.enumeration.costs import TooLarge

    spec = constraints.spec
    linear = objectives.small_linear(constraints)
    if isinstance(problem, Features) and not FeatureForm.fits(problem):
        raise TooLarge
    form: Form
    form = (
        GraphForm.of(problem, spec.k)
        if isinstance(problem, Graph)
        else FeatureForm(problem, spec.k)
    )
    enumeration, costs = objectives.for_form(form, constraints, limits.RECHECKING_WORK, prices)
    loss = costs.loss(linear.unit_labels(best))
    if next(enumeration.improvements(loss), None) is not None:
        raise Refuted(_BEATEN)
    met = costs.loss(linear.unit_labels(labels)) <= loss
    if isinstance(problem, Graph):
        return _for_graph(problem, form.cut(best), met)._replace(repeated=True)
    cut = round_up(form.cut(best)) if spec.shares is None else math.inf
    return Searched(cut, round_down(loss), met=met, repeated=True)


def _repeat_for_loads(
    loads: Loads, constraints: Constraints, best: Array, found: Searched
) -> Searched:
    from kcut.bounds.enumeration import objectives

    largest = loads.largest(best)
    if objectives.lower_load_exists(loads, constraints, largest, limits.RECHECKING_WORK):
        raise Refuted(_BEATEN)
    return found._replace(largest=largest, repeated=True)


def parts_needed(claim: Certificate, features: Features, needed: int) -> int:
    """Raise this proven number of parts towards the certificate's, by ruling out each in turn."""
    if claim.enumeration is None or claim.parts_bound is None or claim.shares is not None:
        return needed
    from kcut.bounds.enumeration import objectives
    from kcut.bounds.enumeration.costs import TooLarge

    counts = range(needed, min(claim.parts_bound, claim.k, claim.n))
    for k in counts:
        try:
            spec = PartSpec.parse(claim.n, k, claim.sizes, None, claim.slack)
            constraints = stored_constraints(claim, features, spec)
            if objectives.partition_exists(constraints, limits.RECHECKING_WORK / len(counts)):
                raise Refuted(
                    f"it claims that {claim.parts_bound:,} parts are needed, but {k:,} do."
                )
        except InputError as error:
            raise Refuted(f"the certificate is inconsistent: {error}") from None
        except TooLarge:
            return k
    return max(needed, counts.stop)
