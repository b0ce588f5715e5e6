"""The bound on a whole feature matrix: its columns' bounds, added up."""

import math
from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from kcut.bounds.certificate import Limits
from kcut.bounds.columns import ColumnBounds
from kcut.bounds.extremes import Extremes
from kcut.bounds.optimality import OptimalityTest
from kcut.bounds.reading import Reading, Scan
from kcut.problem.features import Features
from kcut.problem.part_spec import PartSpec
from kcut.problem.sums import PartSums, part_weights, summing_error
from kcut.support.arrays import EPS, EXACT_INTEGERS, Array
from kcut.support.exact import round_down, round_up

_CELLS_AT_A_TIME = 4096  # most labels fail in the first few columns, and exact tests are slow
_IMBALANCE_ROUNDING = 32 * EPS  # of `PartSums.imbalance`, whose sums are pairwise


class FeatureBound:
    """`imbalance` is below that of every allowed partition, and `cut` above its cut."""

    def __init__(self, extremes: Extremes, spec: PartSpec, scans: Sequence[Scan]) -> None:
        self.extremes = extremes
        self.spec = spec
        self.lattice = scans[0].lattice
        self.whole = self.lattice.digits == 0  # which columns hold only whole numbers
        # Whether every cut is an integer that PartSums.cut computes exactly.
        self.integral = bool(self.whole.all() and np.square(extremes.mass).sum() < EXACT_INTEGERS)
        self.summing_error = summing_error(
            extremes.n, extremes.mass, extremes.mass_of_others, self.whole, extremes.smallest
        )
        self._readings = [
            ColumnBounds(extremes, spec, reading, scan, self.summing_error)
            for reading, scan in zip(Reading.choices(extremes, spec), scans, strict=True)
        ]
        self._tests = [
            OptimalityTest(bounds, extremes, spec, self.summing_error) for bounds in self._readings
        ]
        self.column_imbalance = np.max([bounds.imbalance for bounds in self._readings], axis=0)
        self.imbalance = math.fsum(self.column_imbalance) * (1 - EPS)

        total = np.abs(extremes.total.high[0])
        balanced = 1 - 1 / spec.k  # twice a perfectly balanced cut, over the total's square
        self._even = math.fsum(np.square(np.maximum(total - self.summing_error, 0)) * balanced)
        cuts = np.square(total + self.summing_error) * balanced * (1 + 4 * EPS) / 2
        if spec.shares is None:
            cuts = np.minimum(cuts - self.column_imbalance / 2, self._readings[0].cut())
        self.cut = math.fsum(cuts) + 2 * EPS * math.fsum(np.abs(cuts))
        self.tighten(self.cut if spec.k > 1 else 0.0)

    @staticmethod
    def of(features: Features, spec: PartSpec) -> "FeatureBound":
        extremes = Extremes.of(features)
        scans = [reading.scan(features) for reading in Reading.choices(extremes, spec)]
        return FeatureBound(extremes, spec, scans)

    def tighten(self, cut: float) -> None:
        """Take in another proven bound on the cut. Infinity stands for none."""
        if cut == math.inf:
            return
        self.cut = min(self.cut, float(math.floor(cut)) if self.integral else cut)
        if self.spec.shares is None:
            margin = 8 * EPS * (self._even + 2 * abs(self.cut))
            self.imbalance = max(self.imbalance, self._even - 2 * self.cut - margin)

    def take_as_written(self, cut: Fraction, imbalance: Fraction) -> None:
        """Take in a search's exact bounds on decimals as written, which their floats may pass."""
        errors = np.where(self.lattice.digits > 0, EPS, 0) * self.extremes.mass
        shift = Fraction(self.imbalance_shift(round_up(max(imbalance, Fraction(0))), errors))
        lost = Fraction(2 * math.fsum(errors * self.extremes.mass))
        self.cut = min(self.cut, round_up(cut + shift / 2 + lost))
        self.imbalance = max(self.imbalance, round_down(imbalance - shift))

    @property
    def limits(self) -> Limits:
        return Limits(self.cut, self.imbalance)

    def attained(self, sums: PartSums) -> bool:
        """Whether the partition with these sums is proven optimal."""
        if self.spec.k == 1:
            return True
        if self.integral and self.spec.shares is None and sums.cut() >= self.cut:
            return True
        width = len(self.whole)
        stride = max(1, _CELLS_AT_A_TIME // self.spec.k)
        for first in range(0, width, stride):
            waiting = np.arange(first, min(first + stride, width))
            for test in self._tests:
                if len(waiting):
                    waiting = waiting[~test.passes(sums, waiting)]
            if len(waiting):
                return False
        return True

    @property
    def tolerance(self) -> Array:
        """Per column, how far apart two part sums may be through rounding alone."""
        return self._tests[0].tolerance

    def balanced(self, sums: PartSums) -> bool:
        """Whether all part sums are the same, within rounding."""
        even = (np.ptp(sums.differences(), axis=0) <= self.tolerance).all()
        return bool(even) and self.attained(sums)

    @property
    def within_reach(self) -> float:
        """An imbalance above which `attained` is hardly ever true, so a search need not ask."""
        errors = [bounds.noise for bounds in self._readings]
        slop = np.max(errors, axis=0) + self.tolerance + 8 * EPS * self.extremes.mass
        weight = part_weights(self.spec.shares, self.spec.k).sum()
        root = math.sqrt(self.imbalance + (16 * EPS * self._even if self.integral else 0.0))
        return (root * (1 + 1e-9) + 2 * math.sqrt(weight) * float(np.linalg.norm(slop))) ** 2

    def gap(self, sums: PartSums) -> float:
        """The most by which the cut, or with shares half the imbalance, can be from the best."""
        if self.attained(sums):
            return 0.0
        imbalance = sums.imbalance(self.spec) * (1 + _IMBALANCE_ROUNDING)
        imbalance += self.imbalance_shift(imbalance, self.summing_error)
        gap = max(imbalance - self.imbalance, EPS * imbalance) / 2
        if self.spec.shares is None and (self.integral or (self.extremes.sign != 0).all()):
            # Where a few rows dominate, the cuts give the sharper figure.
            margin = 0.0 if self.integral else 4 * EPS * self.spec.k * abs(self.cut)
            gap = min(gap, max(self.cut - sums.cut(), 0.0) + margin)
        return gap

    def imbalance_shift(self, imbalance: float, errors: Array) -> float:
        """The most that an imbalance can change when each column's sums move this far in all."""
        weight = float(part_weights(self.spec.shares, self.spec.k).max())
        root = math.sqrt(weight) * math.hypot(*errors[errors > 0]) * (1 + 8 * EPS)
        return root * (2 * math.sqrt(imbalance) + root)

    def after_exhaustion(self, sums: PartSums) -> Limits:
        """The limits, given that an exhausted search found no partition better than this one.

        The search reads short decimals as written. A partition that ties in those can be better
        in the floats, by their rounding.
        """
        errors = self.summing_error + np.where(self.lattice.digits > 0, EPS, 0) * self.extremes.mass
        imbalance = sums.exact_imbalance(self.spec)
        shift = Fraction(self.imbalance_shift(round_up(imbalance), errors))
        least = max(round_down(imbalance - shift), self.imbalance)
        if self.spec.shares is not None:
            return Limits(self.cut, least, exhausted=True)
        lost = Fraction(2 * math.fsum(self.summing_error * self.extremes.mass))
        cut = round_up(sums.exact_cut() + shift / 2 + lost)
        return Limits(min(cut, self.cut), least, exhausted=True)
