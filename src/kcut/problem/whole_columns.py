"""A column of numbers that are not negative, restated exactly as whole numbers."""

from fractions import Fraction
from typing import NamedTuple

import numpy as np

from kcut.support.arrays import Array
from kcut.support.exact import as_integers, decimal_digits

_MOST_INT64_TOTAL = 2.0**61  # the sum of two such totals still fits, even if this one was rounded


class WholeColumn(NamedTuple):
    """Row i holds ``amounts[i] * step / 10**digits``. Short decimals count as they are written.

    `amounts` are int64 if their total allows, and otherwise Python integers.
    """

    amounts: Array
    total: int
    step: Fraction
    digits: int

    @staticmethod
    def of(values: Array) -> "WholeColumn":
        digits = decimal_digits(values)
        scaled = np.rint(values * 10**digits) if digits else values
        if digits is not None and scaled.sum() < _MOST_INT64_TOTAL:
            amounts = scaled.astype(np.int64)
            step = Fraction(1)
        else:
            amounts, step = as_integers(scaled)
        divisor = int(np.gcd.reduce(amounts)) or 1
        amounts = amounts // divisor
        total = int(amounts.sum())
        if total < _MOST_INT64_TOTAL:
            amounts = amounts.astype(np.int64, copy=False)
        return WholeColumn(amounts, total, step * divisor, digits or 0)

    def sums(self, labels: Array, count: int) -> Array:
        """The total of the amounts that have each label."""
        sums = np.zeros(count, self.amounts.dtype)
        np.add.at(sums, labels, self.amounts)
        return sums

    def joined(self, unit_of: Array | None) -> "WholeColumn":
        """The column with a row for each unit."""
        if unit_of is None:
            return self
        return self._replace(amounts=self.sums(unit_of, int(unit_of.max()) + 1))

    def worth(self, amount: int | Fraction) -> Fraction:
        """An amount in the user's own numbers."""
        return Fraction(amount * self.step / 10**self.digits)

    def floats(self) -> Array:
        """``amounts * step``. For rows, those are the floats that it was made from, so exact."""
        products = self.amounts.astype(object) * self.step.numerator / self.step.denominator
        return np.array(products, np.float64)

    def coarse(self, bits: int) -> "WholeColumn":
        """The column without as many low bits as make its total fit in `bits`."""
        shift = max(self.total.bit_length() - bits, 0)
        amounts = (self.amounts >> shift).astype(np.int64)
        return WholeColumn(amounts, int(amounts.sum()), self.step * 2**shift, self.digits)


def whole_weights(weights: Array) -> tuple[Array, Fraction]:
    """Numbers of either sign as integers, and what 1 of them is worth."""
    column = WholeColumn.of(np.abs(weights))
    return np.where(weights < 0, -column.amounts, column.amounts), column.worth(1)
