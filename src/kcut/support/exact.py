"""Arithmetic that loses nothing, and rounding to a chosen side. Proofs are built on these."""

import math
from fractions import Fraction

import numpy as np

from kcut.support.arrays import Array

MOST_DECIMAL_DIGITS = 15
# A decimal of 14 significant digits is the only one of that length to round to its float.
LARGEST_DECIMAL = 1e14
_MANTISSA_BITS = 53
_SPLITTER = 2.0**27 + 1  # Veltkamp's constant for two halves of 26 bits


def two_sum(a: Array, b: Array) -> tuple[Array, Array]:
    """The rounded sum, and exactly what the rounding lost (Knuth)."""
    total = a + b
    part = total - a
    return total, (a - (total - part)) + (b - part)


def two_product(a: Array, b: Array) -> tuple[Array, Array]:
    """The rounded product, and exactly what the rounding lost, barring underflow (Dekker)."""
    product = a * b
    a_high, a_low = _halves(a)
    b_high, b_low = _halves(b)
    lost = ((a_high * b_high - product) + a_high * b_low + a_low * b_high) + a_low * b_low
    return product, lost


def _halves(values: Array) -> tuple[Array, Array]:
    spread = _SPLITTER * values
    high = spread - (spread - values)
    return high, values - high


def round_up(value: Fraction | int) -> float:
    """The least float that is not below `value`."""
    nearest = float(value)
    return nearest if nearest >= value else math.nextafter(nearest, math.inf)


def round_down(value: Fraction | int) -> float:
    """The greatest float that is not above `value`."""
    nearest = float(value)
    return nearest if nearest <= value else math.nextafter(nearest, -math.inf)


def exact_sum(values: Array) -> Fraction:
    """The sum of floats. Each pass of `math.fsum` gives the next 53 bits of it."""
    terms = values.tolist()
    total = Fraction(0)
    while leading := math.fsum(terms):
        total += Fraction(leading)
        terms.append(-leading)
    return total


def as_integers(values: Array) -> tuple[Array, Fraction]:
    """Python integers, and the power of two that they are to be multiplied by to give `values`."""
    mantissas, exponents = np.frexp(values)
    whole = np.ldexp(mantissas, _MANTISSA_BITS).astype(np.int64)
    filled = whole != 0
    if not filled.any():
        return whole.astype(object), Fraction(1)
    lowest_bits = np.where(filled, whole & -whole, 1)
    trailing_zeros = np.frexp(lowest_bits.astype(np.float64))[1] - 1
    exponents = exponents - _MANTISSA_BITS + trailing_zeros
    least = int(exponents[filled].min())
    shifts = np.where(filled, exponents - least, 0)
    integers = (whole >> trailing_zeros).astype(object) << shifts.astype(object)
    return integers, Fraction(2) ** least


def decimal_digits(values: Array) -> int | None:
    """How many decimal places write all the values exactly, or None if they are no short decimals.

    Whole numbers of any size have none.
    """
    if (values == np.rint(values)).all():
        return 0
    largest = float(np.abs(values).max())
    for digits in range(1, MOST_DECIMAL_DIGITS + 1):
        scale = 10.0**digits
        if largest * scale > LARGEST_DECIMAL:
            break
        if (np.rint(values * scale) / scale == values).all():
            return digits
    return None
