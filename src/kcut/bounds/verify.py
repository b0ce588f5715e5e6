"""Rechecking a certificate from the data alone."""

import math
import os
from collections.abc import Callable
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np
from numpy.typing import ArrayLike

from kcut.bounds import claims, graphs, load_claims, searches
from kcut.bounds import qubo as qubo_claims
from kcut.bounds.certificate import Certificate, checksum
from kcut.bounds.digest import digest
from kcut.bounds.features import FeatureBound
from kcut.bounds.proofs import Rechecked, Refuted, read_proof
from kcut.bounds.searches import Searched
from kcut.problem.features import Features
from kcut.problem.graph import Graph
from kcut.problem.instance import ProblemData, as_labels, as_problem, parts_of
from kcut.problem.part_spec import PartSpec
from kcut.problem.qubo import AsCut, Qubo, QuboData, as_qubo
from kcut.problem.sums import PartSums
from kcut.support import limits
from kcut.support.arrays import Array
from kcut.support.errors import InputError
from kcut.support.exact import round_up
from kcut.support.files import PathLike


@dataclass(frozen=True)
class Verdict:
    """What `verify` found.

    Attributes
    ----------
    valid : bool
        False if the certificate was altered, belongs to other data or claims too much.
    optimal : bool
        Whether the rechecked bound proves these labels optimal, and their parts the fewest if
        those were asked for.
    gap : float
        The most by which the labels' cut can fall short, or their largest load be too high, by
        the rechecked bound. Infinite if the certificate is not valid.
    reason : str
        The finding in words.
    rechecked : bool
        False if the certificate also claims an exhausted search that is too large to repeat, or
        that it does not describe. `optimal` and `gap` give no credit for that.
    """

    valid: bool
    optimal: bool
    gap: float
    reason: str
    rechecked: bool = True

    def __bool__(self) -> bool:
        return self.valid

    def __str__(self) -> str:
        return self.reason


def verify(
    problem: ProblemData | QuboData, labels: ArrayLike, certificate: Certificate | PathLike
) -> Verdict:
    """Recheck a certificate against the data, and measure labels against it.

    Parameters
    ----------
    problem : features, graph or QUBO
        The instance that the certificate is said to be for.
    labels : array_like of int
        One part per row or node, or a QUBO's vector.
    certificate : Certificate or path

    Returns
    -------
    Verdict
        It is true if the certificate is valid.

    Examples
    --------
    >>> import kcut
    >>> certificate = kcut.bound([3, 3, 2, 2, 2], 2)
    >>> kcut.verify([3, 3, 2, 2, 2], [0, 0, 1, 1, 1], certificate).optimal
    True
    >>> kcut.verify([3, 3, 2, 2, 2], [0, 1, 0, 1, 0], certificate).gap
    1.0
    """
    claim = as_certificate(certificate)
    if claim.kind == "qubo":
        qubo = as_qubo(problem)
        return verdict_of(lambda: _judge_qubo(qubo, labels, claim))
    instance = as_problem(problem)

    def check() -> Verdict:
        kind = "graph" if isinstance(instance, Graph) else "features"
        spec = claimed_spec(claim, kind, instance.n)
        check_digest(claim, digest(instance))
        parts_of(instance, spec.k)
        parts = claimed_labels(labels, spec)
        relaxed = read_proof(claim).check(instance, spec.k)
        searched = searches.recheck(claim, instance, spec, parts)
        rest = replace(claim, exhausted=False) if searched.repeated else claim
        if isinstance(instance, Graph):
            return _judge_graph(instance, parts, rest, relaxed, searched)
        bound = FeatureBound.of(instance, spec)
        bound.take(searched.cut, searched.imbalance)
        sums = PartSums.of(instance, parts, spec.k)
        if claim.objective == "imbalance" and claim.largest_bound is None:
            verdict = judge_features(bound, sums, rest, relaxed, searched.met)
        else:  # a search for the largest load says nothing of the other two bounds
            judge_features(bound, sums, replace(claim, exhausted=False), relaxed)
            gap, reached = load_claims.check_largest(rest, instance, spec, parts, searched.largest)
            verdict = _conclude(rest, gap == 0, gap, reached)
        if claim.parts_bound is None and claim.caps is None:
            return verdict
        return _with_parts(verdict, claim, instance, parts)

    return verdict_of(check)


def verdict_of(check: Callable[[], Verdict]) -> Verdict:
    try:
        return check()
    except Refuted as reason:
        return Verdict(False, False, math.inf, f"Refuted: {reason}")


def as_certificate(certificate: object) -> Certificate:
    if isinstance(certificate, str | os.PathLike):
        return Certificate.load(certificate)
    if not isinstance(certificate, Certificate):
        raise InputError(f"Expected a Certificate or its path, not {type(certificate).__name__}.")
    return certificate


def _check_identity(claim: Certificate, kind: str, n: int) -> None:
    if claim.checksum != checksum(claim):
        raise Refuted("the certificate was altered; its checksum does not match its contents.")
    if (claim.kind, claim.n) != (kind, n):
        raise Refuted(
            f"the certificate belongs to other data: {claim.kind} with n = {claim.n:,}, "
            f"not {kind} with n = {n:,}."
        )


