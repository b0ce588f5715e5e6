"""Finding the step that a column's values, measured from an origin, are all multiples of."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from kcut.problem.features import Features, Rows
from kcut.support.arrays import EPS, EXACT_INTEGERS, Array
from kcut.support.exact import LARGEST_DECIMAL, MOST_DECIMAL_DIGITS
from kcut.support.jit import helper, simple_kernel

# How far a rescaled value may sit from its lattice point, relative to the column's largest value.
# Standardising a column whose mean is many deviations from 0 leaves about this much.
RESCALING_ERROR = 32 * EPS
_MOST_DIVISIONS = 1_000_000  # under 2**20, so that a product with half a float is exact
_POWERS = 10.0 ** np.arange(MOST_DECIMAL_DIGITS + 1)
_SPLITTER = 2.0**27 + 1  # Veltkamp's constant for two halves of 26 bits


class _Scale(NamedTuple):
    """Per column: where heights are measured from, the greatest height and the greatest size."""

    origin: Array
    span: Array
    largest: Array
    most_divisions: Array


@dataclass(frozen=True)
class Lattice:
    """Two readings of each column; either may fail. Blocks of rows add up, in any order.

    As written decimals, the step is ``divisor / 10**digits``, and `digits` is -1 on failure. As
    rescaled values, the step is the column's span over `divisions`, which is 0 on failure.
    `residual` adds up how far the values are from the points of that second lattice.
    """

    digits: Array
    divisor: Array
    divisions: Array
    residual: Array
    most_divisions: Array

    @staticmethod
    def of(features: Features, origin: Array, span: Array, largest: Array) -> "Lattice":
        scale = _Scale(origin, span, largest, _most_divisions(span, largest))
        digits = np.where(largest <= EXACT_INTEGERS, 0, -1)
        divisor = np.zeros(features.r, np.int64)
        divisions = np.minimum(scale.most_divisions, 1)
        residual = np.zeros(features.r)
        if features.sparse and origin.any():  # one row stands for the zeros that are not stored
            unstored = features.n - np.bincount(features.data.indices, minlength=features.r)
            zeros = Rows.of(np.where(unstored > 0, 0.0, origin)[None])
            _scan(*zeros, scale, digits, divisor, divisions, residual)
            residual *= unstored
        for _, rows in features.blocks():
            _scan(*rows, scale, digits, divisor, divisions, residual)
            if digits.max() < 0 and not divisions.any():
                break
        return Lattice(digits, divisor, divisions, residual, scale.most_divisions)

    def __add__(self, other: "Lattice") -> "Lattice":
        decimal = np.minimum(self.digits, other.digits) >= 0
        digits = np.where(decimal, np.maximum(self.digits, other.digits), -1)
        mine, theirs = (
            each.divisor * 10 ** np.where(decimal, digits - each.digits, 0)
            for each in (self, other)
        )
        divisions = np.lcm(self.divisions, other.divisions)
        return Lattice(
            digits=digits,
            divisor=np.gcd(mine, theirs),
            divisions=np.where(divisions <= self.most_divisions, divisions, 0),
            residual=self.residual + other.residual,
            most_divisions=self.most_divisions,
        )

    def steps(self, span: Array) -> Array:
        """Each column's step, or 0 where it has none."""
        rescaled = np.where(self.divisions > 0, span / np.maximum(self.divisions, 1), 0.0)
        return np.where(self.digits >= 0, self.divisor / _POWERS[self.digits], rescaled)

    def common_step(self) -> float:
        """The largest step shared by all columns as written decimals, or 0."""
        if self.digits.min() < 0:
            return 0.0
        digits = int(self.digits.max())
        scaled = self.divisor.astype(object) * 10 ** (digits - self.digits).astype(object)
        return float(int(np.gcd.reduce(scaled)) / 10**digits)


def _most_divisions(span: Array, largest: Array) -> Array:
    """The most divisions for which no value is within `RESCALING_ERROR` of two fractions.

    Fractions with denominators up to q are at least 1/q² apart. With only one fraction for each
    value, the lattice does not depend on the order in which the values come.
    """
    relative_span = span / np.where(largest > 0, largest, 1.0)
    unambiguous = np.sqrt(relative_span / (4 * RESCALING_ERROR))
    return np.minimum(unambiguous, _MOST_DIVISIONS).astype(np.int64)


@helper
def _denominator(fraction: float, tolerance: float, most: int) -> int:
    """The first convergent's denominator that fits `fraction`, or 0 if it exceeds `most`."""
    previous = 0.0
    current = 1.0
    rest = fraction
    while current <= most:
        if abs(fraction * current - np.rint(fraction * current)) <= tolerance * current:
            return int(current)
        if rest == 0:
            break
        whole = np.floor(1 / rest)
        previous, current = current, whole * current + previous
        rest = 1 / rest - whole
    return 0


@helper
def _leading_half(value: float) -> float:
    """The first 26 bits of `value`."""
    spread = _SPLITTER * value
    return spread - (spread - value)


@helper
def _residual(value: float, origin: float, span: float, divisions: int) -> float:
    """``|value − origin − j·span/divisions|`` for the nearest j, from products that are exact."""
    height = value - origin
    back = height - value
    lost = (value - (height - back)) - (origin + back)
    point = np.rint(height * divisions / span)
    height_half = _leading_half(height)
    span_half = _leading_half(span)
    leading = height_half * divisions - span_half * point
    trailing = (height - height_half) * divisions - (span - span_half) * point
    return float(abs(leading + trailing + lost * divisions) / divisions)


@simple_kernel
def _scan(
    values: Array, starts: Array | None, columns: Array | None, height: int, width: int,
    scale: _Scale, digits: Array, divisor: Array, divisions: Array, residual: Array,
) -> None:  # fmt: skip
    """Refine each column's two lattices until they hold the values.

    Invariant: every value seen is the float nearest to ``origin + j·divisor/10**digits``, and is
    within `RESCALING_ERROR` of ``origin + j·span/divisions``, unless that reading has failed.
    """
    for i in range(height):
        row = values[i * width :][:width] if starts is None else values[starts[i] : starts[i + 1]]
        for j in range(len(row)):
            column = j if starts is None or columns is None else columns[starts[i] + j]
            value = row[j]
            origin = scale.origin[column]
            while digits[column] >= 0:
                power = _POWERS[digits[column]]
                whole = np.rint(value * power)
                base = np.rint(origin * power)
                if whole / power == value and base / power == origin:
                    if divisor[column] != 1:
                        a = abs(np.int64(whole) - np.int64(base))
                        b = divisor[column]
                        while b:
                            a, b = b, a % b
                        divisor[column] = a
                    break
                finer = (
                    digits[column] < MOST_DECIMAL_DIGITS
                    and scale.largest[column] * power * 10 <= LARGEST_DECIMAL
                )
                digits[column] = digits[column] + 1 if finer else -1
                divisor[column] *= 10
            if divisions[column]:
                density = divisions[column] / scale.span[column]
                position = abs(value - origin) * density
                tolerance = RESCALING_ERROR * scale.largest[column] * density
                if not abs(position - np.rint(position)) <= tolerance:
                    most = scale.most_divisions[column] // divisions[column]
                    fraction = position - np.floor(position)
                    divisions[column] *= _denominator(fraction, tolerance, most)
            if divisions[column]:
                residual[column] += _residual(value, origin, scale.span[column], divisions[column])
