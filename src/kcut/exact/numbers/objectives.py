"""The two objectives on whole numbers, and the subsets that a given value of each allows.

A value is a Python integer. Kernels see the numbers on a *grid*: without their lowest bits, if the
total is too large for int64. Windows and demands are then widened by what those bits can add.
"""

import itertools
import math
from abc import ABC, abstractmethod
from typing import ClassVar

import numpy as np

from kcut.exact.numbers.cover import Demand
from kcut.exact.numbers.subsets import Subsets
from kcut.support.arrays import Array
from kcut.support.exact import round_up

_GRID_BITS = 61


class Objective(ABC):
    """For positive numbers, largest first, in k parts."""

    power: ClassVar[int]  # a window grows as this root of a value's excess over `least`

    def __init__(self, numbers: list[int], k: int) -> None:
        self.numbers = numbers
        self.k = k
        self.total = sum(numbers)
        self._shift = max(self.total.bit_length() - _GRID_BITS, 0)
        self.grid = np.array([number >> self._shift for number in numbers], np.int64)
        self._grid_total = int(self.grid.sum())
        self._lost = len(numbers) if self._shift else 0  # grid steps, by all the numbers together

    @property
    def twins(self) -> int:
        """The mask of the numbers that equal the one before. The grid cannot tell."""
        pairs = enumerate(itertools.pairwise(self.numbers), 1)
        return sum(1 << place for place, (earlier, number) in pairs if earlier == number)

    def sums(self, labels: Array) -> list[int]:
        sums = [0] * self.k
        for number, label in zip(self.numbers, labels.tolist(), strict=True):
            sums[label] += number
        return sums

    @property
    def least(self) -> int:
        """The value if the sums differed by at most 1."""
        share, rest = divmod(self.total, self.k)
        return self.value([share + 1] * rest + [share] * (self.k - rest))

    def window(self, bar: int) -> tuple[int, int]:
        """The sums on the grid that a part can have, if the value is at most `bar`."""
        low, high = self._exact_window(bar)
        return max((low >> self._shift) - self._lost, 0), min(high, self.total) >> self._shift

    def usable(self, listed: Subsets, bar: int) -> Subsets:
        """Those in the window for `bar`, out of a list in order of sum."""
        low, high = self.window(bar)
        first = listed.sums.searchsorted(low, "left")
        return listed.where(slice(first, listed.sums.searchsorted(high, "right")))

    @abstractmethod
    def value(self, sums: list[int]) -> int: ...

    @abstractmethod
    def demand(self, bar: int) -> Demand:
        """What every partition with a value of at most `bar` meets on the grid."""

    @abstractmethod
    def _exact_window(self, bar: int) -> tuple[int, int]: ...


class LargestSum(Objective):
    power = 1

    def value(self, sums: list[int]) -> int:
        return max(sums)

    def demand(self, bar: int) -> Demand:
        return Demand(cap=bar >> self._shift, centre=0, squares=math.inf)

    def usable(self, listed: Subsets, bar: int) -> Subsets:
        """A subset just over `bar` is left out, or every way to finish it would be returned."""
        subsets = super().usable(listed, bar)
        fitting = np.ones(len(subsets.sums), bool)
        for at in np.flatnonzero(subsets.sums + self._lost > bar >> self._shift).tolist():
            mask = int(subsets.masks[at])
            held = (number for place, number in enumerate(self.numbers) if mask >> place & 1)
            fitting[at] = sum(held) <= bar
        return subsets.where(fitting)

    def _exact_window(self, bar: int) -> tuple[int, int]:
        return self.total - (self.k - 1) * bar, bar


class SumOfSquares(Objective):
    """The value is Φ, which is the imbalance plus ``total²/k``."""

    power = 2

    def value(self, sums: list[int]) -> int:
        return sum(own * own for own in sums)

    def demand(self, bar: int) -> Demand:
        centre = self._grid_total // self.k
        exact_centre = centre << self._shift
        squares = bar - 2 * exact_centre * self.total + self.k * exact_centre**2
        if self._shift:  # the lost bits move the vector of sums by no more than their total
            squares = ((math.isqrt(squares) >> self._shift) + 1 + self._lost) ** 2
        return Demand(cap=self._grid_total, centre=centre, squares=round_up(squares))

    def _exact_window(self, bar: int) -> tuple[int, int]:
        """A part that is d from the mean leaves an imbalance of at least ``d²·k/(k − 1)``."""
        reach = math.isqrt((self.k * bar - self.total**2) * (self.k - 1))  # k times that d
        return -((reach - self.total) // self.k), (self.total + reach) // self.k
