"""Floats as exact numbers, and rounding to a chosen side."""

import math
from collections.abc import Iterator
from fractions import Fraction
from typing import Any

import numpy as np

Array = Any
EPS = 2.0**-52  # twice the most that one rounding changes a float, relative to its size
UNDERFLOW = 1e-290  # more than all that underflow can lose in one entry of a matrix
POWERS = 10.0 ** np.arange(16)
LONGEST_DECIMAL = 1e14  # one of 14 digits is the only such decimal that rounds to its float
_ROOMY_TOTAL = 2.0**61  # whole numbers up to this total are held as int64


def round_up(value: Fraction) -> float:
    nearest = float(value)
    return nearest if nearest >= value else math.nextafter(nearest, math.inf)


def slices_of(values: Array) -> Iterator[tuple[Array, int]]:
    """Pairs (whole, e) such that the values are exactly ``Σ whole·2**e``.

    The sizes in each `whole` add up to under 2**53, so floats add them with no rounding.
    """
    while values.any():
        exponent = max(math.frexp(np.abs(values).sum())[1] - 51, -1074)
        whole = np.rint(np.ldexp(values, -exponent))
        yield whole, exponent
        values = values - np.ldexp(whole, exponent)


def exact_sum(values: Array) -> Fraction:
    terms = (int(whole.sum()) * Fraction(2) ** exponent for whole, exponent in slices_of(values))
    return sum(terms, Fraction(0))


def decimal_places(values: Array) -> int | None:
    """The fewest places that write all the values, or None if they are no short decimals."""
    largest = np.abs(values).max(initial=0)
    for places, power in enumerate(POWERS):
        if places and largest * power > LONGEST_DECIMAL:
            break
        if (np.rint(values * power) / power == values).all():
            return places
    return None


def common_factor(whole: Array) -> int:
    return int(np.gcd.reduce(whole, initial=0))


def as_whole(values: Array, places: int | None = None) -> tuple[Array, Fraction]:
    """Integers with no common factor, and what 1 is worth. Decimals of these places are exact."""
    unit = Fraction(1, 10 ** (places or 0))
    if places:
        values = np.rint(values * POWERS[places])
    if places is not None and np.abs(values).sum() < _ROOMY_TOTAL:
        whole = values.astype(np.int64)
    else:
        mantissas, exponents = np.frexp(values)
        least = int(exponents.min(initial=0))
        whole = np.ldexp(mantissas, 53).astype(np.int64).astype(object) << (exponents - least)
        unit *= Fraction(2) ** (least - 53)
    factor = common_factor(whole) or 1
    return whole // factor, unit * factor


def as_written(values: Array) -> tuple[Array, Fraction]:
    return as_whole(values, decimal_places(values))


def totals_by(groups: Array, amounts: Array, count: int) -> Array:
    """The sum of the whole amounts in each group."""
    totals = np.zeros((count, *amounts.shape[1:]), amounts.dtype)
    np.add.at(totals, groups, amounts)
    return totals
