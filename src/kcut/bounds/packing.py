"""Tests that show, by counting, that some amounts of one resource cannot fit into some parts.

Each test is a necessary condition, worked out in whole numbers. The bounds on the largest load and
on the number of parts are both built on them.
"""

import numpy as np

from kcut.support.arrays import Array

_MOST_THRESHOLDS = 4096  # counts of largest items that are tried; more would gain next to nothing
_MOST_CELLS = 20_000  # thresholds × distinct capacities
_MOST_SLICES = 20  # in finer ones, the test by slices is no stronger than that by volume
_INT64_ROOM = 2**62


class Items:
    """Amounts that are not negative, to be put into at most `most_parts` parts."""

    def __init__(self, amounts: Array, most_parts: int) -> None:
        self.total = int(amounts.sum())
        roomy = self.total * max(most_parts, _MOST_SLICES) < _INT64_ROOM
        # Python sorts its own integers several times faster than NumPy does.
        rising = sorted(amounts.tolist()) if amounts.dtype == object else np.sort(amounts)
        self._rising = np.array(rising, np.int64 if roomy else object)
        self._lightest = np.concatenate([[0], np.cumsum(self._rising)])  # the total of the first i
        self._n = len(amounts)
        self.largest = int(self._rising[-1])

    def exceed_equal_parts(self, capacity: int, parts: int) -> bool:
        """Whether the items cannot fit into this many parts of one capacity."""
        if self.largest > capacity or self.total > parts * capacity:
            return True
        if capacity >= self.total:
            return False
        return self._crowded(capacity, parts) or self._too_many_slices(capacity, parts)

    def exceed_parts(self, capacities: Array, repeats: Array) -> bool:
        """The same for ``repeats[i]`` parts of each of these rising capacities."""
        if len(capacities) == 1:
            return self.exceed_equal_parts(int(capacities[0]), int(repeats[0]))
        capacities = self._clipped(capacities)
        # The j largest items take at most j parts, and so need the room of the j largest parts.
        rooms = np.cumsum(np.repeat(capacities, repeats)[::-1])[: self._n]
        heaviest = self.total - self._lightest[self._n - 1 - np.arange(len(rooms))]
        if (heaviest > rooms).any() or self.total > rooms[-1]:
            return True
        for count in self._thresholds(max(_MOST_CELLS // len(capacities), 2) // 2).tolist():
            first = self._n - count
            ends = self._lightest.searchsorted(self._lightest[first] + capacities, "right") - 1
            places = np.maximum(ends - first, 0)
            room = (capacities * (places > 0)) @ repeats
            if places @ repeats < count or room < self.total - self._lightest[first]:
                return True
        return False

    def exceed_sized_parts(self, capacities: Array, fewest: Array, most: Array) -> bool:
        """Whether they cannot fit if each part also has a fewest and a most number of items."""
        capacities = self._clipped(capacities)
        if (self._lightest[fewest] > capacities).any():
            return True
        with_the_largest = self.largest + self._lightest[np.maximum(fewest - 1, 0)]
        if (with_the_largest > capacities).all():
            return True
        heaviest = self.total - self._lightest[self._n - np.minimum(most, self._n)]
        return bool(np.minimum(capacities, heaviest).sum() < self.total)

    def _clipped(self, capacities: Array) -> Array:
        return np.minimum(capacities, self.total).astype(self._rising.dtype)

    def _thresholds(self, most: int) -> Array:
        """Counts of largest items to try: every one, or else a spread that has the best kinds."""
        filled = self._n - int(self._rising.searchsorted(0, "right"))
        if filled <= most:
            return np.arange(1, filled + 1)
        spread = np.geomspace(1, filled, most // 2 + 1).round().astype(np.int64)
        even = np.linspace(1, filled, most // 2 + 1).astype(np.int64)
        with_their_equals = self._n - self._rising.searchsorted(self._rising[self._n - even])
        return np.union1d(spread, with_their_equals)

    def _crowded(self, capacity: int, parts: int) -> bool:
        """Look at only the m largest items, for many m.

        Those too large to be with the smallest of them are alone. The rest must fit the other
        parts by volume, which is Martello and Toth's bound. And if each of those parts holds q of
        them with r left over, the r parts with the most hold r(q + 1), by the pigeonhole principle.
        """
        one_over = parts * np.arange(1, min((self._n - 1) // parts, _MOST_THRESHOLDS) + 1) + 1
        counts = np.concatenate([self._thresholds(_MOST_THRESHOLDS), one_over])
        first = self._n - counts
        end = np.maximum(self._rising.searchsorted(capacity - self._rising[first], "right"), first)
        free = parts - (self._n - end)
        volume = self._lightest[end] - self._lightest[first]
        if (volume > free.astype(self._rising.dtype) * capacity).any():
            return True
        sharing = (end > first) & (free > 0)
        first = first[sharing]
        each, over = np.divmod(end[sharing] - first, free[sharing])
        fullest = self._lightest[first + over * (each + 1)] - self._lightest[first]
        return bool((fullest > over.astype(self._rising.dtype) * capacity).any())

    def _too_many_slices(self, capacity: int, parts: int) -> bool:
        """Cut a part into q equal slices, and count for each item the slices that it is more than.

        The items of one part count at most q − 1 in all (after Fekete and Schepers).
        """
        for slices in range(2, _MOST_SLICES + 1):
            marks = np.array([capacity * i // slices for i in range(1, slices)], self._rising.dtype)
            if (self._n - self._rising.searchsorted(marks, "right")).sum() > parts * (slices - 1):
                return True
        return False
