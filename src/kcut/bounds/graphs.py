"""Bounds on a graph's cut that need no factorisation."""

import math
from fractions import Fraction

import numpy as np

from kcut.problem.graph import Graph
from kcut.support.arrays import EPS, Array
from kcut.support.exact import decimal_digits, exact_sum, round_up

_PAIRWISE_ROUNDING = 64 * EPS  # of NumPy's sum of up to 2**31 terms, relative to their mass


def positive_weight(graph: Graph, k: int) -> float:
    """No cut exceeds the sum of the positive weights."""
    weights = graph.edges().weights
    total = float(weights[weights > 0].sum()) if k > 1 else 0.0
    return total if graph._integral else total * (1 + _PAIRWISE_ROUNDING)


def cuts_all_it_can(graph: Graph, labels: Array, k: int) -> bool:
    """Whether the labels meet that bound, decided without adding anything up."""
    heads, tails, weights = graph.edges()
    return k == 1 or bool(((labels[heads] != labels[tails]) == (weights > 0)).all())


def best_bound(graph: Graph, k: int, relaxed: float) -> float:
    """The lesser of `relaxed` and the positive weight, rounded down if cuts are whole."""
    bound = min(relaxed, positive_weight(graph, k))
    return float(math.floor(bound)) if graph._integral else bound


def meets(graph: Graph, labels: Array, k: int, bound: float) -> bool:
    """Whether the labels are proven optimal by a rechecked bound."""
    return (graph._integral and graph.cut(labels) >= bound) or cuts_all_it_can(graph, labels, k)


def _cut_weights(graph: Graph, labels: Array) -> Array:
    heads, tails, weights = graph.edges()
    return np.asarray(weights[labels[heads] != labels[tails]])


def exact_cut(graph: Graph, labels: Array) -> Fraction:
    """The cut, with no rounding."""
    if graph._integral:
        return Fraction(graph.cut(labels))
    return exact_sum(_cut_weights(graph, labels))


def cut_rounding(graph: Graph, labels: Array) -> float:
    """A limit on the error of `Graph.cut`."""
    if graph._integral:
        return 0.0
    return _PAIRWISE_ROUNDING * float(np.abs(_cut_weights(graph, labels)).sum())


def gap(graph: Graph, labels: Array, bound: float) -> float:
    """The most by which the labels' cut can be short of this bound."""
    least_cut = Fraction(graph.cut(labels)) - Fraction(cut_rounding(graph, labels))
    return max(round_up(Fraction(bound) - least_cut), 0.0)


def after_exhaustion(graph: Graph, labels: Array) -> float:
    """A bound on the cut, given that an exhausted search found no labels better than these.

    The search reads short decimals as written. A cut that ties in those can be larger in the
    floats, by their rounding.
    """
    return round_up(exact_cut(graph, labels) + decimal_rounding(graph))


def after_search(graph: Graph, k: int, cut: Fraction) -> float:
    """A bound on the cut, from an exact one that reads short decimals as written."""
    return best_bound(graph, k, round_up(cut + decimal_rounding(graph)))


def decimal_rounding(graph: Graph) -> Fraction:
    """Twice the most by which a cut in exact weights, such as decimals, differs in floats."""
    weights = graph.edges().weights
    rounded = graph._exact is not None or decimal_digits(weights)
    return Fraction(EPS * float(np.abs(weights).sum()) if rounded else 0.0)
