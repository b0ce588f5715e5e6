"""The ways to measure a column's values as heights: ``value = origin + sign * height``.

The origin is 0. With known sizes it may also be the end of the column that makes its outliers
tall, because a shift then moves every allowed partition's sums alike.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from kcut.bounds.extremes import Extremes
from kcut.bounds.lattice import Lattice
from kcut.bounds.water_filling import TallestValues
from kcut.problem.features import Features
from kcut.problem.part_spec import PartSpec
from kcut.support.arrays import Array
from kcut.support.exact import two_product, two_sum

# Below total / (k √6), the tallest value lets neither water-filling nor Chandra–Wong beat balance.
_TALL = 2.5
# Past this many values, the greedy is so near to level that Chandra–Wong proves nothing.
_KEPT_PER_PART = 16
_KEPT_AT_LEAST = 1024
_MOST_KEPT = 2**25  # over all columns, before most zeros of shifted columns are left out


class Scan(NamedTuple):
    """What the second pass finds under one reading."""

    lattice: Lattice
    tallest: TallestValues

    def joined(self, other: "Scan") -> "Scan":
        """The scan of both blocks of rows."""
        return Scan(self.lattice + other.lattice, self.tallest + other.tallest)


@dataclass(frozen=True)
class Reading:
    """A way to measure heights. It depends on the values alone, not on how they are stored."""

    origin: Array
    sign: Array  # 0 for a column of mixed signs
    span: Array  # the greatest height
    largest: Array  # the greatest |value|
    total_high: Array  # the total of the heights, as high + low
    total_low: Array
    room: Array  # how many of the tallest values to keep

    @staticmethod
    def choices(extremes: Extremes, spec: PartSpec) -> list["Reading"]:
        """The plain reading, and then the shifted one if the sizes allow it."""
        plain = _measured_from(np.zeros(len(extremes.low)), extremes.sign, extremes, spec)
        if spec.known_sizes is None:
            return [plain]
        mean = extremes.total.high[0] / extremes.n
        upward = extremes.high - mean >= mean - extremes.low
        origin = np.where(upward, extremes.low, extremes.high)
        return [plain, _measured_from(origin, np.where(upward, 1.0, -1.0), extremes, spec)]

    def scan(self, features: Features) -> Scan:
        """The second pass."""
        return Scan(
            Lattice.of(features, self.origin, self.span, self.largest),
            TallestValues.of(features, self.origin, self.sign, self.room),
        )


def _measured_from(origin: Array, sign: Array, extremes: Extremes, spec: PartSpec) -> Reading:
    span = np.maximum(extremes.high - origin, origin - extremes.low)
    shift, shift_lost = two_product(np.full(len(origin), -float(extremes.n)), origin)
    high, lost = two_sum(extremes.total.high[0], shift)
    high, low = two_sum(high, lost + shift_lost + extremes.total.low[0])
    flip = np.where(sign < 0, -1.0, 1.0)

    tall = (sign != 0) & (span > 0) & (span * spec.k * _TALL > flip * high)
    count = np.where(origin == 0, extremes.filled, extremes.n)
    room = np.minimum(count, _KEPT_PER_PART * spec.k + _KEPT_AT_LEAST)
    room = np.where(tall & (spec.shares is None), room, 0)
    if room.sum() > _MOST_KEPT:  # or a wide sparse matrix would take the memory of a dense one
        room = np.minimum(room, 2 * extremes.filled)
    return Reading(
        origin, sign, span, extremes.largest, flip * high, flip * low, room.astype(np.int64)
    )
