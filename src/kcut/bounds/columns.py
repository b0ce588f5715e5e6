"""Lower bounds on each column's imbalance, under one reading. The proofs are in the manual."""

import math

import numpy as np

from kcut.bounds.extremes import Extremes
from kcut.bounds.lattice import RESCALING_ERROR
from kcut.bounds.reading import Reading, Scan
from kcut.problem.part_spec import PartSpec
from kcut.support.arrays import EPS, EXACT_INTEGERS, Array

_MOST_DUAL_CELLS = 200_000  # kinds of part × columns; past it the dual would take seconds
_BISECTIONS = 56  # enough to settle every bit of the multiplier
_CHANDRA_WONG = 24 / 25  # the least that the best Φ can be, over the greedy's
_STEPS_PER_NOISE = 8  # a lattice counts only if no sum can be mistaken for its neighbour


class ColumnBounds:
    """What one reading proves. Every figure is rounded toward the safe side.

    Attributes
    ----------
    imbalance : ndarray
        For each column, a lower bound on its imbalance.
    step : ndarray
        The step of its lattice, or 0.
    noise : ndarray
        The most by which all the part sums together can be from what the bound assumes.
    exact : ndarray of bool
        Whether its heights are whole numbers, held with no rounding.
    constant : ndarray of bool
        Whether its sums are fixed by the sizes.
    """

    def __init__(
        self, extremes: Extremes, spec: PartSpec, reading: Reading, scan: Scan, summing_error: Array
    ) -> None:
        self._spec = spec
        self.reading = reading
        self.lattice = scan.lattice
        self.filling = scan.tallest.fill(reading.total_high, reading.total_low, spec.k)
        self.open_parts = spec.k - self.filling.alone  # those that share the rest
        self._find_steps(extremes, summing_error)
        self._remainder = self._lattice_remainder()
        self.imbalance = np.zeros(len(self.step))
        if spec.shares is None:
            self.imbalance = self._water_filling_bound()
        if spec.shares is not None or reading.origin.any():
            self.imbalance = np.maximum(self.imbalance, self._offset_lattice_bound())

    def _find_steps(self, extremes: Extremes, summing_error: Array) -> None:
        reading = self.reading
        shifted = reading.origin != 0
        self.exact = (self.lattice.digits == 0) & (~shifted | (reading.span < EXACT_INTEGERS))
        self.constant = shifted & (reading.span == 0)

        mass = extremes.mass + extremes.n * np.abs(reading.origin)
        count = np.where(shifted, extremes.n, extremes.filled)
        written_noise = 2 * EPS * mass  # of writing each value, and of measuring its height
        rescaled_noise = 1.25 * RESCALING_ERROR * count * reading.largest
        noise = np.where(self.lattice.digits >= 0, written_noise, rescaled_noise)
        step = self.lattice.steps(reading.span)
        step[~self.exact & (noise > step / _STEPS_PER_NOISE)] = 0
        noise = np.where(step > 0, noise, np.where(shifted, written_noise, 0.0))
        self.noise = np.where(self.exact, 0.0, noise) + summing_error
        # No sum of a constant column can move, and a step too long for any to take says so.
        self.step = np.where(self.constant, 4 * extremes.n * np.abs(reading.origin), step)

    def _steps_modulo(self, high: Array, low: Array, parts: Array | int) -> Array:
        """The total ``high + low`` in steps, modulo `parts`."""
        step = np.where(self.step > 0, self.step, 1.0)
        parts = np.broadcast_to(parts, len(step))
        steps = np.rint(high / step) % parts
        for column in np.flatnonzero(self.exact & (np.abs(high) >= EXACT_INTEGERS / 4)):
            total = int(high[column]) + int(low[column])
            steps[column] = total // int(step[column]) % int(parts[column])
        return np.where(self.step > 0, steps, 0.0)

    def _lattice_remainder(self) -> Array:
        """``g²·m(q − m)/q``: the cost of m steps of size g left over among q open parts."""
        parts = self.open_parts
        spare = self._steps_modulo(self.filling.rest_high, self.filling.rest_low, parts)
        remainder: Array = self.step**2 * spare * (parts - spare) / parts
        return remainder

    def _water_filling_bound(self) -> Array:
        """Water-filling with lattice rounding, or Chandra–Wong if that is larger.

        Errors in the part sums move the root of the imbalance by no more than their own size, so
        the margins are taken off the root.
        """
        k = self._spec.k
        filling = self.filling
        total = self.reading.total_high
        levelled = self.open_parts * (filling.rest_high / self.open_parts - total / k) ** 2
        root = np.sqrt(filling.excess + levelled + self._remainder)
        root -= np.where(filling.alone > 0, 4 * EPS * np.abs(total), 0.0)
        margin = 8 * EPS * (self.reading.room + 8)
        chandra_wong = _CHANDRA_WONG * filling.greedy * (1 - margin) - total**2 / k
        root = np.maximum(root, np.sqrt(np.maximum(chandra_wong, 0))) - self.noise
        sizes = self._spec.known_sizes
        if sizes is not None:  # unequal sizes carry the origin unevenly
            spread = math.sqrt(math.fsum(np.square(sizes - sizes.mean())))
            root -= np.abs(self.reading.origin) * spread * (1 + 64 * EPS)
        bound: Array = np.maximum(root, 0) ** 2 * (1 - (filling.alone + 16) * EPS)
        return bound

    def _offset_lattice_bound(self) -> Array:
        """Lattice rounding where each part has its own target, by the Lagrangian dual.

        In steps, part l misses its target by ``offset_l`` plus a whole number, and the misses add
        up to 0. For any price, ``Σ min (weight·miss² − 2·price·miss)`` is a lower bound.
        """
        spec = self._spec
        reading = self.reading
        bound = np.zeros(len(self.step))
        columns = np.flatnonzero(self.step > 0)
        sizes = spec.known_sizes if spec.known_sizes is not None else np.zeros(spec.k)
        kinds, counts = np.unique(np.c_[spec.fractions, sizes], axis=0, return_counts=True)
        if len(columns) == 0 or len(kinds) * len(columns) > _MOST_DUAL_CELLS:
            return bound
        share = kinds[:, :1]
        size = kinds[:, 1:]
        step = self.step[columns]
        weight = 1 / (spec.k * share)
        origin = (reading.sign * reading.origin)[columns]
        if spec.shares is None:
            steps = self._steps_modulo(reading.total_high, reading.total_low, spec.k)[columns]
            surplus = (size * spec.k - spec.n) / spec.k
            size_error = np.abs(surplus).max()
        else:
            steps = np.rint(reading.total_high[columns] / step)
            surplus = size - share * spec.n
            size_error = spec.n
        offset = origin * surplus / step - share * steps
        offset -= np.rint(offset)
        # The misses add up to zero only within rounding, which the price magnifies.
        drift = 16 * EPS * spec.k * (np.abs(steps) + np.abs(origin) * size_error / step + 1)
        best = _best_dual_value(offset, weight, counts[:, None], drift)

        noise = np.where(self.constant, 0.0, self.noise)[columns]
        error = noise + 4 * spec.k * EPS * (np.abs(steps) * step + np.abs(origin) * size_error)
        root = np.sqrt(best) * step - error * np.sqrt(weight.max())
        bound[columns] = np.maximum(root, 0) ** 2 * (1 - (len(kinds) + 16) * EPS)
        return bound

    def cut(self) -> Array:
        """An upper bound on each column's cut, with no large terms cancelling. Origin 0 only."""
        filling = self.filling
        total = np.abs(self.reading.total_high)
        level = filling.rest_high**2 * (1 - 1 / self.open_parts)
        margin = (filling.alone + 8) * EPS * (np.abs(filling.cut) + level + self._remainder)
        margin += self.noise * (2 * total + 2 * self.step + self.noise)
        cut: Array = filling.cut + (level - self._remainder) / 2 + margin
        return cut


def _best_dual_value(offset: Array, weight: Array, count: Array, drift: Array) -> Array:
    """Per column, the best bound met while bisecting for the price at which the misses cancel."""
    low = np.full(len(drift), -weight.max())
    high = np.full(len(drift), weight.max())
    best = np.zeros(len(drift))
    for _ in range(_BISECTIONS):
        price = (low + high) / 2
        miss = offset + np.rint(price / weight - offset)
        value = (count * (weight * miss**2 - 2 * price * miss)).sum(axis=0)
        best = np.maximum(best, value - np.abs(price) * drift)
        over = (count * miss).sum(axis=0) > 0
        low = np.where(over, low, price)
        high = np.where(over, price, high)
    return best
