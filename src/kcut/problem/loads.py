"""Columns as loads on parts, and the largest load of a partition in exact arithmetic.

A load is *relative* when it is divided by the part's share of the column's total. Columns in
different units can then be compared, and 1 is perfect.
"""

from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

import numpy as np

from kcut.problem.features import Features
from kcut.problem.part_spec import PartSpec
from kcut.problem.whole_columns import WholeColumn
from kcut.support import limits
from kcut.support.arrays import Array
from kcut.support.errors import InputError

COARSE_BITS = 51  # twice such a total, and the difference of two, are still exact in float64


class Bottleneck(NamedTuple):
    """The largest relative load, and where it is. `amount` is the part's sum in that column."""

    relative: Fraction
    part: int
    column: int
    amount: Fraction


@dataclass(frozen=True)
class Loads:
    """By their places in the data, the columns that are not all zero."""

    columns: dict[int, WholeColumn]
    spec: PartSpec

    @staticmethod
    def of(features: Features, spec: PartSpec) -> "Loads":
        if features.n * features.r > limits.LOAD_CELLS:
            raise InputError(
                f"{features.n:,} rows of {features.r:,} columns are past the limit of "
                f"{limits.LOAD_CELLS:,} values for the largest load. Use fewer columns, or the "
                "objective 'imbalance'."
            )
        columns = {}
        for place in range(features.r):
            values = features.column(place)
            if values.min() < 0:
                row = int((values < 0).argmax())
                raise InputError(
                    f"The value {values[row]:g} at {features.place(row, place)} is negative, so it "
                    "is no load. Correct it, or use the objective 'imbalance'."
                )
            if values.any():
                columns[place] = WholeColumn.of(values)
        return Loads(columns, spec)

    def joined(self, unit_of: Array | None) -> "Loads":
        """The loads of units."""
        columns = {place: column.joined(unit_of) for place, column in self.columns.items()}
        return replace(self, columns=columns)

    def only(self, kept: Array) -> "Loads":
        """The loads of the units that this mask marks, out of the same totals."""
        columns = {
            place: column._replace(amounts=column.amounts * kept)
            for place, column in self.columns.items()
        }
        return replace(self, columns=columns)

    @cached_property
    def coarse(self) -> "Loads":
        """The same loads as kernels take them, rounded if float64 could not add them exactly."""
        if all(column.total.bit_length() <= COARSE_BITS for column in self.columns.values()):
            return self
        columns = {place: column.coarse(COARSE_BITS) for place, column in self.columns.items()}
        return replace(self, columns=columns)

    @cached_property
    def matrix(self) -> Array:
        """[unit, column]: the coarse amounts."""
        amounts = [column.amounts for column in self.coarse.columns.values()]
        return np.column_stack(amounts).astype(np.float64)

    def ceiling_matrix(self, relative: Fraction) -> Array:
        """[part, column]: the most of `matrix` that keeps each part at or under this load."""
        columns = self.coarse.columns.values()
        ceilings = [np.minimum(self.ceilings(column, relative), column.total) for column in columns]
        return np.column_stack(ceilings).astype(np.float64)[self.speeds[1]]

    @cached_property
    def speeds(self) -> tuple[Array, Array]:
        """The distinct shares as rising Python integers, and each part's place among them."""
        if self.spec.shares is None:
            return np.array([1], object), np.zeros(self.spec.k, np.int64)
        return np.unique(self.spec.share_ratios.numerators, return_inverse=True)

    @cached_property
    def total_speed(self) -> int:
        return self.spec.k if self.spec.shares is None else self.spec.share_ratios.denominator

    def ceilings(self, column: WholeColumn, relative: Fraction, strictly: bool = False) -> Array:
        """For each distinct share, the most that keeps a part at, or strictly under, this load."""
        products = self.speeds[0] * (relative.numerator * column.total)
        return np.asarray((products - strictly) // (relative.denominator * self.total_speed))

    def largest(self, labels: Array) -> Fraction:
        return self.bottleneck(labels).relative

    def bottleneck(self, labels: Array) -> Bottleneck:
        """With no load at all, every partition is perfect."""
        speeds, speed_of = self.speeds
        found = []
        for place, column in self.columns.items():
            sums = column.sums(labels, self.spec.k)
            tops = np.zeros(len(speeds), sums.dtype)
            np.maximum.at(tops, speed_of, sums)
            slowest = _largest_ratio(tops.tolist(), speeds.tolist())
            top = int(tops[slowest])
            relative = Fraction(top * self.total_speed, speeds[slowest] * column.total)
            part = int(((sums == top) & (speed_of == slowest)).argmax())
            found.append(Bottleneck(relative, part, place, column.worth(top)))
        nothing = Bottleneck(Fraction(1), 0, 0, Fraction(0))
        return max(found, key=lambda own: own.relative, default=nothing)


def _largest_ratio(tops: list[int], bottoms: list[int]) -> int:
    best = 0
    for place in range(1, len(tops)):
        if tops[place] * bottoms[best] > tops[best] * bottoms[place]:
            best = place
    return best
