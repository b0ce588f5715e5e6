"""The first pass over features: each column's range, mass and total. Blocks of rows add up."""

from dataclasses import dataclass

import numpy as np

from kcut.problem.features import Features
from kcut.problem.sums import PartSums
from kcut.support.arrays import Array
from kcut.support.jit import simple_kernel


@dataclass(frozen=True)
class Extremes:
    """Per column: least and greatest value, least size other than 0, Σ|x| and non-zero count."""

    low: Array
    high: Array
    smallest: Array
    mass: Array
    filled: Array
    total: PartSums

    @staticmethod
    def of(features: Features) -> "Extremes":
        low, high, smallest = (np.full(features.r, x) for x in (np.inf, -np.inf, np.inf))
        mass = np.zeros(features.r)
        filled = np.zeros(features.r)
        for _, rows in features.blocks():
            _scan(*rows, low, high, smallest, mass, filled)
        has_zero = filled < features.n
        low = np.minimum(low, 0, out=low, where=has_zero)
        high = np.maximum(high, 0, out=high, where=has_zero)
        total = PartSums.of(features, np.zeros(features.n, np.int64), 1)
        return Extremes(low, high, smallest, mass, filled, total)

    @property
    def n(self) -> int:
        return int(self.total.sizes[0])

    @property
    def largest(self) -> Array:
        return np.maximum(-self.low, self.high)

    @property
    def mass_of_others(self) -> Array:
        """At least Σ|x| less the largest |x|. For one sign, the total gives it more closely."""
        sign = self.sign
        rest = (sign * self.total.high[0] - self.largest) + sign * self.total.low[0]
        return np.where(sign == 0, self.mass, 2 * np.abs(rest))

    @property
    def sign(self) -> Array:
        """1 or -1 for a column of one sign, and 0 for a mixed one."""
        return np.where(self.low >= 0, 1.0, np.where(self.high <= 0, -1.0, 0.0))

    def __add__(self, other: "Extremes") -> "Extremes":
        return Extremes(
            np.minimum(self.low, other.low),
            np.maximum(self.high, other.high),
            np.minimum(self.smallest, other.smallest),
            self.mass + other.mass,
            self.filled + other.filled,
            self.total + other.total,
        )


@simple_kernel
def _scan(
    values: Array, starts: Array | None, columns: Array | None, height: int, width: int,
    low: Array, high: Array, smallest: Array, mass: Array, filled: Array,
) -> None:  # fmt: skip
    """Take the stored values into each column's range, least size, Σ|x| and count of non-zeros."""
    for i in range(height):
        row = values[i * width :][:width] if starts is None else values[starts[i] : starts[i + 1]]
        for j in range(len(row)):
            column = j if starts is None or columns is None else columns[starts[i] + j]
            value = row[j]
            size = abs(row[j])
            low[column] = value if value < low[column] else low[column]
            high[column] = value if value > high[column] else high[column]
            nonzero = size if size > 0 else np.inf
            smallest[column] = nonzero if nonzero < smallest[column] else smallest[column]
            mass[column] += size
            filled[column] += 1.0 if size > 0 else 0.0
