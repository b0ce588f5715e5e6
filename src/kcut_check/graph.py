"""A graph, and the bounds on its cut that need no witness."""

import hashlib
import math
from fractions import Fraction
from functools import cached_property

import numpy as np

from .numbers import EPS, Array, as_written, common_factor, decimal_places, exact_sum, totals_by
from .parts import Parts

_POWER_STEPS = 20
_LEAST_ENTRY = 1e-9  # keeps the power method's vector positive


class Graph:
    """Each edge once, with ``heads < tails``, in rising order, and with no weight of 0.

    `exact` is given if the floats only stand for other weights, as integers and their unit.
    """

    def __init__(
        self, n: int, heads: Array, tails: Array, weights: Array,
        exact: tuple[Array, Fraction] | None = None,
    ) -> None:  # fmt: skip
        self.n = n
        self.heads = heads.astype(np.int64, copy=False)
        self.tails = tails.astype(np.int64, copy=False)
        self.weights = weights
        self._exact = exact
        self.mass = float(np.abs(weights).sum())
        self.error = 4 * EPS * self.mass  # in all the entries of C, against the exact weights

    @staticmethod
    def of_amounts(n: int, heads: Array, tails: Array, amounts: Array, unit: Fraction) -> "Graph":
        weights = amounts.astype(object) * unit.numerator / unit.denominator
        return Graph(n, heads, tails, weights.astype(float), (amounts, unit))

    @cached_property
    def written(self) -> tuple[Array, Fraction]:
        return self._exact or as_written(self.weights)

    @property
    def rounding(self) -> Fraction:
        """The most by which a cut as written differs from that cut in floats."""
        rounded = self._exact or decimal_places(self.weights)
        return Fraction(EPS / 2 * self.mass if rounded else 0)

    @property
    def whole(self) -> bool:
        return self._exact is None and not (self.weights % 1).any()

    def digest(self) -> str:
        state = hashlib.sha256(f"graph {self.n}".encode())
        for values, form in (self.heads, "<i4"), (self.tails, "<i4"), (self.weights, "<f8"):
            state.update(values.astype(form).tobytes())
        return state.hexdigest()[:32]

    def float_cut(self, labels: Array) -> Fraction:
        return exact_sum(self.weights[labels[self.heads] != labels[self.tails]])

    # A tree or an enumeration asks for the rest, of `Points` too. It is about weights as written.

    def entries(self) -> tuple[Array, Array, Array]:
        """The rows, columns and values of C."""
        ends = [self.heads, self.tails]
        return np.concatenate(ends), np.concatenate(ends[::-1]), np.tile(self.weights, 2)

    @cached_property
    def total(self) -> Fraction:
        """The sum of C's entries."""
        return 2 * int(self.written[0].sum()) * self.written[1]

    def step(self, k: int) -> Fraction:
        """Every cut is a multiple of it."""
        amounts, unit = self.written
        common = common_factor(amounts)
        if k == 2:  # a cut is one side's degrees, less twice the weight inside that side
            degrees = totals_by(np.r_[self.heads, self.tails], np.tile(amounts, 2), self.n)
            common = math.gcd(2 * common, common_factor(degrees))
        return (common or 1) * unit

    def cut(self, labels: Array) -> Fraction:
        amounts, unit = self.written
        return int(amounts[labels[self.heads] != labels[self.tails]].sum()) * unit

    def loss(self, labels: Array, parts: Parts) -> Fraction:
        return self.total * (parts.k - 1) / parts.k - 2 * self.cut(labels)


def positive_weight(graph: Graph, k: int) -> Fraction:
    return exact_sum(graph.weights[graph.weights > 0]) if k > 1 else Fraction(0)


def eigenvalue_bound(graph: Graph, k: int) -> Fraction:
    heads, tails, weights = graph.entries()
    weights = np.maximum(weights, 0)
    vector = np.ones(graph.n)
    radius = math.inf
    for _ in range(_POWER_STEPS):
        image = np.bincount(heads, weights * (vector[heads] + vector[tails]), graph.n)
        radius = min(radius, float((image / vector).max()))
        vector = image / (image.max() or 1) + _LEAST_ENTRY
    roundings = int(np.bincount(heads[weights > 0], minlength=1).max()) + 4
    return Fraction(radius) * (1 + Fraction(roundings * EPS)) * graph.n * (k - 1) / (2 * k)
