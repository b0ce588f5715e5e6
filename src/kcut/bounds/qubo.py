"""A QUBO's certificate, which is that of the graph that equals it, with the bound restated."""

from fractions import Fraction
from typing import Any

import numpy as np

from kcut.bounds import graphs
from kcut.bounds.certificate import QuboClaim
from kcut.problem.qubo import AsCut
from kcut.support.arrays import offsets
from kcut.support.exact import round_down, round_up


def safely(value: Fraction, maximise: bool) -> float:
    """A bound on the value, rounded away from the values that are possible."""
    return round_up(value) if maximise else round_down(value)


def value_bound(form: AsCut, cut: float | Fraction) -> Fraction:
    """The bound on the value that follows from this one on the graph's cut."""
    return form.best_value(Fraction(cut) + graphs.decimal_rounding(form.graph))


def counted_bound(form: AsCut, ones: int) -> Fraction:
    """The bound on the value of vectors with so many ones, after Gilmore and Lawler.

    A set of m nodes cuts their degrees, less twice the weight inside it. Each is credited with its
    degree less its m − 1 lightest edges to other variables, and the m best credits are added up.
    """
    n = form.qubo.n
    m = form.nodes_cut(ones)
    heads, tails, amounts = form.edges
    credits = np.zeros(n + 1, amounts.dtype)
    np.add.at(credits, np.r_[heads, tails], np.tile(amounts, 2))
    inner = tails < n
    ends = np.r_[heads[inner], tails[inner]]
    weights = np.tile(amounts[inner], 2)
    order = np.argsort(weights, kind="stable")
    order = order[np.argsort(ends[order], kind="stable")]
    ends = ends[order]
    weights = weights[order]
    degrees = np.bincount(ends, minlength=n)
    ranks = np.arange(len(ends)) - offsets(degrees)[ends]
    ranks += (weights > 0) * (n - 1 - degrees[ends])  # an edge that is missing weighs 0
    np.subtract.at(credits, ends[ranks < m - 1], weights[ranks < m - 1])
    return form.value_at(sum(sorted(credits[:n].tolist(), reverse=True)[:m]))


def qubo_claim(form: AsCut, bound: Fraction, maximise: bool, ones: int | None) -> QuboClaim:
    stated: dict[str, Any] = {"maximise": maximise, "bound": safely(bound, maximise)}
    return QuboClaim(form.qubo.n, stated if ones is None else stated | {"ones": ones})
