"""Holding a certificate's figures against the rechecked bound, and against the labels in hand.

For whole numbers, a figure must be proven as it stands. For other values it may be off by what
adding them in another order changes, so that dense, sparse and streamed copies agree.
"""

import math
from fractions import Fraction

import numpy as np

from kcut.bounds import graphs
from kcut.bounds.certificate import Certificate
from kcut.bounds.features import FeatureBound
from kcut.bounds.proofs import Refuted
from kcut.problem.graph import Graph
from kcut.problem.sums import PartSums
from kcut.support.arrays import EPS, Array

# Σ|x| enters the bound's margins as 2·EPS·Σ|x|, and is itself a plain sum of up to 2**31 terms.
_MARGIN_DRIFT = 2 * EPS * 2**31 * EPS
_FIGURE_ROUNDING = 8 * EPS  # of the last few operations on a cut or an imbalance
# However the scales are mixed, labels that beat a figure by more than this share of it refute it.
_MOST_ROUNDING = 1e-9


def check_features(claim: Certificate, bound: FeatureBound, sums: PartSums, relaxed: float) -> bool:
    """Raise `Refuted` if a figure is too strong. Returns whether the labels reach the claim."""
    _check_upper("a relaxation", claim.relaxation, relaxed)
    bound.tighten(relaxed)
    least = claim.imbalance_bound or 0.0
    if not (claim.upper_bound >= bound.cut and least <= bound.imbalance):
        cut_drift, imbalance_drift = _drifts(bound)
        if not claim.exhausted or bound.spec.shares is not None:  # no search maximises that cut
            _check_upper("an upper bound", claim.upper_bound, bound.cut, cut_drift)
        if not claim.exhausted and not least <= bound.imbalance + imbalance_drift:
            raise Refuted(
                f"it claims an imbalance of at least {least!r}, but only {bound.imbalance!r} "
                "is proven."
            )
        _check_feature_labels(claim, bound, sums)
    if not claim.exhausted:
        return False
    return (bound.after_exhaustion(sums).imbalance or 0.0) <= least * (1 + _MOST_ROUNDING)


def check_graph(
    claim: Certificate, graph: Graph, labels: Array, relaxed: float, searched: float
) -> bool:
    """Raise `Refuted` if a figure is too strong. Returns whether the labels reach the claim."""
    if claim.imbalance_bound is not None or claim.shares is not None:
        raise Refuted("the certificate is inconsistent: a graph has no imbalance and no shares.")
    _check_upper("a relaxation", claim.relaxation, relaxed)
    if not claim.exhausted:
        proven = graphs.best_bound(graph, claim.k, min(relaxed, searched))
        _check_upper("an upper bound", claim.upper_bound, proven)
        return False
    whole = not (graph.edges().weights % 1).any()
    rounding = 0.0 if whole else graphs.cut_rounding(graph, labels)
    _check_cut(claim, graphs.exact_cut(graph, labels), graph.cut(labels), rounding)
    return graphs.after_exhaustion(graph, labels) + rounding >= claim.upper_bound


def _check_upper(name: str, claimed: float | None, proven: float, drift: float = 0.0) -> None:
    if claimed is not None and not claimed >= proven - drift:
        raise Refuted(f"it claims {name} of {claimed!r}, but only {proven!r} is proven.")


def _drifts(bound: FeatureBound) -> tuple[float, float]:
    """How far the bounds on the cut and on the imbalance can move with the order of the rows."""
    if bound.whole.all():
        return 0.0, 0.0
    extremes = bound.extremes
    errors = np.where(bound.whole, 0.0, 2 * bound.summing_error + _MARGIN_DRIFT * extremes.mass)
    # Whole columns' bounds are the same in any order, so only the others can carry into the cut.
    real = math.fsum(bound.column_imbalance[~bound.whole])
    imbalance = bound.imbalance_shift(real, errors) + _FIGURE_ROUNDING * real
    total = np.abs(extremes.total.high[0])
    cut = math.fsum(errors * (2 * total + errors)) + _FIGURE_ROUNDING * abs(bound.cut)
    return cut + imbalance / 2, imbalance + _FIGURE_ROUNDING * bound.imbalance


def _check_feature_labels(claim: Certificate, bound: FeatureBound, sums: PartSums) -> None:
    """Labels that beat a figure refute it, unless that is only the rounding of the figure."""
    spec = bound.spec
    imbalance = sums.imbalance(spec)
    rounded = ~bound.whole | (spec.shares is not None)
    errors = np.where(rounded, EPS * bound.extremes.mass, 0.0)
    rounding = _FIGURE_ROUNDING * imbalance + bound.imbalance_shift(imbalance, errors)
    rounding = min(rounding, _MOST_ROUNDING * imbalance)
    if not rounded.any():
        rounding = min(rounding, 0.5)  # whole numbers' imbalances are at least 2 apart
    least = claim.imbalance_bound or 0.0
    if not (least <= imbalance or least <= sums.exact_imbalance(spec) + Fraction(rounding)):
        raise beaten(claim, f"an imbalance of {imbalance!r}, under the {least!r}")

    cut = sums.cut()
    rounding = 0.0
    if not bound.whole.all():
        terms = float(np.square(np.abs(sums.high).sum(axis=0)).sum())
        rounding = min((spec.k + 4) * EPS * terms, _MOST_ROUNDING * abs(cut))
    _check_cut(claim, sums.exact_cut(), cut, rounding)


def _check_cut(claim: Certificate, exact: Fraction, computed: float, rounding: float) -> None:
    if not (claim.upper_bound >= computed or claim.upper_bound >= exact - Fraction(rounding)):
        raise beaten(claim, f"a cut of {computed!r}, over the {claim.upper_bound!r}")


def beaten(claim: Certificate, figures: str) -> Refuted:
    reason = f"these labels have {figures} that the certificate claims is the best possible."
    if claim.constraints:
        names = ", ".join(claim.constraints)
        reason += f" Either the claim is false, or the labels break its constraints: {names}."
    return Refuted(reason)