def claimed_spec(claim: Certificate, kind: str, n: int) -> PartSpec:
    _check_identity(claim, kind, n)
    if claim.qubo is not None:
        raise Refuted("the certificate is inconsistent: only a QUBO has a bound on its value.")
    try:
        if not 1 <= claim.k <= limits.PARTS:
            raise InputError(f"k = {claim.k} is out of range.")
        return PartSpec.parse(n, claim.k, claim.sizes, claim.shares, claim.slack)
    except InputError as error:
        raise Refuted(f"the certificate is inconsistent: {error}") from None


def check_digest(claim: Certificate, found: str) -> None:
    if claim.digest != found:
        raise Refuted("the certificate belongs to other data; the digests differ.")


def claimed_labels(labels: ArrayLike, spec: PartSpec) -> Array:
    try:
        parts = as_labels(labels, spec.n, spec.k)
    except InputError as error:
        raise Refuted(f"the labels do not fit the certificate: {error}") from None
    check_sizes(spec, np.bincount(parts, minlength=spec.k))
    return parts


def check_sizes(spec: PartSpec, sizes: Array) -> None:
    if not spec.admits(sizes):
        raise Refuted("the labels do not have the part sizes that the certificate is for.")


def judge_features(
    bound: FeatureBound, sums: PartSums, claim: Certificate, relaxed: Rechecked, met: bool = False
) -> Verdict:
    """`met` says that a rechecked search proves the labels optimal."""
    bound.tighten(relaxed.value)
    optimal = met or bound.attained(sums)
    gap = 0.0 if met else bound.gap(sums)
    reached = claims.check_features(claim, bound, sums, relaxed.tightest)
    return _conclude(claim, optimal, gap, reached)


def _judge_graph(
    graph: Graph, labels: Array, claim: Certificate, relaxed: Rechecked, searched: Searched
) -> Verdict:
    if load_claims.speaks_of_loads(claim):
        raise Refuted("the certificate is inconsistent: a graph has no loads.")
    reached = claims.check_graph(claim, graph, labels, relaxed.tightest, searched.cut)
    proven = graphs.best_bound(graph, claim.k, min(relaxed.value, searched.cut))
    optimal = searched.met or graphs.meets(graph, labels, claim.k, proven)
    return _conclude(claim, optimal, 0.0 if optimal else graphs.gap(graph, labels, proven), reached)


def _judge_qubo(qubo: Qubo, vector: ArrayLike, claim: Certificate) -> Verdict:
    _check_identity(claim, "qubo", qubo.n)
    inner, maximise, claimed = qubo_claims.for_graph(claim)
    form = AsCut(qubo, maximise)
    try:
        labels = form.labels(vector, "x")
    except InputError as error:
        raise Refuted(f"the vector does not fit the certificate: {error}") from None
    verdict = verify(form.graph, labels, inner)
    if not verdict.valid:
        return verdict
    proven = qubo_claims.value_bound(form, claim.upper_bound)
    if claimed < proven if maximise else claimed > proven:
        raise Refuted(f"it claims a bound of {claimed!r}, but only {float(proven)!r} is proven.")
    value = form.value(labels)
    best = "greatest" if maximise else "least"
    if verdict.optimal:
        return replace(verdict, reason=f"Valid: the value {float(value):.12g} is the {best}.")
    cut = graphs.exact_cut(form.graph, labels) + Fraction(verdict.gap)
    gap = round_up(abs(qubo_claims.value_bound(form, cut) - value))
    reason = f"Valid: the value {float(value):.12g} is within {gap:.6g} of the {best}."
    if not verdict.rechecked:
        reason += " The certificate also claims an optimum, which verify could not recheck."
    return replace(verdict, gap=gap, reason=reason)


def _with_parts(verdict: Verdict, claim: Certificate, features: Features, labels: Array) -> Verdict:
    used, needed = load_claims.check_parts(claim, features, labels)
    fewest = used <= needed
    reason = f"Valid: the labels keep the caps in {used:,} parts, "
    reason += "the fewest possible." if fewest else f"and at least {needed:,} are needed."
    unchecked = claim.parts_exhausted and not fewest
    if unchecked:
        reason += (
            f" The certificate also claims that {claim.parts_bound:,} are, which verify could not "
            "recheck."
        )
    reason += f" In {claim.k:,} parts, {verdict.reason.removeprefix('Valid: ')}"
    rechecked = verdict.rechecked and not unchecked
    return Verdict(True, verdict.optimal and fewest, verdict.gap, reason, rechecked)


def _conclude(claim: Certificate, optimal: bool, gap: float, reaches_claim: bool) -> Verdict:
    if optimal:
        reason = "Valid: the labels meet the bound, so they are optimal."
    elif claim.objective == "largest":
        reason = f"Valid: the largest load is within {100 * gap:.4g}% of a share of the least."
    else:
        reason = f"Valid: the labels are within {gap:.6g} of the best possible cut."
    unchecked = claim.exhausted and not optimal
    if unchecked:
        reason += (
            " The certificate also claims an optimum from an exhausted search, which verify could "
            f"not recheck; the labels {'reach' if reaches_claim else 'fall short of'} it."
        )
    stored = [*(claim.enumeration or {}).get("rules", ()), *(["caps"] if claim.caps else [])]
    if names := [name for name in claim.constraints if name not in stored]:
        reason += f" Not stored, so not checked: {', '.join(names)}."
    return Verdict(True, optimal, gap, reason, not unchecked)
