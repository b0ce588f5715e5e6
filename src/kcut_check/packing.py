"""Showing by counting, in whole numbers, that some amounts cannot fit into some parts."""

from collections import Counter

import numpy as np

from .findings import Clock
from .numbers import Array
from .parts import Parts

_MOST_SLICES = 20


class Items:
    """Amounts that are not negative, for at most k parts."""

    def __init__(self, amounts: Array, k: int) -> None:
        self.total = int(amounts.sum())
        self._kind = np.int64 if self.total * max(k, _MOST_SLICES) < 2**62 else object
        rising = sorted(amounts.tolist()) if amounts.dtype == object else np.sort(amounts)
        self._rising = np.array(rising, self._kind)
        self._lightest = np.concatenate([[0], np.cumsum(self._rising)])  # the total of the first i
        self._n = len(amounts)

    def overflow(self, capacities: list[int], clock: Clock) -> bool:
        """Whether they cannot fit into parts of these capacities."""
        capacities = [min(capacity, self.total) for capacity in capacities]
        # The j largest items take at most j parts, and so need the room of the j largest parts.
        rooms = np.cumsum(np.array(sorted(capacities, reverse=True)[: self._n], self._kind))
        heaviest = self.total - self._lightest[self._n - 1 :: -1][: len(rooms)]
        if (heaviest > rooms).any() or self.total > rooms[-1]:
            return True
        counts = Counter(capacities)
        if len(counts) > 1:
            return self._too_few_places(counts, clock)
        return self._crowded(*counts.popitem()) or self._sliced(capacities[0], len(capacities))

    def overflow_sized(self, capacities: list[int], parts: Parts) -> bool:
        """The same, where each part also has a fewest and a most number of items."""
        room = np.array([min(capacity, self.total) for capacity in capacities], self._kind)
        with_the_largest = self._rising[-1] + self._lightest[np.maximum(parts.low - 1, 0)]
        heaviest = self.total - self._lightest[self._n - np.minimum(parts.high, self._n)]
        too_full = (self._lightest[parts.low] > room).any() or (with_the_largest > room).all()
        return bool(too_full or np.minimum(room, heaviest).sum() < self.total)

    def _too_few_places(self, counts: Counter[int], clock: Clock) -> bool:
        """The items from each one up need enough places, and room in the parts that have one."""
        first = np.arange(self._n)
        places = np.zeros(self._n, np.int64)
        room = np.zeros(self._n, self._kind)
        for capacity, count in counts.items():
            clock.tick()
            held = self._lightest.searchsorted(self._lightest[:-1] + capacity, "right") - 1 - first
            places += count * held
            room[held > 0] += count * capacity
        return bool(((places < self._n - first) | (room < self.total - self._lightest[:-1])).any())

    def _crowded(self, capacity: int, k: int) -> bool:
        """Of the items from each one up, those too large to be with that one are alone."""
        first = np.arange(self._n)
        end = np.maximum(self._rising.searchsorted(capacity - self._rising, "right"), first)
        free = k - (self._n - end)
        volume = self._lightest[end] - self._lightest[first]
        if (volume > free.astype(self._kind) * capacity).any():
            return True
        # If the others are q to a part with r over, then the r fullest parts hold r(q + 1).
        each, over = np.divmod(end - first, np.maximum(free, 1))
        fullest = self._lightest[first + over * (each + 1)] - self._lightest[first]
        return bool((fullest > over.astype(self._kind) * capacity).any())

    def _sliced(self, capacity: int, k: int) -> bool:
        """An item counts the q-ths of a part that it is more than, and a part has at most q − 1."""
        for slices in range(2, _MOST_SLICES + 1):
            marks = np.array([capacity * i // slices for i in range(1, slices)], self._kind)
            if (self._n - self._rising.searchsorted(marks, "right")).sum() > k * (slices - 1):
                return True
        return False
