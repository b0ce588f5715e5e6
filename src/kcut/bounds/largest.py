"""A lower bound on the largest relative load.

If one column cannot fit under the ceilings that a relative load sets, every partition has a larger
one. Sums are whole numbers, so it is then at least the next value at which some ceiling rises.
"""

from collections.abc import Callable
from fractions import Fraction

import numpy as np

from kcut.bounds.extremes import Extremes
from kcut.bounds.packing import Items
from kcut.problem.loads import Loads
from kcut.problem.part_spec import PartSpec
from kcut.problem.sums import PartSums
from kcut.problem.whole_columns import WholeColumn
from kcut.support.arrays import EPS, TINY
from kcut.support.exact import round_down

_RATIO_ROUNDING = 16 * EPS  # of a value, a total, a share and two divisions, with room to spare


def largest_bound(loads: Loads, counts_rows: bool = True) -> Fraction:
    """Without `counts_rows`, the columns are those of units, of which sizes say nothing."""
    bound = Fraction(1)
    for column in loads.columns.values():
        bound = _ColumnTest(loads, column, counts_rows).raised(bound)
    return bound


def stated_bound(loads: Loads, bound: Fraction) -> float:
    """The bound as a float that holds for decimals as written, and for their floats too."""
    if any(column.digits for column in loads.columns.values()):
        bound *= 1 - Fraction(2 * EPS)
    return max(round_down(bound), 1.0)


def rough_largest(
    extremes: Extremes, spec: PartSpec, sums: PartSums
) -> tuple[float, float] | tuple[None, None]:
    """The largest load, and the bound that the largest value gives, with no pass over the data."""
    if extremes.low.min() < 0:
        return None, None
    totals = np.maximum(extremes.total.high[0], TINY)
    largest = max(float(((sums.high / totals).max(axis=1) / spec.fractions).max()), 1.0)
    alone = float((extremes.high / totals).max() / spec.fractions.max())
    return largest, max(alone * (1 - _RATIO_ROUNDING), 1.0)


def first_passing(refuted: Callable[[int], bool], start: int) -> int:
    """A number past `start` that is not refuted, where the one before it is or is `start`.

    It gallops and then bisects. The test need not be monotone, since what it refutes is.
    """
    low = start
    stride = 1
    while refuted(low + stride):
        low += stride
        stride *= 16  # the answer is either near, or many powers of two away
    high = low + stride
    while high - low > 1:
        middle = (low + high) // 2
        if refuted(middle):
            low = middle
        else:
            high = middle
    return high


class _ColumnTest:
    def __init__(self, loads: Loads, column: WholeColumn, counts_rows: bool) -> None:
        self._loads = loads
        self._column = column
        self._items = Items(column.amounts, loads.spec.k)
        self._repeats = np.bincount(loads.speeds[1])
        self._sized = counts_rows and loads.spec.sizes is not None

    def raised(self, bound: Fraction) -> Fraction:
        """A valid bound that is at least this valid one."""
        speeds = self._loads.speeds[0].tolist()
        fastest = speeds[-1]
        bound = max(bound, self._relative(self._items.largest, fastest))
        if not self._refutes(bound):
            return bound
        # First by whole steps of the fastest part's ceiling ...
        start = self._loads.ceilings(self._column, bound)[-1]
        ceiling = first_passing(lambda own: self._refutes(self._relative(own, fastest)), start)
        refuted = max(bound, self._relative(ceiling - 1, fastest))
        # ... within one of which each other ceiling rises at most once.
        ceilings = self._loads.ceilings(self._column, refuted).tolist()
        rises = sorted(map(self._relative, (own + 1 for own in ceilings), speeds))
        last = rises.index(self._relative(ceiling, fastest))
        return rises[first_passing(lambda at: at < last and self._refutes(rises[at]), -1)]

    def _relative(self, amount: int, speed: int) -> Fraction:
        return Fraction(amount * self._loads.total_speed, speed * self._column.total)

    def _refutes(self, relative: Fraction) -> bool:
        """Whether no partition keeps this column at or under this relative load."""
        ceilings = self._loads.ceilings(self._column, relative)
        if self._items.exceed_parts(ceilings, self._repeats):
            return True
        if not self._sized:
            return False
        each = ceilings[self._loads.speeds[1]]
        return self._items.exceed_sized_parts(each, *self._loads.spec.size_range())
