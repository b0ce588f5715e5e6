"""Standard scores that do not depend on how a file stored the numbers."""

import math

import numpy as np

from kcut.support.arrays import Array
from kcut.support.exact import decimal_digits


def tidied(values: Array) -> Array:
    """The values up to a factor, with no trace of their format's rounding."""
    return _in_steps(_settled(values))


def spread_over(observed: Array, missing: Array, fill: float = 0.0) -> Array:
    """A value for every row. By default a gap gets the mean score, so it pulls no group."""
    column = np.full(len(missing), fill)
    column[~missing] = observed
    return column


def standard(values: Array) -> Array:
    centred = values - values.mean()
    largest = np.abs(centred).max()
    if largest <= 4e-16 * np.abs(values).max():
        return np.asarray(0 * centred)
    centred = centred / largest
    return np.asarray(centred / centred.std())


def _settled(values: Array) -> Array:
    """Long decimals rounded to a billionth of their spread: formats disagree on the last digits."""
    largest = float(np.abs(values).max())
    if largest == 0 or values.min() == values.max():
        return values
    digits = min(11 - math.floor(math.log10(largest)), 22)
    if digits < 0 or (np.round(values, digits) == values).all():
        return values
    grid = 2.0 ** (math.floor(math.log2(np.ptp(values))) - 32)
    return np.rint(values / grid) * grid


def _in_steps(values: Array) -> Array:
    """Short decimals as whole numbers, whose lattice survives standardising however far off 0."""
    digits = decimal_digits(values)
    return np.rint(values * 10.0**digits) if digits else values
