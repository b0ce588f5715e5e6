"""The claims that every certificate makes: on the cut and, for rows, on the imbalance."""

import math
from contextlib import suppress
from fractions import Fraction

import numpy as np

from . import graph
from .case import Case, Finding
from .costs import Imbalance
from .dual import dual_bound
from .enumeration import Enumeration
from .features import Features
from .findings import Proven, Unfinished, require
from .graph import Graph
from .numbers import EPS, Array
from .rows import MOST_EXACT_CELLS, Points, Rows
from .trees import trees_bound

# The first release stated an exhausted search's figures as they came out in floating point.
_STATED_ROUNDING = Fraction(8 * EPS)
_MOST_STATED_ROUNDING = Fraction(1e-9)


def check_cuts(case: Case, measured: Features | Graph) -> Finding:
    claims = case.claims
    proofs = [_plain_bound(case, measured)]
    exhausted = claims["exhausted"] and claims["objective"] == "imbalance"
    described = claims["enumeration"] is not None
    best = None
    unchecked = ""
    with suppress(Unfinished):
        if claims["tree"] is not None:
            unchecked = "a bound from a tree"
            proofs.append(_by_tree(case, measured))
        if exhausted and (described or proofs[0].gap):
            unchecked = "an optimum from an exhausted search"
            proof, best = _by_enumeration(case, measured)
            proofs.append(proof)
        unchecked = ""
    cut = min(proof.cut for proof in proofs)
    imbalance = max(proof.imbalance for proof in proofs)
    gap = min(proof.gap for proof in proofs)
    most = claims["upper_bound"]
    least = claims["imbalance_bound"] or 0
    lenient = bool(unchecked) or (exhausted and not described)
    if lenient and not (most >= cut and least <= imbalance):
        _hold_against(case, measured, best)
    lenient_on_cut = lenient and case.parts.equal_shares  # with shares, no search bounds the cut
    require(lenient_on_cut or most >= cut, _too_much("an upper bound of", most, cut))
    require(lenient or least <= imbalance, _too_much("an imbalance of at least", least, imbalance))
    if gap == 0:
        return Finding(gap, "the labels meet the bound, so they are optimal.")
    words = f"the labels are within {float(gap):.6g} of the best possible cut."
    return Finding(gap, words, unchecked)


def _too_much(figure: str, claimed: float, proven: Fraction) -> str:
    return f"it claims {figure} {claimed!r}, but only {float(proven)!r} is proven."


def _hold_against(case: Case, measured: Features | Graph, best: Array) -> None:
    """Refute the figures if the best labels known beat them by more than rounding."""
    if isinstance(measured, Graph):
        cut = measured.float_cut(case.labels if best is None else best)
        imbalance, terms = Fraction(0), measured.mass
    else:
        own = measured if best is None else Features(case.rows, best, case.parts)
        cut, imbalance, terms = own.cut, own.imbalance, np.square(own.totals.mass).sum()
    rounding = min(2 * _STATED_ROUNDING * Fraction(terms), _MOST_STATED_ROUNDING * abs(cut))
    rounding *= not (measured.whole and terms < 2**53)
    most = case.claims["upper_bound"]
    case.require_unbeaten(most >= cut - rounding, f"a cut of {float(cut)!r}, over the {most!r}")
    least = case.claims["imbalance_bound"] or 0
    rounding = _STATED_ROUNDING if case.parts.equal_shares else _MOST_STATED_ROUNDING
    figures = f"an imbalance of {float(imbalance)!r}, under the {least!r}"
    case.require_unbeaten(least <= imbalance * (1 + rounding), figures)


def _plain_bound(case: Case, measured: Features | Graph) -> Proven:
    """From the data, and from a relaxation if the certificate has one."""
    claims = case.claims
    k = case.parts.k
    relaxed = None
    if claims["witness"] is not None:
        relaxed = dual_bound(case.data, k, claims["witness"])
    elif claims["method"] == "eigenvalue" and isinstance(measured, Graph):
        relaxed = graph.eigenvalue_bound(measured, k)
    if (stated := claims["relaxation"]) is not None:
        require(relaxed is not None, "the certificate claims a relaxation, but has no witness.")
        assert relaxed is not None
        require(stated >= relaxed, _too_much("a relaxation of", stated, relaxed))
    if isinstance(measured, Features):
        return measured.bound(relaxed)
    cut = graph.positive_weight(measured, k)
    cut = cut if relaxed is None else min(cut, relaxed)
    cut = Fraction(math.floor(cut)) if measured.whole else cut
    return Proven(cut, cut - measured.float_cut(case.labels))


def _as_written(data: Rows | Graph) -> Points | Graph:
    if isinstance(data, Graph):
        return data
    if not data.in_memory or data.n * len(data.used_columns) > MOST_EXACT_CELLS:
        raise Unfinished
    return Points(data)


def _by_tree(case: Case, measured: Features | Graph) -> Proven:
    form = _as_written(case.data)
    cut = trees_bound(form, case.parts, case.claims["tree"], case.clock)
    return _proven(case, measured, form, form.total * (case.parts.k - 1) / case.parts.k - 2 * cut)


def _by_enumeration(case: Case, measured: Features | Graph) -> tuple[Proven, Array]:
    best, clock = case.search_from()
    form = _as_written(case.data)
    prices = (case.claims["enumeration"] or {}).get("prices")
    while True:
        loss = form.loss(best, case.parts)
        costs = Imbalance(form, case.rules, loss, prices, case.searches)
        found = Enumeration(case.rules, costs, case.searches, clock).partitions()
        better = next((labels for labels in found if form.loss(labels, case.parts) < loss), None)
        if better is None:
            return _proven(case, measured, form, loss), best
        case.may_improve()
        best = better


def _proven(case: Case, measured: Features | Graph, form: Points | Graph, loss: Fraction) -> Proven:
    """What follows if no allowed partition has a smaller loss, in the numbers as written."""
    parts = case.parts
    cut = (form.total * (parts.k - 1) / parts.k - (loss if parts.equal_shares else 0)) / 2
    gap = max(form.loss(case.labels, parts) - loss, Fraction(0)) / 2
    if isinstance(form, Graph):
        return Proven(cut + form.rounding, gap and gap + 2 * form.rounding)
    least = max(loss, Fraction(0))
    if isinstance(measured, Features) and parts.equal_shares:  # a figure may be for the floats
        cut = min(cut, measured.cut_at(least, form.blur))
    return Proven(cut, gap, least)
