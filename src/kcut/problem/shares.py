"""Each part's share of the total, as an exact ratio of whole numbers."""

from fractions import Fraction
from typing import NamedTuple

import numpy as np

from kcut.support.arrays import EPS, Array
from kcut.support.exact import as_integers

# Two fractions with denominators up to this are further apart than a share's rounding error.
_LARGEST_DENOMINATOR = 10_000_000
_ROUNDING = 4 * EPS  # of a share, which was divided by the sum of them all


class ShareRatios(NamedTuple):
    """Share l is ``numerators[l] / denominator``. Both are Python integers."""

    numerators: Array
    denominator: int

    @staticmethod
    def of(fractions: Array) -> "ShareRatios":
        """The small ratio that these floats were rounded from, such as 1 : 2, or else their own.

        Only the floats are stored in a certificate, so `verify` recovers the same ratio.
        """
        denominator = _common_denominator(fractions)
        numerators = np.rint(fractions * denominator).astype(np.int64).astype(object)
        if denominator == 0 or numerators.sum() != denominator:
            numerators = as_integers(fractions)[0]
        return ShareRatios(numerators, int(numerators.sum()))

    def errors(self, fractions: Array) -> Array:
        """Each exact share less its float."""
        integers, unit = as_integers(fractions)
        scale = unit.denominator * self.denominator
        misses = self.numerators * unit.denominator - integers * unit.numerator * self.denominator
        return np.array(misses / scale, np.float64)


def _common_denominator(fractions: Array) -> int:
    """The least number that makes all the fractions whole within rounding, or 0 if it is large."""
    denominator = 1
    while True:
        scaled = fractions * denominator
        uneven = np.abs(scaled - np.rint(scaled)) > _ROUNDING * scaled
        if not uneven.any():
            return denominator
        nearest = Fraction(scaled[uneven.argmax()]).limit_denominator(
            _LARGEST_DENOMINATOR // denominator
        )
        if nearest.denominator == 1:
            return 0
        denominator *= nearest.denominator
