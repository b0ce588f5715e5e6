"""Part sums in twice the working precision, and the objective computed from them."""

import math
from collections import Counter
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np

from kcut.problem.features import Features
from kcut.problem.part_spec import PartSpec
from kcut.support.arrays import EPS, EXACT_INTEGERS, Array, frozen
from kcut.support.exact import as_integers, two_product, two_sum
from kcut.support.jit import simple_kernel

# Each addition's error goes into `low`, which is itself rounded. Folding `low` back this often
# keeps it under 2**53, and so exact, for whole numbers of any accepted size and count.
_FOLDED_ROWS = 2**20
_MOST_EXACT_SHARES = 1_000  # a sum of fractions with more denominators than this is slow
_GUARD_BITS = 256


@dataclass(frozen=True)
class PartSums:
    """Each part's feature sum as ``high + low``, exact for integers, and each part's size."""

    high: Array
    low: Array
    sizes: Array

    @staticmethod
    def zeros(k: int, r: int) -> "PartSums":
        return PartSums(np.zeros((k, r)), np.zeros((k, r)), np.zeros(k, np.int64))

    @staticmethod
    def of(features: Features, labels: Array, k: int) -> "PartSums":
        high = np.zeros((k, features.r))
        low = np.zeros((k, features.r))
        folded = 0
        for start, rows in features.blocks():
            if start - folded >= _FOLDED_ROWS:
                high, low = two_sum(high, low)
                folded = start
            _accumulate(*rows, frozen(labels[start : start + rows.height], np.int64), high, low)
        return PartSums(*two_sum(high, low), np.bincount(labels, minlength=k))

    def __add__(self, other: "PartSums") -> "PartSums":
        high, lost = two_sum(self.high, other.high)
        return PartSums(*two_sum(high, lost + self.low + other.low), self.sizes + other.sizes)

    def __neg__(self) -> "PartSums":
        return PartSums(-self.high, -self.low, -self.sizes)

    def __getitem__(self, parts: Any) -> "PartSums":
        return PartSums(self.high[parts], self.low[parts], self.sizes[parts])

    @cached_property
    def total(self) -> "PartSums":
        """All parts as one."""
        merged = self
        while (count := len(merged.sizes)) > 1:
            if count % 2:
                blank = PartSums.zeros(1, self.high.shape[1])
                merged = PartSums(
                    np.vstack([merged.high, blank.high]),
                    np.vstack([merged.low, blank.low]),
                    np.append(merged.sizes, 0),
                )
            merged = merged[::2] + merged[1::2]
        return merged

    def differences(self) -> Array:
        """Each part's sum less the first part's, with no loss to their common size."""
        return np.asarray((self.high - self.high[0]) + (self.low - self.low[0]))

    def above_lowest(self, sign: Array) -> Array:
        """How far each sum, times its column's `sign`, is above the lowest in that column."""
        high = self.high * sign
        low = self.low * sign
        lowest = np.lexsort((low, high), axis=0)[:1]
        return np.asarray(
            (high - np.take_along_axis(high, lowest, 0))
            + (low - np.take_along_axis(low, lowest, 0))
        )

    def deviations(self, spec: PartSpec | None = None) -> Array:
        """Each part's sum less its share of the total. By default the shares are equal."""
        if spec is None or spec.shares is None:
            differences = self.differences()
            return np.asarray(differences - differences.mean(axis=0))
        shares = spec.shares[:, None]
        target, lost = two_product(shares, self.total.high)
        lost += shares * self.total.low + spec.share_errors[:, None] * self.total.high
        return np.asarray((self.high - target) + (self.low - lost))

    def imbalance(self, spec: PartSpec | None = None) -> float:
        squares = np.square(self.deviations(spec)).sum(axis=1)
        weights = part_weights(None if spec is None else spec.shares, len(squares))
        return float((squares * weights).sum())

    def cut(self) -> float:
        """The weight between parts, summed pair by pair so that no large terms cancel."""
        before = np.cumsum(self.high[:-1], axis=0)
        return math.fsum((before * self.high[1:]).sum(axis=1))

    def exact_cut(self) -> Fraction:
        """``(‖t‖² − Σ ‖s_l‖²)/2``, with no rounding."""
        squares, total_square, unit = self._exact_squares
        return (total_square - int(squares.sum())) * unit / 2

    def exact_imbalance(self, spec: PartSpec) -> Fraction:
        """``(Σ ‖s_l‖²/p_l − ‖t‖²)/k``, with no rounding."""
        squares, total_square, unit = self._exact_squares
        if spec.shares is None:
            weighted = Fraction(spec.k * int(squares.sum()))
        else:
            numerators, denominator = spec.share_ratios
            weighted = _sum_of_ratios(squares * denominator, numerators)
        return max(weighted - total_square, Fraction(0)) * unit / spec.k

    @cached_property
    def _exact_squares(self) -> tuple[Array, int, Fraction]:
        """Each ``‖s_l‖²`` and ``‖t‖²`` as Python integers, and what 1 of them is worth."""
        parts, columns = np.nonzero(self.high)
        pairs, unit = as_integers(np.stack([self.high[parts, columns], self.low[parts, columns]]))
        cells = pairs[0] + pairs[1]
        squares = np.zeros(len(self.high), object)
        totals = np.zeros(self.high.shape[1], object)
        np.add.at(squares, parts, cells * cells)
        np.add.at(totals, columns, cells)
        return squares, int((totals * totals).sum()), unit * unit


