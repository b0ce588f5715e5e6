"""The bound that the rows give with no witness: their columns' bounds, added up."""

import math
from collections.abc import Iterator
from fractions import Fraction

import numpy as np

from . import columns
from .columns import Column, Lattice, Reading, usable
from .findings import Proven, require
from .numbers import EPS, POWERS, Array, round_up
from .parts import Parts
from .rows import Block, Rows
from .survey import Lattices, Ranges, Totals, first_pass, second_pass

_MOST_SUMS = 50_000_000  # parts × columns
_TALL = 3  # below total / (k·√6), the tallest value adds nothing to a bound
_KEPT_PER_PART = 16
_KEPT_AT_LEAST = 1024
_ADDING = 1 + 2.0**-20  # covers the rounding of a sum of up to 2**31 floats of one sign


class Features:
    """The rows under some labels, whose `cut` and `imbalance` are for the values as floats."""

    def __init__(self, rows: Rows, labels: Array, parts: Parts) -> None:
        require(parts.k * rows.r <= _MOST_SUMS, "the parts' sums are past the size limit.")
        require(np.shape(labels) == (rows.n,), f"the labels do not fit the {rows.n:,} rows.")
        self._rows = rows
        self._labels = labels
        self._parts = parts
        self.totals: Totals = rows.added_up(first_pass, labels, parts.k)
        self._unit = Fraction(2) ** self.totals.exponent
        self._sums = self.totals.sums.sum(axis=1)
        squares = list((self.totals.sums**2).sum(axis=0))
        total_square = (self._sums**2).sum()
        self._even: Fraction = total_square * self._unit**2 * (parts.k - 1) / parts.k
        self.cut: Fraction = (total_square - sum(squares)) * self._unit**2 / 2
        self.imbalance = parts.imbalance(squares, total_square) * self._unit**2
        self.whole = bool(self.totals.whole.all())

    def digest(self) -> str:
        return self.totals.digest()

    def cut_at(self, imbalance: Fraction, blur: Fraction) -> Fraction:
        """The most cut, for equal shares, if the root of the imbalance is at most `blur` lower."""
        root = Fraction(math.sqrt(round_up(imbalance))) * (1 + Fraction(EPS))
        return (self._even - imbalance + 2 * blur * root) / 2

    def bound(self, relaxed: Fraction | None) -> Proven:
        """`relaxed` is another proven bound on the cut."""
        parts = self._parts
        scaled = 0
        best = True
        for column in self._columns():
            scaled += columns.least_imbalance(column, parts)
            best = best and columns.is_best(column, parts)
        least = scaled * (self._unit / columns.FINE) ** 2
        cut = (self._even - (least if parts.equal_shares else 0)) / 2
        cut = cut if relaxed is None else min(cut, relaxed)
        cut = Fraction(math.floor(cut)) if self.whole else cut
        if parts.equal_shares:
            least = self._even - 2 * cut
        return Proven(cut, Fraction(0) if best else (self.imbalance - least) / 2, least)

    def _count(self, value: float) -> int:
        """In the unit of the sums, rounded up. That is exact for each of the data's values."""
        top, bottom = value.as_integer_ratio()
        return -(-(top << -self.totals.exponent) // bottom)

    def _columns(self) -> Iterator[Column]:
        totals = self.totals
        parts = self._parts
        zeros = parts.n - totals.filled
        low: Array = np.where(zeros > 0, np.minimum(totals.low, 0), totals.low)
        high: Array = np.where(zeros > 0, np.maximum(totals.high, 0), totals.high)
        lows = list(map(self._count, low))
        highs = list(map(self._count, high))
        origins = list(map(self._origins, lows, highs, self._sums))
        starting = [0 * low] if parts.sizes is None else [0 * low, low, high]
        most = _KEPT_PER_PART * parts.k + _KEPT_AT_LEAST
        ranges = Ranges(
            low,
            high,
            totals.whole,
            starting,
            most * np.array([any(own.values()) for own in origins]),
        )
        found: Lattices = self._rows.added_up(second_pass, self._labels, parts.k, ranges)
        gaps = np.flatnonzero(zeros)
        no_entry = Block(gaps, gaps, np.zeros(len(gaps)), 0, 0, len(low))
        found += second_pass(no_entry, None, parts.k, ranges, zeros[gaps])
        starts = found.ends[0].searchsorted(np.arange(len(low) + 1)).tolist()
        places = ranges.places
        for j in np.flatnonzero(totals.filled).tolist():
            ends = list(map(self._count, found.ends[1][starts[j] : starts[j + 1]].tolist()))
            mass = self._count(float(totals.mass[j]) * _ADDING)
            whole = bool(totals.whole[j])
            readings = []
            for (origin, sign), tall in origins[j].items():
                if lows[j] == highs[j] == origin:  # no height is more than 0 steps of any length
                    lattice = Lattice(4 * parts.n * abs(origin))
                elif found.decimal[j]:
                    lowest = 0 if origin else round(low[j] * POWERS[places[j]])
                    step = (
                        math.gcd(int(found.factor[j]), lowest) / self._unit / 10 ** int(places[j])
                    )
                    miss = math.ceil((mass + parts.n * abs(origin)) * Fraction(EPS / 2))
                    lattice = Lattice(step, 0 if whole else miss, written=True)
                else:
                    lattice = self._divided(found, ranges, j, 0 if origin == 0 else 1 + (sign < 0))
                tallest = [sign * (value - origin) for value in ends] if tall else []
                tallest += [-sign * origin] * (min(int(zeros[j]), most) if tall and origin else 0)
                tallest = sorted(tallest, reverse=True)[:most]
                readings.append(Reading(origin, sign, tallest, usable(lattice)))
            smallest = self._count(float(totals.smallest[j]))
            two_signs = lows[j] < 0 < highs[j]
            yield Column(totals.sums[j], self._sums[j], readings, whole, mass, smallest, two_signs)

    def _origins(self, low: int, high: int, total: int) -> dict[tuple[int, int], bool]:
        """Each (origin, sign) to measure heights by, and whether the tallest of them matter."""
        parts = self._parts

        def tall(origin: int, sign: int) -> bool:
            heights = sign * (low - origin), sign * (high - origin)
            high_enough = max(heights) * parts.k * _TALL > sign * (total - parts.n * origin)
            return parts.equal_shares and min(heights) >= 0 and high_enough

        ways = [(0, 1 if high > 0 else -1)]
        if parts.sizes is not None:
            ways += [(low, 1), (high, -1)] if tall(high, -1) else [(low, 1)]
        return {way: tall(*way) for way in ways}

    def _divided(self, found: Lattices, ranges: Ranges, j: int, side: int) -> Lattice:
        divisions = int(found.divisions[side, j])
        if divisions == 0:
            return Lattice(0)
        origin = ranges.origins[side][j]
        span = self._count(float(max(ranges.high[j] - origin, origin - ranges.low[j])))
        lost = span * self._parts.n >> 70  # more than the rounding of the misses themselves
        miss = self._count(float(found.misses[side, j]) * _ADDING) + lost
        return Lattice(Fraction(span, divisions), miss)
