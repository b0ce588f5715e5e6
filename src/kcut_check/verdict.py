"""Checking a whole certificate: that it is for this data, and then each of its claims."""

import math
from typing import Any, NamedTuple

import numpy as np

from .case import Case, Finding
from .certificate import Certificate, checked
from .cuts import check_cuts
from .features import Features
from .findings import Clock, Refuted, require
from .graph import Graph
from .graph_parts import check_graph_parts
from .loads import check_fewest, check_largest
from .numbers import Array, round_up
from .parts import Parts, checked_labels
from .qubo import AsCut, Qubo, check_parts
from .rows import Rows
from .subsets import Searches

SECONDS = 300  # for trees and searches, unless the caller gives more
_KINDS = {Rows: "features", Graph: "graph", Qubo: "qubo"}
_OF_ROWS = "imbalance_bound", "shares", "largest_bound", "parts_bound"


class Verdict(NamedTuple):
    """`rechecked` is false if a claim was neither confirmed nor refuted. It then earns nothing."""

    valid: bool
    optimal: bool
    gap: float
    reason: str
    rechecked: bool = True


def check(
    data: Rows | Graph | Qubo, labels: Array, content: dict[str, Any], seconds: float = SECONDS,
    searches: Searches | None = None,
) -> Verdict:  # fmt: skip
    """`content` is that of the certificate's file."""
    try:
        with np.errstate(all="ignore"):
            claims = checked(content)
            _check_kind(data, claims)
            return _check_claims(data, labels, claims, searches or Searches(), Clock(seconds))
    except Refuted as reason:
        return Verdict(False, False, math.inf, f"Refuted: {reason}")
    except (OverflowError, RecursionError):
        return Verdict(False, False, math.inf, "Refuted: a number or a list in it overflows.")


def _check_kind(data: Rows | Graph | Qubo, claims: Certificate) -> None:
    kind = next(name for own, name in _KINDS.items() if isinstance(data, own))
    require(
        (claims["kind"], claims["n"]) == (kind, data.n),
        f"the certificate belongs to other data: {claims['kind']} with n = {claims['n']:,}, not "
        f"{kind} with n = {data.n:,}.",
    )
    require(
        (claims["objective"] == "largest") == (claims["largest_bound"] is not None)
        and (claims["parts_bound"] is None) == (claims["caps"] is None)
        and (claims["prices"] is None or claims["caps"] is not None)
        and (claims["rules"] is None or kind == "graph")
        and (kind == "qubo") == (claims["qubo"] is not None),
        "the certificate is inconsistent: a claim lacks one of its keys.",
    )
    require(
        kind == "features" or all(claims[key] is None for key in _OF_ROWS),
        "the certificate is inconsistent: a graph has no imbalance, no shares and no loads.",
    )
    if isinstance(data, Qubo):
        check_parts(data, claims)


def _check_claims(
    data: Rows | Graph | Qubo, labels: Array, claims: Certificate, searches: Searches, clock: Clock
) -> Verdict:
    as_cut = None
    if isinstance(data, Qubo):
        as_cut = AsCut(data, claims["qubo"]["maximise"])
        data, labels = as_cut.graph, as_cut.labels(labels)
    parts = Parts(data.n, *(claims[key] for key in ("k", "sizes", "shares", "slack")))
    measured = data if isinstance(data, Graph) else Features(data, labels, parts)
    require(
        measured.digest() == claims["digest"],
        "the certificate belongs to other data; the digests differ.",
    )
    if isinstance(measured, Features):  # whose labels may be too many to hold
        sizes = measured.totals.sizes
    else:
        labels = checked_labels(labels, parts.n, parts.k)
        sizes = np.bincount(labels, minlength=parts.k)
    require(
        parts.admit(sizes), "the labels do not have the part sizes that the certificate is for."
    )
    case = Case(data, labels, claims, parts, searches, clock)
    if case.stored_rules:
        broken = case.rules.broken(case.labels)
        require(not broken, f"the labels break a constraint that the certificate is for: {broken}.")

    if claims["rules"] is not None:
        assert isinstance(data, Graph)
        check_graph_parts(data, case.labels, parts.k, claims["rules"])
    main = check_cuts(case, measured)
    if as_cut:
        main = as_cut.check(claims, labels, main)
    if claims["largest_bound"] is not None:
        largest = check_largest(case)
        main = largest._replace(unchecked=largest.unchecked or main.unchecked)
    findings = [main] if claims["parts_bound"] is None else [check_fewest(case), main]
    return _in_words(findings, case)


def _in_words(findings: list[Finding], case: Case) -> Verdict:
    """The findings are those on the objectives, in their order."""
    reason = "Valid: " + f" In {case.parts.k:,} parts, ".join(own.words for own in findings)
    unchecked = " and ".join(own.unchecked for own in findings if own.unchecked)
    if unchecked:
        reason += f" The certificate also claims {unchecked}, which is unchecked."
    stored = [*case.stored_rules, *(["caps"] if case.claims["caps"] else [])]
    stored += [name for name, value in (case.claims["rules"] or {}).items() if value is not False]
    stored += ["fixed"] if case.claims["qubo"] else []
    if names := [name for name in case.claims["constraints"] if name not in stored]:
        reason += f" Not stored, so not checked: {', '.join(names)}."
    optimal = not any(own.gap for own in findings)
    return Verdict(True, optimal, round_up(findings[-1].gap), reason, not unchecked)