def _sum_of_ratios(tops: Array, bottoms: Array) -> Fraction:
    """``Σ top/bottom``. With very many distinct bottoms it is rounded down, far past float64."""
    by_bottom: Counter[int] = Counter()
    for top, bottom in zip(tops, bottoms, strict=True):
        by_bottom[bottom] += top
    if len(by_bottom) <= _MOST_EXACT_SHARES:
        return sum((Fraction(top, bottom) for bottom, top in by_bottom.items()), Fraction(0))
    scaled = sum((top << _GUARD_BITS) // bottom for bottom, top in by_bottom.items())
    return Fraction(scaled, 1 << _GUARD_BITS)


def summing_error(n: int, mass: Array, others: Array, whole: Array, smallest: Array) -> Array:
    """Per column, a limit on how far n rows' `PartSums` are from the true sums, over all parts.

    `mass` is Σ|x|, `others` is that less the largest |x|, and `smallest` is the least |x| but 0.
    An addition loses at most half an ulp of the running sum, and at most its smaller operand.
    `low` collects those losses, and is exact while it has the bits for the finest value's ulp.
    """
    losses = np.minimum(min(n, 2 * _FOLDED_ROWS) * EPS * mass, 2 * others)
    exact = losses <= np.where(whole, EXACT_INTEGERS, smallest / 2)
    return np.where(exact, 0.0, n * EPS * losses)


def part_weights(shares: Array | None, k: int) -> Array:
    """How much each part's squared deviation counts in the imbalance."""
    return np.ones(k) if shares is None else 1 / (k * shares)


@simple_kernel
def _accumulate(
    values: Array, starts: Array | None, columns: Array | None, height: int, width: int,
    labels: Array, high: Array, low: Array,
) -> None:  # fmt: skip
    """Add each row to its part by Knuth's two-sum.

    Invariant: ``high + low`` is the part's sum, but for the rounding of the additions to `low`.
    """
    for i in range(height):
        row = values[i * width :][:width] if starts is None else values[starts[i] : starts[i + 1]]
        leading = high[labels[i]]
        trailing = low[labels[i]]
        for j in range(len(row)):
            column = j if starts is None or columns is None else columns[starts[i] + j]
            total = leading[column] + row[j]
            part = total - leading[column]
            trailing[column] += (leading[column] - (total - part)) + (row[j] - part)
            leading[column] = total
