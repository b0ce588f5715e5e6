"""Caps restated in whole numbers, so that no running total can drift.

Whole numbers and short decimals are counted in their own steps. Values too fine for that are
rounded down onto a grid. That loosens the cap, so it loses no allowed partition, and a part that
comes near its limit is then added up exactly.
"""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from kcut.support.arrays import EPS, Array
from kcut.support.exact import decimal_digits, exact_sum

_TOTAL_BITS = 51  # twice such a total, and the difference of two, are still exact in float64
_MOST_REAL_ALLOWANCE = 1e-13


class Cap(NamedTuple):
    """An upper limit for each part's total of non-negative values.

    `limits` holds floats, or Python objects if one is an integer that a float would round.
    """

    values: Array
    limits: Array
    name: str


class ExactCap(NamedTuple):
    """What a cap says in full: a float for each row, and a `Fraction` for each part."""

    values: Array
    limits: Array

    def exceeded(self, row_labels: Array, parts: Array) -> bool:
        """Whether any of these parts is over its limit."""
        rows = np.flatnonzero(np.isin(row_labels, parts))
        rows = rows[np.argsort(row_labels[rows], kind="stable")]
        present, starts = np.unique(row_labels[rows], return_index=True)
        members = np.split(rows, starts[1:])
        return any(
            exact_sum(self.values[own]) > self.limits[part]
            for part, own in zip(present, members, strict=False)
        )


class WholeCap(NamedTuple):
    """A cap as kernels take it. One of its steps is worth `unit` in the user's numbers."""

    amounts: Array
    limits: Array
    unit: Fraction
    exact: ExactCap | None  # given if `amounts` were rounded down
    exact_unit: Fraction  # what 1 is worth in `exact`

    @staticmethod
    def of(cap: Cap) -> "WholeCap":
        digits = decimal_digits(cap.values)
        scale = 10 ** (digits or 0)
        values = np.rint(cap.values * scale) if digits else cap.values
        distinct, kind_of = np.unique(cap.limits, return_inverse=True)
        limits = [
            None if limit == math.inf else _allowed(limit, digits, len(values))
            for limit in distinct.tolist()
        ]
        return WholeCap.exactly(values, limits, kind_of, whole=digits is not None, scale=scale)

    def repeated(self, k: int) -> "WholeCap":
        """The first part's limit, for each of k parts."""
        exact = self.exact and self.exact._replace(limits=np.repeat(self.exact.limits[:1], k))
        return self._replace(limits=np.repeat(self.limits[:1], k), exact=exact)

    @staticmethod
    def exactly(
        values: Array, given: Sequence[Fraction | None], kind_of: Array, whole: bool, scale: int = 1
    ) -> "WholeCap":
        """The cap that holds part l to ``given[kind_of[l]]``, with no allowance. None is none."""
        total = float(values.sum())
        exponent = math.frexp(total)[1] - _TOTAL_BITS
        rounded = not whole or exponent > 0
        exponent = exponent if rounded else 0
        grid = Fraction(2) ** exponent
        roomy = Fraction(2 * total) + len(values) * grid  # more is no limit at all
        limits = [roomy if limit is None else min(limit, roomy) for limit in given]
        return WholeCap(
            amounts=np.floor(np.ldexp(values, -exponent)),
            limits=np.array([limit // grid for limit in limits], np.float64)[kind_of],
            unit=grid / scale,
            exact=ExactCap(values, np.array(limits, object)[kind_of]) if rounded else None,
            exact_unit=Fraction(1, scale),
        )


def _allowed(limit: float | int, digits: int | None, rows: int) -> Fraction:
    """The most that a part may total, in steps of ``10**-digits`` if there are any.

    Whole numbers are held to the limit exactly. For others, the limit may itself be a rounded sum
    of them, so it gives by that rounding: 0.1 and 0.2 fit under 0.3.
    """
    if digits == 0:
        return Fraction(math.floor(limit))
    allowance = (rows + 2) * EPS / 2
    if digits is None:
        return Fraction(limit) * (1 + Fraction(min(allowance, _MOST_REAL_ALLOWANCE)))
    steps = Fraction(limit) * 10**digits
    return Fraction(min(math.floor(steps * (1 + Fraction(allowance))), round(steps)))
