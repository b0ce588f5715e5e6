"""The test that no allowed partition balances a column better than the one in hand.

This is one of the places that can say "optimal". Its comparisons are in integers. For whole
numbers there is no tolerance, and for others it is the rounding that the values already carry.

Two conditions are each enough, because the imbalance is convex in the part sums:

- *Even*: moving one step from any part to any other would not help.
- *Levelled*: the tallest values stand alone in their parts, above parts that are even.
"""

import numpy as np

from kcut.bounds.columns import ColumnBounds
from kcut.bounds.extremes import Extremes
from kcut.problem.part_spec import PartSpec
from kcut.problem.sums import PartSums
from kcut.support.arrays import EPS, EXACT_INTEGERS, Array
from kcut.support.exact import as_integers

# A rescaled column counts as a lattice only if its values are this near to it in all, relative to
# Σ|x|. Scaling rounds each value once, and the step once. Centring also magnifies the rounding
# that the values came with. That is allowed for up to a quarter of the worst error of adding up n
# floats, which is n·EPS/2.
_SCALING_RESIDUAL = EPS
_CENTRING_RESIDUALS = (2 * EPS, 32 * EPS)


class OptimalityTest:
    """The two conditions under one reading.

    Attributes
    ----------
    step : ndarray
        For each column, the least amount that a part sum can change by, or 0.
    tolerance : ndarray
        How far apart two of its part sums may be through rounding alone.
    """

    def __init__(
        self, bounds: ColumnBounds, extremes: Extremes, spec: PartSpec, summing_error: Array
    ) -> None:
        self._bounds = bounds
        self._spec = spec
        digits = bounds.lattice.digits
        shifted = bounds.reading.origin != 0

        # Rounding may never hide a whole row. Only a centred column is excused, since a value
        # at its mean comes out as a speck of rounding error.
        half_a_row = extremes.smallest / 2
        residual = np.where(digits > 0, EPS / 2 * extremes.mass, bounds.lattice.residual)
        centred = shifted & (extremes.sign == 0)
        near = np.where(
            centred,
            residual <= np.clip(extremes.n * EPS / 8, *_CENTRING_RESIDUALS) * extremes.mass,
            (residual <= _SCALING_RESIDUAL * extremes.mass) & (residual < half_a_row),
        )
        on_lattice = (bounds.step > 0) & ((digits >= 0) | near)
        on_lattice &= (digits != 0) | bounds.exact  # a step of 2**53 or more may be rounded
        self.step = np.where(on_lattice, bounds.step, 0.0)

        rest = np.maximum(bounds.filling.rest_high - summing_error, 0)
        level = rest / bounds.open_parts + np.abs(bounds.reading.origin) * extremes.n / spec.k
        part_mass = np.where(bounds.filling.alone > 0, level, extremes.mass * spec.fractions.min())
        largest_part = extremes.mass * spec.fractions.max() + bounds.reading.largest
        residual = np.where(centred, residual, np.minimum(residual, EPS * largest_part))
        tolerance = np.where(
            on_lattice, residual + EPS * self.step, np.minimum(EPS * part_mass, half_a_row)
        )
        self.tolerance = np.where(digits == 0, 0.0, tolerance)

        # Beside large values, even twice the precision can lose the small ones.
        every_row_counts = (extremes.sign != 0) & (summing_error <= half_a_row)
        self._readable = every_row_counts | (summing_error <= self.tolerance)
        # A height is rounded when the origin is taken off it.
        height_error = np.where(shifted & ~bounds.exact, EPS * bounds.reading.span, 0.0)
        finest = np.where(on_lattice, self.step / 4, half_a_row)
        self._levellable = height_error <= np.where(digits == 0, 0.0, finest)
        self._height_error = height_error

    def passes(self, sums: PartSums, columns: Array) -> Array:
        """For each of these columns, whether it meets one of the conditions."""
        passed = self._bounds.constant[columns] | self._even(sums, columns)
        tall = ~passed & self._levellable[columns] & (self._bounds.filling.alone[columns] > 0)
        if sums.sizes.min() != sums.sizes.max():
            tall &= self._bounds.reading.origin[columns] == 0
        if tall.any():
            passed[tall] = self._levelled(sums, columns[tall])
        return np.asarray(passed & self._readable[columns])

    def _even(self, sums: PartSums, columns: Array) -> Array:
        """``max (s_l − g/2)/p_l ≤ min (s_l + g/2)/p_l``, for the step g and the shares p."""
        high, low, step, tolerance = _in_one_unit(
            sums.high[:, columns],
            sums.low[:, columns],
            self.step[None, columns],
            self.tolerance[None, columns],
            large=self._spec.shares is not None,
        )
        giving = 2 * (high + low) - (step + tolerance)
        taking = 2 * (high + low) + (step + tolerance)
        if self._spec.shares is not None:
            numerators = self._spec.share_ratios.numerators[:, None]
            scale = numerators.max() ** 2  # keeps distinct ratios apart after rounding down
            giving = giving * scale // numerators
            taking = taking * scale // numerators
        return np.asarray(giving.max(axis=0) <= taking.min(axis=0), bool)

    def _levelled(self, sums: PartSums, columns: Array) -> Array:
        reading = self._bounds.reading
        filling = self._bounds.filling
        rank = np.arange(self._spec.k)[:, None]
        alone = rank < filling.alone[columns]
        sign = reading.sign[columns]
        high, low, tallest, origin, step, tolerance, height_error = _in_one_unit(
            sign * sums.high[:, columns],
            sign * sums.low[:, columns],
            filling.tallest[filling.starts[columns] + np.where(alone, rank, 0)],
            sign * reading.origin[None, columns],
            self.step[None, columns],
            self.tolerance[None, columns],
            self._height_error[None, columns],
            large=bool(reading.origin[columns].any()),
        )
        heights = np.sort(high + low - int(sums.sizes[0]) * origin, axis=0)[::-1]
        stands = abs(heights - tallest) <= tolerance + height_error
        even = heights - heights[-1] <= step + tolerance
        return np.asarray(np.where(alone, stands, even).all(axis=0), bool)


def _in_one_unit(*blocks: Array, large: bool) -> list[Array]:
    """Blocks of rows as integers with a common unit, so that sums of them are exact.

    Small whole numbers stay floats, which is much faster, unless `large` products are to come.
    """
    stacked = np.vstack(blocks)
    if large or (stacked % 1).any() or np.abs(stacked).max() > EXACT_INTEGERS / 8:
        stacked = as_integers(stacked)[0]
    return np.split(stacked, np.cumsum([len(block) for block in blocks[:-1]]))
